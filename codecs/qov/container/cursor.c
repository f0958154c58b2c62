#include "qov/container/cursor.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/audio_chunk.h"
#include "qov/container/verdict.h"

#include <inttypes.h>
#include <string.h>

#define NONE QOK_QOV_UNKNOWN
/* In frames; a longer step between SYNCs needs a loss to explain it. */
#define MAX_TRUSTED_GROUP 1024

QovCursor
qov_cursor_start (uint64_t max_pixels, QovScratch *scratch)
{
  return (QovCursor){ .max_pixels = max_pixels, .scratch = scratch, .doubt = NONE };
}

static void
move_to (QovCursor *cursor, uint64_t offset)
{
  cursor->offset = offset;
  cursor->doubt = NONE;
  cursor->searching = cursor->has_sync = false;
  cursor->references = 0;
}

void
qov_cursor_resume (QovCursor *cursor, uint64_t offset)
{
  move_to (cursor, offset);
  cursor->gone_back_from = 0;
  cursor->damaged = cursor->interrupted = true;
}

void
qov_cursor_seek (QovCursor *cursor, const QokQovPoint *point)
{
  const uint64_t step = qov_grid_span (&cursor->timeline.frames, 1);

  move_to (cursor, point->offset);
  cursor->gone_back_from = 0;
  cursor->damaged = cursor->interrupted = cursor->has_key = cursor->ended = false;
  cursor->next_frame = point->frame;
  cursor->timeline.started = true;
  cursor->timeline.jumped = false;
  cursor->timeline.now = cursor->timeline.before_key = point->time - QOK_MIN (point->time, step);
}

static void
start_stream (QovCursor *cursor, QokQovItem *item)
{
  cursor->timeline = qov_timeline_start (&cursor->info);
  cursor->has_stream = true;
  cursor->ended = cursor->interrupted = cursor->has_key = false;
  cursor->references = 0;
  cursor->next_frame = 0;
  item->kind = QOK_QOV_ITEM_STREAM;
}

/* Damage */

#define PROBLEM(item, kind_of, ...) \
  ((item)->kind = QOK_QOV_ITEM_DAMAGE, \
      (item)->status = QOK_FAIL (&(item)->problem, kind_of, __VA_ARGS__))

/* For a chunk whose size is right, or at worst @doubtful. */
static QokStatus
skip_damaged (QovCursor *cursor, const QovSighting *at, bool doubtful)
{
  if (at->chunk.type != QOK_QOV_CHUNK_B_FRAME)
    cursor->references = 0;
  cursor->offset = at->end;
  cursor->doubt = doubtful ? at->offset : NONE;
  cursor->has_sync = false;
  cursor->interrupted = true;
  return QOK_OK;
}

static QokStatus
start_search (QovCursor *cursor)
{
  const uint64_t from = qov_cursor_keep (cursor) + 1;

  cursor->gone_back_from = QOK_MAX (cursor->gone_back_from, cursor->offset);
  move_to (cursor, from);
  cursor->searching = cursor->interrupted = true;
  return QOK_OK;
}

static QokStatus
report_bad_header (QovCursor *cursor, const QovSighting *at, QokQovItem *item)
{
  const uint8_t type = at->chunk.type;

  if (at->chunk.size > at->limit && type != QOK_QOV_CHUNK_SYNC && type != QOK_QOV_CHUNK_END)
    PROBLEM (item, QOK_ERROR_LIMIT,
        "a chunk of type 0x%02x has a size of %" PRIu32 " bytes, and the limit is %" PRIu64, type,
        at->chunk.size, at->limit);
  else if (type == QOK_QOV_CHUNK_INDEX)
    PROBLEM (item, QOK_ERROR_DAMAGED,
        "the index has an entry count of %" PRIu32 ", and its %" PRIu32 " bytes hold %" PRIu32,
        qok_read_be32 (at->lead), at->chunk.size, at->chunk.size / QOK_QOV_INDEX_ENTRY_SIZE);
  else
    PROBLEM (item, QOK_ERROR_DAMAGED,
        "no valid chunk has type 0x%02x, flags 0x%02x and size %" PRIu32, type, at->chunk.flags,
        at->chunk.size);
  return start_search (cursor);
}

/* File headers */

static bool
is_same_header (const uint8_t *a, const uint8_t *b)
{
  /* Not the frame count, which a writer fills in at the end. */
  return memcmp (a, b, 14) == 0 && memcmp (a + 18, b + 18, QOK_QOV_HEADER_SIZE - 18) == 0;
}

static QokStatus
read_metadata (const QokQovInput *input, uint64_t header_offset, QokQovInfo *info)
{
  const QovLayout layout = qov_layout (info);
  QovSighting at;
  QokBytes bytes;

  QOV_TRY (qov_look (&layout, input, header_offset, header_offset + QOK_QOV_HEADER_SIZE, &at));
  if (at.looks != QOV_LOOKS_KNOWN || at.chunk.type != QOK_QOV_CHUNK_METADATA)
    return QOK_OK;
  QOV_TRY (qov_peek (input, header_offset, at.end - at.chunk.size, at.chunk.size, &bytes));
  /* Damage in it is reported when the cursor gets there. */
  if (bytes.size >= at.chunk.size)
    qok_qov_read_metadata (bytes.data, at.chunk.size, info, NULL);
  return QOK_OK;
}

static QokStatus
read_file_header (QovCursor *cursor, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  uint8_t header[QOK_QOV_HEADER_SIZE];
  QokQovInfo info;
  QokBytes bytes;
  QokError why;

  QOV_TRY (qov_peek (input, qov_cursor_keep (cursor), cursor->offset, sizeof header, &bytes));

  const QokStatus status =
      qok_qov_read_header (bytes.data, bytes.size, cursor->max_pixels, &info, &why);

  if (status == QOK_NEED_MORE && cursor->has_stream) {
    PROBLEM (item, QOK_NEED_MORE, "the input ends inside a file header");
    return start_search (cursor);
  }
  if (status != QOK_OK)
    return QOK_FAIL (
        error, status == QOK_NEED_MORE ? QOK_ERROR_DAMAGED : status, "%s", why.message);

  memcpy (header, bytes.data, sizeof header);
  if (cursor->has_stream && !cursor->ended && is_same_header (header, cursor->file_header)) {
    item->kind = QOK_QOV_ITEM_REPEATED_HEADER;
    cursor->interrupted = true;
  } else {
    QOV_TRY (read_metadata (input, cursor->offset, &info));
    memcpy (cursor->file_header, header, sizeof header);
    cursor->info = info;
    cursor->layout = qov_layout (&info);
    cursor->damaged = cursor->has_sync = false;
    start_stream (cursor, item);
  }
  item->size = sizeof header;
  cursor->offset += sizeof header;
  cursor->doubt = NONE;
  return QOK_OK;
}

/* Frames */

static bool
sender_started_over (const QovCursor *cursor, const QokQovChunkHeader *chunk)
{
  return cursor->interrupted && cursor->has_key && cursor->has_sync &&
      chunk->type == QOK_QOV_CHUNK_KEYFRAME && cursor->sync.frame <= cursor->key.frame &&
      (cursor->sync.frame == 0 ||
          qov_unwrap (chunk->timestamp, cursor->key.time) <= cursor->key.time);
}

/* Frame numbers tell how far the clock has gone, even by more than a lap. */
static void
apply_sync (QovCursor *cursor)
{
  QovTimeline *timeline = &cursor->timeline;
  const uint32_t frames = cursor->sync.frame - cursor->key.frame;

  if (cursor->has_key && cursor->sync.frame > cursor->key.frame &&
      (cursor->interrupted || frames <= MAX_TRUSTED_GROUP)) {
    const uint64_t reached = cursor->key_clock + qov_grid_span (&timeline->frames, frames - 1);

    timeline->now = QOK_MAX (timeline->now, reached);
  }
  cursor->next_frame = cursor->sync.frame;
}

/* A SYNC repeats its frame's timestamp. Where they differ, one is damaged; in the first keyframe,
 * that would misplace the whole stream. */
static QokQovChunkHeader
with_likelier_timestamp (const QovCursor *cursor, QokQovChunkHeader frame)
{
  const uint64_t now = cursor->timeline.now;

  if (cursor->has_sync && !qov_timestamps_agree (cursor->sync.timestamp, frame.timestamp) &&
      qov_distance (qov_unwrap (cursor->sync.timestamp, now), now) <
          qov_distance (qov_unwrap (frame.timestamp, now), now))
    frame.timestamp = cursor->sync.timestamp;
  return frame;
}

static void
accept_frame (QovCursor *cursor, QokQovItem *item)
{
  const uint8_t type = item->chunk.type;

  if (type == QOK_QOV_CHUNK_KEYFRAME)
    cursor->timeline.before_key = cursor->timeline.now;
  if (cursor->has_sync)
    apply_sync (cursor);

  const QokQovChunkHeader header = with_likelier_timestamp (cursor, item->chunk);

  item->kind = QOK_QOV_ITEM_FRAME;
  item->time = qov_timeline_advance (&cursor->timeline, &header);
  item->duration = qov_grid_duration (&cursor->timeline.frames, item->time, 1);
  item->frame = cursor->next_frame;

  const bool after_its_key = type == QOK_QOV_CHUNK_B_FRAME && item->time < cursor->shown;

  if (type == QOK_QOV_CHUNK_KEYFRAME) {
    cursor->key = (QokQovPoint){ cursor->has_sync ? cursor->sync.offset : item->offset, item->time,
      item->frame };
    cursor->references = QOK_MIN (cursor->references + 1, 2);
    cursor->key_clock = cursor->timeline.now;
    cursor->has_key = true;
    cursor->interrupted = false;
  }
  if (type != QOK_QOV_CHUNK_B_FRAME)
    cursor->shown = item->time;
  item->decodable = cursor->references >= (after_its_key ? 2 : 1);
  cursor->next_frame += !after_its_key;
  cursor->has_sync = false;
}

/* False if the item became something else than the frame, and the cursor is dealt with. */
static bool
read_frame (QovCursor *cursor, const QovSighting *at, bool doubtful, QokQovItem *item)
{
  const bool packed = at->chunk.flags & QOK_QOV_CHUNK_LZ4;
  size_t size = at->chunk.size;

  /* Of the payload, this reads only the size in front. */
  if (packed)
    item->status =
        qok_qov_unpacked_size (at->lead, size, cursor->layout.frame_limit, &size, &item->problem);
  if (item->status != QOK_OK) {
    item->kind = QOK_QOV_ITEM_DAMAGE;
    skip_damaged (cursor, at, doubtful);
    return false;
  }
  if (sender_started_over (cursor, &at->chunk)) {
    item->size = 0;
    start_stream (cursor, item);
    return false;
  }
  if (cursor->has_sync && cursor->has_key && !cursor->interrupted && !cursor->info.has_b_frames &&
      cursor->sync.frame > cursor->next_frame && cursor->references > 0) {
    PROBLEM (item, QOK_ERROR_DAMAGED, "frames %" PRIu32 " to %" PRIu32 " are missing",
        cursor->next_frame, cursor->sync.frame - 1);
    cursor->references = 0;
    return false;
  }
  item->data_size = QOK_QOV_FRAME_HEADER_SIZE + size;
  item->verbatim = !packed && cursor->layout.header_size == QOK_QOV_FRAME_HEADER_SIZE;
  accept_frame (cursor, item);
  return true;
}

/* Other chunks */

static QokStatus
read_audio (QovCursor *cursor, QokBytes payload, QokQovItem *item, QokError *error)
{
  uint64_t samples = 0;

  item->status = qov_audio_measure (&cursor->info, item->chunk.flags, payload, cursor->scratch,
      &item->data_size, &samples, &item->problem);
  if (item->status == QOK_ERROR_NO_MEMORY)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "%s", item->problem.message);
  if (item->status != QOK_OK) {
    item->kind = QOK_QOV_ITEM_FOREIGN_AUDIO;
    return QOK_OK;
  }

  item->kind = QOK_QOV_ITEM_AUDIO;
  item->time = qov_timeline_advance (&cursor->timeline, &item->chunk);
  item->duration = qov_grid_duration (&cursor->timeline.samples, item->time, samples);
  item->decodable = true;
  return QOK_OK;
}

static QokStatus
read_payload (QovCursor *cursor, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  const size_t size = item->chunk.size;
  QokQovInfo unused = cursor->info;
  QokBytes bytes;

  QOV_TRY (qov_peek (
      input, qov_cursor_keep (cursor), item->offset + cursor->layout.header_size, size, &bytes));
  bytes.size = QOK_MIN (bytes.size, size);
  if (item->chunk.type == QOK_QOV_CHUNK_AUDIO)
    return read_audio (cursor, bytes, item, error);
  item->status = qok_qov_read_metadata (bytes.data, bytes.size, &unused, &item->problem);
  if (item->status != QOK_OK)
    item->kind = QOK_QOV_ITEM_DAMAGE;
  return QOK_OK;
}

static QokStatus
report_verdict (
    QovCursor *cursor, const QovSighting *at, QovVerdict verdict, uint64_t inner, QokQovItem *item)
{
  if (verdict == QOV_HOLDS_MARKER) {
    PROBLEM (item, QOK_ERROR_DAMAGED, "a chunk of %" PRIu32 " bytes covers a SYNC", at->chunk.size);
    start_search (cursor);
    cursor->offset = inner;
    return QOK_OK;
  }
  if (verdict == QOV_SIZE_PAST_END)
    PROBLEM (
        item, QOK_NEED_MORE, "the input ends inside a chunk of %" PRIu32 " bytes", at->chunk.size);
  else if (qov_is_frame (at->chunk.type))
    PROBLEM (item, QOK_ERROR_DAMAGED, "a frame of %" PRIu32 " bytes lacks its end marker",
        at->chunk.size);
  else if (verdict == QOV_CONTENT_WRONG)
    PROBLEM (item, QOK_ERROR_DAMAGED, "a frame has the chunk type 0x%02x", at->chunk.type);
  else
    return report_bad_header (cursor, at, item);
  return verdict == QOV_CONTENT_WRONG ? skip_damaged (cursor, at, false) : start_search (cursor);
}

static QokStatus
read_chunk (QovCursor *cursor, const QokQovInput *input, const QovSighting *at, QokQovItem *item,
    QokError *error)
{
  const uint8_t type = at->chunk.type;
  const bool known = at->looks == QOV_LOOKS_KNOWN;
  QovVerdict verdict;
  uint64_t inner = 0;

  item->kind = QOK_QOV_ITEM_OTHER;
  item->chunk = at->chunk;
  item->size = at->end - at->offset;
  QOV_TRY (qov_judge_chunk (cursor, input, at, &verdict, &inner));
  if (verdict > QOV_SIZE_DOUBTFUL)
    return report_verdict (cursor, at, verdict, inner, item);

  if (qov_is_frame (type)) {
    if (!read_frame (cursor, at, verdict == QOV_SIZE_DOUBTFUL, item))
      return QOK_OK;
  } else if (known && (type == QOK_QOV_CHUNK_AUDIO || type == QOK_QOV_CHUNK_METADATA)) {
    QOV_TRY (read_payload (cursor, input, item, error));
  } else if (type == QOK_QOV_CHUNK_SYNC) {
    item->frame = qok_read_be32 (at->lead + QOV_MAGIC_SIZE);
    cursor->sync = (QokQovIndexEntry){ item->frame, at->offset, at->chunk.timestamp };
    cursor->has_sync = true;
  } else if (type == QOK_QOV_CHUNK_END) {
    cursor->ended = true;
    cursor->interrupted = true;
  }

  /* Any bytes can pass for a few unknown chunks, so doubt stays with the first of a run. */
  if (verdict == QOV_SIZE_RIGHT)
    cursor->doubt = NONE;
  else if (known || cursor->doubt == NONE || at->end - cursor->doubt > cursor->layout.frame_limit)
    cursor->doubt = at->offset;
  cursor->offset = at->end;
  return QOK_OK;
}

static QokStatus
step (QovCursor *cursor, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  QovSighting at;

  if (cursor->searching) {
    bool found;

    QOV_TRY (qov_search (&cursor->layout, input, false, NONE, NONE, &cursor->offset, &found));
    cursor->searching = false;
  }

  /* Not the whole item: its message is large, and this runs for every chunk. */
  memset (item, 0, offsetof (QokQovItem, problem) + 1);
  item->offset = cursor->offset;
  if (!cursor->has_stream)
    return read_file_header (cursor, input, item, error);

  QOV_TRY (qov_look (&cursor->layout, input, qov_cursor_keep (cursor), cursor->offset, &at));
  switch (at.looks) {
    case QOV_LOOKS_FILE:
      return read_file_header (cursor, input, item, error);
    case QOV_LOOKS_BAD:
      return report_bad_header (cursor, &at, item);
    case QOV_LOOKS_CUT:
      if (cursor->offset > input->size) {
        PROBLEM (item, QOK_NEED_MORE, "the input ends inside the index");
        item->offset = cursor->offset = input->size;
        return QOK_OK;
      }
      if (at.seen == 0) {
        item->kind = QOK_QOV_ITEM_END_OF_INPUT;
        return QOK_OK;
      }
      PROBLEM (item, QOK_NEED_MORE, "the input ends %zu bytes into a chunk", at.seen);
      return start_search (cursor);
    default:
      return read_chunk (cursor, input, &at, item, error);
  }
}

QokStatus
qov_cursor_next (QovCursor *cursor, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  do
    QOV_TRY (step (cursor, input, item, error));
  while (item->kind == QOK_QOV_ITEM_DAMAGE && cursor->damaged);

  if (item->kind == QOK_QOV_ITEM_DAMAGE) {
    /* Damage that leaves the cursor in step with the chunks is over at once. */
    cursor->damaged = cursor->searching;
    item->size = 0;
  } else if (item->kind == QOK_QOV_ITEM_FRAME || item->kind == QOK_QOV_ITEM_AUDIO) {
    cursor->damaged = false;
  }
  return QOK_OK;
}
