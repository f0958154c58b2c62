#include "qov/container/audio_chunk.h"

#include "common/bytes.h"
#include "common/status.h"

#include <quiteok/qoa.h>
#include <stdlib.h>
#include <string.h>

#define COUNT_SIZE 2
#define STANDARD_COUNT_OFFSET 4

static QokStatus
unpack (QokBytes payload, QovScratch *scratch, QokError *error)
{
  size_t size;

  QOV_TRY (qok_qov_unpacked_size (
      payload.data, payload.size, QOK_QOV_MAX_AUDIO_CHUNK_SIZE, &size, error));
  free (scratch->data);
  scratch->data = malloc (size + 1);
  scratch->size = scratch->data ? size : 0;
  if (!scratch->data)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for %zu bytes of audio", size);
  return qok_qov_unpack (payload.data, payload.size, scratch->data, size, error);
}

/* Goes through the frames, and writes them if there is an @out, of @size bytes. */
static bool
walk (const QokQovInfo *info, unsigned count, QokBytes in, uint8_t *out, size_t *size,
    uint64_t *samples)
{
  const size_t head = count ? COUNT_SIZE : QOK_QOA_FRAME_HEADER_SIZE;
  size_t at = 0, written = 0, frames = 0;

  for (*samples = 0; in.size - at >= head; frames++) {
    const uint8_t *frame = in.data + at;
    const uint32_t length = qok_read_be16 (frame + (count ? 0 : STANDARD_COUNT_OFFSET));
    const size_t whole = qok_qoa_frame_size (info->audio_channels, length);
    const size_t body = whole - QOK_QOA_FRAME_HEADER_SIZE;

    if (body > in.size - at - head || (!count && frame[0] != info->audio_channels))
      return false;
    at += head + body;
    if (length == 0)
      continue;
    if (out) {
      if (whole > *size - written)
        return false;
      qok_qoa_write_frame_header (info->audio_rate, info->audio_channels, length, out + written);
      memcpy (out + written + QOK_QOA_FRAME_HEADER_SIZE, frame + head, body);
    }
    written += whole;
    *samples += length;
  }
  *size = written;
  return at == in.size && (!count || frames == count);
}

QokStatus
qov_audio_measure (const QokQovInfo *info, uint8_t flags, QokBytes payload, QovScratch *scratch,
    size_t *size, uint64_t *samples, QokError *error)
{
  if (info->audio_channels == 0)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "there is an audio chunk, but the header declares no audio");
  if (flags & QOK_QOV_CHUNK_LZ4) {
    QOV_TRY (unpack (payload, scratch, error));
    payload = (QokBytes){ scratch->data, scratch->size };
  }
  if (!walk (info, flags & QOK_QOV_CHUNK_AUDIO_FRAMES, payload, NULL, size, samples))
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "an audio chunk of %zu bytes with flags 0x%02x is not QOA; it may be Opus", payload.size,
        flags);
  return QOK_OK;
}

QokStatus
qov_audio_convert (const QokQovInfo *info, uint8_t flags, QokBytes payload,
    const QovScratch *scratch, uint8_t *out, size_t size, QokError *error)
{
  size_t written = size;
  uint64_t samples;

  if (flags & QOK_QOV_CHUNK_LZ4)
    payload = (QokBytes){ scratch->data, scratch->size };
  if (!walk (info, flags & QOK_QOV_CHUNK_AUDIO_FRAMES, payload, out, &written, &samples) ||
      written != size)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "an audio chunk changed while it was read");
  return QOK_OK;
}
