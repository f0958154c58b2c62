/* Stores the chosen bytes of a vector side by side. The encoders give every sample room for its
 * longest opcode, and squeeze out the rest with this. */
#pragma once

#include "qov/simd/avx2.h"

/* For each mask of 8 lanes, the numbers of the chosen ones, a byte each. */
extern const uint64_t qok_chosen_lanes[256];

QOK_INLINE __m128i
chosen_of_16 (uint32_t mask)
{
  const __m128i low = _mm_loadl_epi64 ((const __m128i *) &qok_chosen_lanes[mask & 0xff]);

  return _mm_insert_epi64 (low, (int64_t) qok_chosen_lanes[mask >> 8 & 0xff], 1);
}

/* Writes up to 32 bytes; returns the end of those that @keep chooses. */
QOK_INLINE uint8_t *
compact (uint8_t *p, __m256i bytes, uint32_t keep)
{
  const __m256i order =
      _mm256_add_epi8 (_mm256_setr_m128i (chosen_of_16 (keep), chosen_of_16 (keep >> 16)),
          _mm256_setr_epi64x (0, 0x0808080808080808, 0, 0x0808080808080808));
  const __m256i packed = _mm256_shuffle_epi8 (bytes, order);
  const __m128i low = _mm256_castsi256_si128 (packed), high = _mm256_extracti128_si256 (packed, 1);

  _mm_storeu_si64 (p, low);
  _mm_storeu_si64 (p + _mm_popcnt_u32 (keep & 0xff), _mm_unpackhi_epi64 (low, low));
  _mm_storeu_si64 (p + _mm_popcnt_u32 (keep & 0xffff), high);
  _mm_storeu_si64 (p + _mm_popcnt_u32 (keep & 0xffffff), _mm_unpackhi_epi64 (high, high));
  return p + _mm_popcnt_u32 (keep);
}
