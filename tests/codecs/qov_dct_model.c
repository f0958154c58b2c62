/* Random frames of version 3, each written together with the picture that docs/formats/qov3.md
 * gives it. They mix sizes, colorspaces, flags and extremes as no encoder would. */
#include "check.h"
#include "common/bytes.h"
#include "common/numbers.h"
#include "qov/dct/block.h"
#include "qov/format.h"
#include "qov_rig.h"

#define MAX_SIDE 150
#define MAX_VECTORS 400

typedef struct {
  QovShape shape;
  uint64_t seed;
  uint8_t planes[4][4 * MAX_SIDE * MAX_SIDE];
  int base_qp, flags, band;
  uint8_t frame[1 << 19];
  size_t bits;
} Model;

static Model model;

static int
pick (int count)
{
  return (int) (check_random (&model.seed) % (uint32_t) count);
}

static void
put (uint32_t value, int bits)
{
  for (; bits-- > 0; model.bits++) {
    uint8_t *byte = &model.frame[model.bits / 8];

    *byte = (uint8_t) (*byte << 1 | (value >> bits & 1));
  }
}

static void
put_ue (uint32_t value)
{
  const int zeros = 31 - __builtin_clz (value + 1);

  put (0, zeros);
  put (value + 1, zeros + 1);
}

static void
put_se (int value)
{
  put_ue (value > 0 ? 2 * value - 1 : -2 * value);
}

/* Motion */

static int
sample_at (const uint8_t *samples, const QovPlaneShape *s, int x, int y, int channel)
{
  return samples[qok_clamp (y, 0, (int) s->height - 1) * s->row_size +
      qok_clamp (x, 0, (int) s->width - 1) * s->sample_size + channel];
}

static void
move_plane (int plane, int size_code, int8_t vectors[][2])
{
  static uint8_t old[sizeof model.planes[0]];
  const QovPlaneShape *s = &model.shape.plane[plane], *luma = model.shape.plane;
  const int half = size_code == 3, block = half ? 16 : 8 << size_code;
  const int columns = QOK_DIV_UP ((int) luma->width, block);
  const int rows = QOK_DIV_UP ((int) luma->height, block);
  const int interpolates = half && !s->shift_x;

  memcpy (old, model.planes[plane], s->row_size * s->height);
  for (size_t at = 0; at < s->row_size * s->height; at++) {
    const int x = (int) (at % s->row_size) / s->sample_size, y = (int) (at / s->row_size);
    const int8_t *v = vectors[QOK_MIN (y / block << s->shift_y, rows - 1) * columns +
        QOK_MIN (x / block << s->shift_x, columns - 1)];
    const int left = x + (v[0] >> (half + s->shift_x)), top = y + (v[1] >> (half + s->shift_y));
    int sum = 2;

    for (int corner = 0; corner < 4; corner++)
      sum += sample_at (old, s, left + (corner & v[0] & interpolates),
          top + (corner >> 1 & v[1] & interpolates), (int) (at % s->sample_size));
    model.planes[plane][at] = (uint8_t) (sum >> 2);
  }
}

static void
put_vectors (void)
{
  static const int8_t steps[] = { 0, 0, 1, -1, 2, -3, 5, -18, 33, 126, 127, -127, -128 };
  int8_t vectors[MAX_VECTORS][2] = { { 0 } };
  const int size_code = pick (2) ? 3 : pick (3), count = pick (2) ? pick (8) : MAX_VECTORS;

  put (size_code, 8);
  put (count, 16);
  for (int i = 0; i < count; i++) {
    const bool repeat = i > 0 && pick (2);

    for (int axis = 0; axis < 2; axis++) {
      vectors[i][axis] = repeat ? vectors[i - 1][axis] : steps[pick (QOK_COUNT (steps))];
      put ((uint8_t) vectors[i][axis], 8);
    }
  }
  for (int plane = 0; plane < model.shape.count; plane++)
    move_plane (plane, size_code, vectors);
}

/* Blocks */

/* The raster index of a position is the place that JPEG's zigzag gives that raster index. */
static int
raster_index (int position)
{
  const int u = position % 8, v = position / 8;
  int before = 0;

  for (int other = 0; other < QOV_DCT_AREA; other++) {
    const int diagonal = other % 8 + other / 8;

    before +=
        diagonal < u + v || (diagonal == u + v && (diagonal % 2 ? other / 8 < v : other / 8 > v));
  }
  return before;
}

static int
pick_level (QovLevels *levels, int position)
{
  const int level = pick (40) ? pick (7) - 3 : pick (2) ? pick (65536) - 32768 : pick (600) - 300;
  const int index = raster_index (position);

  levels->level[index] = (int16_t) level;
  levels->coded |= (uint64_t) 1 << index;
  return level;
}

static QovLevels
put_levels (void)
{
  const bool golomb = model.flags & QOK_QOV_FRAME_GOLOMB;
  const int reach = pick (10) ? 100 : 1 + pick (3);
  QovLevels levels = { 0 };
  int position = 1;

  if (golomb)
    put_se (pick_level (&levels, 0));
  else
    put (pick_level (&levels, 0), 16);
  for (int zeros; position + (zeros = pick (reach)) < QOV_DCT_AREA; position += zeros + 1) {
    const int level = pick_level (&levels, position + zeros);
    const int size = (level == (int8_t) level ? 1 : 2) + pick (3);

    if (golomb) {
      put_ue (zeros);
      put_se (level);
      continue;
    }
    for (int i = 0; i < zeros / 16; i++)
      put (0xf0, 8);
    put (zeros % 16 << 4 | size, 8);
    put (level, 8 * size);
  }
  if (golomb)
    put_ue (QOV_DCT_AREA - position + pick (2) * pick (64));
  put (0, golomb ? (int) (-model.bits % 8) : 8);
  return levels;
}

/* The rounded mean of those samples of a row or column that are inside the plane, or -1. */
static int
edge_mean (int plane, int x, int y, int dx, int dy)
{
  const QovPlaneShape *s = &model.shape.plane[plane];
  int sum = 0, count = 0;

  for (; count < 8 && (size_t) x < s->width && (size_t) y < s->height; count++, x += dx, y += dy)
    sum += sample_at (model.planes[plane], s, x, y, 0);
  return count ? (2 * sum + count) / (2 * count) : -1;
}

static void
reconstruct (int plane, int x, int y, bool intra, const QovLevels *levels, int delta)
{
  const QovPlaneShape *s = &model.shape.plane[plane];
  const QovTransform transform = { qov_add_waves_c, plane == 1 || plane == 2,
    qok_clamp (model.base_qp + delta, 0, 100) };
  const int left = edge_mean (plane, x - 1, y, 0, 1), top = edge_mean (plane, x, y - 1, 1, 0);
  const int flat = x && y ? (left + top + 1) >> 1 : x ? left : y ? top : 128;
  uint8_t block[QOV_DCT_AREA];

  for (int i = 0; i < QOV_DCT_AREA; i++)
    block[i] =
        (uint8_t) (intra ? flat : sample_at (model.planes[plane], s, x + i % 8, y + i / 8, 0));
  qov_add_residual (block, 8, levels, &transform);
  for (size_t i = 0; i < QOV_DCT_AREA; i++)
    if (x + i % 8 < s->width && y + i / 8 < s->height)
      model.planes[plane][(y + i / 8) * s->width + x + i % 8] = block[i];
}

static void
put_skips (int count)
{
  if (model.flags & QOK_QOV_FRAME_STRUCTURED) {
    for (; count >= 255; count -= 255)
      put (255, 8);
    put (count, 8);
    return;
  }
  for (int some; count > 0; count -= some) {
    some = pick (QOK_MIN (count, 255) + 1);
    put (0x52 + pick (2), 8);
    put (some, 8);
  }
}

static void
put_blocks (int plane, bool keyframe)
{
  const QovPlaneShape *s = &model.shape.plane[plane];
  const int columns = QOK_DIV_UP ((int) s->width, 8), rows = QOK_DIV_UP ((int) s->height, 8);
  const bool structured = model.flags & QOK_QOV_FRAME_STRUCTURED;
  const int rarity = pick (4) ? 1 + pick (4) : 500;
  int q = pick (256), skipped = 0;

  if (structured)
    put (q, 8);
  for (int index = 0; index < columns * rows; index++) {
    const int row = index / columns;
    const bool in_band = model.flags & QOK_QOV_FRAME_REFRESH && row >= rows * model.band / 12 &&
        row < rows * (model.band + 1) / 12;
    QovLevels levels = { 0 };

    if (pick (rarity)) {
      skipped++;
    } else {
      put_skips (skipped);
      skipped = 0;
      if (!structured) {
        put (plane == 1 || plane == 2 ? 0x51 : 0x50, 8);
        put (q = pick (256), 8);
      }
      levels = put_levels ();
    }
    reconstruct (plane, index % columns * 8, row * 8, keyframe || in_band, &levels,
        (structured ? q : q & 0x7f) - 64);
  }
  put_skips (skipped);
}

/* Frames */

/* Noise in a keyframe, and nothing but the prediction in a P-frame. */
static void
put_opcodes (int plane, bool keyframe)
{
  const QovPlaneShape *s = &model.shape.plane[plane];

  if (!keyframe)
    put ((uint32_t) (s->width * s->height), 24);
  for (size_t at = 0; keyframe && at < s->row_size * s->height; at++) {
    if (at % s->sample_size == 0)
      put (model.shape.yuv ? 0xfe : 0xff, 8);
    put (model.planes[plane][at] = (uint8_t) pick (256), 8);
  }
}

static size_t
make_frame (bool keyframe)
{
  const int temporal = QOK_QOV_FRAME_STRUCTURED | QOK_QOV_FRAME_REFRESH | QOK_QOV_FRAME_MOTION;
  const bool dct = model.shape.yuv && pick (4);
  const int optional = dct ? temporal | QOK_QOV_FRAME_GOLOMB : QOK_QOV_FRAME_MOTION;

  model.flags = model.shape.yuv * QOK_QOV_FRAME_YUV | dct * QOK_QOV_FRAME_DCT |
      (pick (256) & optional & ~(keyframe * temporal));
  model.bits = 8 * QOK_QOV_FRAME_HEADER_SIZE;
  if (model.flags & QOK_QOV_FRAME_REFRESH)
    put (model.band = pick (12), 8);
  if (model.flags & QOK_QOV_FRAME_MOTION)
    put_vectors ();
  for (int plane = 0; plane < model.shape.count; plane++) {
    if (plane == QOV_ALPHA_PLANE && pick (8) == 0)
      memset (model.planes[plane], 255, sizeof model.planes[plane]);
    else
      (dct ? put_blocks : put_opcodes) (plane, keyframe);
  }
  put (0, 32);
  put (1, 32);
  model.frame[0] = keyframe ? QOK_QOV_KEYFRAME : QOK_QOV_P_FRAME;
  model.frame[1] = (uint8_t) model.flags;
  qok_write_be32 (model.frame + 2, (uint32_t) (model.bits / 8 - QOK_QOV_FRAME_HEADER_SIZE));
  model.frame[QOK_QOV_FRAME_BASE_QP_OFFSET] = (uint8_t) model.base_qp;
  return model.bits / 8;
}

static void
test_random_frames_decode_as_described (void)
{
  static const QokQovColorspace colorspaces[] = { QOK_QOV_YUV420, QOK_QOV_YUV422, QOK_QOV_YUV444,
    QOK_QOV_YUVA420, QOK_QOV_SRGBA };

  for (int round = 0; round < 120; round++) {
    const bool large = round % 12 == 0;
    const uint32_t width = large ? MAX_SIDE - pick (16) : 1 + pick (50);
    const uint32_t height = large ? MAX_SIDE - pick (16) : 1 + pick (50);
    const QokQovFormat format = { width, height, colorspaces[round % 5], pick (2) };
    Decoders decoders;

    model.shape = qov_shape (&format);
    model.base_qp = round % 7 ? pick (60) : pick (2) * 255;
    decoders_open (&decoders, &format, 0);
    for (int number = 0; number < 10; number++) {
      const size_t size = make_frame (number % 8 == 0);

      CHECK (decoders_run (&decoders, model.frame, size) == QOK_OK);

      const uint8_t *decoded = decoders.picture;

      for (int plane = 0; plane < model.shape.count; plane++) {
        const QovPlaneShape *s = &model.shape.plane[plane];

        CHECK (memcmp (decoded, model.planes[plane], s->row_size * s->height) == 0);
        decoded += s->row_size * s->height;
      }
    }
    decoders_close (&decoders);
  }
}

int
main (void)
{
  RUN (test_random_frames_decode_as_described);
  return check_finish ();
}
