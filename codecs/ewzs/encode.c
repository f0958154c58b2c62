#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/audio_encoder.h"
#include "common/status.h"
#include "ewzs/ewzs.h"

/* IMA's plain encoder: a long division of the difference by the step. */
static void
choose_greedily (
    QokEwzsVoice voice, const int16_t *samples, size_t stride, size_t count, uint8_t *codes)
{
  for (size_t i = 0; i < count; i++) {
    const int difference = samples[i * stride] - voice.sample;
    int rest = abs (difference), step = qok_ewzs_steps[voice.step_index];
    unsigned code = difference < 0 ? EWZS_SIGN : 0;

    for (unsigned bit = 4; bit > 0; bit >>= 1, step >>= 1) {
      const bool fits = rest >= step;

      code |= fits * bit;
      rest -= fits * step;
    }
    codes[i] = (uint8_t) code;
    qok_ewzs_advance (&voice, code);
  }
}

static size_t
block_size (const QokAudioEncoder *encoder, size_t count)
{
  return QOK_DIV_UP (count * encoder->channels, 2);
}

static void
encode (const QokAudioEncoder *encoder, QokEffort effort, void *state, const void *samples,
    size_t count, uint8_t *data)
{
  const size_t channels = encoder->channels;
  QokEwzsState *now = state;
  uint8_t codes[EWZS_BLOCK_SAMPLES];

  memset (data, 0, block_size (encoder, count));
  for (size_t channel = 0; channel < channels; channel++) {
    const int16_t *first = (const int16_t *) samples + channel;
    QokEwzsVoice voice = { now->sample[channel], now->step_index[channel] };

    choose_greedily (voice, first, channels, count, codes);
    if (effort != QOK_EFFORT_FAST)
      qok_ewzs_search (encoder->workspace, effort, voice, first, channels, count, codes);
    for (size_t i = 0, nibble = channel; i < count; i++, nibble += channels) {
      data[nibble / 2] |= (uint8_t) (codes[i] << nibble % 2 * 4);
      qok_ewzs_advance (&voice, codes[i]);
    }
    now->sample[channel] = (int16_t) voice.sample;
    now->step_index[channel] = (uint8_t) voice.step_index;
  }
}

static void
decode (
    const QokAudioEncoder *encoder, void *state, const uint8_t *data, size_t size, void *samples)
{
  const QokEwzsHeader header = { .info.channels = encoder->channels };
  size_t count;

  qok_ewzs_decode (&header, state, data, size, samples, EWZS_BLOCK_SAMPLES * encoder->channels,
      &count, encoder->cpu, NULL);
}

static size_t
wrap (const QokAudioEncoder *encoder, uint8_t *data, size_t size)
{
  const QokAudioInfo info = { encoder->rate, encoder->channels, (uint32_t) encoder->samples,
    .loop = encoder->loop };

  memmove (data + QOK_EWZS_HEADER_SIZE, data, size);
  qok_ewzs_write_header (&info, data);
  return QOK_EWZS_HEADER_SIZE + size;
}

static const QokAudioFormat format = {
  .name = "EWZS",
  .block_samples = EWZS_BLOCK_SAMPLES,
  .sample_size = sizeof (int16_t),
  .max_samples = UINT32_MAX,
  .max_loop_start = QOK_EWZS_MAX_LOOP_START,
  .block_size = block_size,
  .encode = encode,
  .decode = decode,
  .wrap = wrap,
};

QokStatus
qok_ewzs_encoder_new (const QokEwzsSettings *settings, QokAudioEncoder **encoder, QokError *error)
{
  const QokAudioEncoder self = { &format, settings->rate, settings->channels, settings->effort,
    settings->cpu, .state_size = sizeof (QokEwzsState) };

  if (settings->channels != 1 && settings->channels != 2)
    return QOK_FAIL (
        error, QOK_ERROR_LIMIT, "EWZS takes 1 or 2 channels, not %" PRIu32, settings->channels);
  if (settings->rate != QOK_EWZS_RATE && settings->rate != QOK_EWZS_LOW_RATE)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "EWZS takes a rate of %d or %d Hz, not %" PRIu32,
        QOK_EWZS_RATE, QOK_EWZS_LOW_RATE, settings->rate);
  return qok_audio_encoder_new (&self, sizeof self, sizeof (QokEwzsTrellis), encoder, error);
}
