/* RGB opcodes, 8 pixels at a time. */
#include "common/tables.h"
#include "qov/encode/encode.h"
#include "qov/encode/simd/compact.h"
#include "qov/simd/pixels.h"

#define STRIP 32 /* pixels that are compared at once, since most of a screen does not change */

QOK_INLINE __m256i
has_none_of (__m256i pixels, uint32_t mask)
{
  return _mm256_cmpeq_epi32 (_mm256_and_si256 (pixels, words (mask)), words (0));
}

QOK_INLINE uint32_t
changed_pixels (const uint8_t *row, const uint8_t *prediction)
{
  uint32_t same = 0;

  for (int i = 0; i < STRIP; i += PIXELS) {
    const __m256i equal = _mm256_cmpeq_epi32 (load (row + 4 * i), load (prediction + 4 * i));

    same |= (uint32_t) _mm256_movemask_ps (_mm256_castsi256_ps (equal)) << i;
  }
  return ~same;
}

/* For each mask of changed pixels, the opcodes of the runs between them, in their last lanes. */
#define BEFORE(mask, lane) ((mask) & ((1 << (lane)) - 1))
#define RUN_AT(mask, lane) \
  (((mask) >> (lane) &3) == 2 && BEFORE (mask, lane) \
          ? (uint64_t) (QOV_RUN_ZERO + (lane) -31 + __builtin_clz (BEFORE (mask, lane) | 1)) \
              << 8 * (lane) \
          : 0)
#define RUNS(mask) \
  (RUN_AT (mask, 1) | RUN_AT (mask, 2) | RUN_AT (mask, 3) | RUN_AT (mask, 4) | RUN_AT (mask, 5) | \
      RUN_AT (mask, 6))
static const uint64_t inner_runs[256] = { QOK_TABLE_256 (RUNS) };

/* The LUMA opcode of each pixel, and whether it @fits. */
QOK_INLINE __m256i
luma_opcodes (__m256i steps, __m256i *fits)
{
  const __m256i green_twice = shuffle_each (steps, 0x80018001);
  const __m256i biased = _mm256_add_epi8 (_mm256_sub_epi8 (steps, green_twice), words (0x082008));

  *fits = has_none_of (biased, 0xf0c0f0);
  return _mm256_or_si256 (_mm256_slli_epi32 (weigh (biased, 0x010010), 8),
      _mm256_or_si256 (weigh (biased, 0x000100), words (QOV_OP_LUMA)));
}

QOK_INLINE __m256i
full_opcodes (__m256i pixels)
{
  return _mm256_or_si256 (_mm256_slli_epi32 (pixels, 8), words (QOV_OP_FULL));
}

/* Writes the opcodes from the first changed pixel to the last. All forms are worked out for every
 * pixel, and the shortest that fits is kept. */
QOK_INLINE uint8_t *
put_block (uint8_t *p, __m256i pixels, __m256i steps, uint32_t changed)
{
  __m256i is_luma;
  const __m256i luma = luma_opcodes (steps, &is_luma);
  const __m256i small = _mm256_add_epi8 (steps, words (0x020202));
  const __m256i is_same = has_none_of (steps, UINT32_MAX);
  const __m256i diff = _mm256_or_si256 (weigh (small, 0x010410), words (QOV_OP_DIFF));
  const __m256i shunned = has_none_of (_mm256_xor_si256 (diff, words (QOV_SHUNNED_DIFF)), 0xfe);
  const __m256i is_diff = _mm256_andnot_si256 (shunned, has_none_of (small, 0xfcfcfc));
  const __m256i runs =
      _mm256_cvtepu8_epi32 (_mm_loadl_epi64 ((const __m128i *) &inner_runs[changed]));
  __m256i opcodes = _mm256_blendv_epi8 (full_opcodes (pixels), luma, is_luma);

  opcodes = _mm256_blendv_epi8 (opcodes, diff, is_diff);
  opcodes = _mm256_blendv_epi8 (opcodes, runs, is_same);

  const uint32_t unused =
      (bits (is_luma) & 0xcccccccc) | (bits (is_diff) & 0x22222222) | (bits (is_same) & 0x11111111);

  return compact (p, opcodes, ~unused | bits (runs));
}

QOK_INLINE void
encode_block (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, uint32_t changed)
{
  const __m256i pixels = load (row);
  const __m256i steps = _mm256_sub_epi8 (pixels, load (prediction));

  if (!changed) {
    out->run += PIXELS;
  } else if (QOK_UNLIKELY (!_mm256_testz_si256 (steps, words (QOV_ALPHA)))) {
    qov_encode_rgb_c (out, row, prediction, PIXELS);
  } else {
    uint8_t *p = qov_put_run (out->p, out->run + _tzcnt_u32 (changed), out->long_skips);

    out->p = put_block (p, pixels, steps, changed);
    out->run = __builtin_clz (changed) - (32 - PIXELS);
    if (out->update)
      store (prediction, pixels);
  }
}

static inline void
encode_strip (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, uint32_t changed)
{
  for (int i = 0; i < STRIP; i += PIXELS)
    encode_block (out, row + 4 * i, prediction + 4 * i, changed >> i & 0xff);
}

/* The cache makes each pixel depend on those before, so only the slots are worked out together. */
static inline void
encode_indexed_strip (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, uint32_t changed)
{
  const bool long_skips = out->long_skips;
  uint32_t slots[STRIP];
  uint8_t *p = out->p;
  size_t done = -out->run;

  for (int i = 0; i < STRIP; i += PIXELS)
    store (slots + i, cache_slots (load (row + 4 * i), false));
  for (; changed; changed = _blsr_u32 (changed)) {
    const size_t i = _tzcnt_u32 (changed);

    p = qov_put_run (p, i - done, long_skips);
    p = qov_put_indexed_pixel (
        p, out, qok_read_le32 (row + 4 * i), slots[i], qok_read_le32 (prediction + 4 * i));
    done = i + 1;
  }
  out->p = p;
  out->run = STRIP - done;
  if (out->update)
    for (int i = 0; i < STRIP; i += PIXELS)
      store (prediction + 4 * i, load (row + 4 * i));
}

QOK_INLINE uint8_t *
put_whole_block (uint8_t *p, const uint8_t *block, __m256i steps)
{
  __m256i fits;
  const __m256i lumas = luma_opcodes (steps, &fits);

  if (QOK_UNLIKELY (!_mm256_testz_si256 (steps, words (QOV_ALPHA))))
    return qov_put_rgba_block (p, block);

  const bool all_fit = bits (fits) == UINT32_MAX;

  store (p,
      all_fit ? _mm256_permute4x64_epi64 (_mm256_packus_epi32 (lumas, lumas), 0x08)
              : full_opcodes (load (block)));
  return p + (all_fit ? 2 : 4) * PIXELS;
}

static inline void
encode_whole_strip (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, uint32_t changed)
{
  for (int i = 0; i < STRIP; i += PIXELS, row += LANES, prediction += LANES) {
    if (!(changed >> i & 0xff)) {
      out->run += PIXELS;
      continue;
    }
    out->p = put_whole_block (qov_put_run (out->p, out->run, out->long_skips), row,
        _mm256_sub_epi8 (load (row), load (prediction)));
    out->run = 0;
    if (out->update)
      store (prediction, load (row));
  }
}

typedef void StripFunc (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, uint32_t changed);

QOK_INLINE void
encode_row (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count, StripFunc *strip,
    QovEncodeFunc *rest)
{
  size_t x = 0;

  for (; x + STRIP <= count; x += STRIP) {
    const uint32_t changed = changed_pixels (row + 4 * x, prediction + 4 * x);

    for (size_t line = 0; line < 4 * STRIP; line += LINE) {
      prefetch (out->upcoming, 4 * x + line);
      prefetch (prediction, 4 * x + line + QOK_PREFETCH_DISTANCE);
    }
    if (changed)
      strip (out, row + 4 * x, prediction + 4 * x, changed);
    else
      out->run += STRIP;
  }
  rest (out, row + 4 * x, prediction + 4 * x, count - x);
}

void
qov_encode_rgb_avx2 (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, encode_strip, qov_encode_rgb_c);
}

void
qov_encode_rgb_indexed_avx2 (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, encode_indexed_strip, qov_encode_rgb_indexed_c);
}

void
qov_encode_rgb_blocks_avx2 (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, encode_whole_strip, qov_encode_rgb_blocks_c);
}

/* One byte shuffle turns any layout into RGBA, four pixels in each half. */
void
qov_import_rgb_avx2 (
    uint8_t *out, const uint8_t *in, size_t count, QokQovLayout layout, uint32_t alpha)
{
  const size_t size = layout == QOK_QOV_LAYOUT_RGB || layout == QOK_QOV_LAYOUT_BGR ? 3 : 4;
  const bool bgr = layout == QOK_QOV_LAYOUT_BGRA || layout == QOK_QOV_LAYOUT_BGR;
  const __m256i first = words (bgr ? 0x03000102 : 0x03020100);
  const __m256i starts =
      _mm256_mullo_epi32 (_mm256_setr_epi32 (0, 1, 2, 3, 0, 1, 2, 3), splat ((int) size));
  const __m256i order = _mm256_add_epi8 (first, starts);
  const __m256i opaque = words (size == 3 ? QOV_ALPHA : alpha);
  size_t x = 0;

  for (; size * (x + 4) + 16 <= size * count; x += PIXELS) {
    const __m256i pixels = _mm256_loadu2_m128i (
        (const __m128i *) (in + size * (x + 4)), (const __m128i *) (in + size * x));

    store (out + 4 * x, _mm256_or_si256 (_mm256_shuffle_epi8 (pixels, order), opaque));
  }
  qov_import_rgb_c (out + 4 * x, in + size * x, count - x, layout, alpha);
}
