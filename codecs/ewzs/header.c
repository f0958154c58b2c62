#include "common/audio_file.h"
#include "common/bytes.h"
#include "ewzs/ewzs.h"

#define MAGIC "EWZS"
#define VERSION 1

enum {
  FLAG_LOW_RATE = 1,
  FLAG_STEREO = 2,
  FLAG_LOOP = 4,
};

bool
qok_ewzs_probe (const uint8_t *data, size_t size)
{
  return size > 4 && qok_may_start_with (data, size, MAGIC) && data[4] == VERSION;
}

QokStatus
qok_ewzs_read_header (const uint8_t *data, size_t size, QokEwzsHeader *header, QokError *error)
{
  if (!qok_may_start_with (data, size, MAGIC))
    return QOK_FAIL (error, QOK_ERROR_FORMAT, "not an EWZS file: the magic is not \"" MAGIC "\"");

  const QokStatus status = qok_check_size (size, QOK_EWZS_HEADER_SIZE, "the EWZS header", error);

  if (status != QOK_OK)
    return status;
  if (data[4] != VERSION)
    return QOK_FAIL (
        error, QOK_ERROR_VERSION, "the EWZS version is %d; only %d is known", data[4], VERSION);

  const unsigned flags = data[5], channels = flags & FLAG_STEREO ? 2 : 1;

  header->info = (QokAudioInfo) {
    .rate = flags & FLAG_LOW_RATE ? QOK_EWZS_LOW_RATE : QOK_EWZS_RATE,
    .channels = channels,
    .samples = qok_read_le32 (data + 8) / channels,
    .data_offset = QOK_EWZS_HEADER_SIZE,
    .unit_size = 1,
    .unit_samples = 2 / channels,
    .loop = { qok_read_le16 (data + 6), UINT32_MAX, flags & FLAG_LOOP ? QOK_LOOP_ENDLESS : 0 },
  };
  qok_audio_info_complete (&header->info);
  return QOK_OK;
}

void
qok_ewzs_write_header (const QokAudioInfo *info, uint8_t *data)
{
  qok_write_be32 (data, qok_read_be32 ((const uint8_t *) MAGIC));
  data[4] = VERSION;
  data[5] = (info->rate == QOK_EWZS_LOW_RATE ? FLAG_LOW_RATE : 0) |
      (info->channels == 2 ? FLAG_STEREO : 0) | (info->loop.count != 0 ? FLAG_LOOP : 0);
  qok_write_le16 (data + 6, (uint16_t) info->loop.start);
  qok_write_le32 (data + 8, info->samples * info->channels);
  qok_write_le32 (data + 12, 0);
}
