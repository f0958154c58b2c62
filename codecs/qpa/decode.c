#include <inttypes.h>

#include "common/audio_file.h"
#include "common/bytes.h"
#include "qpa/qpa.h"

#define DEFY_MAGIC "defydefy    "
#define DEFY_SIZE (QOK_QPA_HEADER_BOUND - QPA_HEADER_SIZE)

static const QokQpaLevel levels[QOK_QPA_MAX_QUALITY] = {
  { 4, 1, 28, { 0x20 } },
  { 4, 2, 14, { 0x10, 0x40 } },
  { 2, 3, 10, { 0x60, 0x14b, 0x28f, 0x400 } },
  { 5, 3, 9, { 0x02, 0x08, 0x0f, 0x18 } },
  { 4, 4, 7, { 0x06, 0x14, 0x24, 0x35, 0x47, 0x5a, 0x6d, 0x80 } },
};

const QokQpaLevel *
qok_qpa_level (uint32_t quality, QokError *error)
{
  if (quality < 1 || quality > QOK_QPA_MAX_QUALITY)
    return QOK_FAIL (
        error, NULL, "QPA's quality is 1 to %d, not %" PRIu32, QOK_QPA_MAX_QUALITY, quality);
  return &levels[quality - 1];
}

bool
qok_qpa_probe (const uint8_t *data, size_t size)
{
  QokQpaHeader header;
  const QokStatus status = qok_qpa_read_header (data, size, &header, NULL);

  return status == QOK_OK || (status == QOK_NEED_MORE && size >= strlen (DEFY_MAGIC));
}

QokStatus
qok_qpa_read_header (const uint8_t *data, size_t size, QokQpaHeader *header, QokError *error)
{
  const size_t start = size > 0 && qok_may_start_with (data, size, DEFY_MAGIC) ? DEFY_SIZE : 0;

  if (size > start && !qok_may_start_with (data + start, size - start, "qpa"))
    return QOK_FAIL (
        error, QOK_ERROR_FORMAT, "not a QPA file: the magic is not \"qpa1\" to \"qpa5\"");

  const QokStatus status = qok_check_size (size, start + QPA_HEADER_SIZE, "the QPA header", error);

  if (status != QOK_OK)
    return status;

  const uint8_t digit = data[start + 3];
  const uint32_t quality = (uint32_t) digit - '0', samples = qok_read_le32 (data + start + 4);
  const QokQpaLevel *level = qok_qpa_level (quality, NULL);

  if (!level)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "the quality level in the QPA magic is '%c', not 1 to %d",
        digit >= ' ' && digit <= '~' ? digit : '?', QOK_QPA_MAX_QUALITY);
  if (samples > QOK_QPA_MAX_SAMPLES)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "the QPA sample count is %" PRIu32 ", above the format's limit of %d", samples,
        QOK_QPA_MAX_SAMPLES);
  header->quality = quality;
  header->info = (QokAudioInfo) { .rate = QOK_QPA_RATE,
    .channels = 1,
    .samples = samples,
    .data_offset = start + QPA_HEADER_SIZE,
    .unit_size = QPA_SLICE_SIZE,
    .unit_samples = level->slice_samples };
  qok_audio_info_complete (&header->info);
  return QOK_OK;
}

static void
decode_slice (const QokQpaLevel *level, QokQpaState *state, uint32_t slice, uint8_t *samples)
{
  const unsigned scale = slice >> (32 - level->scale_bits);
  QokQpaState now = *state;

  slice <<= level->scale_bits;
  for (unsigned i = 0; i < level->slice_samples; i++, slice <<= level->code_bits) {
    const int32_t residual = qok_qpa_residual (level, scale, slice >> (32 - level->code_bits));
    const int32_t sample = qok_qpa_sample (qok_qpa_predict (now.history, now.weights), residual);

    qok_qpa_update (now.history, now.weights, sample, residual);
    samples[i] = (uint8_t) ((sample >> 16) + 128);
  }
  *state = now;
}

QokStatus
qok_qpa_decode (const QokQpaHeader *header, QokQpaState *state, const uint8_t *data, size_t size,
    uint8_t *samples, size_t capacity, size_t *count, QokCpu cpu, QokError *error)
{
  const QokQpaLevel *level = qok_qpa_level (header->quality, error);
  const size_t slices = size / QPA_SLICE_SIZE;

  *count = 0;
  if (!level || qok_check_capacity (capacity, slices * level->slice_samples, error) != QOK_OK)
    return QOK_ERROR_ARGUMENT;
  for (size_t i = 0; i < slices; i++, *count += level->slice_samples)
    decode_slice (level, state, qok_read_le32 (data + i * QPA_SLICE_SIZE), samples + *count);
  return QOK_OK;
}

size_t
qok_qpa_decode_bound (size_t size)
{
  return size / QPA_SLICE_SIZE * levels[0].slice_samples;
}
