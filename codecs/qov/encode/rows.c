/* Runs, and plane opcodes in portable C. */
#include "qov/encode/encode.h"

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
    const size_t start = x + qov_equal_words (row + x, prediction + x, count - x);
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

static uint8_t *
put_plane_block (uint8_t *p, const uint8_t *block, const uint8_t *prediction)
{
  for (size_t i = 0; i < QOV_BLOCK_BYTES; i++)
    p = put_sample (p, block[i], prediction[i]);
  return p;
}

void
qov_encode_plane_blocks_c (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  qov_encode_blocks (out, row, prediction, count, 1, put_plane_block, qov_encode_plane_c);
}
