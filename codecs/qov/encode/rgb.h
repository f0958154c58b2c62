/* The encoders of RGB opcodes. None relies on what an earlier call left in the color cache, beyond
 * what its own QovOpsOut has seen. */
#pragma once

#include "qov/encode/encode.h"

/* For natural pictures: the shortest opcode for each pixel, but never INDEX. */
QovEncodeFunc QOK_KERNELS (qov_encode_rgb);

/* For text and other flat content; not for keyframes. */
QovEncodeFunc QOK_KERNELS (qov_encode_rgb_indexed);

/* Each block is skipped, all LUMA or all RGB. */
QovEncodeFunc QOK_KERNELS (qov_encode_rgb_blocks);

/* Converts @count pixels in @layout to RGBA; @alpha is ORed into each. */
typedef void QovImportFunc (
    uint8_t *out, const uint8_t *in, size_t count, QokQovLayout layout, uint32_t alpha);

QovImportFunc QOK_KERNELS (qov_import_rgb);

/* Among differences a run of one is written as a DIFF of zero: as short, and cheaper to decode. */
QOK_INLINE uint8_t *
qov_put_rgb_run (uint8_t *p, size_t run, bool long_skips)
{
  if (QOK_UNLIKELY (run > QOV_MAX_RUN))
    return qov_put_any_run (p, run, long_skips);
  *p = (uint8_t) (QOV_RUN_ZERO + run - (run == 1) * (QOV_OP_RUN - QOV_RGB_DIFF_ZERO));
  return p + (run != 0);
}

QOK_INLINE uint8_t *
qov_put_rgba_block (uint8_t *p, const uint8_t *block)
{
  for (size_t i = 0; i < QOV_BLOCK_BYTES; i += 4, p += 5) {
    *p = QOV_OP_RGBA;
    memcpy (p + 1, block + i, 4);
  }
  return p;
}

/* The bytes of the LUMA opcode for @pixel, the first one lowest; 0 if that cannot code it. */
QOK_INLINE uint32_t
qov_luma_opcode (uint32_t pixel, uint32_t prediction)
{
  const uint8_t green = (uint8_t) ((pixel >> 8) - (prediction >> 8)), first = green + 32;
  const uint8_t red = (uint8_t) (pixel - prediction - green + 8);
  const uint8_t blue = (uint8_t) ((pixel >> 16) - (prediction >> 16) - green + 8);

  return (QOV_OP_LUMA | first | red << 12 | blue << 8) &
      -(uint32_t) ((red | blue | first >> 2) < 16);
}

/* Writes the shortest of DIFF, LUMA, RGB and RGBA, with no branch but for the last. */
QOK_INLINE uint8_t *
qov_put_pixel (uint8_t *p, uint32_t pixel, uint32_t prediction)
{
  if (QOK_UNLIKELY ((pixel ^ prediction) & QOV_ALPHA)) {
    *p = QOV_OP_RGBA;
    qok_write_le32 (p + 1, pixel);
    return p + 5;
  }

  const uint8_t red = (uint8_t) (pixel - prediction + 2);
  const uint8_t green = (uint8_t) ((pixel >> 8) - (prediction >> 8) + 2);
  const uint8_t blue = (uint8_t) ((pixel >> 16) - (prediction >> 16) + 2);
  const uint32_t luma = qov_luma_opcode (pixel, prediction), is_luma = -(luma >> 7 & 1);
  const uint32_t diff = QOV_OP_DIFF | red << 4 | green << 2 | blue;
  const uint32_t is_diff = -(uint32_t) (((red | green | blue) < 4) & !QOV_IS_SHUNNED_DIFF (diff));
  uint32_t word = luma | ((QOV_OP_FULL | pixel << 8) & ~is_luma);

  word ^= (word ^ diff) & is_diff;
  qok_write_le32 (p, word);
  return p + (4 - (is_luma & 2) - (is_diff & 1)); /* what fits DIFF fits LUMA too */
}

/* Writes INDEX where the color is in the cache; its opcode for slot 0 is SKIP_LONG here. Another
 * color is an RGB opcode, which is the quickest to decode among INDEX. From the fifth in a row on,
 * as in a photograph, each takes the shortest. */
QOK_INLINE uint8_t *
qov_put_indexed_pixel (
    uint8_t *p, QovOpsOut *out, uint32_t pixel, unsigned slot, uint32_t prediction)
{
  if (QOK_LIKELY (out->colors[slot] == pixel && slot != 0)) {
    *p = (uint8_t) slot;
    return p + 1;
  }
  out->colors[slot] = pixel;
  out->misses = 1 + (p == out->after_miss) * out->misses;
  if (out->misses > 4 || ((pixel ^ prediction) & QOV_ALPHA)) {
    p = qov_put_pixel (p, pixel, prediction);
  } else {
    qok_write_le32 (p, QOV_OP_FULL | pixel << 8);
    p += 4;
  }
  out->after_miss = p;
  return p;
}
