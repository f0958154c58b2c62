/* Chunk headers, SYNC and index entries. */
#include "qov/container/chunk.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/format.h"

#include <string.h>

#define RANGE_CODED 0x08 /* in version 3 */
#define ZSTD 0x20        /* with the flag of LZ4, outside version 3 */
#define DCT_BLOCK_SIDE 8
#define MAX_DCT_BLOCK_SIZE 320

static uint64_t
dct_frame_bound (const QokQovFormat *format)
{
  const QovShape shape = qov_shape (format);
  uint64_t size = 1 + QOV_VECTORS_HEADER_SIZE + 2 * QOV_MAX_VECTORS + QOV_END_MARKER_SIZE;

  for (int i = 0; i < shape.count; i++)
    size += (uint64_t) MAX_DCT_BLOCK_SIZE * QOK_DIV_UP (shape.plane[i].width, DCT_BLOCK_SIDE) *
        QOK_DIV_UP (shape.plane[i].height, DCT_BLOCK_SIDE);
  return size;
}

QovLayout
qov_layout (const QokQovStream *stream)
{
  const QokQovInfo *info = &stream->info;
  QovLayout layout = {
    .version = info->version,
    .zstd = stream->zstd,
    .checksums = stream->checksums,
    .header_size = qok_qov_chunk_header_size (info->version),
    .frame_limit = qok_qov_frame_bound (&info->format) - QOK_QOV_FRAME_HEADER_SIZE,
  };

  if (stream->checksums || stream->field_flags)
    layout.trailer_size = stream->checksums ? QOV_FULL_TRAILER_SIZE : 1;
  if (info->version == 3 && qok_qov_format_is_yuv (&info->format))
    layout.frame_limit = QOK_MAX (layout.frame_limit, dct_frame_bound (&info->format));
  return layout;
}

QokQovMethod
qov_chunk_method (const QovLayout *layout, uint8_t flags)
{
  if (layout->version == 3 && flags & RANGE_CODED)
    return QOK_QOV_METHOD_RANGE;
  if (!(flags & QOK_QOV_CHUNK_LZ4))
    return QOK_QOV_METHOD_STORED;
  return layout->zstd && flags & ZSTD ? QOK_QOV_METHOD_ZSTD : QOK_QOV_METHOD_LZ4;
}

uint8_t
qov_method_flags (QokQovMethod method)
{
  switch (method) {
    case QOK_QOV_METHOD_LZ4:
      return QOK_QOV_CHUNK_LZ4;
    case QOK_QOV_METHOD_ZSTD:
      return QOK_QOV_CHUNK_LZ4 | ZSTD;
    case QOK_QOV_METHOD_RANGE:
      return RANGE_CODED;
    default:
      return 0;
  }
}

size_t
qok_qov_chunk_header_size (int version)
{
  return version == 1 ? 8 : 10;
}

QokQovChunkHeader
qok_qov_read_chunk_header (int version, const uint8_t *data)
{
  return (QokQovChunkHeader) {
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
  if (size != QOK_QOV_SYNC_SIZE || memcmp (payload, QOK_QOV_SYNC_MAGIC, QOV_MAGIC_SIZE) != 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a SYNC chunk lacks its marker");
  *frame = qok_read_be32 (payload + QOV_MAGIC_SIZE);
  return QOK_OK;
}

size_t
qok_qov_write_sync (uint32_t frame, uint8_t *out)
{
  memcpy (out, QOK_QOV_SYNC_MAGIC, sizeof QOK_QOV_SYNC_MAGIC - 1);
  qok_write_be32 (out + QOV_MAGIC_SIZE, frame);
  return QOK_QOV_SYNC_SIZE;
}

QokQovIndexEntry
qok_qov_read_index_entry (const uint8_t *data)
{
  return (QokQovIndexEntry) {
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
