#include <inttypes.h>
#include <math.h>

#include "common/audio_encoder.h"
#include "common/bytes.h"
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

/* One channel of a frame. */
typedef struct {
  const int16_t *samples;
  size_t count;
  uint8_t *state, *slices;
} Lane;

/* Writes the lane if it costs less than @limit, and moves @voice past it. Returns the cost. */
static float
encode_lane (const Encoder *self, QokEffort effort, const Lane *lane, QokVoice *voice, float limit)
{
  const QokSearch search = { self->kernels, NULL, QOA_SLICE_SAMPLES, plans[effort] };
  const size_t channels = self->base.channels;
  QokSearchSpace *space = self->base.workspace;
  const QokVoice start = *voice;
  const float cost = qok_search (&search, voice, lane->samples, channels, lane->count, space);

  if (cost < limit) {
    for (int i = 0; i < 8; i++)
      qok_write_be16 (lane->state + 2 * i, (uint16_t) start.narrow[i]);
    write_slices (space->slices, lane->count, channels, lane->slices);
  }
  return cost;
}

/* A sound that is under way at its first sample clicks if it starts from silence, so a fitted
 * history is tried as well. */
static void
encode_first_lane (const Encoder *self, QokEffort effort, const Lane *lane, QokVoice *voice)
{
  QokVoice fitted = *voice = initial_voice;

  if (effort != QOK_EFFORT_FAST)
    choose_start (self, lane->samples, lane->count, voice);
  qok_qoa_fit_history (lane->samples, self->base.channels, lane->count, &fitted);
  choose_start (self, lane->samples, lane->count, &fitted);

  const float plain_cost = encode_lane (self, effort, lane, voice, INFINITY);
  const bool better = encode_lane (self, effort, lane, &fitted, plain_cost) < plain_cost;

  /* Any change of state moves all later frames' errors at random, so after a full frame the plain
   * state goes on, and the choice can only gain. Short frames can be joined if theirs runs on. */
  if (better && lane->count < QOK_QOA_FRAME_SAMPLES)
    *voice = fitted;
}

static void
encode (const QokAudioEncoder *encoder, QokEffort effort, void *state, const void *samples,
    size_t count, uint8_t *data)
{
  const Encoder *self = (const Encoder *) encoder;
  uint8_t *states = data + QOK_QOA_FRAME_HEADER_SIZE;
  uint8_t *slices = states + (size_t) encoder->channels * QOA_STATE_SIZE;

  qok_qoa_write_frame_header (encoder->rate, encoder->channels, (uint32_t) count, data);
  for (size_t i = 0; i < encoder->channels; i++) {
    const Lane lane = { (const int16_t *) samples + i, count, states + i * QOA_STATE_SIZE,
      slices + i * QOA_SLICE_SIZE };
    Channel *channel = (Channel *) state + i;
    int16_t *weights = channel->voice.narrow + QOA_WEIGHTS;

    if (!channel->started) {
      encode_first_lane (self, effort, &lane, &channel->voice);
      channel->started = true;
      continue;
    }
    for (int j = 0; j < 4; j++)
      weights[j] = (int16_t) qok_clamp (weights[j], -QOA_MAX_WEIGHT, QOA_MAX_WEIGHT);
    if (effort == QOK_EFFORT_BEST)
      choose_start (self, lane.samples, count, &channel->voice);
    encode_lane (self, effort, &lane, &channel->voice, INFINITY);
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
    QOK_KERNEL (qok_cpu_tier (settings->cpu), qok_qoa_search),
  };

  if (settings->channels < 1 || settings->channels > QOK_QOA_MAX_ENCODER_CHANNELS)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "QOA takes 1 to %d channels, not %" PRIu32,
        QOK_QOA_MAX_ENCODER_CHANNELS, settings->channels);
  if (settings->rate < 1 || settings->rate > QOK_QOA_MAX_RATE)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "QOA takes a rate of 1 to %d Hz, not %" PRIu32,
        QOK_QOA_MAX_RATE, settings->rate);
  return qok_audio_encoder_new (&self.base, sizeof self, sizeof (QokSearchSpace), encoder, error);
}
