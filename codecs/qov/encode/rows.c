/* The opcode encoders in portable C. */
#include "qov/encode/encode.h"

#define WORD sizeof (uint64_t)

uint8_t *
qov_put_any_run (uint8_t *p, size_t run, bool long_skips)
{
  while (long_skips && run >= QOV_MIN_SKIP_LONG) {
    const size_t part = QOK_MIN (run, QOV_MAX_SKIP_LONG);

    *p = QOV_OP_SKIP_LONG;
    qok_write_be16 (p + 1, (uint16_t) part);
    p += 3;
    run -= part;
  }
  for (; run > QOV_MAX_RUN; run -= QOV_MAX_RUN)
    *p++ = QOV_OP_LONGEST_RUN;
  *p = (uint8_t) (QOV_RUN_ZERO + run);
  return p + (run != 0);
}

/* How many bytes at the start of @a and @b are equal, in whole words. */
QOK_INLINE size_t
equal_words (const uint8_t *a, const uint8_t *b, size_t size)
{
  size_t i = 0;

  while (i + WORD <= size && memcmp (a + i, b + i, WORD) == 0)
    i += WORD;
  return i;
}

QOK_INLINE uint8_t *
put_sample (uint8_t *p, uint8_t sample, uint8_t prediction)
{
  const uint8_t luma = sample - prediction + QOV_LUMA_ZERO;

  *p = luma;
  if (QOK_UNLIKELY (!QOV_IS_LUMA (luma))) {
    *p++ = QOV_OP_FULL;
    *p = sample;
  }
  return p + 1;
}

void
qov_encode_plane_c (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  enum {
    GROUP = 16
  };
  const bool long_skips = out->long_skips;
  uint8_t *p = out->p;
  size_t run = out->run;

  for (size_t x = 0; x < count;) {
    const size_t start = x + equal_words (row + x, prediction + x, count - x);
    const size_t end = QOK_MIN (start + GROUP, count);

    /* Whether a sample has changed is a coin toss, so both opcodes are always written, and kept
     * only if it has. */
    for (run += start - x, x = start; x < end; x++) {
      const size_t changed = -(size_t) (row[x] != prediction[x]);

      p = qov_put_plane_run (p, run & changed, long_skips);
      run = (run + 1) & ~changed;
      p = put_sample (p, row[x], prediction[x]) - (~changed & 1);
    }
    if (out->update)
      memcpy (prediction + start, row + start, end - start);
  }
  out->p = p;
  out->run = run;
}

QOK_INLINE void
encode_rgb (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count, bool indexed)
{
  const bool long_skips = out->long_skips, update = out->update;
  uint8_t *p = out->p;
  size_t run = out->run;

  for (size_t x = 0; x < count; x++) {
    const uint32_t pixel = qok_read_le32 (row + 4 * x), old = qok_read_le32 (prediction + 4 * x);

    if (pixel == old) {
      const size_t more =
          equal_words (row + 4 * (x + 1), prediction + 4 * (x + 1), 4 * (count - x - 1)) / 4;

      run += 1 + more;
      x += more;
      continue;
    }
    p = qov_put_run (p, run, long_skips);
    run = 0;
    if (indexed)
      p = qov_put_indexed_pixel (p, out, pixel, qov_rgb_slot (qov_spread (pixel), false), old);
    else
      p = qov_put_pixel (p, pixel, old);
    if (update)
      qok_write_le32 (prediction + 4 * x, pixel);
  }
  out->p = p;
  out->run = run;
}

void
qov_encode_rgb_c (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_rgb (out, row, prediction, count, false);
}

void
qov_encode_rgb_indexed_c (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_rgb (out, row, prediction, count, true);
}

static uint8_t *
put_plane_block (uint8_t *p, const uint8_t *block, const uint8_t *prediction)
{
  for (size_t i = 0; i < QOV_BLOCK_BYTES; i++)
    p = put_sample (p, block[i], prediction[i]);
  return p;
}

static uint8_t *
put_rgb_block (uint8_t *p, const uint8_t *block, const uint8_t *prediction)
{
  bool all_luma = true, same_alpha = true;

  for (size_t i = 0; i < QOV_BLOCK_BYTES; i += 4) {
    const uint32_t luma =
        qov_luma_opcode (qok_read_le32 (block + i), qok_read_le32 (prediction + i));

    qok_write_le16 (p + i / 2, (uint16_t) luma);
    all_luma &= luma != 0;
    same_alpha &= block[i + 3] == prediction[i + 3];
  }
  if (!same_alpha)
    return qov_put_rgba_block (p, block);
  for (size_t i = 0; !all_luma && i < QOV_BLOCK_BYTES; i += 4)
    qok_write_le32 (p + i, QOV_OP_FULL | qok_read_le32 (block + i) << 8);
  return p + (all_luma ? QOV_BLOCK_BYTES / 2 : QOV_BLOCK_BYTES);
}

QOK_INLINE void
encode_blocks (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count, bool rgb)
{
  const size_t samples = rgb ? QOV_BLOCK_BYTES / 4 : QOV_BLOCK_BYTES;

  for (; count >= samples;
       count -= samples, row += QOV_BLOCK_BYTES, prediction += QOV_BLOCK_BYTES) {
    if (equal_words (row, prediction, QOV_BLOCK_BYTES) == QOV_BLOCK_BYTES) {
      out->run += samples;
      continue;
    }
    if (rgb)
      out->p = put_rgb_block (qov_put_run (out->p, out->run, out->long_skips), row, prediction);
    else
      out->p =
          put_plane_block (qov_put_plane_run (out->p, out->run, out->long_skips), row, prediction);
    out->run = 0;
    if (out->update)
      memcpy (prediction, row, QOV_BLOCK_BYTES);
  }
  (rgb ? qov_encode_rgb_c : qov_encode_plane_c) (out, row, prediction, count);
}

void
qov_encode_plane_blocks_c (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_blocks (out, row, prediction, count, false);
}

void
qov_encode_rgb_blocks_c (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_blocks (out, row, prediction, count, true);
}

QOK_INLINE void
import_rgb (uint8_t *restrict out, const uint8_t *restrict in, size_t count, int size, int red,
    uint32_t alpha)
{
  for (size_t x = 0; x < count; x++, in += size, out += 4) {
    out[0] = in[red];
    out[1] = in[1];
    out[2] = in[2 - red];
    out[3] = size == 4 ? in[3] | alpha >> 24 : 255;
  }
}

void
qov_import_rgb_c (
    uint8_t *out, const uint8_t *in, size_t count, QokQovLayout layout, uint32_t alpha)
{
  if (layout == QOK_QOV_LAYOUT_RGB)
    import_rgb (out, in, count, 3, 0, alpha);
  else if (layout == QOK_QOV_LAYOUT_BGR)
    import_rgb (out, in, count, 3, 2, alpha);
  else if (layout == QOK_QOV_LAYOUT_BGRA)
    import_rgb (out, in, count, 4, 2, alpha);
  else
    import_rgb (out, in, count, 4, 0, alpha);
}
