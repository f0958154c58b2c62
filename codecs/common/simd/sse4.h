/* The operations of simd.h in SSE4.1. */
#pragma once

#include <immintrin.h>

typedef __m128i Native;
#define X86(intrinsic) _mm_##intrinsic

#include "common/simd/one_group.h"
#include "common/simd/x86.h"

#define SHIFT_IN(before, bytes, count) \
  ((Vec) _mm_alignr_epi8 ((Native) (bytes), (Native) (before), 16 - (count)))

QOK_INLINE Vec16
load_8_as_16 (const void *p)
{
  return (Vec16) _mm_cvtepu8_epi16 (_mm_loadu_si64 (p));
}

QOK_INLINE Vec32
load_8_as_32 (const void *p)
{
  int word;

  memcpy (&word, p, sizeof word);
  return (Vec32) _mm_cvtepu8_epi32 (_mm_cvtsi32_si128 (word));
}

QOK_INLINE Vec32
load_16_as_32 (const void *p)
{
  return (Vec32) _mm_cvtepu16_epi32 (_mm_loadu_si64 (p));
}

QOK_INLINE bool
is_zero (Vec bytes)
{
  return _mm_testz_si128 ((Native) bytes, (Native) bytes);
}

QOK_INLINE uint8_t *
compact (uint8_t *p, Vec bytes, uint32_t keep)
{
  const Vec order = (Vec) chosen_of_16 (keep) + groups (0, 0x0808080808080808);

  return store_chosen (p, (Native) shuffle (bytes, order), keep);
}
