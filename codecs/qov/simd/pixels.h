/* Vectors of 8 pixels. */
#pragma once

#include "qov/opcodes.h"
#include "qov/simd/avx2.h"

#define PIXELS 8

/* Byte i of each pixel becomes the one that byte i of @order names, or 0 for 0x80. */
QOK_INLINE __m256i
shuffle_each (__m256i pixels, uint32_t order)
{
  const __m256i starts = _mm256_setr_epi32 (
      0, 0x04040404, 0x08080808, 0x0c0c0c0c, 0, 0x04040404, 0x08080808, 0x0c0c0c0c);

  return _mm256_shuffle_epi8 (pixels, _mm256_add_epi8 (words (order), starts));
}

/* The sum of each pixel's bytes, each times its byte of @weights. */
QOK_INLINE __m256i
weigh (__m256i pixels, uint32_t weights)
{
  return _mm256_madd_epi16 (_mm256_maddubs_epi16 (pixels, words (weights)), _mm256_set1_epi16 (1));
}

QOK_INLINE __m256i
cache_slots (__m256i pixels, bool bgr)
{
  return _mm256_and_si256 (
      weigh (pixels, bgr ? 0x0b030507 : 0x0b070503), words (QOV_CACHE_SIZE - 1));
}
