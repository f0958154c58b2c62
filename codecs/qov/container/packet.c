/* From a chunk as it is stored to what a decoder takes. Nothing here touches a reader. */
#include "common/status.h"
#include "qov/container/audio_chunk.h"
#include "qov/container/chunk.h"
#include "qov/format.h"

#include <inttypes.h>
#include <string.h>

static QokBytes
payload_of (const QokQovItem *item, const uint8_t *stored)
{
  return (QokBytes) { stored + (item->size - item->chunk.size), item->chunk.size };
}

QokStatus
qok_qov_packet_verify (const QokQovPacket *packet, const uint8_t *stored, QokError *error)
{
  if (!packet->has_checksum)
    return QOK_OK;

  const QokBytes payload = payload_of (&packet->item, stored);

  if (qok_qov_checksum (payload.data, payload.size) != packet->checksum)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "frame %" PRIu32 " fails its checksum", packet->item.frame);
  return QOK_OK;
}

QokQovChunkHeader
qok_qov_packet_frame_header (const QokQovPacket *packet)
{
  QokQovChunkHeader header = packet->item.chunk;

  header.flags &= (uint8_t) ~(QOK_QOV_CHUNK_LZ4 | qov_method_flags (packet->method));
  header.size = (uint32_t) (packet->item.data_size - QOK_QOV_FRAME_HEADER_SIZE);
  if (header.flags & QOK_QOV_FRAME_DCT)
    header.timestamp = packet->base_qp; /* at QOK_QOV_FRAME_BASE_QP_OFFSET */
  return header;
}

static QokStatus
extract_frame (const QokQovPacket *packet, QokQovUnpacker *unpacker, QokBytes stored,
    uint8_t *frame, QokError *error)
{
  uint8_t *payload = frame + QOK_QOV_FRAME_HEADER_SIZE;
  const QokQovChunkHeader header = qok_qov_packet_frame_header (packet);
  const size_t size = header.size;

  qok_qov_write_chunk_header (2, &header, frame);
  if (packet->method == QOK_QOV_METHOD_STORED)
    memcpy (payload, stored.data, size);
  else
    QOV_TRY (qok_qov_unpacker_unpack (
        unpacker, packet->method, stored.data, stored.size, payload, size, error));
  if (size < QOV_END_MARKER_SIZE ||
      memcmp (payload + size - QOV_END_MARKER_SIZE, QOV_END_MARKER, QOV_END_MARKER_SIZE) != 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame of %zu bytes lacks its end marker", size);
  return QOK_OK;
}

QokStatus
qok_qov_packet_extract (const QokQovPacket *packet, QokQovUnpacker *unpacker, const uint8_t *stored,
    uint8_t *data, QokError *error)
{
  const QokQovItem *item = &packet->item;

  if (item->kind == QOK_QOV_ITEM_AUDIO)
    return qov_audio_extract (packet, payload_of (item, stored), data, error);
  if (item->kind != QOK_QOV_ITEM_FRAME)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the item is neither a frame nor audio");
  QOV_TRY (qok_qov_packet_verify (packet, stored, error));
  return extract_frame (packet, unpacker, payload_of (item, stored), data, error);
}
