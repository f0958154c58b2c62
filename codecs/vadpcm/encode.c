#include <inttypes.h>
#include <stdlib.h>

#include "common/audio_encoder.h"
#include "common/bytes.h"
#include "common/search_kernels.h"
#include "common/status.h"
#include "vadpcm/vadpcm.h"

#define BLOCK_SAMPLES (QOK_SEARCH_MAX_SLICES * QOK_VADPCM_FRAME_SAMPLES)
#define SHORTLISTED_PREDICTORS 3

/* In the search, a voice holds what the decoder sums for the 8 samples in hand: their residuals so
 * far, and the two samples before them. Then come their own last two, as those are decoded. */
enum {
  RESIDUALS = 0,
  PAST = 8,
  NEXT_PAST = 10,
  TERMS = 10
};

typedef struct {
  QokAudioEncoder base;
  QokVadpcmHeader header;
  /* For each predictor and place among the 8 samples, the factor of each term. */
  int16_t factors[QOK_VADPCM_MAX_PREDICTORS][8][TERMS];
} Encoder;

static const QokSearchPlan plans[] = { { 1, 1 }, { 4, 1 }, { 32, 3 } };

QOK_INLINE unsigned
scale_of (QokStep step)
{
  return step.header >> 4;
}

QOK_INLINE int32_t
predict (QokStep step, const QokVoice *voice)
{
  const Encoder *self = step.tables;
  const int16_t *factors = self->factors[step.header & 15][step.position % 8];
  uint32_t sum = 0;

  for (int i = 0; i < TERMS; i++)
    sum += (uint32_t) (factors[i] * voice->narrow[i]);
  return (int32_t) sum >> VADPCM_FRACTION_BITS;
}

QOK_INLINE int32_t
nearest (QokStep step, int32_t prediction)
{
  const int32_t half = 1 << scale_of (step) >> 1;

  return qok_clamp ((step.wanted - prediction + half) >> scale_of (step), -8, 7) & 15;
}

QOK_INLINE void
bracket (QokStep step, int32_t prediction, int32_t codes[2])
{
  const int32_t below = qok_clamp ((step.wanted - prediction) >> scale_of (step), -8, 6);

  codes[0] = below & 15;
  codes[1] = (below + 1) & 15;
}

QOK_INLINE QokOption
rebuild (QokStep step, int32_t prediction, int32_t code)
{
  const int32_t residual = ((code ^ 8) - 8) * (1 << scale_of (step));
  const int32_t sample = qok_clamp_s16 (prediction + residual);

  return (QokOption) { code, residual, sample, qok_square (step.wanted - sample) };
}

QOK_INLINE void
advance (QokStep step, QokVoice *voice, QokOption option)
{
  const unsigned place = step.position % 8;

  if (place == 7) {
    *voice =
        (QokVoice) { .narrow = { [PAST] = voice->narrow[NEXT_PAST], (int16_t) option.sample } };
  } else {
    voice->narrow[RESIDUALS + place] = (int16_t) option.residual;
    voice->narrow[NEXT_PAST] = (int16_t) option.sample;
  }
}

static const QokModel model = { 4, predict, nearest, bracket, rebuild, advance, NULL };

typedef struct {
  float noise;
  unsigned predictor, scale;
} Guess;

/* The noise and scale that @predictor would have, going by the input alone. */
static Guess
guess (const QokTarget *target, const QokVoice *voice, unsigned predictor)
{
  const Encoder *self = target->tables;
  const int16_t *factors = self->factors[predictor][0];
  int32_t x2 = voice->narrow[PAST], x1 = voice->narrow[PAST + 1], peak = 0;
  Guess result = { 0, predictor, 0 };

  for (unsigned i = 0; i < target->count; x2 = x1, x1 = target->samples[i++]) {
    const int32_t residual = target->samples[i] -
        ((factors[PAST] * x2 + factors[PAST + 1] * x1) >> VADPCM_FRACTION_BITS);

    result.noise += qok_square (residual);
    peak = QOK_MAX (peak, abs (residual));
  }
  result.noise = result.noise * VADPCM_NOISE_SHARE + qok_vadpcm_overload (peak);
  while (result.scale < VADPCM_MAX_SCALE && peak > 8 << result.scale)
    result.scale++;
  return result;
}

/* Tries the likeliest predictors, each at the scales around its guess. */
static unsigned
shortlist (const QokTarget *target, const QokPath *from, unsigned wanted, QokPath *paths)
{
  static const int nudges[] = { 0, -1, 1 };
  const unsigned predictors = ((const Encoder *) target->tables)->header.codebook.predictors;
  Guess guesses[QOK_VADPCM_MAX_PREDICTORS];
  uint8_t headers[QOK_VADPCM_MAX_PREDICTORS * QOK_COUNT (nudges)];
  unsigned count = 0;

  for (unsigned i = 0; i < predictors; i++) {
    const Guess next = guess (target, &from->voice, i);
    unsigned place = i;

    for (; place > 0 && guesses[place - 1].noise > next.noise; place--)
      guesses[place] = guesses[place - 1];
    guesses[place] = next;
  }
  for (unsigned i = 0; i < predictors && i < SHORTLISTED_PREDICTORS + wanted - 1; i++) {
    for (size_t j = 0; j < QOK_COUNT (nudges); j++) {
      const int scale = (int) guesses[i].scale + nudges[j];

      if (scale >= 0 && scale <= VADPCM_MAX_SCALE)
        headers[count++] = (uint8_t) (scale << 4 | guesses[i].predictor);
    }
  }
  return qok_run_shortlist (&model, target, headers, count, &from->voice, wanted, paths);
}

static void
extend (const QokTarget *target, unsigned header, const QokPath *from, unsigned width, QokPath *to)
{
  qok_run_beam (&model, target, header, from, width, to);
}

static size_t
block_size (const QokAudioEncoder *encoder, size_t count)
{
  return QOK_DIV_UP (count, QOK_VADPCM_FRAME_SAMPLES) * QOK_VADPCM_FRAME_SIZE;
}

static void
encode (const QokAudioEncoder *encoder, QokEffort effort, void *state, const void *samples,
    size_t count, uint8_t *data)
{
  static const QokSearchKernels kernels = { shortlist, extend };
  const QokSearch search = { &kernels, encoder, QOK_VADPCM_FRAME_SAMPLES, plans[effort] };
  QokSearchSpace *space = encoder->workspace;
  int16_t *past = ((QokVadpcmState *) state)->history + 6;
  QokVoice voice = { .narrow = { [PAST] = past[0], past[1] } };

  qok_search (&search, &voice, samples, 1, count, space);
  memcpy (past, &voice.narrow[PAST], 2 * sizeof *past);
  for (size_t i = 0; i * QOK_VADPCM_FRAME_SAMPLES < count; i++, data += QOK_VADPCM_FRAME_SIZE) {
    const size_t used = QOK_MIN (count - i * QOK_VADPCM_FRAME_SAMPLES, QOK_VADPCM_FRAME_SAMPLES);

    data[0] = space->slices[i].header;
    qok_write_be64 (data + 1, space->slices[i].codes << 4 * (QOK_VADPCM_FRAME_SAMPLES - used));
  }
}

static void
decode (
    const QokAudioEncoder *encoder, void *state, const uint8_t *data, size_t size, void *samples)
{
  size_t count;

  qok_vadpcm_decode (&((const Encoder *) encoder)->header, state, data, size, samples,
      BLOCK_SAMPLES, &count, encoder->cpu, NULL);
}

static bool
train (QokAudioEncoder *encoder, const void *samples, size_t count)
{
  Encoder *self = (Encoder *) encoder;
  QokVadpcmCodebook *codebook = &self->header.codebook;

  if (!qok_vadpcm_train (samples, count, codebook->predictors, codebook))
    return false;
  for (unsigned i = 0; i < codebook->predictors; i++) {
    for (int place = 0; place < 8; place++) {
      int16_t *factors = self->factors[i][place];

      factors[PAST] = codebook->vectors[i][0][place];
      factors[PAST + 1] = codebook->vectors[i][1][place];
      for (int j = 0; j < place; j++)
        factors[RESIDUALS + j] = codebook->vectors[i][1][place - j - 1];
    }
  }
  return true;
}

static size_t
wrap (const QokAudioEncoder *encoder, uint8_t *data, size_t size)
{
  QokVadpcmHeader header = ((const Encoder *) encoder)->header;
  int16_t loop_frame[QOK_VADPCM_FRAME_SAMPLES];
  QokVadpcmState state = { 0 };

  header.info =
      (QokAudioInfo) { encoder->rate, 1, (uint32_t) encoder->samples, .loop = encoder->loop };
  for (size_t i = 0; i <= encoder->loop.start / QOK_VADPCM_FRAME_SAMPLES; i++)
    qok_vadpcm_decode_frames_c (
        &header.codebook, &state, data + i * QOK_VADPCM_FRAME_SIZE, 1, loop_frame);
  return qok_vadpcm_write_file (&header, loop_frame, data, size);
}

static const QokAudioFormat format = {
  .name = "VADPCM",
  .block_samples = BLOCK_SAMPLES,
  .sample_size = sizeof (int16_t),
  .max_samples = UINT32_MAX,
  .max_loop_start = UINT32_MAX - 1,
  .block_size = block_size,
  .encode = encode,
  .decode = decode,
  .train = train,
  .wrap = wrap,
};

QokStatus
qok_vadpcm_encoder_new (
    const QokVadpcmSettings *settings, QokAudioEncoder **encoder, QokError *error)
{
  const Encoder self = {
    { &format, settings->rate, 1, settings->effort, settings->cpu,
        .state_size = sizeof (QokVadpcmState) },
    .header.codebook.predictors = settings->predictors,
  };

  if (settings->predictors < 1 || settings->predictors > QOK_VADPCM_MAX_PREDICTORS)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "VADPCM takes 1 to %d predictors, not %" PRIu32,
        QOK_VADPCM_MAX_PREDICTORS, settings->predictors);
  if (settings->rate < 1 || settings->rate > QOK_VADPCM_MAX_RATE)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "VADPCM takes a rate of 1 to %d Hz, not %" PRIu32,
        QOK_VADPCM_MAX_RATE, settings->rate);
  return qok_audio_encoder_new (&self.base, sizeof self, sizeof (QokSearchSpace), encoder, error);
}
