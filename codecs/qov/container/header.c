/* The file header. */
#include "qov/container/header.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/chunk.h"
#include "qov/container/frame_rate.h"

#include <inttypes.h>
#include <string.h>

#define ZSTD_VERSION 0x82

enum {
  HAS_ALPHA = 0x01,
  HAS_MOTION = 0x02,
  HAS_INDEX = 0x04,
  HAS_B_FRAMES = 0x08,  /* before version 3 */
  ENHANCED_COMP = 0x10, /* the same */
  LOSSY = 0x20,
  LOSSY_FLAGS = 0xf8,
};

static QokStatus
check_version (int version, QokError *error)
{
  if (version < 1 || version > 3)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "QOV version %d is unknown; versions 1 to 3 are supported", version);
  return QOK_OK;
}

static QokStatus
check_variant (const QokQovStream *stream, QokError *error)
{
  const int version = stream->info.version;
  const unsigned lossy = stream->lossy.flags;

  QOV_TRY (check_version (version, error));
  if (stream->zstd && version != 2)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "QOV version %d cannot hold zstd frames; only version 2 can", version);
  if (version == 3 && stream->info.has_b_frames)
    return QOK_FAIL (
        error, QOK_ERROR_VERSION, "QOV version 3 cannot hold B-frames; versions 1 and 2 can");
  if (lossy && (version != 3 || !(lossy & LOSSY) || lossy & ~LOSSY_FLAGS))
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "QOV version %d with header flags 0x%02x is unknown: they belong to lossy files", version,
        lossy);
  return QOK_OK;
}

QokStatus
qok_qov_stream_check (const QokQovStream *stream, uint64_t max_pixels, QokError *error)
{
  const QokQovInfo *info = &stream->info;

  QOV_TRY (check_variant (stream, error));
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

size_t
qok_qov_header_size (int version)
{
  return version == 3 ? QOK_QOV_MAX_HEADER_SIZE : QOK_QOV_HEADER_SIZE;
}

static QokQovStream
parse_header (int version, const uint8_t *data)
{
  const QokFraction rate = { qok_read_be16 (data + 10), qok_read_be16 (data + 12) };
  QokQovStream stream = {
    .info.version = version,
    .info.format.alpha = data[5] & HAS_ALPHA,
    .info.has_motion = data[5] & HAS_MOTION,
    .info.has_index = data[5] & HAS_INDEX,
    .info.has_b_frames = version < 3 && data[5] & HAS_B_FRAMES,
    .info.format.width = qok_read_be16 (data + 6),
    .info.format.height = qok_read_be16 (data + 8),
    .info.frame_rate = rate.num && rate.den ? rate : (QokFraction) { 0, 1 },
    .info.total_frames = qok_read_be32 (data + 14),
    .info.audio_channels = data[18],
    .info.audio_rate = data[18] ? qok_read_be32 (data + 18) & QOK_QOV_MAX_AUDIO_RATE : 0,
    .info.format.colorspace = data[22],
    .zstd = data[4] == ZSTD_VERSION,
  };

  if (version == 3)
    stream.lossy = (QokQovLossy) { data[5] & LOSSY_FLAGS, data[23],
      { data[24], data[25], data[26] }, data[27] };
  return stream;
}

QokStatus
qok_qov_stream_read_header (
    const uint8_t *data, size_t size, uint64_t max_pixels, QokQovStream *stream, QokError *error)
{
  if (size > 0 && memcmp (data, QOK_QOV_MAGIC, QOK_MIN (size, QOV_MAGIC_SIZE)) != 0)
    return QOK_FAIL (
        error, QOK_ERROR_FORMAT, "not a QOV file: it does not start with \"" QOK_QOV_MAGIC "\"");

  const int version = size <= QOV_MAGIC_SIZE || data[4] == ZSTD_VERSION ? 2 : data[4];

  QOV_TRY (check_version (version, error));
  if (size < qok_qov_header_size (version))
    return QOK_FAIL (error, QOK_NEED_MORE, "the QOV%s header ends after %zu of its %zu bytes",
        version == 3 ? " version 3" : "", size, qok_qov_header_size (version));
  if (data[4] == ZSTD_VERSION && !(data[5] & ENHANCED_COMP))
    return QOK_FAIL (
        error, QOK_ERROR_VERSION, "QOV version 0x82 without header flag 0x10 (zstd) is unknown");
  if (version == 3 && qok_read_be32 (data + 28) != 0)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "QOV version 3 with 0x%08" PRIx32 " in its reserved header bytes is unknown",
        qok_read_be32 (data + 28));

  const QokQovStream parsed = parse_header (version, data);

  QOV_TRY (qok_qov_stream_check (&parsed, max_pixels, error));
  *stream = parsed;
  return QOK_OK;
}

size_t
qov_header_write (const QokQovStream *stream, uint8_t *out)
{
  const QokQovInfo *info = &stream->info;
  const size_t size = qok_qov_header_size (info->version);

  memset (out, 0, size);
  qok_qov_write_header (info, out);
  if (stream->zstd) {
    out[4] = ZSTD_VERSION;
    out[5] |= ENHANCED_COMP;
  } else if (info->version == 3) {
    out[5] |= stream->lossy.flags;
    out[23] = stream->lossy.quality;
    memcpy (out + 24, stream->lossy.encoder_settings, sizeof stream->lossy.encoder_settings);
    out[27] = stream->lossy.base_qp;
  }
  return size;
}

/* The calls that take a QokQovInfo, whose callers know only a 24-byte header and LZ4 */

static QokStatus
check_basic_version (int version, QokError *error)
{
  if (version == 3 || version == ZSTD_VERSION)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "QOV %s needs the library's calls that take a QokQovStream",
        version == 3 ? "version 3" : "with zstd");
  return QOK_OK;
}

QokStatus
qok_qov_info_check (const QokQovInfo *info, uint64_t max_pixels, QokError *error)
{
  QOV_TRY (check_basic_version (info->version, error));
  return qok_qov_stream_check (&(QokQovStream) { .info = *info }, max_pixels, error);
}

QokStatus
qok_qov_read_header (
    const uint8_t *data, size_t size, uint64_t max_pixels, QokQovInfo *info, QokError *error)
{
  QokQovStream stream;

  if (size > QOV_MAGIC_SIZE && memcmp (data, QOK_QOV_MAGIC, QOV_MAGIC_SIZE) == 0)
    QOV_TRY (check_basic_version (data[4], error));
  QOV_TRY (qok_qov_stream_read_header (data, size, max_pixels, &stream, error));
  *info = stream.info;
  return QOK_OK;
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
