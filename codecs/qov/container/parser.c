#include "qov/container/parser.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/audio_chunk.h"
#include "qov/container/validate.h"

#include <inttypes.h>
#include <string.h>

#define NONE QOK_QOV_UNKNOWN
/* In frames; a longer step between SYNCs needs a loss to explain it. */
#define MAX_TRUSTED_GROUP 1024

QovParser
qov_parser_start (uint64_t max_pixels, QovScratch *scratch)
{
  return (QovParser){ .max_pixels = max_pixels, .scratch = scratch, .doubt = NONE };
}

static void
move_to (QovParser *parser, uint64_t offset)
{
  parser->offset = offset;
  parser->doubt = NONE;
  parser->searching = parser->has_sync = false;
  parser->references = 0;
}

void
qov_parser_resume (QovParser *parser, uint64_t offset)
{
  move_to (parser, offset);
  parser->gone_back_from = 0;
  parser->damaged = parser->interrupted = true;
}

void
qov_parser_seek (QovParser *parser, const QokQovPoint *point)
{
  const uint64_t step = qov_grid_span (&parser->timeline.frames, 1);

  move_to (parser, point->offset);
  parser->gone_back_from = 0;
  parser->damaged = parser->interrupted = parser->has_key = parser->ended = false;
  parser->next_frame = point->frame;
  parser->timeline.started = true;
  parser->timeline.jumped = false;
  parser->timeline.now = parser->timeline.before_key = point->time - QOK_MIN (point->time, step);
}

static void
start_stream (QovParser *parser, QokQovItem *item)
{
  parser->timeline = qov_timeline_start (&parser->info);
  parser->has_stream = true;
  parser->ended = parser->interrupted = parser->has_key = false;
  parser->references = 0;
  parser->next_frame = 0;
  item->kind = QOK_QOV_ITEM_STREAM;
}

/* Damage */

#define PROBLEM(item, kind_of, ...) \
  ((item)->kind = QOK_QOV_ITEM_DAMAGE, \
      (item)->status = QOK_FAIL (&(item)->problem, kind_of, __VA_ARGS__))

/* For a chunk whose size is right, or at worst @doubtful. */
static QokStatus
skip_damaged (QovParser *parser, const QovProbe *at, bool doubtful)
{
  if (at->chunk.type != QOK_QOV_CHUNK_B_FRAME)
    parser->references = 0;
  parser->offset = at->end;
  parser->doubt = doubtful ? at->offset : NONE;
  parser->has_sync = false;
  parser->interrupted = true;
  return QOK_OK;
}

static QokStatus
start_search (QovParser *parser)
{
  const uint64_t from = qov_parser_keep (parser) + 1;

  parser->gone_back_from = QOK_MAX (parser->gone_back_from, parser->offset);
  move_to (parser, from);
  parser->searching = parser->interrupted = true;
  return QOK_OK;
}

static QokStatus
report_bad_header (QovParser *parser, const QovProbe *at, QokQovItem *item)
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
  return start_search (parser);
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
  QovProbe at;
  QokBytes bytes;

  QOV_TRY (qov_probe (&layout, input, header_offset, header_offset + QOK_QOV_HEADER_SIZE, &at));
  if (at.match != QOV_MATCH_KNOWN || at.chunk.type != QOK_QOV_CHUNK_METADATA)
    return QOK_OK;
  QOV_TRY (qov_peek (input, header_offset, at.end - at.chunk.size, at.chunk.size, &bytes));
  /* Damage in it is reported when the parser gets there. */
  if (bytes.size >= at.chunk.size)
    qok_qov_read_metadata (bytes.data, at.chunk.size, info, NULL);
  return QOK_OK;
}

static QokStatus
read_file_header (QovParser *parser, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  uint8_t header[QOK_QOV_HEADER_SIZE];
  QokQovInfo info;
  QokBytes bytes;
  QokError why;

  QOV_TRY (qov_peek (input, qov_parser_keep (parser), parser->offset, sizeof header, &bytes));

  const QokStatus status =
      qok_qov_read_header (bytes.data, bytes.size, parser->max_pixels, &info, &why);

  if (status == QOK_NEED_MORE && parser->has_stream) {
    PROBLEM (item, QOK_NEED_MORE, "the input ends inside a file header");
    return start_search (parser);
  }
  if (status != QOK_OK)
    return QOK_FAIL (
        error, status == QOK_NEED_MORE ? QOK_ERROR_DAMAGED : status, "%s", why.message);

  memcpy (header, bytes.data, sizeof header);
  if (parser->has_stream && !parser->ended && is_same_header (header, parser->file_header)) {
    item->kind = QOK_QOV_ITEM_REPEATED_HEADER;
    parser->interrupted = true;
  } else {
    QOV_TRY (read_metadata (input, parser->offset, &info));
    memcpy (parser->file_header, header, sizeof header);
    parser->info = info;
    parser->layout = qov_layout (&info);
    parser->damaged = parser->has_sync = false;
    start_stream (parser, item);
  }
  item->size = sizeof header;
  parser->offset += sizeof header;
  parser->doubt = NONE;
  return QOK_OK;
}

/* Frames */

static bool
sender_started_over (const QovParser *parser, const QokQovChunkHeader *chunk)
{
  return parser->interrupted && parser->has_key && parser->has_sync &&
      chunk->type == QOK_QOV_CHUNK_KEYFRAME && parser->sync.frame <= parser->key.frame &&
      (parser->sync.frame == 0 ||
          qov_unwrap (chunk->timestamp, parser->key.time) <= parser->key.time);
}

/* Frame numbers tell how far the clock has gone, even across wraparounds. */
static void
apply_sync (QovParser *parser)
{
  QovTimeline *timeline = &parser->timeline;
  const uint32_t frames = parser->sync.frame - parser->key.frame;

  if (parser->has_key && parser->sync.frame > parser->key.frame &&
      (parser->interrupted || frames <= MAX_TRUSTED_GROUP)) {
    const uint64_t reached = parser->key_clock + qov_grid_span (&timeline->frames, frames - 1);

    timeline->now = QOK_MAX (timeline->now, reached);
  }
  parser->next_frame = parser->sync.frame;
}

/* A SYNC repeats its frame's timestamp. Where they differ, one is damaged; in the first keyframe,
 * that would misplace the whole stream. */
static QokQovChunkHeader
with_likelier_timestamp (const QovParser *parser, QokQovChunkHeader frame)
{
  const uint64_t now = parser->timeline.now;

  if (parser->has_sync && !qov_timestamps_agree (parser->sync.timestamp, frame.timestamp) &&
      qov_distance (qov_unwrap (parser->sync.timestamp, now), now) <
          qov_distance (qov_unwrap (frame.timestamp, now), now))
    frame.timestamp = parser->sync.timestamp;
  return frame;
}

static void
accept_frame (QovParser *parser, QokQovItem *item)
{
  const uint8_t type = item->chunk.type;

  if (type == QOK_QOV_CHUNK_KEYFRAME)
    parser->timeline.before_key = parser->timeline.now;
  if (parser->has_sync)
    apply_sync (parser);

  const QokQovChunkHeader header = with_likelier_timestamp (parser, item->chunk);

  item->kind = QOK_QOV_ITEM_FRAME;
  item->time = qov_timeline_advance (&parser->timeline, &header);
  item->duration = qov_grid_duration (&parser->timeline.frames, item->time, 1);
  item->frame = parser->next_frame;

  const bool after_its_key = type == QOK_QOV_CHUNK_B_FRAME && item->time < parser->shown;

  if (type == QOK_QOV_CHUNK_KEYFRAME) {
    parser->key = (QokQovPoint){ parser->has_sync ? parser->sync.offset : item->offset, item->time,
      item->frame };
    parser->references = QOK_MIN (parser->references + 1, 2);
    parser->key_clock = parser->timeline.now;
    parser->has_key = true;
    parser->interrupted = false;
  }
  if (type != QOK_QOV_CHUNK_B_FRAME)
    parser->shown = item->time;
  item->decodable = parser->references >= (after_its_key ? 2 : 1);
  parser->next_frame += !after_its_key;
  parser->has_sync = false;
}

/* False if the item became something else than the frame, and the parser is dealt with. */
static bool
read_frame (QovParser *parser, const QovProbe *at, bool doubtful, QokQovItem *item)
{
  const bool packed = at->chunk.flags & QOK_QOV_CHUNK_LZ4;
  size_t size = at->chunk.size;

  /* Of the payload, this reads only the size in front. */
  if (packed)
    item->status =
        qok_qov_unpacked_size (at->lead, size, parser->layout.frame_limit, &size, &item->problem);
  if (item->status != QOK_OK) {
    item->kind = QOK_QOV_ITEM_DAMAGE;
    skip_damaged (parser, at, doubtful);
    return false;
  }
  if (sender_started_over (parser, &at->chunk)) {
    item->size = 0;
    start_stream (parser, item);
    return false;
  }
  if (parser->has_sync && parser->has_key && !parser->interrupted && !parser->info.has_b_frames &&
      parser->sync.frame > parser->next_frame && parser->references > 0) {
    PROBLEM (item, QOK_ERROR_DAMAGED, "frames %" PRIu32 " to %" PRIu32 " are missing",
        parser->next_frame, parser->sync.frame - 1);
    parser->references = 0;
    return false;
  }
  item->data_size = QOK_QOV_FRAME_HEADER_SIZE + size;
  item->verbatim = !packed && parser->layout.header_size == QOK_QOV_FRAME_HEADER_SIZE;
  accept_frame (parser, item);
  return true;
}

/* Other chunks */

static QokStatus
read_audio (QovParser *parser, QokBytes payload, QokQovItem *item, QokError *error)
{
  uint64_t samples = 0;

  item->status = qov_audio_measure (&parser->info, item->chunk.flags, payload, parser->scratch,
      &item->data_size, &samples, &item->problem);
  if (item->status == QOK_ERROR_NO_MEMORY)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "%s", item->problem.message);
  if (item->status != QOK_OK) {
    item->kind = QOK_QOV_ITEM_FOREIGN_AUDIO;
    return QOK_OK;
  }

  item->kind = QOK_QOV_ITEM_AUDIO;
  item->time = qov_timeline_advance (&parser->timeline, &item->chunk);
  item->duration = qov_grid_duration (&parser->timeline.samples, item->time, samples);
  item->decodable = true;
  return QOK_OK;
}

static QokStatus
read_payload (QovParser *parser, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  const size_t size = item->chunk.size;
  QokQovInfo unused = parser->info;
  QokBytes bytes;

  QOV_TRY (qov_peek (
      input, qov_parser_keep (parser), item->offset + parser->layout.header_size, size, &bytes));
  bytes.size = QOK_MIN (bytes.size, size);
  if (item->chunk.type == QOK_QOV_CHUNK_AUDIO)
    return read_audio (parser, bytes, item, error);
  item->status = qok_qov_read_metadata (bytes.data, bytes.size, &unused, &item->problem);
  if (item->status != QOK_OK)
    item->kind = QOK_QOV_ITEM_DAMAGE;
  return QOK_OK;
}

static QokStatus
report_invalid (
    QovParser *parser, const QovProbe *at, QovValidity validity, uint64_t inner, QokQovItem *item)
{
  if (validity == QOV_HOLDS_MARKER) {
    PROBLEM (item, QOK_ERROR_DAMAGED, "a chunk of %" PRIu32 " bytes covers a SYNC", at->chunk.size);
    start_search (parser);
    parser->offset = inner;
    return QOK_OK;
  }
  if (validity == QOV_SIZE_PAST_END)
    PROBLEM (
        item, QOK_NEED_MORE, "the input ends inside a chunk of %" PRIu32 " bytes", at->chunk.size);
  else if (qov_is_frame (at->chunk.type))
    PROBLEM (item, QOK_ERROR_DAMAGED, "a frame of %" PRIu32 " bytes lacks its end marker",
        at->chunk.size);
  else if (validity == QOV_CONTENT_WRONG)
    PROBLEM (item, QOK_ERROR_DAMAGED, "a frame has the chunk type 0x%02x", at->chunk.type);
  else
    return report_bad_header (parser, at, item);
  return validity == QOV_CONTENT_WRONG ? skip_damaged (parser, at, false) : start_search (parser);
}

static QokStatus
read_chunk (QovParser *parser, const QokQovInput *input, const QovProbe *at, QokQovItem *item,
    QokError *error)
{
  const uint8_t type = at->chunk.type;
  const bool known = at->match == QOV_MATCH_KNOWN;
  QovValidity validity;
  uint64_t inner = 0;

  item->kind = QOK_QOV_ITEM_OTHER;
  item->chunk = at->chunk;
  item->size = at->end - at->offset;
  QOV_TRY (qov_validate_chunk (parser, input, at, &validity, &inner));
  if (validity > QOV_SIZE_DOUBTFUL)
    return report_invalid (parser, at, validity, inner, item);

  if (qov_is_frame (type)) {
    if (!read_frame (parser, at, validity == QOV_SIZE_DOUBTFUL, item))
      return QOK_OK;
  } else if (known && (type == QOK_QOV_CHUNK_AUDIO || type == QOK_QOV_CHUNK_METADATA)) {
    QOV_TRY (read_payload (parser, input, item, error));
  } else if (type == QOK_QOV_CHUNK_SYNC) {
    item->frame = qok_read_be32 (at->lead + QOV_MAGIC_SIZE);
    parser->sync = (QokQovIndexEntry){ item->frame, at->offset, at->chunk.timestamp };
    parser->has_sync = true;
  } else if (type == QOK_QOV_CHUNK_END) {
    parser->ended = true;
    parser->interrupted = true;
  }

  /* Any bytes can pass for a few unknown chunks, so doubt stays with the first of a run. */
  if (validity == QOV_SIZE_RIGHT)
    parser->doubt = NONE;
  else if (known || parser->doubt == NONE || at->end - parser->doubt > parser->layout.frame_limit)
    parser->doubt = at->offset;
  parser->offset = at->end;
  return QOK_OK;
}

static QokStatus
step (QovParser *parser, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  QovProbe at;

  if (parser->searching) {
    bool found;

    QOV_TRY (qov_resync (&parser->layout, input, false, NONE, NONE, &parser->offset, &found));
    parser->searching = false;
  }

  /* Not the whole item: its message is large, and this runs for every chunk. */
  memset (item, 0, offsetof (QokQovItem, problem) + 1);
  item->offset = parser->offset;
  if (!parser->has_stream)
    return read_file_header (parser, input, item, error);

  QOV_TRY (qov_probe (&parser->layout, input, qov_parser_keep (parser), parser->offset, &at));
  switch (at.match) {
    case QOV_MATCH_FILE:
      return read_file_header (parser, input, item, error);
    case QOV_MATCH_BAD:
      return report_bad_header (parser, &at, item);
    case QOV_MATCH_CUT:
      if (parser->offset > input->size) {
        PROBLEM (item, QOK_NEED_MORE, "the input ends inside the index");
        item->offset = parser->offset = input->size;
        return QOK_OK;
      }
      if (at.seen == 0) {
        item->kind = QOK_QOV_ITEM_END_OF_INPUT;
        return QOK_OK;
      }
      PROBLEM (item, QOK_NEED_MORE, "the input ends %zu bytes into a chunk", at.seen);
      return start_search (parser);
    default:
      return read_chunk (parser, input, &at, item, error);
  }
}

QokStatus
qov_parser_next (QovParser *parser, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  do
    QOV_TRY (step (parser, input, item, error));
  while (item->kind == QOK_QOV_ITEM_DAMAGE && parser->damaged);

  if (item->kind == QOK_QOV_ITEM_DAMAGE) {
    /* Damage that leaves the parser in step with the chunks is over at once. */
    parser->damaged = parser->searching;
    item->size = 0;
  } else if (item->kind == QOK_QOV_ITEM_FRAME || item->kind == QOK_QOV_ITEM_AUDIO) {
    parser->damaged = false;
  }
  return QOK_OK;
}
