#include "qov/container/probe.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "qov/format.h"

#include <string.h>

#define FRAME_FLAGS (QOK_QOV_FRAME_YUV | QOK_QOV_FRAME_MOTION | QOK_QOV_CHUNK_LZ4)
#define RESERVED_FLAGS 0xe0
#define LZ4_LAST_LITERALS 5

/* A candidate is judged by this many bytes: a file header, and the start of its first chunk. */
#define CANDIDATE_SIZE (QOK_QOV_HEADER_SIZE + QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOV_MAGIC_SIZE)
#define SEARCH_STEP 1024
#define MAX_SEARCH_READ (256 << 10)

QovLayout
qov_layout (const QokQovInfo *info)
{
  return (QovLayout){ info->version, qok_qov_chunk_header_size (info->version),
    qok_qov_frame_bound (&info->format) - QOK_QOV_FRAME_HEADER_SIZE };
}

static QovMatch
known_if (bool right)
{
  return right ? QOV_MATCH_KNOWN : QOV_MATCH_BAD;
}

static QovMatch
match_header (const QovLayout *layout, QovProbe *probe)
{
  const QokQovChunkHeader *chunk = &probe->chunk;
  const bool packed = chunk->flags & QOK_QOV_CHUNK_LZ4;

  probe->limit = layout->frame_limit;
  switch (chunk->type) {
    case QOK_QOV_CHUNK_SYNC:
      return known_if (chunk->size == QOK_QOV_SYNC_SIZE &&
          memcmp (probe->lead, QOK_QOV_SYNC_MAGIC, QOV_MAGIC_SIZE) == 0);
    case QOK_QOV_CHUNK_KEYFRAME:
    case QOK_QOV_CHUNK_P_FRAME:
    case QOK_QOV_CHUNK_B_FRAME:
      /* LZ4 can make a payload a little larger. */
      probe->limit += packed ? probe->limit / 128 : 0;
      return known_if (!(chunk->flags & ~FRAME_FLAGS) && chunk->size >= QOV_END_MARKER_SIZE &&
          chunk->size <= probe->limit);
    case QOK_QOV_CHUNK_AUDIO:
      probe->limit = QOK_QOV_MAX_AUDIO_CHUNK_SIZE;
      return known_if (!(chunk->flags & RESERVED_FLAGS) && chunk->size <= probe->limit);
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
    default:
      /* Those are the last ten bytes of a frame. */
      if (chunk->size == 0 && chunk->timestamp == 1)
        return QOV_MATCH_BAD;
      break;
  }
  return chunk->flags & RESERVED_FLAGS || chunk->size > probe->limit ? QOV_MATCH_ODD
                                                                     : QOV_MATCH_UNKNOWN;
}

static void
probe_bytes (const QovLayout *layout, QokBytes bytes, uint64_t offset, QovProbe *probe)
{
  const size_t header_size = layout->header_size;

  *probe = (QovProbe){ .match = QOV_MATCH_CUT, .offset = offset };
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
  probe_bytes (layout, bytes, offset, probe);
  return QOK_OK;
}

bool
qov_ends_like_frame (const QokQovChunkHeader *chunk, const uint8_t *tail)
{
  const size_t skip =
      chunk->flags & QOK_QOV_CHUNK_LZ4 ? QOV_END_MARKER_SIZE - LZ4_LAST_LITERALS : 0;

  return chunk->size >= QOV_END_MARKER_SIZE &&
      memcmp (tail + skip, &QOV_END_MARKER[skip], QOV_END_MARKER_SIZE - skip) == 0;
}

static bool
is_known_chunk (const QovLayout *layout, const uint8_t *data, size_t size, QovProbe *probe)
{
  probe_bytes (layout, (QokBytes){ data, size }, 0, probe);
  return probe->match == QOV_MATCH_KNOWN;
}

static bool
is_sync (const QovLayout *layout, const uint8_t *data, size_t size)
{
  QovProbe probe;

  return data[0] == QOK_QOV_CHUNK_SYNC && is_known_chunk (layout, data, size, &probe);
}

static bool
is_file_header (const QovLayout *layout, const uint8_t *data, size_t size)
{
  QokQovInfo info;
  QovProbe first;

  if (size < CANDIDATE_SIZE || memcmp (data, QOK_QOV_MAGIC, QOV_MAGIC_SIZE) != 0 ||
      qok_qov_read_header (data, size, UINT64_MAX, &info, NULL) != QOK_OK)
    return false;

  const QovLayout own = qov_layout (&info);

  return is_known_chunk (&own, data + QOK_QOV_HEADER_SIZE, size - QOK_QOV_HEADER_SIZE, &first);
}

static bool
is_frame_end (const QovLayout *layout, const uint8_t *data, size_t size)
{
  const size_t skip = LZ4_LAST_LITERALS;
  QovProbe next;

  return memcmp (data, &QOV_END_MARKER[QOV_END_MARKER_SIZE - skip], skip) == 0 &&
      is_known_chunk (layout, data + skip, size - skip, &next);
}

/* The first of @count places that has @letter at @letter_at and passes @test; else @count. */
static size_t
find_first (const QovLayout *layout, QokBytes bytes, size_t count, int letter, size_t letter_at,
    bool (*test) (const QovLayout *, const uint8_t *, size_t))
{
  const size_t places = bytes.size > letter_at ? QOK_MIN (count, bytes.size - letter_at) : 0;

  for (size_t at = 0; at < places; at++) {
    const uint8_t *hit = memchr (bytes.data + letter_at + at, letter, places - at);

    if (!hit)
      break;
    at = (size_t) (hit - bytes.data) - letter_at;
    if (test (layout, bytes.data + at, bytes.size - at))
      return at;
  }
  return count;
}

/* Judges the places that @bytes has a whole candidate for, or all if they are the @last. It takes
 * short steps, so that no letter is looked for far beyond a hit for another. */
static size_t
search_bytes (const QovLayout *layout, QokBytes bytes, bool last, bool any_chunk, bool *found)
{
  const size_t places = last ? bytes.size : bytes.size - CANDIDATE_SIZE + 1;

  for (size_t from = 0; from < places; from += SEARCH_STEP) {
    const QokBytes rest = { bytes.data + from, bytes.size - from };
    const size_t count = QOK_MIN (SEARCH_STEP, places - from);
    size_t at = find_first (layout, rest, count, 'Q', layout->header_size, is_sync);

    at = find_first (layout, rest, at, 'q', 0, is_file_header);
    if (any_chunk) {
      const size_t end = find_first (layout, rest, at, 1, LZ4_LAST_LITERALS - 1, is_frame_end);

      *found = end < at;
      if (*found)
        return from + end + LZ4_LAST_LITERALS;
    }
    *found = at < count;
    if (*found)
      return from + at;
  }
  return places;
}

QokStatus
qov_resync (const QovLayout *layout, const QokQovInput *input, bool any_chunk, uint64_t keep,
    uint64_t until, uint64_t *offset, bool *found)
{
  /* A live stream is not made to wait for a block to fill. */
  const bool live = input->size == QOK_QOV_UNKNOWN;
  size_t wanted = live ? CANDIDATE_SIZE : SEARCH_STEP;
  bool last = false;

  *found = false;
  while (!*found && !last && *offset < until) {
    QokBytes bytes;

    QOV_TRY (qov_peek (input, QOK_MIN (keep, *offset), *offset, wanted, &bytes));
    last = bytes.size < wanted;
    if (!last && until - *offset < bytes.size - CANDIDATE_SIZE)
      bytes.size = (size_t) (until - *offset) + CANDIDATE_SIZE;
    *offset += search_bytes (layout, bytes, last, any_chunk, found);
    wanted = live ? wanted : QOK_MIN (wanted + wanted / 2, MAX_SEARCH_READ);
  }
  *found = *found && *offset < until;
  return QOK_OK;
}
