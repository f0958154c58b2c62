/* The file header and frame headers. */
#include <inttypes.h>

#include "common/audio_file.h"
#include "common/bytes.h"
#include "qoa/qoa.h"

#define MAGIC "qoaf"
#define MAX_SIZE_FIELD 0xffff

size_t
qok_qoa_frame_size (uint32_t channels, uint32_t samples)
{
  const size_t slices = QOK_DIV_UP ((size_t) samples, QOA_SLICE_SAMPLES);

  return QOK_QOA_FRAME_HEADER_SIZE + channels * (QOA_STATE_SIZE + slices * QOA_SLICE_SIZE);
}

bool
qok_qoa_probe (const uint8_t *data, size_t size)
{
  QokQoaFrame frame;
  uint32_t samples;

  return qok_qoa_read_header (data, size, &samples, NULL) == QOK_OK &&
      qok_qoa_read_frame_header (
          data + QOK_QOA_HEADER_SIZE, size - QOK_QOA_HEADER_SIZE, &frame, NULL) == QOK_OK;
}

QokStatus
qok_qoa_read_header (const uint8_t *data, size_t size, uint32_t *samples, QokError *error)
{
  if (!qok_may_start_with (data, size, MAGIC))
    return QOK_FAIL (error, QOK_ERROR_FORMAT, "not a QOA file: the magic is not \"" MAGIC "\"");

  const QokStatus status = qok_check_size (size, QOK_QOA_HEADER_SIZE, "the QOA header", error);

  if (status == QOK_OK)
    *samples = qok_read_be32 (data + 4);
  return status;
}

void
qok_qoa_write_header (uint64_t samples, uint8_t *data)
{
  qok_write_be32 (data, qok_read_be32 ((const uint8_t *) MAGIC));
  qok_write_be32 (data + 4, samples > UINT32_MAX ? 0 : (uint32_t) samples);
}

QokStatus
qok_qoa_read_frame_header (const uint8_t *data, size_t size, QokQoaFrame *frame, QokError *error)
{
  const QokStatus status =
      qok_check_size (size, QOK_QOA_FRAME_HEADER_SIZE, "a QOA frame header", error);

  if (status != QOK_OK)
    return status;

  const uint32_t channels = data[0], rate = qok_read_be32 (data) & QOK_QOA_MAX_RATE;
  const uint32_t samples = qok_read_be16 (data + 4);
  const size_t field = qok_read_be16 (data + 6), needed = qok_qoa_frame_size (channels, samples);
  const bool unsized = field == 0 && needed > MAX_SIZE_FIELD;
  /* A short frame may carry spare slices, up to those of a full one. */
  const size_t most = qok_qoa_frame_size (channels, QOK_MAX (samples, QOK_QOA_FRAME_SAMPLES));

  if (channels == 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a QOA frame's channel count is 0");
  if (rate == 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a QOA frame's sample rate is 0");
  if (samples == 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a QOA frame's sample count is 0");
  if (!unsized && (field < needed || field > most || field % QOA_SLICE_SIZE != 0))
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "a QOA frame size is %zu, but a sample count of %" PRIu32 " and a channel count of %" PRIu32
        " take %zu bytes",
        field, samples, channels, needed);
  *frame = (QokQoaFrame) { rate, channels, samples, unsized ? needed : field,
    unsized || samples > QOK_QOA_FRAME_SAMPLES };
  return QOK_OK;
}

void
qok_qoa_write_frame_header (uint32_t rate, uint32_t channels, uint32_t samples, uint8_t *data)
{
  const size_t size = qok_qoa_frame_size (channels, samples);

  qok_write_be32 (data, channels << 24 | (rate & QOK_QOA_MAX_RATE));
  qok_write_be16 (data + 4, (uint16_t) samples);
  qok_write_be16 (data + 6, size > MAX_SIZE_FIELD ? 0 : (uint16_t) size);
}

size_t
qok_qoa_find_frame (const uint8_t *data, size_t size)
{
  size_t offset = 0;

  for (; size - offset >= QOK_QOA_FRAME_HEADER_SIZE; offset++) {
    const uint8_t *at = data + offset;
    QokQoaFrame frame;

    if (qok_read_be16 (at + 6) == qok_qoa_frame_size (at[0], qok_read_be16 (at + 4)) &&
        qok_qoa_read_frame_header (at, size - offset, &frame, NULL) == QOK_OK && !frame.oversized)
      break;
  }
  return offset;
}
