/* The operations of simd.h in AVX2. */
#pragma once

#include <immintrin.h>

typedef __m256i Native;
#define X86(intrinsic) _mm256_##intrinsic

#include "common/simd/x86.h"

#define SHIFT_IN(before, bytes, count) \
  ((Vec) _mm256_alignr_epi8 ((Native) (bytes), \
      _mm256_permute2x128_si256 ((Native) (before), (Native) (bytes), 0x21), 16 - (count)))

/* gcc 12 builds a constant from _mm256_set1_*() anew in each turn of a loop; this one it keeps. */
QOK_INLINE Vec
words (uint32_t word)
{
  return (Vec) _mm256_broadcastd_epi32 (_mm_cvtsi32_si128 ((int) word));
}

QOK_INLINE Vec
groups (uint64_t low, uint64_t high)
{
  return (Vec) (Vec64) { low, high, low, high };
}

QOK_INLINE Vec
lane_numbers (void)
{
  return (Vec) (Vec64) { 0x0706050403020100, 0x0f0e0d0c0b0a0908, 0x1716151413121110,
    0x1f1e1d1c1b1a1918 };
}

QOK_INLINE Vec
load_groups (const void *p, ptrdiff_t step)
{
  return (Vec) _mm256_loadu2_m128i ((const void *) ((const uint8_t *) p + step), p);
}

QOK_INLINE void
store_groups (void *p, ptrdiff_t step, Vec bytes)
{
  _mm_storeu_si128 (p, _mm256_castsi256_si128 ((Native) bytes));
  _mm_storeu_si128 ((void *) ((uint8_t *) p + step), _mm256_extracti128_si256 ((Native) bytes, 1));
}

QOK_INLINE Vec16
load_8_as_16 (const void *p)
{
  return (Vec16) _mm256_cvtepu8_epi16 (_mm_loadu_si128 (p));
}

QOK_INLINE Vec32
load_8_as_32 (const void *p)
{
  return (Vec32) _mm256_cvtepu8_epi32 (_mm_loadu_si64 (p));
}

QOK_INLINE Vec32
load_16_as_32 (const void *p)
{
  return (Vec32) _mm256_cvtepu16_epi32 (_mm_loadu_si128 (p));
}

QOK_INLINE size_t
sum_64 (Vec64 sums)
{
  const __m128i half =
      _mm256_castsi256_si128 ((Native) sums) + _mm256_extracti128_si256 ((Native) sums, 1);

  return (size_t) (half[0] + half[1]);
}

QOK_INLINE VecS32
pick_words (const VecS32 *vectors, int count, VecS32 index)
{
  __m256 picked[16];

  UNROLLED
  for (int i = 0; i < count; i++)
    picked[i] = (__m256) _mm256_permutevar8x32_epi32 ((Native) vectors[i], (Native) index);
  UNROLLED
  for (int bit = 3; bit < 7; bit++) {
    for (int i = 0; i < count >> (bit - 2); i++)
      picked[i] = _mm256_blendv_ps (
          picked[2 * i], picked[2 * i + 1], (__m256) ((Vec32) index << (31 - bit)));
  }
  return (VecS32) picked[0];
}

QOK_INLINE Vec
previous_group (Vec bytes)
{
  return (Vec) _mm256_permute2x128_si256 ((Native) bytes, (Native) bytes, 0x08);
}

QOK_INLINE Vec
last_group (Vec bytes)
{
  return (Vec) _mm256_permute4x64_epi64 ((Native) bytes, 0xee);
}

QOK_INLINE Vec
deal (Vec bytes)
{
  return (Vec) _mm256_permute4x64_epi64 ((Native) bytes, 0xd8);
}

QOK_INLINE Vec
deal_words (Vec bytes)
{
  return (Vec) _mm256_permutevar8x32_epi32 (
      (Native) bytes, (Native) (Vec32) { 0, 2, 4, 6, 1, 3, 5, 7 });
}

QOK_INLINE Vec
last_word (Vec bytes)
{
  return (Vec) _mm256_permutevar8x32_epi32 ((Native) bytes, (Native) words (WORDS - 1));
}

QOK_INLINE bool
is_zero (Vec bytes)
{
  return _mm256_testz_si256 ((Native) bytes, (Native) bytes);
}

QOK_INLINE uint8_t *
compact (uint8_t *p, Vec bytes, uint32_t keep)
{
  const Vec order = (Vec) _mm256_setr_m128i (chosen_of_16 (keep), chosen_of_16 (keep >> 16));
  const Native packed = (Native) shuffle (bytes, order + groups (0, 0x0808080808080808));

  p = store_chosen (p, _mm256_castsi256_si128 (packed), keep);
  return store_chosen (p, _mm256_extracti128_si256 (packed, 1), keep >> 16);
}

QOK_INLINE uint32_t *
compact_words (uint32_t *p, Vec bytes, uint64_t keep)
{
  const Vec32 order = load_8_as_32 (&qok_chosen_lanes[keep & 0xff]);

  store (p, (Vec) _mm256_permutevar8x32_epi32 ((Native) bytes, (Native) order));
  return p + count_bits (keep & 0xff);
}
