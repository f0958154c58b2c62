/* RGB opcodes in portable C. */
#include "qov/encode/rgb.h"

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
          qov_equal_words (row + 4 * (x + 1), prediction + 4 * (x + 1), 4 * (count - x - 1)) / 4;

      run += 1 + more;
      x += more;
      continue;
    }
    p = indexed ? qov_put_run (p, run, long_skips) : qov_put_rgb_run (p, run, long_skips);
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

void
qov_encode_rgb_blocks_c (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  qov_encode_blocks (out, row, prediction, count, 4, put_rgb_block, qov_encode_rgb_c);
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
