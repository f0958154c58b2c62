/* QOA's decoder, as the search sees it. */
#include <stdlib.h>

#include "common/search_kernels.h"
#include "qoa/qoa.h"

/* The sum of squared weights that costs nothing, in units of 2^18: a length of 3. */
#define FREE_POWER 2303

QOK_INLINE int32_t
predict (QokStep step, const QokVoice *voice)
{
  uint32_t sum = 0;

  for (int i = 0; i < 4; i++)
    sum += (uint32_t) (voice->narrow[i] * voice->narrow[QOA_WEIGHTS + i]);
  return (int32_t) sum >> 13;
}

QOK_INLINE int32_t
nearest (QokStep step, int32_t prediction)
{
  return qok_signed_nearest (qok_qoa_residuals[step.header], 4, step.wanted - prediction);
}

QOK_INLINE void
bracket (QokStep step, int32_t prediction, int32_t codes[2])
{
  qok_signed_bracket (qok_qoa_residuals[step.header], 4, step.wanted - prediction, codes);
}

QOK_INLINE QokOption
rebuild (QokStep step, int32_t prediction, int32_t code)
{
  const int32_t residual = qok_qoa_residuals[step.header][code];
  const int32_t sample = qok_clamp_s16 (prediction + residual);

  return (QokOption) { code, residual, sample, qok_square (step.wanted - sample) };
}

QOK_INLINE void
advance (QokStep step, QokVoice *voice, QokOption option)
{
  const int32_t delta = option.residual >> 4;
  int16_t *history = voice->narrow, *weights = voice->narrow + QOA_WEIGHTS;

  for (int i = 0; i < 4; i++)
    weights[i] = (int16_t) (weights[i] + qok_with_sign (delta, history[i]));
  for (int i = 0; i < 3; i++)
    history[i] = history[i + 1];
  history[3] = (int16_t) option.sample;
}

/* On some tones the weights run away until the sound clicks, so large ones cost, as they do in the
 * format's own encoder. Beyond that, a slice is ruled out if a weight could have left 16 bits on
 * its way: some decoders keep no more. The smallest scale is always allowed, so that a path exists.
 */
float
qok_qoa_penalty (unsigned scale, const QokVoice *before, const QokVoice *after)
{
  const int32_t travel = QOA_SLICE_SAMPLES * ((qok_qoa_residuals[scale][6] >> 4) + 1);
  int32_t power = 0;
  bool unsafe = false;

  for (int i = QOA_WEIGHTS; i < QOA_WEIGHTS + 4; i++) {
    const int32_t start = abs (before->narrow[i]), end = abs (after->narrow[i]);

    unsafe |= end > QOA_MAX_WEIGHT || start + end + travel > 2 * INT16_MAX;
    power += end * end >> 18;
  }
  if (unsafe && scale > 0)
    return QOK_COST_DEAD;
  return qok_square (QOK_MAX (power - FREE_POWER, 0)) * QOA_SLICE_SAMPLES;
}

static const QokModel model = { 3, predict, nearest, bracket, rebuild, advance, qok_qoa_penalty };

static unsigned
shortlist (const QokTarget *target, const QokPath *from, unsigned wanted, QokPath *paths)
{
  uint8_t scales[QOA_SCALES];

  qok_headers_around (from->slice.header, QOA_SCALES, scales);
  return qok_run_shortlist (&model, target, scales, QOA_SCALES, &from->voice, wanted, paths);
}

static void
extend (const QokTarget *target, unsigned scale, const QokPath *from, unsigned width, QokPath *to)
{
  qok_run_beam (&model, target, scale, from, width, to);
}

const QokSearchKernels qok_qoa_search_c = { shortlist, extend };
