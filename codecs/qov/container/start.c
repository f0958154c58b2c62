#include "qov/container/start.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/header.h"
#include "qov/container/probe.h"

#include <string.h>

/* A backup's fields. The header is without its magic, so that no reader takes it for a new one. */
enum {
  START_CHECKSUM_AT = 4, /* of all bytes from the header up to the backup's payload */
  METADATA_CHECKSUM_AT = 8,
  COPY_SIZE_AT = 12,
  COPY_AT = 14, /* the header and the metadata's payload; a checksum of the backup follows */
};

/* The most that a copy may take, with room for records to come. */
#define MAX_COPY_SIZE 1024

static size_t
write_copy (const QokQovStream *stream, uint8_t *out)
{
  const size_t size = qov_header_write (stream, out);

  return size + qov_metadata_write (stream, NULL, out + size);
}

static size_t
write_backup (const QokQovStream *stream, QokBytes metadata, uint8_t *start, size_t size)
{
  uint8_t copy[QOK_QOV_MAX_HEADER_SIZE + QOV_METADATA_BOUND];
  const size_t copy_size = write_copy (stream, copy) - QOV_MAGIC_SIZE, end = COPY_AT + copy_size;
  const QokQovChunkHeader header = { QOK_QOV_CHUNK_BACKUP, 0, (uint32_t) end + QOV_CHECKSUM_SIZE,
    0 };

  size += qok_qov_write_chunk_header (stream->info.version, &header, start + size);

  uint8_t *backup = start + size;

  memcpy (backup, QOV_BACKUP_MAGIC, sizeof QOV_BACKUP_MAGIC - 1);
  qok_write_be32 (backup + START_CHECKSUM_AT, qok_qov_checksum (start, size));
  qok_write_be32 (backup + METADATA_CHECKSUM_AT, qok_qov_checksum (metadata.data, metadata.size));
  qok_write_be16 (backup + COPY_SIZE_AT, (uint16_t) copy_size);
  memcpy (backup + COPY_AT, copy + QOV_MAGIC_SIZE, copy_size);
  qok_write_be32 (backup + end, qok_qov_checksum (backup, end));
  return size + header.size;
}

size_t
qov_start_write (const QokQovStream *stream, const QokQovTags *tags, uint8_t *out)
{
  size_t size = qov_header_write (stream, out);
  uint8_t *payload = out + size + qok_qov_chunk_header_size (stream->info.version);
  const QokBytes metadata = { payload, qov_metadata_write (stream, tags, payload) };
  const QokQovChunkHeader header = { QOK_QOV_CHUNK_METADATA, 0, (uint32_t) metadata.size, 0 };

  if (metadata.size > 0)
    size += qok_qov_write_chunk_header (stream->info.version, &header, out + size) + metadata.size;
  return stream->checksums ? write_backup (stream, metadata, out, size) : size;
}

bool
qov_streams_are_alike (const QokQovStream *a, const QokQovStream *b)
{
  QokQovStream stream[2] = { *a, *b };
  uint8_t copy[2][QOK_QOV_MAX_HEADER_SIZE + QOV_METADATA_BOUND];
  size_t size[2];

  for (int i = 0; i < 2; i++) {
    stream[i].info.total_frames = 0;
    stream[i].duration = 0;
    stream[i].audio_codec = QOK_QOV_AUDIO_UNKNOWN;
    size[i] = write_copy (&stream[i], copy[i]);
  }
  return size[0] == size[1] && memcmp (copy[0], copy[1], size[0]) == 0;
}

/* Reading */

typedef struct {
  size_t end;        /* from the start of the header; 0 if there is no whole backup */
  bool start_intact; /* as its checksum shows */
  uint32_t metadata_checksum;
  QokQovStream stream;
} Backup;

static bool
read_copy (QokBytes copy, uint64_t max_pixels, QokQovStream *stream)
{
  uint8_t header[QOK_QOV_MAX_HEADER_SIZE] = QOK_QOV_MAGIC;
  const size_t size = QOK_MIN (copy.size, sizeof header - QOV_MAGIC_SIZE);

  memcpy (header + QOV_MAGIC_SIZE, copy.data, size);
  if (qok_qov_stream_read_header (header, QOV_MAGIC_SIZE + size, max_pixels, stream, NULL) !=
      QOK_OK)
    return false;

  const size_t skip = qok_qov_header_size (stream->info.version) - QOV_MAGIC_SIZE;

  return qov_metadata_read (
             (QokBytes) { copy.data + skip, copy.size - skip }, stream, NULL, NULL) == QOK_OK;
}

/* A search, as the sizes that lead to it may be what is damaged. */
static Backup
find_backup (QokBytes start, uint64_t max_pixels)
{
  Backup backup = { 0 };

  for (size_t at = QOK_QOV_HEADER_SIZE; at + COPY_AT <= start.size; at++) {
    const uint8_t *data = start.data + at;

    if (memcmp (data, QOV_BACKUP_MAGIC, QOV_MAGIC_SIZE) != 0)
      continue;

    const QokBytes copy = { data + COPY_AT, qok_read_be16 (data + COPY_SIZE_AT) };
    const size_t end = COPY_AT + copy.size;

    if (copy.size > MAX_COPY_SIZE || at + end + QOV_CHECKSUM_SIZE > start.size)
      continue;
    if (qok_read_be32 (data + end) == qok_qov_checksum (data, end) &&
        read_copy (copy, max_pixels, &backup.stream)) {
      backup.end = at + end + QOV_CHECKSUM_SIZE;
      backup.start_intact =
          qok_read_be32 (data + START_CHECKSUM_AT) == qok_qov_checksum (start.data, at);
      backup.metadata_checksum = qok_read_be32 (data + METADATA_CHECKSUM_AT);
      break;
    }
  }
  return backup;
}

static QokStatus
read_header (const QokQovInput *input, uint64_t keep, uint64_t offset, uint64_t max_pixels,
    QokQovStream *stream, bool *cut, QokError *error)
{
  QokBytes bytes;

  QOV_TRY (qov_peek (input, keep, offset, QOK_QOV_HEADER_SIZE, &bytes));
  if (bytes.size >= QOK_QOV_HEADER_SIZE)
    QOV_TRY (qov_peek (input, keep, offset, qok_qov_header_size (bytes.data[4]), &bytes));

  const QokStatus status =
      qok_qov_stream_read_header (bytes.data, bytes.size, max_pixels, stream, error);

  *cut = status == QOK_NEED_MORE;
  return *cut ? QOK_ERROR_DAMAGED : status;
}

/* Whether metadata's magic is where some version has it. */
static QokStatus
has_metadata_magic (const QokQovInput *input, uint64_t keep, uint64_t offset, bool *has)
{
  const size_t last = QOK_QOV_MAX_HEADER_SIZE + QOK_QOV_MAX_CHUNK_HEADER_SIZE;
  QokBytes bytes;

  QOV_TRY (qov_peek (input, keep, offset, last + QOV_MAGIC_SIZE, &bytes));
  for (size_t at = QOK_QOV_HEADER_SIZE; at <= last && at + QOV_MAGIC_SIZE <= bytes.size; at++)
    *has |= memcmp (bytes.data + at, QOK_QOV_METADATA_MAGIC, QOV_MAGIC_SIZE) == 0;
  return QOK_OK;
}

/* Where another file header starts in @bytes, or else their size. */
static size_t
find_next_header (QokBytes bytes)
{
  QokQovStream stream;

  for (size_t at = QOK_QOV_HEADER_SIZE; at < bytes.size; at++)
    if (bytes.data[at] == QOK_QOV_MAGIC[0] &&
        qok_qov_stream_read_header (bytes.data + at, bytes.size - at, UINT64_MAX, &stream, NULL) ==
            QOK_OK)
      return at;
  return bytes.size;
}

/* The bytes from the header on that can hold its backup. A live stream must not be waited for, so
 * they end with the first chunk of another kind, if that can be found. Otherwise they end before
 * the next stream, which has a backup of its own. */
static QokStatus
peek_start (const QovLayout *layout, const QokQovInput *input, uint64_t keep, uint64_t offset,
    const QovProbe *first, QokBytes *bytes)
{
  bool has_metadata = first->chunk.type == QOK_QOV_CHUNK_METADATA;
  QovProbe next = *first;

  if (has_metadata && first->match >= QOV_MATCH_UNKNOWN)
    QOV_TRY (qov_probe (layout, input, keep, first->end, &next));
  else if (first->match != QOV_MATCH_KNOWN)
    QOV_TRY (has_metadata_magic (input, keep, offset, &has_metadata));

  uint64_t end = has_metadata ? offset + QOV_START_BOUND + MAX_COPY_SIZE : next.offset;

  if (next.match >= QOV_MATCH_FILE)
    end = qov_probe_is (&next, QOK_QOV_CHUNK_BACKUP) ? next.end : next.offset;

  const size_t size = (size_t) QOK_MIN (end - offset, QOV_START_BOUND + MAX_COPY_SIZE);

  QOV_TRY (qov_peek (input, keep, offset, size, bytes));
  bytes->size = QOK_MIN (bytes->size, size);
  if (next.match < QOV_MATCH_FILE)
    bytes->size = find_next_header (*bytes);
  return QOK_OK;
}

QokStatus
qov_start_read (const QokQovInput *input, uint64_t keep, uint64_t offset, uint64_t max_pixels,
    QovStart *start, QokQovTags *tags, bool *cut, QokError *error)
{
  QokBytes bytes, metadata = { NULL, 0 };
  QovProbe first;

  *start = (QovStart) { 0 };
  *cut = false;
  QOV_TRY (read_header (input, keep, offset, max_pixels, &start->stream, cut, error));

  const QovLayout layout = qov_layout (&start->stream);

  start->next = offset + qok_qov_header_size (layout.version);
  QOV_TRY (qov_probe (&layout, input, keep, start->next, &first));
  QOV_TRY (peek_start (&layout, input, keep, offset, &first, &bytes));

  const Backup backup = find_backup (bytes, max_pixels);

  if (qov_probe_is (&first, QOK_QOV_CHUNK_METADATA)) {
    QOV_TRY (qov_peek (input, keep, first.end - first.chunk.size, first.chunk.size, &metadata));
    metadata.size = metadata.size < first.chunk.size ? 0 : first.chunk.size;
  }
  if (backup.end && !backup.start_intact &&
      qok_qov_checksum (metadata.data, metadata.size) != backup.metadata_checksum)
    metadata.size = 0;
  /* The parser reports a bad record when it gets there. */
  qov_metadata_read (metadata, &start->stream, tags, NULL);

  if (backup.end && !backup.start_intact)
    *start = (QovStart) { backup.stream, offset + backup.end,
      "the header or the metadata fails its checksum, and their backup is used" };
  else if (!backup.end && start->stream.checksums)
    start->damage = "the header's checksum is damaged or missing";
  return QOK_OK;
}
