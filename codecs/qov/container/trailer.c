#include "qov/container/trailer.h"

#include "common/bytes.h"

#include <string.h>

#define MAX_SIZE (QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOV_FULL_TRAILER_SIZE)

size_t
qov_trailer_write (const QovLayout *layout, const QovSync *sync, const QokQovChunkHeader *chunk,
    const QovTrailer *trailer, uint8_t *out)
{
  const QokQovChunkHeader header = { QOK_QOV_CHUNK_TRAILER, 0, (uint32_t) layout->trailer_size,
    chunk->timestamp };
  const size_t size = layout->header_size + layout->trailer_size;
  uint8_t *payload = out + qok_qov_write_chunk_header (layout->version, &header, out);

  payload[0] = trailer->field_flags;
  if (!layout->checksums)
    return size;
  qok_write_be16 (payload + 1, trailer->before.frames);
  qok_write_be16 (payload + 3, trailer->before.audio);
  qok_write_be32 (payload + 5, trailer->checksum);

  uint8_t covered[2 * QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOK_QOV_SYNC_SIZE + MAX_SIZE];
  size_t at = 0;

  if (sync) {
    at = qok_qov_write_chunk_header (layout->version, &sync->chunk, covered);
    at += qok_qov_write_sync (sync->frame, covered + at);
  }
  at += qok_qov_write_chunk_header (layout->version, chunk, covered + at);
  memcpy (covered + at, out, size - QOV_CHECKSUM_SIZE);
  qok_write_be32 (payload + 9, qok_qov_checksum (covered, at + size - QOV_CHECKSUM_SIZE));
  return size;
}

bool
qov_trailer_read (const QovLayout *layout, const QovSync *sync, const QokQovChunkHeader *chunk,
    QokBytes bytes, QovTrailer *trailer)
{
  uint8_t expected[MAX_SIZE];

  if (bytes.size < layout->header_size + layout->trailer_size)
    return false;

  const uint8_t *payload = bytes.data + layout->header_size;

  *trailer = (QovTrailer) { .field_flags = payload[0] };
  if (layout->checksums) {
    trailer->before = (QovCounts) { qok_read_be16 (payload + 1), qok_read_be16 (payload + 3) };
    trailer->checksum = qok_read_be32 (payload + 5);
  }

  const size_t size = qov_trailer_write (layout, sync, chunk, trailer, expected);

  return memcmp (bytes.data, expected, size) == 0;
}
