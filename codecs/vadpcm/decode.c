#include <inttypes.h>

#include "common/audio_file.h"
#include "vadpcm/vadpcm.h"

/* Decodes 8 samples. The sums are unsigned because a hostile codebook can make them wrap. */
QOK_INLINE void
decode_vector (const int16_t (*vectors)[8], unsigned order, unsigned scale, const uint8_t *data,
    int16_t history[8])
{
  uint32_t sums[8] = { 0 };

  for (unsigned i = 0; i < order; i++) {
    for (int j = 0; j < 8; j++)
      sums[j] += (uint32_t) (vectors[i][j] * history[8 - order + i]);
  }
#pragma GCC unroll 8
  for (int i = 0; i < 8; i++) {
    const int32_t residual = ((int8_t) (data[i / 2] << i % 2 * 4) >> 4) * (1 << scale);

    history[i] = (int16_t) qok_clamp_s16 (((int32_t) sums[i] >> VADPCM_FRACTION_BITS) + residual);
    for (int j = i + 1; order > 0 && j < 8; j++)
      sums[j] += (uint32_t) (vectors[order - 1][j - i - 1] * residual);
  }
}

QOK_INLINE void
decode_frames (const QokVadpcmCodebook *codebook, unsigned order, QokVadpcmState *state,
    const uint8_t *data, size_t count, int16_t *samples)
{
  QokVadpcmState now = *state;

  for (; count > 0; count--, data += QOK_VADPCM_FRAME_SIZE) {
    for (int half = 0; half < 2; half++, samples += 8) {
      decode_vector (
          codebook->vectors[data[0] & 15], order, data[0] >> 4, data + 1 + 4 * half, now.history);
      memcpy (samples, now.history, sizeof now.history);
    }
  }
  *state = now;
}

void
qok_vadpcm_decode_frames_c (const QokVadpcmCodebook *codebook, QokVadpcmState *state,
    const uint8_t *data, size_t count, int16_t *samples)
{
  /* Every known encoder writes order 2. */
  if (codebook->order == 2)
    decode_frames (codebook, 2, state, data, count, samples);
  else
    decode_frames (codebook, codebook->order, state, data, count, samples);
}

static size_t
count_valid_frames (const uint8_t *data, size_t count, unsigned predictors)
{
  size_t valid = 0;

  for (; valid < count; valid++, data += QOK_VADPCM_FRAME_SIZE) {
    if (data[0] >> 4 > VADPCM_MAX_SCALE || (data[0] & 15u) >= predictors)
      break;
  }
  return valid;
}

static QokStatus
report_frame (uint8_t control, uint32_t predictors, QokError *error)
{
  if ((control & 15u) >= predictors)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "a VADPCM frame's predictor index is %d, but the codebook has %" PRIu32 " predictors",
        control & 15, predictors);
  return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a VADPCM frame's scale is %d, not 0 to %d",
      control >> 4, VADPCM_MAX_SCALE);
}

QokStatus
qok_vadpcm_decode (const QokVadpcmHeader *header, QokVadpcmState *state, const uint8_t *data,
    size_t size, int16_t *samples, size_t capacity, size_t *count, QokCpu cpu, QokError *error)
{
  const QokVadpcmCodebook *codebook = &header->codebook;
  const size_t frames = size / QOK_VADPCM_FRAME_SIZE;
  const QokCpu tier = qok_cpu_tier (cpu);
  QokVadpcmDecodeFrames *decode = QOK_KERNEL (tier, qok_vadpcm_decode_frames);
  QokStatus status = qok_check_capacity (capacity, qok_vadpcm_decode_bound (size), error);

  *count = 0;
  if (status != QOK_OK)
    return status;
  if (codebook->order > QOK_VADPCM_MAX_ORDER || codebook->predictors > QOK_VADPCM_MAX_PREDICTORS)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the VADPCM codebook is not valid");
  for (size_t done = 0; done < frames;) {
    const uint8_t *frame = data + done * QOK_VADPCM_FRAME_SIZE;
    int16_t *out = samples + done * QOK_VADPCM_FRAME_SAMPLES;
    const size_t valid = count_valid_frames (frame, frames - done, codebook->predictors);

    if (valid > 0) {
      decode (codebook, state, frame, valid, out);
      done += valid;
      continue;
    }
    if (status == QOK_OK)
      status = report_frame (frame[0], codebook->predictors, error);
    memset (out, 0, QOK_VADPCM_FRAME_SAMPLES * sizeof *out);
    *state = (QokVadpcmState) { 0 };
    done++;
  }
  *count = frames * QOK_VADPCM_FRAME_SAMPLES;
  return status;
}

size_t
qok_vadpcm_decode_bound (size_t size)
{
  return size / QOK_VADPCM_FRAME_SIZE * QOK_VADPCM_FRAME_SAMPLES;
}
