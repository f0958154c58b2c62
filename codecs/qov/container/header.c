/* The file header, chunk headers, SYNC and index entries. */
#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/frame_rate.h"

#include <inttypes.h>
#include <string.h>

#define MAGIC_SIZE 4

enum {
  HAS_ALPHA = 0x01,
  HAS_MOTION = 0x02,
  HAS_INDEX = 0x04,
  HAS_B_FRAMES = 0x08,
};

static QokStatus
check_version (int version, QokError *error)
{
  if (version == 3)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "QOV version 3 (lossy DCT) is not supported, only versions 1 and 2");
  if (version != 1 && version != 2)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "QOV version %d is unknown; versions 1 and 2 are supported", version);
  return QOK_OK;
}

QokStatus
qok_qov_info_check (const QokQovInfo *info, uint64_t max_pixels, QokError *error)
{
  const QokStatus status = check_version (info->version, error);

  if (status != QOK_OK)
    return status;
  if (info->audio_channels > QOK_QOV_MAX_CHANNELS)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "the audio has %" PRIu32 " channels, and QOV holds at most %d", info->audio_channels,
        QOK_QOV_MAX_CHANNELS);
  if (info->audio_channels && (info->audio_rate == 0 || info->audio_rate > QOK_QOV_MAX_AUDIO_RATE))
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "the audio rate is %" PRIu32 " Hz, and must be from 1 to %d", info->audio_rate,
        QOK_QOV_MAX_AUDIO_RATE);
  return qok_qov_format_check (&info->format, max_pixels, error);
}

static QokQovInfo
parse_header (const uint8_t *data)
{
  const QokFraction rate = { qok_read_be16 (data + 10), qok_read_be16 (data + 12) };

  return (QokQovInfo){
    .version = data[4],
    .format.alpha = data[5] & HAS_ALPHA,
    .has_motion = data[5] & HAS_MOTION,
    .has_index = data[5] & HAS_INDEX,
    .has_b_frames = data[5] & HAS_B_FRAMES,
    .format.width = qok_read_be16 (data + 6),
    .format.height = qok_read_be16 (data + 8),
    .frame_rate = rate.num && rate.den ? rate : (QokFraction){ 0, 1 },
    .total_frames = qok_read_be32 (data + 14),
    .audio_channels = data[18],
    .audio_rate = data[18] ? qok_read_be32 (data + 18) & QOK_QOV_MAX_AUDIO_RATE : 0,
    .format.colorspace = data[22],
  };
}

QokStatus
qok_qov_read_header (
    const uint8_t *data, size_t size, uint64_t max_pixels, QokQovInfo *info, QokError *error)
{
  if (size > 0 && memcmp (data, QOK_QOV_MAGIC, QOK_MIN (size, MAGIC_SIZE)) != 0)
    return QOK_FAIL (
        error, QOK_ERROR_FORMAT, "not a QOV file: it does not start with \"" QOK_QOV_MAGIC "\"");

  QokStatus status = size > MAGIC_SIZE ? check_version (data[4], error) : QOK_OK;

  if (status != QOK_OK)
    return status;
  if (size < QOK_QOV_HEADER_SIZE)
    return QOK_FAIL (error, QOK_NEED_MORE, "the QOV header ends after %zu of its %d bytes", size,
        QOK_QOV_HEADER_SIZE);

  const QokQovInfo parsed = parse_header (data);

  status = qok_qov_info_check (&parsed, max_pixels, error);
  if (status == QOK_OK)
    *info = parsed;
  return status;
}

size_t
qok_qov_write_header (const QokQovInfo *info, uint8_t *out)
{
  const QokFraction rate = qov_header_frame_rate (info->frame_rate);

  memcpy (out, QOK_QOV_MAGIC, sizeof QOK_QOV_MAGIC - 1);
  out[4] = (uint8_t) info->version;
  out[5] = info->format.alpha * HAS_ALPHA | info->has_motion * HAS_MOTION |
      info->has_index * HAS_INDEX | info->has_b_frames * HAS_B_FRAMES;
  qok_write_be16 (out + 6, (uint16_t) info->format.width);
  qok_write_be16 (out + 8, (uint16_t) info->format.height);
  qok_write_be16 (out + 10, (uint16_t) rate.num);
  qok_write_be16 (out + 12, (uint16_t) rate.den);
  qok_write_be32 (out + 14, info->total_frames);
  qok_write_be32 (
      out + 18, info->audio_channels ? info->audio_channels << 24 | info->audio_rate : 0);
  out[22] = (uint8_t) info->format.colorspace;
  out[23] = 0;
  return QOK_QOV_HEADER_SIZE;
}

size_t
qok_qov_chunk_header_size (int version)
{
  return version == 1 ? 8 : 10;
}

QokQovChunkHeader
qok_qov_read_chunk_header (int version, const uint8_t *data)
{
  return (QokQovChunkHeader){
    .type = data[0],
    .flags = data[1],
    .size = version == 1 ? qok_read_be16 (data + 2) : qok_read_be32 (data + 2),
    .timestamp = qok_read_be32 (data + qok_qov_chunk_header_size (version) - 4),
  };
}

size_t
qok_qov_write_chunk_header (int version, const QokQovChunkHeader *header, uint8_t *out)
{
  const size_t size = qok_qov_chunk_header_size (version);

  out[0] = header->type;
  out[1] = header->flags;
  if (version == 1)
    qok_write_be16 (out + 2, (uint16_t) header->size);
  else
    qok_write_be32 (out + 2, header->size);
  qok_write_be32 (out + size - 4, header->timestamp);
  return size;
}

QokStatus
qok_qov_read_sync (const uint8_t *payload, size_t size, uint32_t *frame, QokError *error)
{
  if (size != QOK_QOV_SYNC_SIZE || memcmp (payload, QOK_QOV_SYNC_MAGIC, MAGIC_SIZE) != 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a SYNC chunk lacks its marker");
  *frame = qok_read_be32 (payload + MAGIC_SIZE);
  return QOK_OK;
}

size_t
qok_qov_write_sync (uint32_t frame, uint8_t *out)
{
  memcpy (out, QOK_QOV_SYNC_MAGIC, sizeof QOK_QOV_SYNC_MAGIC - 1);
  qok_write_be32 (out + MAGIC_SIZE, frame);
  return QOK_QOV_SYNC_SIZE;
}

QokQovIndexEntry
qok_qov_read_index_entry (const uint8_t *data)
{
  return (QokQovIndexEntry){
    .frame = qok_read_be32 (data),
    .offset = qok_read_be64 (data + 4),
    .timestamp = qok_read_be32 (data + 12),
  };
}

size_t
qok_qov_write_index_entry (const QokQovIndexEntry *entry, uint8_t *out)
{
  qok_write_be32 (out, entry->frame);
  qok_write_be64 (out + 4, entry->offset);
  qok_write_be32 (out + 12, entry->timestamp);
  return QOK_QOV_INDEX_ENTRY_SIZE;
}
