#include "qov/container/audio_chunk.h"

#include "common/bytes.h"
#include "common/status.h"
#include "qov/container/chunk.h"
#include "qov/container/timeline.h"

#include <inttypes.h>
#include <quiteok/qoa.h>
#include <stdlib.h>
#include <string.h>

#define COUNT_SIZE 2
#define STANDARD_COUNT_OFFSET 4
#define OPUS_FLAGS 1
#define MAX_OPUS_CHANNELS 2 /* more would need a channel mapping */

/* Goes through the frames, and writes them if there is an @out, of @size bytes. */
static bool
walk_frames (const QokQovPacket *packet, QokBytes in, uint8_t *out, size_t *size, uint64_t *samples)
{
  const unsigned count = packet->item.chunk.flags & QOK_QOV_CHUNK_AUDIO_FRAMES;
  const size_t head = count ? COUNT_SIZE : QOK_QOA_FRAME_HEADER_SIZE;
  size_t at = 0, written = 0, frames = 0;

  for (*samples = 0; in.size - at >= head; frames++) {
    const uint8_t *frame = in.data + at;
    const uint32_t length = qok_read_be16 (frame + (count ? 0 : STANDARD_COUNT_OFFSET));
    const size_t whole = qok_qoa_frame_size (packet->audio_channels, length);
    const size_t body = whole - QOK_QOA_FRAME_HEADER_SIZE;

    if (body > in.size - at - head || (!count && frame[0] != packet->audio_channels))
      return false;
    at += head + body;
    if (length == 0)
      continue;
    if (out) {
      if (whole > *size - written)
        return false;
      qok_qoa_write_frame_header (
          packet->audio_rate, packet->audio_channels, length, out + written);
      memcpy (out + written + QOK_QOA_FRAME_HEADER_SIZE, frame + head, body);
    }
    written += whole;
    *samples += length;
  }
  *size = written;
  return at == in.size && (!count || frames == count);
}

/* No known writer packs audio, so the room for it is not kept. */
static QokStatus
read_qoa (const QokQovPacket *packet, QokBytes payload, uint8_t *out, size_t *size,
    uint64_t *samples, QokError *error)
{
  const uint8_t flags = packet->item.chunk.flags;
  uint8_t *unpacked = NULL;
  QokStatus status = QOK_OK;

  if (flags & QOK_QOV_CHUNK_LZ4) {
    const QokBytes packed = payload;

    QOV_TRY (qok_qov_unpacked_size (
        packed.data, packed.size, QOK_QOV_MAX_AUDIO_CHUNK_SIZE, &payload.size, error));
    payload.data = unpacked = malloc (payload.size + 1);
    if (!unpacked)
      return QOK_FAIL (
          error, QOK_ERROR_NO_MEMORY, "no memory for %zu bytes of audio", payload.size);
    status = qok_qov_unpack (packed.data, packed.size, unpacked, payload.size, error);
  }
  if (status == QOK_OK && !walk_frames (packet, payload, out, size, samples))
    status = QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "an audio chunk of %zu bytes with flags 0x%02x is not QOA", payload.size, flags);
  free (unpacked);
  return status;
}

QokStatus
qov_audio_measure (const QokQovStream *stream, QokBytes payload, QokQovPacket *packet,
    uint64_t *samples, QokError *error)
{
  const QokQovInfo *info = &stream->info;
  const uint8_t flags = packet->item.chunk.flags;
  const bool maybe_qoa =
      stream->audio_codec != QOK_QOV_AUDIO_OPUS && (info->version < 3 || flags == 0);
  const bool maybe_opus = stream->audio_codec != QOK_QOV_AUDIO_QOA && flags == OPUS_FLAGS &&
      info->audio_channels <= MAX_OPUS_CHANNELS;

  if (info->audio_channels == 0)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "there is an audio chunk, but the header declares no audio");
  packet->audio_channels = info->audio_channels;
  packet->audio_rate = info->audio_rate;
  if (maybe_qoa) {
    const QokStatus status = read_qoa (
        packet, payload, NULL, &packet->item.data_size, samples, maybe_opus ? NULL : error);

    packet->codec = QOK_QOV_AUDIO_QOA;
    if (status == QOK_OK || !maybe_opus)
      return status;
  }
  *samples = maybe_opus ? qov_opus_samples (payload) : 0;
  if (*samples == 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "an audio chunk of %zu bytes with flags 0x%02x is not %s", payload.size, flags,
        stream->audio_codec == QOK_QOV_AUDIO_UNKNOWN ? "QOA or Opus" : "in its stream's codec");
  packet->codec = QOK_QOV_AUDIO_OPUS;
  packet->item.data_size = payload.size;
  return QOK_OK;
}

QokStatus
qov_audio_extract (const QokQovPacket *packet, QokBytes payload, uint8_t *out, QokError *error)
{
  size_t size = packet->item.data_size;
  uint64_t samples;

  if (packet->codec == QOK_QOV_AUDIO_OPUS) {
    memcpy (out, payload.data, size);
    return QOK_OK;
  }
  QOV_TRY (read_qoa (packet, payload, out, &size, &samples, error));
  if (size != packet->item.data_size)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "an audio chunk changed while it was read");
  return QOK_OK;
}

/* One frame a chunk, though the flags can count to 15: the specification's decoder reads only one.
 */
static QokStatus
prepare_qoa (const QokQovInfo *info, QokBytes audio, QovAudioPayload *payload, QokError *error)
{
  QokQoaFrame frame;

  if (qok_qoa_read_frame_header (audio.data, audio.size, &frame, error) != QOK_OK)
    return QOK_ERROR_DAMAGED;
  if (frame.size != audio.size)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "a QOA frame of %zu bytes came as %zu", frame.size, audio.size);
  if (frame.channels != info->audio_channels || frame.rate != info->audio_rate)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "a QOA frame has %" PRIu32 " channels at %" PRIu32 " Hz, and the file %" PRIu32
        " at %" PRIu32 " Hz",
        frame.channels, frame.rate, info->audio_channels, info->audio_rate);

  /* Without any spare slices, which readers of QOV do not expect. */
  payload->body = (QokBytes) { audio.data + QOK_QOA_FRAME_HEADER_SIZE,
    qok_qoa_frame_size (frame.channels, frame.samples) - QOK_QOA_FRAME_HEADER_SIZE };
  payload->duration = frame.samples * QOV_SECOND / frame.rate;
  payload->flags = info->version < 3;
  payload->head_size = info->version < 3 ? COUNT_SIZE : QOK_QOA_FRAME_HEADER_SIZE;
  if (info->version < 3)
    qok_write_be16 (payload->head, (uint16_t) frame.samples);
  else
    qok_qoa_write_frame_header (frame.rate, frame.channels, frame.samples, payload->head);
  return QOK_OK;
}

QokStatus
qov_audio_prepare (
    const QokQovStream *stream, QokBytes audio, QovAudioPayload *payload, QokError *error)
{
  if (stream->audio_codec != QOK_QOV_AUDIO_OPUS)
    return prepare_qoa (&stream->info, audio, payload, error);

  const uint32_t samples = qov_opus_samples (audio), channels = stream->info.audio_channels;

  if (samples == 0 || channels == 0 || channels > MAX_OPUS_CHANNELS)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "%zu bytes are not an Opus packet of %" PRIu32 " channels", audio.size, channels);
  *payload = (QovAudioPayload) {
    .flags = OPUS_FLAGS, .body = audio, .duration = samples * QOV_SECOND / QOV_OPUS_RATE
  };
  return QOK_OK;
}
