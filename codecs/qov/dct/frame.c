/* The planes of a DCT frame: their two layouts, skipped blocks, and intra prediction. */
#include "common/numbers.h"
#include "common/status.h"
#include "qov/dct/block.h"
#include "qov/dct/dct.h"

#include <string.h>

#define BANDS 12
#define MAX_QP 100
#define QP_BIAS 64

enum {
  OP_LUMA_BLOCK = 0x50,
  OP_CHROMA_BLOCK = 0x51,
  OP_SKIP = 0x52,
  OP_SKIP_TOO = 0x53,
};

#define FAULT_SHORT "the blocks end before the picture is full"

/* A plane, being decoded. Blocks are numbered in raster order. */
typedef struct {
  const uint8_t *p, *end;
  QovReadLevelsFunc *read_levels;
  int base_qp;
  QovTransform transform;

  uint8_t *samples;
  ptrdiff_t stride;
  size_t width, height;
  QovChangeMap changes;

  size_t columns, count;
  size_t first_intra, end_intra;
  size_t next;
} Plane;

QokStatus
qov_dct_read_header (const uint8_t *frame, const uint8_t **p, const uint8_t *end, QokError *error)
{
  const int flags = frame[1];
  const int temporal = QOK_QOV_FRAME_MOTION | QOK_QOV_FRAME_STRUCTURED | QOK_QOV_FRAME_REFRESH;
  const char *fault = NULL;

  if (!(flags & QOK_QOV_FRAME_DCT))
    fault = "a DCT tool in a frame of opcodes";
  else if (!(flags & QOK_QOV_FRAME_YUV))
    fault = "DCT blocks in RGB";
  else if (frame[0] == QOK_QOV_B_FRAME)
    fault = "DCT blocks in a B-frame";
  else if (frame[0] == QOK_QOV_KEYFRAME && (flags & temporal))
    fault = "vectors, a refresh band or the structured layout in a keyframe";
  if (fault)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "frame flags 0x%02x are unknown: %s", flags, fault);
  if ((flags & QOK_QOV_FRAME_REFRESH) && (*p == end || *(*p)++ >= BANDS))
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame lacks the number of its refresh band");
  return QOK_OK;
}

static bool
is_intra (const Plane *plane, size_t index)
{
  return index >= plane->first_intra && index < plane->end_intra;
}

static int
mean (const uint8_t *samples, ptrdiff_t step, size_t count)
{
  unsigned sum = samples[0], summed = 1;

  for (; summed < count; summed++)
    sum += samples[(ptrdiff_t) summed * step];
  return (int) ((sum + summed / 2) / summed);
}

static void
predict_intra (uint8_t *block, ptrdiff_t stride, QovArea area)
{
  const size_t width = area.right - area.left, height = area.bottom - area.top;
  const int left = area.left > 0 ? mean (block - 1, stride, height) : 128;
  const int top = area.top > 0 ? mean (block - stride, 1, width) : left;
  const int value = area.left > 0 ? (left + top + 1) >> 1 : top;

  for (size_t y = 0; y < height; y++, block += stride)
    memset (block, value, width);
}

static void
copy_area (uint8_t *out, ptrdiff_t out_stride, const uint8_t *in, ptrdiff_t in_stride, QovArea area)
{
  for (size_t y = area.top; y < area.bottom; y++, out += out_stride, in += in_stride)
    memcpy (out, in, area.right - area.left);
}

/* Reconstructs block @index. @levels is NULL for one that is skipped. */
static void
put_block (const Plane *plane, size_t index, const QovLevels *levels)
{
  const size_t left = index % plane->columns * QOV_DCT_SIDE;
  const size_t top = index / plane->columns * QOV_DCT_SIDE;
  const QovArea area = { left, top, QOK_MIN (left + QOV_DCT_SIDE, plane->width),
    QOK_MIN (top + QOV_DCT_SIDE, plane->height) };
  uint8_t *block = plane->samples + (ptrdiff_t) top * plane->stride + left;

  if (is_intra (plane, index))
    predict_intra (block, plane->stride, area);
  if (levels && area.right - left == QOV_DCT_SIDE && area.bottom - top == QOV_DCT_SIDE) {
    qov_add_residual (block, plane->stride, levels, &plane->transform);
  } else if (levels) {
    uint8_t whole[QOV_DCT_AREA] = { 0 };

    copy_area (whole, QOV_DCT_SIDE, block, plane->stride, area);
    qov_add_residual (whole, QOV_DCT_SIDE, levels, &plane->transform);
    copy_area (block, plane->stride, whole, QOV_DCT_SIDE, area);
  }
  for (size_t y = top; y < area.bottom; y++)
    qov_change_map_add (plane->changes, y, left, area.right);
}

/* These four return NULL, or what is wrong. */

static const char *
decode_block (Plane *plane, int biased_delta)
{
  QovLevels levels;

  if (!(plane->p = plane->read_levels (plane->p, plane->end, &levels)))
    return "a block's coefficients are malformed or cut short";
  plane->transform.qp = qok_clamp (plane->base_qp + biased_delta - QP_BIAS, 0, MAX_QP);
  /* The encoder codes many blocks in which every level came to 0. */
  if (levels.coded || is_intra (plane, plane->next))
    put_block (plane, plane->next, levels.coded ? &levels : NULL);
  plane->next++;
  return NULL;
}

static const char *
skip_blocks (Plane *plane, size_t count)
{
  if (count > plane->count - plane->next)
    return "a skip goes past the end of a plane";

  const size_t end = QOK_MIN (plane->next + count, plane->end_intra);

  for (size_t index = QOK_MAX (plane->next, plane->first_intra); index < end; index++)
    put_block (plane, index, NULL);
  plane->next += count;
  return NULL;
}

static const char *
decode_plain (Plane *plane)
{
  const char *fault = NULL;

  while (!fault && plane->next < plane->count) {
    if (plane->end - plane->p < 2)
      return FAULT_SHORT;

    const int opcode = *plane->p++, operand = *plane->p++;

    if (opcode == OP_SKIP || opcode == OP_SKIP_TOO)
      fault = skip_blocks (plane, operand);
    else if (opcode == (plane->transform.chroma ? OP_CHROMA_BLOCK : OP_LUMA_BLOCK))
      fault = decode_block (plane, operand & 0x7f);
    else
      fault = "a block's opcode is not one of its plane";
  }
  return fault;
}

static const char *
decode_structured (Plane *plane)
{
  const int biased_delta = *plane->p++;
  const char *fault = NULL;

  while (!fault) {
    if (plane->p >= plane->end)
      return FAULT_SHORT;

    const int count = *plane->p++;

    if ((fault = skip_blocks (plane, count)) || count == UINT8_MAX)
      continue;
    if (plane->next == plane->count)
      break;
    fault = decode_block (plane, biased_delta);
  }
  return fault;
}

static Plane
open_plane (
    const uint8_t *frame, const QovChanges *changes, const QokQovPicture *picture, int index)
{
  const QovPlaneShape *shape = &changes->shape->plane[index];
  const size_t columns = QOK_DIV_UP (shape->width, QOV_DCT_SIDE);
  const size_t rows = QOK_DIV_UP (shape->height, QOV_DCT_SIDE);
  Plane plane = {
    .read_levels = frame[1] & QOK_QOV_FRAME_GOLOMB ? qov_read_golomb_levels : qov_read_byte_levels,
    .base_qp = frame[QOK_QOV_FRAME_BASE_QP_OFFSET],
    .transform.chroma = index == 1 || index == 2,
    .samples = picture->data[index],
    .stride = picture->stride[index],
    .width = shape->width,
    .height = shape->height,
    .changes = qov_changes_map (changes, index),
    .columns = columns,
    .count = columns * rows,
  };

  if (frame[0] == QOK_QOV_KEYFRAME) {
    plane.end_intra = plane.count;
  } else if (frame[1] & QOK_QOV_FRAME_REFRESH) {
    const size_t band = frame[QOK_QOV_FRAME_HEADER_SIZE];

    plane.first_intra = rows * band / BANDS * columns;
    plane.end_intra = rows * (band + 1) / BANDS * columns;
  }
  return plane;
}

static void
make_opaque (const Plane *alpha)
{
  for (size_t y = 0; y < alpha->height; y++) {
    memset (alpha->samples + (ptrdiff_t) y * alpha->stride, UINT8_MAX, alpha->width);
    qov_change_map_add (alpha->changes, y, 0, alpha->width);
  }
}

QokStatus
qov_dct_decode (QovAddWavesFunc *add_waves, const uint8_t *frame, const uint8_t *p,
    const uint8_t *end, const QovChanges *changes, QokQovPicture *picture, QokError *error)
{
  const char *fault = NULL;

  for (int i = 0; !fault && i < changes->shape->count; i++) {
    Plane plane = open_plane (frame, changes, picture, i);

    plane.p = p;
    plane.end = end;
    plane.transform.add_waves = add_waves;
    if (i == QOV_ALPHA_PLANE && p == end)
      make_opaque (&plane);
    else if (frame[1] & QOK_QOV_FRAME_STRUCTURED)
      fault = decode_structured (&plane);
    else
      fault = decode_plain (&plane);
    p = plane.p;
  }
  if (!fault && p != end)
    fault = "bytes are left over when the picture is full";
  if (!fault)
    return QOK_OK;
  picture->serial = 0;
  return QOK_FAIL (error, QOK_ERROR_DAMAGED, "%s", fault);
}
