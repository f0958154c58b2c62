#include "common/audio_file.h"
#include "common/bytes.h"
#include "qoa/qoa.h"

/* round ((scale + 1) ^ 2.75) times 0.75, 2.5, 4.5 and 7, with ties rounded away from zero. */
const int32_t qok_qoa_residuals[QOA_SCALES][8] = {
  { 1, -1, 3, -3, 5, -5, 7, -7 },
  { 5, -5, 18, -18, 32, -32, 49, -49 },
  { 16, -16, 53, -53, 95, -95, 147, -147 },
  { 34, -34, 113, -113, 203, -203, 315, -315 },
  { 63, -63, 210, -210, 378, -378, 588, -588 },
  { 104, -104, 345, -345, 621, -621, 966, -966 },
  { 158, -158, 528, -528, 950, -950, 1477, -1477 },
  { 228, -228, 760, -760, 1368, -1368, 2128, -2128 },
  { 316, -316, 1053, -1053, 1895, -1895, 2947, -2947 },
  { 422, -422, 1405, -1405, 2529, -2529, 3934, -3934 },
  { 548, -548, 1828, -1828, 3290, -3290, 5117, -5117 },
  { 696, -696, 2320, -2320, 4176, -4176, 6496, -6496 },
  { 868, -868, 2893, -2893, 5207, -5207, 8099, -8099 },
  { 1064, -1064, 3548, -3548, 6386, -6386, 9933, -9933 },
  { 1286, -1286, 4288, -4288, 7718, -7718, 12005, -12005 },
  { 1536, -1536, 5120, -5120, 9216, -9216, 14336, -14336 },
};

/* Weights are unsigned because a hostile stream can make the prediction wrap. */
typedef struct {
  int32_t history[4];
  uint32_t weights[4];
} Predictor;

QOK_INLINE int16_t
decode_sample (Predictor *p, int32_t residual)
{
  const int32_t delta = residual >> 4;
  uint32_t sum = 0;

  for (int i = 0; i < 4; i++) {
    sum += p->weights[i] * (uint32_t) p->history[i];
    p->weights[i] += (uint32_t) qok_with_sign (delta, p->history[i]);
  }
  for (int i = 0; i < 3; i++)
    p->history[i] = p->history[i + 1];
  p->history[3] = qok_clamp_s16 (((int32_t) sum >> 13) + residual);
  return (int16_t) p->history[3];
}

static void
decode_lane (const QokQoaLane *lane, size_t channels, size_t samples)
{
  Predictor predictor;

  for (int i = 0; i < 4; i++) {
    predictor.history[i] = (int16_t) qok_read_be16 (lane->state + 2 * i);
    predictor.weights[i] = (uint32_t) (int16_t) qok_read_be16 (lane->state + 8 + 2 * i);
  }
  for (size_t done = 0, row = 0; done < samples; row += channels * QOA_SLICE_SIZE) {
    const size_t end = QOK_MIN (samples, done + QOA_SLICE_SAMPLES);
    uint64_t slice = qok_read_be64 (lane->slices + row);
    const int32_t *residuals = qok_qoa_residuals[slice >> 60];

    for (slice <<= 4; done < end; done++, slice <<= 3)
      lane->samples[done * channels] = decode_sample (&predictor, residuals[slice >> 61]);
  }
}

void
qok_qoa_decode_lanes_c (const QokQoaLane *lanes, unsigned count, size_t channels, size_t samples)
{
  for (unsigned i = 0; i < count; i++)
    decode_lane (&lanes[i], channels, samples);
}

/* Lanes that wait for enough others of the same length. */
typedef struct {
  QokQoaDecodeLanes *decode;
  QokQoaLane lanes[QOA_LANES];
  unsigned count;
  QokQoaFrame frame;
} Batch;

static void
flush (Batch *batch)
{
  if (batch->count > 0)
    batch->decode (batch->lanes, batch->count, batch->frame.channels, batch->frame.samples);
  batch->count = 0;
}

static void
add_frame (Batch *batch, const QokQoaFrame *frame, const uint8_t *data, int16_t *samples)
{
  const uint8_t *states = data + QOK_QOA_FRAME_HEADER_SIZE;
  const uint8_t *slices = states + frame->channels * QOA_STATE_SIZE;

  if (frame->samples != batch->frame.samples)
    flush (batch);
  batch->frame = *frame;
  for (size_t i = 0; i < frame->channels; i++) {
    batch->lanes[batch->count++] =
        (QokQoaLane) { states + i * QOA_STATE_SIZE, slices + i * QOA_SLICE_SIZE, samples + i };
    if (batch->count == QOA_LANES)
      flush (batch);
  }
}

static QokStatus
check_frame (const QokQoaFrame *frame, const QokQoaFrame *last, size_t size, QokError *error)
{
  if (last->channels != 0 && (frame->channels != last->channels || frame->rate != last->rate))
    return QOK_FAIL (
        error, QOK_ERROR_ARGUMENT, "the rate or channel count changes between the QOA frames");
  return qok_check_size (size, frame->size, "a QOA frame", error);
}

QokStatus
qok_qoa_decode (const uint8_t *data, size_t size, int16_t *samples, size_t capacity, size_t *count,
    QokCpu cpu, QokError *error)
{
  const QokCpu tier = qok_cpu_tier (cpu);
  Batch batch = { .decode = QOK_KERNEL (tier, qok_qoa_decode_lanes) };
  QokStatus status = QOK_OK;
  QokQoaFrame frame;

  *count = 0;
  for (; size > 0; data += frame.size, size -= frame.size) {
    status = qok_qoa_read_frame_header (data, size, &frame, error);
    if (status == QOK_OK)
      status = check_frame (&frame, &batch.frame, size, error);
    if (status == QOK_OK)
      status = qok_check_capacity (capacity, (*count + frame.samples) * frame.channels, error);
    if (status != QOK_OK)
      break;
    add_frame (&batch, &frame, data, samples + *count * frame.channels);
    *count += frame.samples;
  }
  flush (&batch);
  return status;
}

size_t
qok_qoa_decode_bound (size_t size)
{
  return size / QOA_SLICE_SIZE * QOA_SLICE_SAMPLES;
}
