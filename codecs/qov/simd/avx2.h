/* Short names for what the AVX2 kernels do all the time. */
#pragma once

#include "common/numbers.h"

#include <immintrin.h>
#include <stdint.h>

#define LANES 32
#define LINE QOK_CACHE_LINE

QOK_INLINE __m256i
load (const void *p)
{
  return _mm256_loadu_si256 ((const __m256i *) p);
}

QOK_INLINE void
store (void *p, __m256i bytes)
{
  _mm256_storeu_si256 ((__m256i *) p, bytes);
}

/* gcc 12 builds a constant from _mm256_set1_*() anew in each turn of a loop; this one it keeps. */
QOK_INLINE __m256i
words (uint32_t word)
{
  return _mm256_broadcastd_epi32 (_mm_cvtsi32_si128 ((int) word));
}

QOK_INLINE __m256i
splat (int byte)
{
  return words ((uint8_t) byte * 0x01010101u);
}

/* The top bit of each byte. */
QOK_INLINE uint32_t
bits (__m256i bytes)
{
  return (uint32_t) _mm256_movemask_epi8 (bytes);
}

QOK_INLINE __m256i
equals (__m256i bytes, int byte)
{
  return _mm256_cmpeq_epi8 (bytes, splat (byte));
}

/* Marks the bytes from 0x80 up to @limit, which is left out. */
QOK_INLINE __m256i
from_128_below (__m256i bytes, int limit)
{
  return _mm256_cmpgt_epi8 (splat (limit), bytes);
}

/* Byte 15 in every lane of the upper half, and zeros in the lower: the carry of a scan. */
QOK_INLINE __m256i
carry_to_upper_half (__m256i bytes)
{
  return _mm256_shuffle_epi8 (_mm256_permute2x128_si256 (bytes, bytes, 0x08), splat (15));
}

/* 0xff in each lane whose bit is set. */
QOK_INLINE __m256i
lanes_of (uint32_t mask)
{
  const __m256i byte_of_lane =
      _mm256_setr_epi64x (0, 0x0101010101010101, 0x0202020202020202, 0x0303030303030303);
  const __m256i bit_of_lane = _mm256_set1_epi64x ((int64_t) 0x8040201008040201u);
  const __m256i bytes = _mm256_shuffle_epi8 (_mm256_set1_epi32 ((int) mask), byte_of_lane);

  return _mm256_cmpeq_epi8 (_mm256_and_si256 (bytes, bit_of_lane), bit_of_lane);
}

QOK_INLINE size_t
sum_quadwords (__m256i sums)
{
  const __m128i half =
      _mm_add_epi64 (_mm256_castsi256_si128 (sums), _mm256_extracti128_si256 (sums, 1));

  return (size_t) (_mm_cvtsi128_si64 (half) + _mm_extract_epi64 (half, 1));
}

/* Asks for the memory @distance bytes on, which need not exist. */
QOK_INLINE void
prefetch (const uint8_t *p, size_t distance)
{
  _mm_prefetch ((const char *) ((uintptr_t) p + distance), _MM_HINT_T0);
}
