#include "common/audio_file.h"
#include "ewzs/ewzs.h"

const int16_t qok_ewzs_steps[EWZS_STEPS] = { 7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25,
  28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97, 107, 118, 130, 143, 157, 173, 190, 209,
  230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724, 796, 876, 963, 1060, 1166, 1282,
  1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894,
  6484, 7132, 7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385,
  24623, 27086, 29794, 32767 };

QOK_INLINE void
decode_bytes (
    QokEwzsState *state, unsigned channels, const uint8_t *data, size_t size, int16_t *samples)
{
  QokEwzsVoice voices[2];

  for (unsigned i = 0; i < channels; i++)
    voices[i] = (QokEwzsVoice) { state->sample[i], QOK_MIN (state->step_index[i], EWZS_STEPS - 1) };
  for (size_t i = 0; i < size; i++) {
    samples[2 * i] = qok_ewzs_advance (&voices[0], data[i] & 15);
    samples[2 * i + 1] = qok_ewzs_advance (&voices[channels - 1], data[i] >> 4);
  }
  for (unsigned i = 0; i < channels; i++) {
    state->sample[i] = (int16_t) voices[i].sample;
    state->step_index[i] = (uint8_t) voices[i].step_index;
  }
}

QokStatus
qok_ewzs_decode (const QokEwzsHeader *header, QokEwzsState *state, const uint8_t *data, size_t size,
    int16_t *samples, size_t capacity, size_t *count, QokCpu cpu, QokError *error)
{
  const QokStatus status = qok_check_capacity (capacity, qok_ewzs_decode_bound (size), error);

  *count = 0;
  if (status != QOK_OK)
    return status;
  if (header->info.channels == 2) {
    decode_bytes (state, 2, data, size, samples);
    *count = size;
  } else {
    decode_bytes (state, 1, data, size, samples);
    *count = 2 * size;
  }
  return QOK_OK;
}

size_t
qok_ewzs_decode_bound (size_t size)
{
  return 2 * size;
}
