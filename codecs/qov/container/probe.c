#include "qov/container/probe.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "qov/format.h"

#include <string.h>

#define RESERVED_FLAGS 0xe0

static bool
peek_kept (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  const QovKeptInput *kept = user;

  return kept->input->peek (kept->input->user, QOK_MIN (keep, kept->keep), offset, size, bytes);
}

QokQovInput
qov_kept_input (QovKeptInput *kept)
{
  return (QokQovInput) { peek_kept, kept, kept->input->size, kept->input->remote };
}

static QovMatch
known_if (bool right)
{
  return right ? QOV_MATCH_KNOWN : QOV_MATCH_BAD;
}

/* The decoder judges the flags of version 3, where each has a meaning. */
static bool
is_possible_frame (const QovLayout *layout, const QokQovChunkHeader *chunk)
{
  const unsigned known = QOK_QOV_FRAME_YUV | QOK_QOV_FRAME_MOTION |
      qov_method_flags (qov_chunk_method (layout, chunk->flags));

  return layout->version == 3 ? chunk->type != QOK_QOV_CHUNK_B_FRAME : !(chunk->flags & ~known);
}

static QovMatch
match_header (const QovLayout *layout, QovProbe *probe)
{
  const QokQovChunkHeader *chunk = &probe->chunk;
  const bool packed = qov_chunk_method (layout, chunk->flags) != QOK_QOV_METHOD_STORED;

  probe->limit = layout->frame_limit;
  switch (chunk->type) {
    case QOK_QOV_CHUNK_SYNC:
      return known_if (chunk->size == QOK_QOV_SYNC_SIZE &&
          memcmp (probe->lead, QOK_QOV_SYNC_MAGIC, QOV_MAGIC_SIZE) == 0);
    case QOK_QOV_CHUNK_KEYFRAME:
    case QOK_QOV_CHUNK_P_FRAME:
    case QOK_QOV_CHUNK_B_FRAME:
      /* Packing can make a payload a little larger. */
      probe->limit += packed ? probe->limit / 128 : 0;
      return known_if (is_possible_frame (layout, chunk) && chunk->size >= QOV_END_MARKER_SIZE &&
          chunk->size <= probe->limit);
    case QOK_QOV_CHUNK_AUDIO:
      probe->limit = QOK_QOV_MAX_AUDIO_CHUNK_SIZE;
      return known_if ((layout->version == 3 || !(chunk->flags & RESERVED_FLAGS)) &&
          chunk->size <= probe->limit);
    case QOK_QOV_CHUNK_INDEX:
      if (packed)
        break;
      /* A keyframe takes more of the file than its entry does. */
      probe->limit = QOK_QOV_INDEX_COUNT_SIZE + probe->offset;
      return known_if (chunk->size <= probe->limit &&
          chunk->size ==
              QOK_QOV_INDEX_COUNT_SIZE +
                  (uint64_t) qok_read_be32 (probe->lead) * QOK_QOV_INDEX_ENTRY_SIZE);
    case QOK_QOV_CHUNK_END:
      probe->end = probe->offset + layout->header_size + QOV_END_MARKER_SIZE;
      return known_if (chunk->size <= QOV_END_MARKER_SIZE &&
          memcmp (probe->lead, QOV_END_MARKER, QOV_END_MARKER_SIZE) == 0);
    case QOK_QOV_CHUNK_METADATA:
      if (chunk->size <= probe->limit &&
          memcmp (probe->lead, QOK_QOV_METADATA_MAGIC, QOV_MAGIC_SIZE) == 0)
        return QOV_MATCH_KNOWN;
      break;
    case QOK_QOV_CHUNK_TRAILER:
      if (layout->trailer_size && chunk->size == layout->trailer_size && chunk->flags == 0)
        return QOV_MATCH_KNOWN;
      break;
    case QOK_QOV_CHUNK_BACKUP:
      if (chunk->size <= probe->limit &&
          memcmp (probe->lead, QOV_BACKUP_MAGIC, QOV_MAGIC_SIZE) == 0)
        return QOV_MATCH_KNOWN;
      break;
    default:
      /* Those are the last ten bytes of a frame. */
      if (chunk->size == 0 && chunk->timestamp == 1)
        return QOV_MATCH_BAD;
      break;
  }
  return chunk->flags & RESERVED_FLAGS || chunk->size > probe->limit ? QOV_MATCH_ODD
                                                                     : QOV_MATCH_UNKNOWN;
}

void
qov_probe_bytes (const QovLayout *layout, QokBytes bytes, uint64_t offset, QovProbe *probe)
{
  const size_t header_size = layout->header_size;

  *probe = (QovProbe) { .match = QOV_MATCH_CUT, .offset = offset };
  probe->seen = QOK_MIN (bytes.size, header_size + sizeof probe->lead);
  if (probe->seen < header_size)
    return;
  if (memcmp (bytes.data, QOK_QOV_MAGIC, QOV_MAGIC_SIZE) == 0) {
    probe->match = QOV_MATCH_FILE;
    return;
  }

  const size_t lead_size = probe->seen - header_size;

  probe->chunk = qok_qov_read_chunk_header (layout->version, bytes.data);
  probe->end = offset + header_size + probe->chunk.size;
  memcpy (probe->lead, bytes.data + header_size, lead_size);
  probe->match = match_header (layout, probe);
  if (probe->match == QOV_MATCH_BAD && lead_size < sizeof probe->lead &&
      probe->chunk.size <= probe->limit)
    probe->match = QOV_MATCH_CUT;
}

QokStatus
qov_probe (const QovLayout *layout, const QokQovInput *input, uint64_t keep, uint64_t offset,
    QovProbe *probe)
{
  QokBytes bytes;

  QOV_TRY (qov_peek (input, keep, offset, layout->header_size + sizeof probe->lead, &bytes));
  qov_probe_bytes (layout, bytes, offset, probe);
  return QOK_OK;
}

bool
qov_ends_like_frame (const QovLayout *layout, const QokQovChunkHeader *chunk, const uint8_t *tail)
{
  const QokQovMethod method = qov_chunk_method (layout, chunk->flags);
  const size_t skip =
      method == QOK_QOV_METHOD_LZ4 ? QOV_END_MARKER_SIZE - QOV_LZ4_LAST_LITERALS : 0;

  return method <= QOK_QOV_METHOD_LZ4 && chunk->size >= QOV_END_MARKER_SIZE &&
      memcmp (tail + skip, &QOV_END_MARKER[skip], QOV_END_MARKER_SIZE - skip) == 0;
}
