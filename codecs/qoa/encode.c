#include <inttypes.h>
#include <math.h>

#include "common/audio_encoder.h"
#include "common/bytes.h"
#include "common/cpu.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qoa/qoa.h"

typedef struct {
  QokAudioEncoder base;
  const QokSearchKernels *kernels;
} Encoder;

typedef struct {
  QokVoice voice;
  bool started;
} Channel;

static const QokSearchPlan plans[] = { { 1, 1 }, { 8, 1 }, { 32, 4 } };
static const QokVoice initial_voice = { .narrow = { 0, 0, 0, 0, 0, 0, -8192, 16384 } };

static size_t
block_size (const QokAudioEncoder *encoder, size_t count)
{
  return qok_qoa_frame_size (encoder->channels, (uint32_t) count);
}

static void
write_slices (const QokSlice *slices, size_t count, size_t channels, uint8_t *data)
{
  for (size_t i = 0; i * QOA_SLICE_SAMPLES < count; i++) {
    const size_t used = QOK_MIN (count - i * QOA_SLICE_SAMPLES, QOA_SLICE_SAMPLES);

    qok_write_be64 (data + i * channels * QOA_SLICE_SIZE,
        (uint64_t) slices[i].header << 60 | slices[i].codes << 3 * (QOA_SLICE_SAMPLES - used));
  }
}

/* A frame stores its state, so it may start from better weights than the last frame left. */
static void
choose_start (const Encoder *self, const int16_t *samples, size_t count, QokVoice *voice)
{
  static const size_t spans[] = { 160, 640, QOK_QOA_FRAME_SAMPLES };
  const QokSearch greedy = { self->kernels, NULL, QOA_SLICE_SAMPLES, plans[QOK_EFFORT_FAST] };
  const size_t channels = self->base.channels;
  QokVoice start = *voice;
  float least = INFINITY;

  for (size_t i = 0; i <= QOK_COUNT (spans); i++) {
    if (i > 0)
      qok_qoa_fit_weights (samples, channels, QOK_MIN (count, spans[i - 1]), &start);

    QokVoice end = start;
    const float cost = qok_search (&greedy, &end, samples, channels, count, self->base.workspace);

    if (cost < least) {
      least = cost;
      *voice = start;
    }
  }
}

static void
encode (const QokAudioEncoder *encoder, QokEffort effort, void *state, const void *samples,
    size_t count, uint8_t *data)
{
  const Encoder *self = (const Encoder *) encoder;
  const QokSearch search = { self->kernels, NULL, QOA_SLICE_SAMPLES, plans[effort] };
  const size_t channels = encoder->channels;
  QokSearchSpace *space = encoder->workspace;
  uint8_t *states = data + QOK_QOA_FRAME_HEADER_SIZE;

  qok_qoa_write_frame_header (encoder->rate, encoder->channels, (uint32_t) count, data);
  for (size_t i = 0; i < channels; i++) {
    Channel *channel = (Channel *) state + i;
    int16_t *stored = channel->voice.narrow;

    if (!channel->started)
      channel->voice = initial_voice;
    for (int j = QOA_WEIGHTS; j < QOA_WEIGHTS + 4; j++)
      stored[j] = (int16_t) qok_clamp (stored[j], -QOA_MAX_WEIGHT, QOA_MAX_WEIGHT);
    if (effort == QOK_EFFORT_BEST || (effort == QOK_EFFORT_NORMAL && !channel->started))
      choose_start (self, (const int16_t *) samples + i, count, &channel->voice);
    channel->started = true;
    for (int j = 0; j < 8; j++)
      qok_write_be16 (states + i * QOA_STATE_SIZE + 2 * j, (uint16_t) stored[j]);
    qok_search (&search, &channel->voice, (const int16_t *) samples + i, channels, count, space);
    write_slices (
        space->slices, count, channels, states + channels * QOA_STATE_SIZE + i * QOA_SLICE_SIZE);
  }
}

static void
decode (
    const QokAudioEncoder *encoder, void *state, const uint8_t *data, size_t size, void *samples)
{
  size_t count;

  qok_qoa_decode (
      data, size, samples, QOK_QOA_FRAME_SAMPLES * encoder->channels, &count, encoder->cpu, NULL);
}

static const QokAudioFormat format = {
  .name = "QOA",
  .block_samples = QOK_QOA_FRAME_SAMPLES,
  .sample_size = sizeof (int16_t),
  .max_samples = UINT64_MAX,
  .block_size = block_size,
  .encode = encode,
  .decode = decode,
};

QokStatus
qok_qoa_encoder_new (const QokQoaSettings *settings, QokAudioEncoder **encoder, QokError *error)
{
  Encoder self = {
    { &format, settings->rate, settings->channels, settings->effort, settings->cpu,
        .state_size = settings->channels * sizeof (Channel) },
    &qok_qoa_search_c,
  };

  if (settings->channels < 1 || settings->channels > QOK_QOA_MAX_ENCODER_CHANNELS)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "QOA takes 1 to %d channels, not %" PRIu32,
        QOK_QOA_MAX_ENCODER_CHANNELS, settings->channels);
  if (settings->rate < 1 || settings->rate > QOK_QOA_MAX_RATE)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "QOA takes a rate of 1 to %d Hz, not %" PRIu32,
        QOK_QOA_MAX_RATE, settings->rate);
#if QOK_HAVE_AVX2
  if (qok_cpu_has_avx2 (settings->cpu))
    self.kernels = &qok_qoa_search_avx2;
#endif
  return qok_audio_encoder_new (&self.base, sizeof self, sizeof (QokSearchSpace), encoder, error);
}
