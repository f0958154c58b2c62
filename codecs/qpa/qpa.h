/* QPA's arithmetic, for the decoder and the search. It is PICO-8's: wrapping 16.16 fixed point. */
#pragma once

#include <quiteok/qpa.h>

#include "common/numbers.h"

#define QPA_HEADER_SIZE 8
#define QPA_SLICE_SIZE 4
#define QPA_ONE 0x10000
#define QPA_MAX_SCALES 32
#define QPA_MAX_CODES 16

typedef struct {
  unsigned scale_bits, code_bits, slice_samples;
  int32_t magnitudes[QPA_MAX_CODES / 2]; /* in 256ths */
} QokQpaLevel;

/* NULL, with @error set, for a quality that does not exist. */
const QokQpaLevel *qok_qpa_level (uint32_t quality, QokError *error);

static inline int32_t
qok_qpa_residual (const QokQpaLevel *level, unsigned scale, unsigned code)
{
  const int32_t size = level->magnitudes[code >> 1] * 256 * (int32_t) ((scale + 1) * (scale + 1));

  return qok_with_sign (size, -(int) (code & 1));
}

static inline int32_t
qok_wrapping_add (int32_t a, int32_t b)
{
  return (int32_t) ((uint32_t) a + (uint32_t) b);
}

/* The weight that a state's entry stands for. */
QOK_INLINE int32_t
qok_qpa_weight (const int32_t weights[4], int index)
{
  static const int32_t initial[4] = { 0, 0, -32 * QPA_ONE, 64 * QPA_ONE };

  return qok_wrapping_add (weights[index], initial[index]);
}

QOK_INLINE int32_t
qok_qpa_predict (const int32_t history[4], const int32_t weights[4])
{
  uint32_t sum = 0;

  for (int i = 0; i < 4; i++)
    sum += (uint32_t) ((int64_t) history[i] * qok_qpa_weight (weights, i) >> 16);
  return (int32_t) sum;
}

QOK_INLINE int32_t
qok_qpa_sample (int32_t prediction, int32_t residual)
{
  return qok_clamp (qok_wrapping_add (prediction, residual), -128 * QPA_ONE, 127 * QPA_ONE);
}

QOK_INLINE void
qok_qpa_update (int32_t history[4], int32_t weights[4], int32_t sample, int32_t residual)
{
  const int32_t delta = residual >> 3;

  for (int i = 0; i < 4; i++)
    weights[i] = qok_wrapping_add (weights[i], qok_with_sign (delta, history[i]));
  for (int i = 0; i < 3; i++)
    history[i] = history[i + 1];
  history[3] = sample >> 7;
}
