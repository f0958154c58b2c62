/* RGB opcodes in portable C, for any mix of them.
 *
 * DIFF, LUMA, RGB and runs share one straight path that a table steers. Text and other flat
 * content is mostly INDEX and runs, with an RGB here and there, and has a shorter one. */
#include "common/bytes.h"
#include "common/tables.h"
#include "qov/decode/decode.h"

#include <string.h>

#define PIXEL 4

#define IS_SHORT_RUN(op) (QOV_IS_RUN (op) && (op) != QOV_OP_LONGEST_RUN)
#define IS_COMPUTED(op) (QOV_IS_RGB_DIFF (op) || QOV_IS_LUMA (op) || (op) == QOV_OP_FULL)
#define COMPUTED_SAMPLES(op) (IS_COMPUTED (op) || IS_SHORT_RUN (op) ? QOV_OP_SAMPLES (op) : 0)
#define COPIED_SAMPLES(op) \
  (((op) != 0 && QOV_IS_INDEX (op)) || IS_SHORT_RUN (op) ? QOV_OP_SAMPLES (op) : 0)
#define PARK(op) (QOV_IS_RUN (op) ? QOV_CACHE_SIZE : 0)
#define LUMA_MASK(op) (QOV_IS_LUMA (op) ? 0xff : 0)

#define FIELD(op, shift) (((op) >> (shift) & 3) - 2)
#define STEP(op, first, third) \
  (QOV_IS_RGB_DIFF (op) ? QOV_SPREAD (FIELD (op, first), FIELD (op, 2), FIELD (op, third)) \
          : QOV_IS_LUMA (op) \
          ? QOV_SPREAD ((op) - QOV_LUMA_ZERO - 8, (op) - QOV_LUMA_ZERO, (op) - QOV_LUMA_ZERO - 8) \
          : 0)
#define RGB_STEP(op) STEP (op, 4, 0)
#define BGR_STEP(op) STEP (op, 0, 4)
#define RGB_NIBBLES(byte) QOV_SPREAD ((byte) >> 4, 0, (byte) & 15)
#define BGR_NIBBLES(byte) QOV_SPREAD ((byte) & 15, 0, (byte) >> 4)

static const struct {
  uint8_t computed_samples[256], copied_samples[256]; /* 0: not for that loop */
  uint8_t park[256]; /* added to the slot, to keep a write out of the cache */
  uint8_t luma_mask[256];
  uint64_t step[2][256];    /* for each channel order, what the first byte adds */
  uint64_t nibbles[2][256]; /* and what LUMA's second byte adds */
} table = {
  { QOK_TABLE_256 (COMPUTED_SAMPLES) },
  { QOK_TABLE_256 (COPIED_SAMPLES) },
  { QOK_TABLE_256 (PARK) },
  { QOK_TABLE_256 (LUMA_MASK) },
  { { QOK_TABLE_256 (RGB_STEP) }, { QOK_TABLE_256 (BGR_STEP) } },
  { { QOK_TABLE_256 (RGB_NIBBLES) }, { QOK_TABLE_256 (BGR_NIBBLES) } },
};

/* The three bytes after the opcode at @p. */
QOK_INLINE uint32_t
read_color (const uint8_t *p, bool bgr)
{
  return bgr ? qok_read_be32 (p) & ~QOV_ALPHA : qok_read_le32 (p) >> 8;
}

/* Reads DIFF, LUMA, RGB or a run, without a branch. */
QOK_INLINE uint32_t
compute_pixel (const uint8_t **cursor, uint32_t *colors, uint32_t prediction, bool bgr)
{
  const uint8_t *p = *cursor;
  const unsigned op = p[0];
  const uint32_t full = -(uint32_t) (op == QOV_OP_FULL);
  const uint32_t base = prediction ^ ((prediction ^ read_color (p, bgr)) & full & ~QOV_ALPHA);
  const uint64_t step = table.step[bgr][op] + table.nibbles[bgr][p[1] & table.luma_mask[op]];
  const uint64_t sum = (qov_spread (base) + step) & QOV_SPREAD_MASK;
  const uint32_t pixel = (uint32_t) (sum | sum >> 24);

  colors[qov_rgb_slot (sum, bgr) + table.park[op]] = pixel;
  *cursor = p + 1 + ((int8_t) op < (int8_t) QOV_OP_RUN) + (full & 3);
  return pixel;
}

static uint32_t
read_rgba (QovOpsIn *in)
{
  const uint32_t pixel = read_color (in->p, in->bgr) | (uint32_t) in->p[4] << 24;

  in->colors[qov_rgb_slot (qov_spread (pixel), in->bgr)] = pixel;
  in->p += 5;
  return pixel;
}

QOK_INLINE size_t
decode_temporal_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool bgr)
{
  const uint8_t *p = in->p;
  uint32_t *colors = in->colors;

  while (x < width) {
    const unsigned op = *p;
    size_t samples = table.copied_samples[op];

    if (QOK_LIKELY (samples)) {
      /* A run has its top bit set, which keeps the old pixel, and 0 for its color. */
      const uint32_t kept = qok_read_le32 (row + PIXEL * x) & -(op >> 7);

      qok_write_le32 (row + PIXEL * x, kept | colors[op]);
      x += samples;
      p++;
    } else if (op == QOV_OP_FULL) {
      const uint32_t pixel = read_color (p, bgr) | (qok_read_le32 (row + PIXEL * x) & QOV_ALPHA);

      for (int i = 0; i < 2; i++)
        __builtin_prefetch ((const void *) ((uintptr_t) (row + PIXEL * x) + in->ahead[i]));
      colors[qov_rgb_slot (qov_spread (pixel), bgr)] = pixel;
      qok_write_le32 (row + PIXEL * x++, pixel);
      p += 4;
    } else if ((samples = table.computed_samples[*p])) {
      do {
        const uint32_t prediction = qok_read_le32 (row + PIXEL * x);

        qok_write_le32 (row + PIXEL * x, compute_pixel (&p, colors, prediction, bgr));
        x += samples;
      } while (x < width && (samples = table.computed_samples[*p]));
    } else if (p >= in->end) {
      return qov_ops_fail (in, QOV_FAULT_SHORT);
    } else {
      in->p = p;
      if (*p == QOV_OP_RGBA)
        qok_write_le32 (row + PIXEL * x++, read_rgba (in));
      else
        x = qov_decode_long_skip (in, x, width);
      p = in->p;
    }
  }
  in->p = p;
  return x;
}

QOK_INLINE void
fill (uint8_t *pixels, uint32_t pixel, size_t count)
{
  uint8_t bytes[PIXEL];

  qok_write_le32 (bytes, pixel);
  for (size_t i = 0; i < count; i++)
    memcpy (pixels + PIXEL * i, bytes, PIXEL);
}

QOK_INLINE size_t
decode_key_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool bgr)
{
  enum {
    SHORT_RUN = 8
  };
  const uint8_t *p = in->p;
  uint32_t *colors = in->colors, pixel = in->last;

  fill (row, pixel, QOK_MIN (x, width));
  while (x < width) {
    const unsigned op = *p;
    const size_t samples = QOV_OP_SAMPLES (op);

    if (QOK_LIKELY (table.computed_samples[op] || op == QOV_OP_LONGEST_RUN)) {
      pixel = compute_pixel (&p, colors, pixel, bgr);
    } else if (p >= in->end) {
      return qov_ops_fail (in, QOV_FAULT_SHORT);
    } else if (QOV_IS_INDEX (op)) {
      /* In a keyframe INDEX writes too, which shows when it reads a slot that is still 0. */
      pixel = colors[*p++];
      if (pixel == 0)
        colors[0] = 0;
    } else {
      in->p = p;
      pixel = read_rgba (in);
      p = in->p;
    }
    /* One wide store serves single pixels and short runs; later opcodes overwrite its excess. */
    if (QOK_LIKELY (samples <= SHORT_RUN && x + SHORT_RUN <= width))
      fill (row + PIXEL * x, pixel, SHORT_RUN);
    else
      fill (row + PIXEL * x, pixel, QOK_MIN (samples, width - x));
    x += samples;
  }
  in->p = p;
  in->last = pixel;
  return x;
}

size_t
qov_decode_rgb_row_c (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  if (in->temporal)
    return in->bgr ? decode_temporal_row (in, row, x, width, true)
                   : decode_temporal_row (in, row, x, width, false);
  return in->bgr ? decode_key_row (in, row, x, width, true)
                 : decode_key_row (in, row, x, width, false);
}

bool
qov_decode_rgb_c (QovOpsIn *in, const QovCanvas *canvas)
{
  return qov_decode_rows (in, canvas, 0, qov_decode_rgb_row_c);
}
