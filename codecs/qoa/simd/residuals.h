/* From codes to samples, one in each 32-bit lane. */
#pragma once

#include "common/simd/simd.h"
#include "qoa/qoa.h"

#define SCALE_VECTORS (QOA_SCALES / WORDS)

/* The scale factors from WORDS * @vector on. */
QOK_INLINE VecS32
scale_factors (int vector)
{
  static const int32_t factors[QOA_SCALES] = { 1, 7, 21, 45, 84, 138, 211, 304, 421, 562, 731, 928,
    1157, 1419, 1715, 2048 };
#define FACTOR(i) factors[WORDS * vector + (i)]

  return EACH_WORD (FACTOR);
}

/* A residual is a scale factor times so many quarters: 3, -3, 10, -10, 18, -18, 28 or -28. The
 * codes are in bits 8 to 10, and other bits are ignored. */
QOK_INLINE VecS16
quarters_of (Vec16 codes)
{
  return (VecS16) shuffle (groups (0xe41cee12f60afd03, 0), (Vec) (codes & 0x700)) >> 8;
}

/* qok_qoa_residuals without the table. Each factor is in the half of its word whose quarters count.
 */
QOK_INLINE VecS32
dequantize (VecS32 factors, VecS16 quarters)
{
  const VecS32 product = multiply_pairs ((VecS16) factors, quarters);

  return (product + (2 + (product >> 31))) >> 2;
}

QOK_INLINE VecS32
all_words (int32_t value)
{
  return (VecS32) words ((uint32_t) value);
}

QOK_INLINE VecS32
clamp_samples (VecS32 samples)
{
  return min_s32 (max_s32 (samples, all_words (INT16_MIN)), all_words (INT16_MAX));
}
