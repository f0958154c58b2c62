/* A bitonic sorting network over the 32-bit lanes of a few vectors. */
#pragma once

#include <immintrin.h>

#include "common/numbers.h"

QOK_INLINE __m256i
lane_numbers (int first)
{
  return _mm256_add_epi32 (_mm256_set1_epi32 (first), _mm256_setr_epi32 (0, 1, 2, 3, 4, 5, 6, 7));
}

/* Each lane meets its partner, and keeps the greater if its bit in @upper is set. */
#define ORDER_LANES(keys, partners, upper) \
  _mm256_blend_epi32 (_mm256_min_epi32 (keys, partners), _mm256_max_epi32 (keys, partners), upper)

QOK_INLINE __m256i
reverse (__m256i keys)
{
  return _mm256_permutevar8x32_epi32 (keys, _mm256_setr_epi32 (7, 6, 5, 4, 3, 2, 1, 0));
}

/* Sorts each half, which must rise and then fall, or the other way. */
QOK_INLINE __m256i
settle_halves (__m256i keys)
{
  keys = ORDER_LANES (keys, _mm256_shuffle_epi32 (keys, 0x4e), 0xcc);
  return ORDER_LANES (keys, _mm256_shuffle_epi32 (keys, 0xb1), 0xaa);
}

QOK_INLINE __m256i
sort_lanes (__m256i keys)
{
  keys = ORDER_LANES (keys, _mm256_shuffle_epi32 (keys, 0xb1), 0xaa);
  keys = ORDER_LANES (keys, _mm256_shuffle_epi32 (keys, 0x1b), 0xcc);
  keys = ORDER_LANES (keys, _mm256_shuffle_epi32 (keys, 0xb1), 0xaa);
  return settle_halves (ORDER_LANES (keys, reverse (keys), 0xf0));
}

QOK_INLINE void
order_vectors (__m256i *low, __m256i *high)
{
  const __m256i less = _mm256_min_epi32 (*low, *high);

  *high = _mm256_max_epi32 (*low, *high);
  *low = less;
}

/* Makes one sorted run of each two of @run vectors. */
QOK_INLINE void
merge_runs (__m256i *keys, int count, int run)
{
#pragma GCC unroll 8
  for (int i = 0; i < count; i++) {
    if (!(i & run)) {
      __m256i *mirror = &keys[i ^ (2 * run - 1)];

      *mirror = reverse (*mirror);
      order_vectors (&keys[i], mirror);
      *mirror = reverse (*mirror);
    }
  }
#pragma GCC unroll 2
  for (int distance = 2; distance > 0; distance--) {
#pragma GCC unroll 8
    for (int i = 0; i < count; i++) {
      if (distance < run && !(i & distance))
        order_vectors (&keys[i], &keys[i + distance]);
    }
  }
#pragma GCC unroll 8
  for (int i = 0; i < count; i++)
    keys[i] = settle_halves (ORDER_LANES (keys[i], _mm256_permute4x64_epi64 (keys[i], 0x4e), 0xf0));
}

/* Sorts 2, 4 or 8 vectors. The compiler drops the work for those that the caller does not read. */
QOK_INLINE void
sort_vectors (__m256i *keys, int count)
{
#pragma GCC unroll 8
  for (int i = 0; i < count; i++)
    keys[i] = sort_lanes (keys[i]);
#pragma GCC unroll 3
  for (int level = 0; level < 3; level++) {
    if (1 << level < count)
      merge_runs (keys, count, 1 << level);
  }
}
