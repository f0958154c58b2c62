#include "qov/container/resync.h"

#include "common/numbers.h"
#include "qov/format.h"

#include <string.h>

/* A candidate is judged by this many bytes: a file header, and the start of its first chunk. */
#define CANDIDATE_SIZE (QOK_QOV_MAX_HEADER_SIZE + QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOV_MAGIC_SIZE)
#define SEARCH_STEP 1024
#define MAX_SEARCH_READ (256 << 10)

static bool
is_known_chunk (const QovLayout *layout, const uint8_t *data, size_t size, QovProbe *probe)
{
  qov_probe_bytes (layout, (QokBytes) { data, size }, 0, probe);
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
  QokQovStream stream;
  QovProbe first;

  if (size < CANDIDATE_SIZE || memcmp (data, QOK_QOV_MAGIC, QOV_MAGIC_SIZE) != 0 ||
      qok_qov_stream_read_header (data, size, UINT64_MAX, &stream, NULL) != QOK_OK)
    return false;

  const QovLayout own = qov_layout (&stream);
  const size_t skip = qok_qov_header_size (own.version);

  return is_known_chunk (&own, data + skip, size - skip, &first);
}

static bool
is_frame_end (const QovLayout *layout, const uint8_t *data, size_t size)
{
  const size_t skip = QOV_LZ4_LAST_LITERALS;
  QovProbe next;

  return memcmp (data, &QOV_END_MARKER[QOV_END_MARKER_SIZE - skip], skip) == 0 &&
      is_known_chunk (layout, data + skip, size - skip, &next);
}

static bool
is_trailer (const QovLayout *layout, const uint8_t *data, size_t size)
{
  QovProbe probe;

  return is_known_chunk (layout, data, size, &probe);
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
    if (any_chunk && layout->trailer_size) {
      at = find_first (layout, rest, at, QOK_QOV_CHUNK_TRAILER, 0, is_trailer);
    } else if (any_chunk) {
      const size_t end = find_first (layout, rest, at, 1, QOV_LZ4_LAST_LITERALS - 1, is_frame_end);

      *found = end < at;
      if (*found)
        return from + end + QOV_LZ4_LAST_LITERALS;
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
