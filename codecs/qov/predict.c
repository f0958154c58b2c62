#include "qov/predict.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/dct/dct.h"

#include <string.h>

#define HALF_SAMPLE_CODE 3 /* in place of a block size: 16, with vectors in half samples */

QokStatus
qov_motion_read (const uint8_t **p, const uint8_t *end, QovMotion *motion, QokError *error)
{
  const uint8_t *header = *p;

  if (end - header < QOV_VECTORS_HEADER_SIZE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame ends before its motion vectors");
  *p += QOV_VECTORS_HEADER_SIZE;
  *motion = (QovMotion) { header[0], qok_read_be16 (header + 1), (const QovVector *) *p,
    header[0] == HALF_SAMPLE_CODE };
  if (motion->half_samples)
    motion->size_code = 1;
  if (motion->size_code >= QOV_BLOCK_SIZES)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "motion block size %d is unknown", motion->size_code);
  if ((size_t) (end - *p) < motion->count * sizeof (QovVector))
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "a frame ends within its %zu motion vectors", motion->count);
  *p += motion->count * sizeof (QovVector);
  return QOK_OK;
}

uint8_t *
qov_motion_write (uint8_t *p, const QovMotion *motion)
{
  p[0] = (uint8_t) motion->size_code;
  qok_write_be16 (p + 1, (uint16_t) motion->count);
  p += QOV_VECTORS_HEADER_SIZE;
  memcpy (p, motion->vectors, motion->count * sizeof (QovVector));
  return p + motion->count * sizeof (QovVector);
}

void
qov_copy_clamped (uint8_t *out, const QokQovPicture *in, const QovShape *shape, int plane,
    ptrdiff_t x, ptrdiff_t y, size_t count)
{
  const QovPlaneShape *s = &shape->plane[plane];
  const size_t size = s->sample_size;
  const uint8_t *row = qov_row (in, plane, qok_clamp ((int) y, 0, (int) s->height - 1));
  const size_t first = qok_clamp ((int) -x, 0, (int) count);
  const size_t last = qok_clamp ((int) ((ptrdiff_t) s->width - x), (int) first, (int) count);

  for (size_t i = 0; i < first; i++)
    memcpy (out + i * size, row, size);
  if (last > first)
    memcpy (out + first * size, row + (x + first) * size, (last - first) * size);
  for (size_t i = last; i < count; i++)
    memcpy (out + i * size, row + s->row_size - size, size);
}

/* A subsampled plane has blocks of the same size, and each follows the first luma block it covers,
 * in whole samples. */
static QovVector
vector_of (const QovShape *shape, const QovMotion *motion, int plane, size_t column, size_t row)
{
  const int shift = 3 + motion->size_code;
  const QovPlaneShape *s = &shape->plane[plane];
  const size_t last_column = (shape->plane[0].width - 1) >> shift;
  const size_t last_row = (shape->plane[0].height - 1) >> shift;
  const size_t i = QOK_MIN (row << s->shift_y, last_row) * (last_column + 1) +
      QOK_MIN (column << s->shift_x, last_column);
  const QovVector vector =
      qov_vector_for (s, i < motion->count ? motion->vectors[i] : (QovVector) { 0 });
  const int kept = motion->half_samples && s->shift_x ? ~1 : ~0;

  return (QovVector) { (int8_t) (vector.x & kept), (int8_t) (vector.y & kept) };
}

static void
move_plane (const QovShape *shape, int plane, const QovMotion *motion, QovMove move,
    const QokQovPicture *out, const QokQovPicture *in, QovChangeMap changes)
{
  const QovPlaneShape *s = &shape->plane[plane];
  const size_t block = (size_t) QOV_MIN_BLOCK << motion->size_code;
  const size_t columns = QOK_DIV_UP (s->width, block);

  for (size_t row = 0; row * block < s->height; row++) {
    for (size_t column = 0; column < columns;) {
      QovVector vector = vector_of (shape, motion, plane, column, row);
      const size_t left = column * block;

      /* Neighbors with one vector move as one. */
      do
        column++;
      while (column < columns &&
          qov_vector_equal (vector, vector_of (shape, motion, plane, column, row)));
      if (move != QOV_MOVE_ALL && qov_vector_equal (vector, (QovVector) { 0 }))
        continue;
      if (move == QOV_MOVE_COPY_BACK)
        vector = (QovVector) { 0 };

      const QovArea area = { left, row * block, QOK_MIN (column * block, s->width),
        QOK_MIN ((row + 1) * block, s->height) };

      if (motion->half_samples)
        qov_move_half_samples (shape, plane, area, vector.x, vector.y, out, in);
      for (size_t y = area.top; y < area.bottom; y++) {
        if (!motion->half_samples)
          qov_copy_clamped (qov_row (out, plane, y) + left * s->sample_size, in, shape, plane,
              (ptrdiff_t) left + vector.x, (ptrdiff_t) y + vector.y, area.right - left);
        if (changes.rows)
          qov_change_map_add (changes, y, left, area.right);
      }
    }
  }
}

void
qov_motion_apply (const QovShape *shape, const QovMotion *motion, QovMove move,
    const QokQovPicture *out, const QokQovPicture *in, const QovChanges *changes)
{
  for (int i = 0; i < shape->count; i++)
    move_plane (shape, i, motion, move, out, in,
        changes ? qov_changes_map (changes, i) : (QovChangeMap) { 0 });
}

void
qov_average (
    const QovShape *shape, const QokQovPicture *out, const QokQovPicture *a, const QokQovPicture *b)
{
  for (int i = 0; i < shape->count; i++) {
    const size_t size = shape->plane[i].row_size;

    for (size_t y = 0; y < shape->plane[i].height; y++) {
      const uint8_t *first = qov_row (a, i, y), *second = qov_row (b, i, y);
      uint8_t *mean = qov_row (out, i, y);

      for (size_t x = 0; x < size; x++)
        mean[x] = (uint8_t) ((first[x] + second[x] + 1) >> 1);
    }
  }
}
