#include "common/audio_encoder.h"
#include "common/bytes.h"
#include "common/search_kernels.h"
#include "qpa/qpa.h"

/* Whole slices at every level, and few enough of the shortest for one search. */
#define BLOCK_SAMPLES 1260

/* In the search, a voice is a QokQpaState: wide[0..3] is the history, wide[4..7] the weights. */
#define WEIGHTS 4

typedef struct {
  QokAudioEncoder base;
  QokQpaHeader header;
  const QokQpaLevel *level;
  int32_t residuals[QPA_MAX_SCALES][QPA_MAX_CODES];
} Encoder;

static const QokSearchPlan plans[] = { { 1, 1 }, { 8, 3 }, { 64, 6 } };

QOK_INLINE int32_t
predict (QokStep step, const QokVoice *voice)
{
  return qok_qpa_predict (voice->wide, voice->wide + WEIGHTS);
}

/* The decoder rounds down, so the aim is half a step above the input. */
QOK_INLINE int32_t
aim (QokStep step)
{
  return step.wanted * QPA_ONE + QPA_ONE / 2;
}

QOK_INLINE int32_t
ideal_residual (QokStep step, int32_t prediction)
{
  return aim (step) - qok_clamp (prediction, INT32_MIN / 2, INT32_MAX / 2);
}

QOK_INLINE int32_t
nearest (QokStep step, int32_t prediction)
{
  const Encoder *self = step.tables;

  return qok_signed_nearest (self->residuals[step.header], 1u << (self->level->code_bits - 1),
      ideal_residual (step, prediction));
}

QOK_INLINE void
bracket (QokStep step, int32_t prediction, int32_t codes[2])
{
  const Encoder *self = step.tables;

  qok_signed_bracket (self->residuals[step.header], 1u << (self->level->code_bits - 1),
      ideal_residual (step, prediction), codes);
}

QOK_INLINE QokOption
rebuild (QokStep step, int32_t prediction, int32_t code)
{
  const Encoder *self = step.tables;
  const int32_t residual = self->residuals[step.header][code];
  const int32_t sample = qok_qpa_sample (prediction, residual);
  /* The error before rounding breaks the many ties, in favor of a better history. */
  const float fine = qok_square (aim (step) - sample) / (16.0f * QPA_ONE * QPA_ONE);

  return (QokOption) { code, residual, sample, qok_square (step.wanted - (sample >> 16)) + fine };
}

QOK_INLINE void
advance (QokStep step, QokVoice *voice, QokOption option)
{
  qok_qpa_update (voice->wide, voice->wide + WEIGHTS, option.sample, option.residual);
}

QOK_INLINE QokModel
model_for (const QokTarget *target)
{
  const Encoder *self = target->tables;

  return (QokModel) { self->level->code_bits, predict, nearest, bracket, rebuild, advance, NULL };
}

static unsigned
shortlist (const QokTarget *target, const QokPath *from, unsigned wanted, QokPath *paths)
{
  const Encoder *self = target->tables;
  const QokModel model = model_for (target);
  const unsigned count = 1u << self->level->scale_bits;
  uint8_t scales[QPA_MAX_SCALES];

  qok_headers_around (from->slice.header, count, scales);
  return qok_run_shortlist (&model, target, scales, count, &from->voice, wanted, paths);
}

static void
extend (const QokTarget *target, unsigned scale, const QokPath *from, unsigned width, QokPath *to)
{
  const QokModel model = model_for (target);

  qok_run_beam (&model, target, scale, from, width, to);
}

static size_t
block_size (const QokAudioEncoder *encoder, size_t count)
{
  return QOK_DIV_UP (count, ((const Encoder *) encoder)->level->slice_samples) * QPA_SLICE_SIZE;
}

static void
encode (const QokAudioEncoder *encoder, QokEffort effort, void *state, const void *samples,
    size_t count, uint8_t *data)
{
  static const QokSearchKernels kernels = { shortlist, extend };
  const QokQpaLevel *level = ((const Encoder *) encoder)->level;
  const QokSearch search = { &kernels, encoder, level->slice_samples, plans[effort] };
  QokSearchSpace *space = encoder->workspace;
  int16_t centered[BLOCK_SAMPLES] = { 0 };

  for (size_t i = 0; i < count; i++)
    centered[i] = (int16_t) (((const uint8_t *) samples)[i] - 128);
  qok_search (&search, state, centered, 1, count, space);
  for (size_t i = 0; i * level->slice_samples < count; i++) {
    const size_t used = QOK_MIN (count - i * level->slice_samples, level->slice_samples);
    const unsigned room = 32 - level->scale_bits;

    qok_write_le32 (data + i * QPA_SLICE_SIZE,
        (uint32_t) space->slices[i].header << room |
            (uint32_t) space->slices[i].codes << (room - used * level->code_bits));
  }
}

static void
decode (
    const QokAudioEncoder *encoder, void *state, const uint8_t *data, size_t size, void *samples)
{
  QokQpaState now;
  size_t count;

  memcpy (&now, state, sizeof now);
  qok_qpa_decode (&((const Encoder *) encoder)->header, &now, data, size, samples, BLOCK_SAMPLES,
      &count, encoder->cpu, NULL);
  memcpy (state, &now, sizeof now);
}

static size_t
wrap (const QokAudioEncoder *encoder, uint8_t *data, size_t size)
{
  const uint8_t magic[4] = { 'q', 'p', 'a', '0' + ((const Encoder *) encoder)->header.quality };

  memmove (data + QPA_HEADER_SIZE, data, size);
  memcpy (data, magic, sizeof magic);
  qok_write_le32 (data + 4, (uint32_t) encoder->samples);
  return QPA_HEADER_SIZE + size;
}

static const QokAudioFormat format = {
  .name = "QPA",
  .block_samples = BLOCK_SAMPLES,
  .sample_size = 1,
  .max_samples = QOK_QPA_MAX_SAMPLES,
  .block_size = block_size,
  .encode = encode,
  .decode = decode,
  .wrap = wrap,
};

QokStatus
qok_qpa_encoder_new (const QokQpaSettings *settings, QokAudioEncoder **encoder, QokError *error)
{
  Encoder self = {
    { &format, QOK_QPA_RATE, 1, settings->effort, settings->cpu, .state_size = sizeof (QokVoice) },
    .header.quality = settings->quality,
    .level = qok_qpa_level (settings->quality, error),
  };

  if (!self.level)
    return QOK_ERROR_LIMIT;
  for (unsigned scale = 0; scale < 1u << self.level->scale_bits; scale++) {
    for (unsigned code = 0; code < 1u << self.level->code_bits; code++)
      self.residuals[scale][code] = qok_qpa_residual (self.level, scale, code);
  }
  return qok_audio_encoder_new (&self.base, sizeof self, sizeof (QokSearchSpace), encoder, error);
}
