/* Decoders for the search, one in each 32-bit lane. History and weights sit in pairs of 16 bits, as
 * they do in a voice, so a prediction takes two multiplications. */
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
  VecS32 pairs[PAIRS];
} Voices;

unsigned TIERED (qok_qoa_shortlist) (
    const QokTarget *target, const QokPath *from, unsigned wanted, QokPath *paths);

QOK_INLINE VecS32
predict (const Voices *v)
{
  Vec32 sum = { 0 };

  for (int i = 0; i < 2; i++)
    sum += (Vec32) multiply_pairs (
        (VecS16) v->pairs[OLD_HISTORY + i], (VecS16) v->pairs[OLD_WEIGHTS + i]);
  return (VecS32) sum >> 13;
}

/* Reads the low half of each lane of @samples. @residuals has each residual in both halves. */
QOK_INLINE void
advance (Voices *v, VecS32 samples, VecS16 residuals)
{
  const VecS32 incoming[2] = { v->pairs[NEW_HISTORY], samples };

  for (int i = 0; i < 2; i++) {
    const VecS32 history = v->pairs[OLD_HISTORY + i];
    const VecS16 deltas = with_signs_16 (residuals >> 4, (VecS16) history);

    v->pairs[OLD_WEIGHTS + i] = (VecS32) ((Vec16) v->pairs[OLD_WEIGHTS + i] + (Vec16) deltas);
    v->pairs[OLD_HISTORY + i] = (VecS32) ((Vec32) history >> 16 | (Vec32) incoming[i] << 16);
  }
}

QOK_INLINE VecFloat
add_error (VecFloat costs, VecS32 wanted, VecS32 samples)
{
  const VecFloat error = __builtin_convertvector (wanted - samples, VecFloat);

  return costs + error * error;
}

QOK_INLINE QokVoice
extract_voice (const Voices *v, unsigned lane)
{
  QokVoice voice = { 0 };

  for (int i = 0; i < PAIRS; i++)
    voice.wide[i] = v->pairs[i][lane];
  return voice;
}
