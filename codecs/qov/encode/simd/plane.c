/* Plane opcodes, 32 samples at a time. Each lane gets the opcode that ends there, if any. */
#include "qov/encode/encode.h"
#include "qov/encode/simd/compact.h"

/* In each lane of @same, the opcode for the run up to it: its distance from the last other lane,
 * which a running maximum finds. */
QOK_INLINE __m256i
run_opcodes (__m256i same)
{
  const __m256i lane = _mm256_setr_epi64x (
      0x0706050403020100, 0x0f0e0d0c0b0a0908, 0x1716151413121110, 0x1f1e1d1c1b1a1918);
  __m256i other = _mm256_andnot_si256 (same, lane);

  other = _mm256_max_epu8 (other, _mm256_slli_si256 (other, 1));
  other = _mm256_max_epu8 (other, _mm256_slli_si256 (other, 2));
  other = _mm256_max_epu8 (other, _mm256_slli_si256 (other, 4));
  other = _mm256_max_epu8 (other, _mm256_slli_si256 (other, 8));
  other = _mm256_max_epu8 (other, carry_to_upper_half (other));
  return _mm256_sub_epi8 (_mm256_add_epi8 (lane, splat (QOV_RUN_ZERO)), other);
}

/* With a FULL among them, every lane gets two bytes. */
QOK_INLINE uint8_t *
put_with_fulls (uint8_t *p, __m256i opcodes, uint32_t keep, __m256i samples, __m256i fulls)
{
  const __m256i first =
      _mm256_permute4x64_epi64 (_mm256_blendv_epi8 (opcodes, splat (QOV_OP_FULL), fulls), 0xd8);
  const __m256i second = _mm256_permute4x64_epi64 (samples, 0xd8);
  const __m256i keep_first = _mm256_permute4x64_epi64 (lanes_of (keep), 0xd8);
  const __m256i keep_second = _mm256_permute4x64_epi64 (fulls, 0xd8);

  p = compact (p, _mm256_unpacklo_epi8 (first, second),
      bits (_mm256_unpacklo_epi8 (keep_first, keep_second)));
  return compact (p, _mm256_unpackhi_epi8 (first, second),
      bits (_mm256_unpackhi_epi8 (keep_first, keep_second)));
}

/* Writes the opcodes from the first changed lane to the last, or with @whole one for each lane. */
QOK_INLINE uint8_t *
put_block (uint8_t *p, __m256i samples, __m256i steps, uint32_t changed, bool whole)
{
  const __m256i lumas = _mm256_add_epi8 (steps, splat (QOV_LUMA_ZERO));
  const __m256i fulls = _mm256_cmpgt_epi8 (lumas, splat (QOV_OP_RUN - 1));
  const __m256i runs = run_opcodes (equals (steps, 0));
  const __m256i opcodes = whole
      ? lumas
      : _mm256_blendv_epi8 (lumas, runs, _mm256_cmpgt_epi8 (runs, splat (QOV_OP_RUN)));
  const uint32_t keep = whole ? UINT32_MAX : (changed | changed >> 1) & -_blsi_u32 (changed);

  if (bits (fulls))
    return put_with_fulls (p, opcodes, keep, samples, fulls);
  if (!whole)
    return compact (p, opcodes, keep);
  store (p, opcodes);
  return p + LANES;
}

QOK_INLINE void
encode_block (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, bool whole)
{
  const __m256i samples = load (row), steps = _mm256_sub_epi8 (samples, load (prediction));
  const uint32_t changed = ~bits (equals (steps, 0));

  if (!changed) {
    out->run += LANES;
    return;
  }
  if (!whole || out->run)
    out->p =
        qov_put_plane_run (out->p, out->run + (whole ? 0 : _tzcnt_u32 (changed)), out->long_skips);
  out->p = put_block (out->p, samples, steps, changed, whole);
  out->run = whole ? 0 : __builtin_clz (changed);
  if (out->update)
    store (prediction, samples);
}

QOK_INLINE bool
lines_are_equal (const uint8_t *a, const uint8_t *b)
{
  return bits (_mm256_and_si256 (_mm256_cmpeq_epi8 (load (a), load (b)),
             _mm256_cmpeq_epi8 (load (a + LANES), load (b + LANES)))) == UINT32_MAX;
}

QOK_INLINE void
encode_row (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count, bool whole)
{
  /* The compiler can keep a copy in registers, since no store of opcodes can reach it. */
  QovOpsOut near = { .p = out->p,
    .run = out->run,
    .long_skips = out->long_skips,
    .update = out->update,
    .upcoming = out->upcoming };
  size_t x = 0;

  for (; x + LINE <= count; x += LINE) {
    prefetch (near.upcoming, x);
    prefetch (prediction, x + QOK_PREFETCH_DISTANCE);
    if (lines_are_equal (row + x, prediction + x)) {
      near.run += LINE;
      continue;
    }
    prefetch (near.p, 1024);
    encode_block (&near, row + x, prediction + x, whole);
    encode_block (&near, row + x + LANES, prediction + x + LANES, whole);
  }
  if (x + LANES <= count) {
    encode_block (&near, row + x, prediction + x, whole);
    x += LANES;
  }
  out->p = near.p;
  out->run = near.run;
  if (x < count)
    qov_encode_plane_c (out, row + x, prediction + x, count - x);
}

void
qov_encode_plane_avx2 (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, false);
}

void
qov_encode_plane_blocks_avx2 (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, true);
}
