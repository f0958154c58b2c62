#pragma once

#include <immintrin.h>

#include "common/numbers.h"
#include "qoa/qoa.h"

/* Scale factors 8 * @half and up. */
QOK_INLINE __m256i
scale_factors (int half)
{
  return half == 0 ? _mm256_setr_epi32 (1, 7, 21, 45, 84, 138, 211, 304)
                   : _mm256_setr_epi32 (421, 562, 731, 928, 1157, 1419, 1715, 2048);
}

/* qok_qoa_residuals without the table: a scale factor times so many quarters, rounded. Only the
 * lowest 3 bits of each code count. */
QOK_INLINE __m256i
dequantize (__m256i factors, __m256i codes)
{
  const __m256i quarters = _mm256_setr_epi32 (3, -3, 10, -10, 18, -18, 28, -28);
  const __m256i product =
      _mm256_madd_epi16 (factors, _mm256_permutevar8x32_epi32 (quarters, codes));
  const __m256i half = _mm256_add_epi32 (_mm256_set1_epi32 (2), _mm256_srai_epi32 (product, 31));

  return _mm256_srai_epi32 (_mm256_add_epi32 (product, half), 2);
}

QOK_INLINE __m256i
clamp_samples (__m256i samples)
{
  return _mm256_min_epi32 (
      _mm256_max_epi32 (samples, _mm256_set1_epi32 (INT16_MIN)), _mm256_set1_epi32 (INT16_MAX));
}

/* @values, negated where @signs is negative. */
QOK_INLINE __m256i
apply_signs (__m256i values, __m256i signs)
{
  return _mm256_sign_epi32 (values, _mm256_or_si256 (signs, _mm256_set1_epi32 (1)));
}
