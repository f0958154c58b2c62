/* Eight decoders for the search, one in each 32-bit lane. History and weights sit in pairs of 16
 * bits, as they do in a voice, so a prediction takes two multiplications. */
#pragma once

#include "qoa/simd/residuals.h"

enum {
  OLD_HISTORY,
  NEW_HISTORY,
  OLD_WEIGHTS,
  NEW_WEIGHTS,
  PAIRS
};

typedef struct {
  __m256i pairs[PAIRS];
} Voices;

QOK_INLINE __m256i
predict (const Voices *v)
{
  return _mm256_srai_epi32 (
      _mm256_add_epi32 (_mm256_madd_epi16 (v->pairs[OLD_HISTORY], v->pairs[OLD_WEIGHTS]),
          _mm256_madd_epi16 (v->pairs[NEW_HISTORY], v->pairs[NEW_WEIGHTS])),
      13);
}

/* Reads the low half of each lane of @samples. @residuals has each residual in both halves. */
QOK_INLINE void
advance (Voices *v, __m256i samples, __m256i residuals)
{
  const __m256i deltas = _mm256_srai_epi16 (residuals, 4);
  const __m256i incoming[2] = { v->pairs[NEW_HISTORY], samples };

  for (int i = 0; i < 2; i++) {
    const __m256i history = v->pairs[OLD_HISTORY + i];
    const __m256i signs = _mm256_or_si256 (history, _mm256_set1_epi16 (1));

    v->pairs[OLD_WEIGHTS + i] =
        _mm256_add_epi16 (v->pairs[OLD_WEIGHTS + i], _mm256_sign_epi16 (deltas, signs));
    v->pairs[OLD_HISTORY + i] =
        _mm256_or_si256 (_mm256_srli_epi32 (history, 16), _mm256_slli_epi32 (incoming[i], 16));
  }
}

QOK_INLINE __m256
add_error (__m256 costs, __m256i wanted, __m256i samples)
{
  const __m256 error = _mm256_cvtepi32_ps (_mm256_sub_epi32 (wanted, samples));

  return _mm256_add_ps (costs, _mm256_mul_ps (error, error));
}

QOK_INLINE QokVoice
extract_voice (const Voices *v, unsigned lane)
{
  QokVoice voice = { 0 };

  for (int i = 0; i < PAIRS; i++)
    voice.wide[i] = ((__v8si) v->pairs[i])[lane];
  return voice;
}
