#include "qov/container/parser.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/audio_chunk.h"
#include "qov/container/resync.h"
#include "qov/container/start.h"
#include "qov/container/validate.h"

#include <inttypes.h>
#include <string.h>

#define NONE QOK_QOV_UNKNOWN

/* A chunk that has been probed, with what its trailer says. */
typedef struct {
  QovProbe at;
  bool needs_checksum;
  bool has_trailer, trailer_cut;
  size_t trailer_size; /* of what has a trailer's type, even if it is damaged */
  QovTrailer trailer;
  QovValidity validity;
} Chunk;

QovParser
qov_parser_start (uint64_t max_pixels)
{
  return (QovParser) { .max_pixels = max_pixels, .unconfirmed = NONE, .end_time = NONE };
}

static void
move_to (QovParser *parser, uint64_t offset)
{
  parser->offset = offset;
  parser->unconfirmed = NONE;
  parser->searching = false;
}

void
qov_parser_resume (QovParser *parser, uint64_t offset)
{
  move_to (parser, offset);
  parser->rescanned_to = 0;
  parser->damaged = true;
  qov_sequence_break (&parser->sequence);
}

void
qov_parser_seek (QovParser *parser, const QokQovPoint *point)
{
  move_to (parser, point->offset);
  parser->rescanned_to = 0;
  parser->damaged = parser->ended = false;
  qov_sequence_seek (&parser->sequence, point->frame);
  qov_timeline_seek (&parser->timeline, point->time);
}

/* Damage */

/* Turns the item into a damage report if @status is a failure, whose message is in the item
 * already. */
static bool
failed (QokQovItem *item, QokStatus status)
{
  item->status = status;
  if (status != QOK_OK)
    item->kind = QOK_QOV_ITEM_DAMAGE;
  return status != QOK_OK;
}

#define PROBLEM(item, status, ...) failed (item, QOK_FAIL (&(item)->problem, status, __VA_ARGS__))

static void
report_outside_frames (QokQovItem *item, const char *problem)
{
  PROBLEM (item, QOK_ERROR_DAMAGED, "%s", problem);
  item->frame = QOK_QOV_NO_FRAME;
}

static void
skip_damaged (QovParser *parser, const Chunk *chunk)
{
  parser->offset = chunk->at.end + chunk->trailer_size;
  parser->unconfirmed = chunk->validity == QOV_SIZE_UNCONFIRMED ? chunk->at.offset : NONE;
  if (!qov_probe_is (&chunk->at, QOK_QOV_CHUNK_METADATA))
    qov_sequence_skip (
        &parser->sequence, chunk->at.chunk.type, chunk->has_trailer || !chunk->needs_checksum);
}

static void
start_search (QovParser *parser)
{
  const uint64_t from = qov_parser_keep (parser) + 1;

  parser->rescanned_to = QOK_MAX (parser->rescanned_to, parser->offset);
  move_to (parser, from);
  parser->searching = true;
  qov_sequence_break (&parser->sequence);
}

static void
report_checksum (QovParser *parser, const Chunk *chunk, QokQovItem *item)
{
  const uint8_t type = chunk->at.chunk.type;

  if (chunk->trailer_cut)
    PROBLEM (item, QOK_NEED_MORE, "the input ends before a chunk's checksum");
  else if (type == QOK_QOV_CHUNK_METADATA)
    report_outside_frames (item, "the end time fails its checksum");
  else
    PROBLEM (item, QOK_ERROR_DAMAGED, "%sframe %" PRIu32 " fails its checksum",
        type == QOK_QOV_CHUNK_AUDIO ? "audio before " : "", item->frame);
  if (chunk->trailer_cut)
    start_search (parser);
  else
    skip_damaged (parser, chunk);
}

/* Streams */

static void
start_stream (QovParser *parser, QokQovItem *item)
{
  parser->timeline = qov_timeline_start (&parser->stream.info);
  parser->sequence = qov_sequence_start (&parser->stream.info);
  parser->has_stream = true;
  parser->ended = parser->met_opus = false;
  parser->end_time = NONE;
  item->kind = QOK_QOV_ITEM_STREAM;
}

static QokStatus
read_start (QovParser *parser, const QokQovInput *input, QokQovItem *item, QokQovTags *tags,
    QokError *error)
{
  QovStart start;
  QokError why;
  bool cut;
  const QokStatus status = qov_start_read (input, qov_parser_keep (parser), parser->offset,
      parser->max_pixels, &start, tags, &cut, &why);

  if (cut && parser->has_stream) {
    PROBLEM (item, QOK_NEED_MORE, "the input ends inside a file header");
    start_search (parser);
    return QOK_OK;
  }
  if (status != QOK_OK)
    return status == QOK_NEED_MORE ? status : QOK_FAIL (error, status, "%s", why.message);

  if (parser->has_stream && !parser->ended &&
      qov_streams_are_alike (&start.stream, &parser->stream)) {
    item->kind = QOK_QOV_ITEM_REPEATED_HEADER;
    parser->sequence.interrupted = true;
    parser->sequence.counts_state = QOV_COUNTS_UNKNOWN;
  } else {
    parser->stream = start.stream;
    parser->layout = qov_layout (&start.stream);
    parser->damaged = false;
    start_stream (parser, item);
  }
  item->size = qok_qov_header_size (start.stream.info.version);
  parser->start_damage = start.damage;
  move_to (parser, start.next);
  return QOK_OK;
}

/* For a sender that restarts without a new header. The keyframe is read again by the next call. */
static void
restart_stream (QovParser *parser, QokQovItem *item)
{
  const QovSync sync = parser->sequence.sync;

  start_stream (parser, item);
  parser->sequence.sync = sync;
  parser->sequence.has_sync = true;
  item->size = 0;
}

/* Chunks of each kind. These leave the parser's offset alone, unless they find damage. */

static void
read_frame (QovParser *parser, const Chunk *chunk, QokQovPacket *packet)
{
  QokQovItem *item = &packet->item;
  const QokQovChunkHeader *header = &item->chunk;
  size_t size = header->size;

  packet->method = qov_chunk_method (&parser->layout, header->flags);
  if (packet->method != QOK_QOV_METHOD_STORED &&
      failed (item,
          qok_qov_packed_payload_size (packet->method, chunk->at.lead, size,
              parser->layout.frame_limit, &size, &item->problem))) {
    skip_damaged (parser, chunk);
    return;
  }
  if (failed (item, qov_sequence_check_sync (&parser->sequence, &item->problem)))
    return;

  item->kind = QOK_QOV_ITEM_FRAME;
  item->data_size = QOK_QOV_FRAME_HEADER_SIZE + size;
  item->verbatim = packet->method == QOK_QOV_METHOD_STORED &&
      !(header->flags & QOK_QOV_FRAME_DCT) &&
      parser->layout.header_size == QOK_QOV_FRAME_HEADER_SIZE;
  packet->has_field_flags = chunk->has_trailer;
  packet->field_flags = chunk->has_trailer ? chunk->trailer.field_flags : 0;
  packet->has_checksum = chunk->needs_checksum;
  packet->checksum = chunk->trailer.checksum;
  packet->base_qp = parser->stream.lossy.base_qp;
  qov_sequence_add_frame (&parser->sequence, &parser->timeline, item);
}

static QokStatus
read_audio (QovParser *parser, QokBytes payload, QokQovPacket *packet, QokError *error)
{
  QokQovItem *item = &packet->item;
  uint64_t samples = 0;

  item->status = qov_audio_measure (&parser->stream, payload, packet, &samples, &item->problem);
  if (item->status == QOK_ERROR_NO_MEMORY)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "%s", item->problem.message);
  parser->sequence.counts.audio++;
  if (item->status != QOK_OK) {
    item->kind = QOK_QOV_ITEM_FOREIGN_AUDIO;
    return QOK_OK;
  }
  /* An empty chunk is valid QOA, but must not decide the stream's codec. */
  if (samples == 0)
    return QOK_OK;

  const QovGrid opus = { { QOV_OPUS_RATE, 1 }, NONE };

  /* Before version 3, a damaged chunk of QOA can pass for Opus, so it takes two to settle that. */
  if (packet->codec == QOK_QOV_AUDIO_QOA || parser->met_opus || parser->layout.version == 3)
    parser->stream.audio_codec = packet->codec;
  parser->met_opus = packet->codec == QOK_QOV_AUDIO_OPUS;
  item->kind = QOK_QOV_ITEM_AUDIO;
  item->time = qov_timeline_advance (&parser->timeline, &item->chunk);
  item->duration = qov_grid_duration (
      packet->codec == QOK_QOV_AUDIO_OPUS ? &opus : &parser->timeline.samples, item->time, samples);
  item->decodable = true;
  return QOK_OK;
}

/* The metadata after a header has been taken in with that. */
static void
read_metadata (QovParser *parser, const Chunk *chunk, QokBytes payload, QokQovItem *item)
{
  const QovSequence *sequence = &parser->sequence;
  QokQovStream unused = parser->stream;
  uint64_t duration;

  if (failed (item, qov_metadata_read (payload, &unused, NULL, &item->problem))) {
    skip_damaged (parser, chunk);
  } else if (qov_closing_read (payload, &duration)) {
    const uint64_t last = qov_unwrap (
        item->chunk.timestamp, sequence->has_key ? sequence->shown : parser->timeline.now);

    parser->end_time = qov_grid_snap (&parser->timeline.frames, last + duration);
  }
}

static QokStatus
read_payload (QovParser *parser, const QokQovInput *input, const Chunk *chunk, QokQovPacket *packet,
    QokError *error)
{
  const size_t size = chunk->at.chunk.size;
  QokBytes payload;

  QOV_TRY (qov_peek (input, qov_parser_keep (parser), chunk->at.end - size, size, &payload));
  payload.size = QOK_MIN (payload.size, size);
  if (chunk->needs_checksum &&
      qok_qov_checksum (payload.data, payload.size) != chunk->trailer.checksum)
    report_checksum (parser, chunk, &packet->item);
  else if (chunk->at.chunk.type == QOK_QOV_CHUNK_AUDIO)
    return read_audio (parser, payload, packet, error);
  else
    read_metadata (parser, chunk, payload, &packet->item);
  return QOK_OK;
}

static QokStatus
read_content (QovParser *parser, const QokQovInput *input, const Chunk *chunk, QokQovPacket *packet,
    QokError *error)
{
  const QovProbe *at = &chunk->at;
  QovSequence *sequence = &parser->sequence;

  if (qov_is_frame (at->chunk.type)) {
    read_frame (parser, chunk, packet);
  } else if (qov_probe_is (at, QOK_QOV_CHUNK_AUDIO) || qov_probe_is (at, QOK_QOV_CHUNK_METADATA)) {
    return read_payload (parser, input, chunk, packet, error);
  } else if (at->chunk.type == QOK_QOV_CHUNK_SYNC) {
    packet->item.frame = qok_read_be32 (at->lead + QOV_MAGIC_SIZE);
    sequence->sync = (QovSync) { at->chunk, packet->item.frame, at->offset };
    sequence->has_sync = true;
  } else if (at->match == QOV_MATCH_KNOWN && at->chunk.type >= QOK_QOV_CHUNK_INDEX &&
      parser->end_time == NONE && sequence->counts_state == QOV_COUNTS_KNOWN) {
    report_outside_frames (&packet->item, "the end time is damaged or missing");
    qov_sequence_break (sequence);
  } else if (at->chunk.type == QOK_QOV_CHUNK_END) {
    parser->ended = sequence->interrupted = true;
  }
  return QOK_OK;
}

/* Any chunk */

static QokStatus
read_trailer (const QovParser *parser, const QokQovInput *input, Chunk *chunk)
{
  const QovLayout *layout = &parser->layout;
  const QovProbe *at = &chunk->at;
  const size_t size = layout->header_size + layout->trailer_size;
  const bool frame = qov_is_frame (at->chunk.type);
  const bool synced = at->chunk.type == QOK_QOV_CHUNK_KEYFRAME && parser->sequence.has_sync;
  QokBytes bytes;

  chunk->needs_checksum = layout->checksums &&
      (frame || qov_probe_is (at, QOK_QOV_CHUNK_AUDIO) ||
          (qov_probe_is (at, QOK_QOV_CHUNK_METADATA) && qov_metadata_is_closing (at->lead)));
  if (!chunk->needs_checksum && !(frame && layout->trailer_size))
    return QOK_OK;
  QOV_TRY (qov_peek (input, qov_parser_keep (parser), at->end, size, &bytes));
  chunk->trailer_cut = bytes.size < size;
  chunk->trailer_size = !chunk->trailer_cut && bytes.data[0] == QOK_QOV_CHUNK_TRAILER ? size : 0;
  chunk->has_trailer = qov_trailer_read (
      layout, synced ? &parser->sequence.sync : NULL, &at->chunk, bytes, &chunk->trailer);
  return QOK_OK;
}

static bool
frame_is_due (const QovParser *parser, uint32_t timestamp)
{
  const uint64_t shown = parser->sequence.shown, time = qov_unwrap (timestamp, shown);
  const uint64_t step = qov_grid_span (&parser->timeline.frames, 1);

  return parser->sequence.has_key && time > shown + step / 2 && time < shown + 2 * step;
}

/* Reports damage if the chunk is not what its header says. */
static QokStatus
validate (QovParser *parser, const QokQovInput *input, Chunk *chunk, QokQovItem *item)
{
  const QovProbe *at = &chunk->at;
  const QovContext context = {
    .layout = &parser->layout,
    .keep = qov_parser_keep (parser),
    .after_damage = parser->damaged || at->offset < parser->rescanned_to,
    .out_of_sync = parser->damaged && !parser->sequence.has_sync,
    .frame_is_due = at->match != QOV_MATCH_KNOWN && frame_is_due (parser, at->chunk.timestamp),
  };
  uint64_t inner = 0;

  QOV_TRY (qov_validate_chunk (&context, input, at, &chunk->validity, &inner));
  if (failed (item, qov_explain_validity (at, chunk->validity, &item->problem))) {
    if (chunk->validity == QOV_CONTENT_WRONG)
      skip_damaged (parser, chunk);
    else
      start_search (parser);
    parser->offset = chunk->validity == QOV_HOLDS_MARKER ? inner : parser->offset;
  } else if (chunk->needs_checksum) {
    report_checksum (parser, chunk, item);
  }
  return QOK_OK;
}

static QokStatus
read_chunk (QovParser *parser, const QokQovInput *input, Chunk *chunk, QokQovPacket *packet,
    QokError *error)
{
  const QovProbe *at = &chunk->at;
  QokQovItem *item = &packet->item;

  item->kind = QOK_QOV_ITEM_OTHER;
  item->chunk = at->chunk;
  item->size = at->end - at->offset;
  QOV_TRY (read_trailer (parser, input, chunk));
  if (!chunk->needs_checksum || !chunk->has_trailer)
    QOV_TRY (validate (parser, input, chunk, item));

  if (item->kind == QOK_QOV_ITEM_OTHER && qov_sequence_restarts (&parser->sequence, &at->chunk))
    restart_stream (parser, item);
  if (item->kind == QOK_QOV_ITEM_OTHER && chunk->needs_checksum)
    failed (
        item, qov_sequence_check_counts (&parser->sequence, chunk->trailer.before, &item->problem));
  if (item->kind == QOK_QOV_ITEM_OTHER)
    QOV_TRY (read_content (parser, input, chunk, packet, error));
  if (item->kind == QOK_QOV_ITEM_DAMAGE || item->kind == QOK_QOV_ITEM_STREAM)
    return QOK_OK;

  /* Any bytes can pass for a few unknown chunks, so a whole run of them stays unconfirmed. */
  if (chunk->validity == QOV_SIZE_RIGHT)
    parser->unconfirmed = NONE;
  else if (at->match == QOV_MATCH_KNOWN || parser->unconfirmed == NONE ||
      at->end - parser->unconfirmed > parser->layout.frame_limit)
    parser->unconfirmed = at->offset;
  parser->offset = at->end;
  return QOK_OK;
}

static void
read_end_of_input (QovParser *parser, const QokQovInput *input, size_t left, QokQovItem *item)
{
  if (parser->offset > input->size) {
    PROBLEM (item, QOK_NEED_MORE, "the input ends inside the index");
    item->offset = parser->offset = input->size;
  } else if (left > 0) {
    PROBLEM (item, QOK_NEED_MORE, "the input ends %zu bytes into a chunk", left);
    start_search (parser);
  } else {
    item->kind = QOK_QOV_ITEM_END_OF_INPUT;
  }
}

static QokStatus
step (QovParser *parser, const QokQovInput *input, QokQovPacket *packet, QokQovTags *tags,
    QokError *error)
{
  QokQovItem *item = &packet->item;
  Chunk chunk = { .validity = QOV_SIZE_RIGHT };

  if (parser->searching) {
    bool found;

    QOV_TRY (qov_resync (&parser->layout, input, false, NONE, NONE, &parser->offset, &found));
    parser->searching = false;
  }

  /* Not the item's message, which is large: this runs for every chunk. */
  memset (item, 0, offsetof (QokQovItem, problem) + 1);
  memset (item + 1, 0, sizeof *packet - sizeof *item);
  item->offset = parser->offset;
  item->frame = qov_sequence_due_frame (&parser->sequence);
  if (parser->start_damage) {
    report_outside_frames (item, parser->start_damage);
    parser->start_damage = NULL;
    return QOK_OK;
  }
  if (!parser->has_stream)
    return read_start (parser, input, item, tags, error);

  QOV_TRY (qov_probe (&parser->layout, input, qov_parser_keep (parser), parser->offset, &chunk.at));
  switch (chunk.at.match) {
    case QOV_MATCH_FILE:
      return read_start (parser, input, item, tags, error);
    case QOV_MATCH_BAD:
      failed (item, qov_explain_header (&chunk.at, &item->problem));
      start_search (parser);
      return QOK_OK;
    case QOV_MATCH_CUT:
      read_end_of_input (parser, input, chunk.at.seen, item);
      return QOK_OK;
    default:
      return read_chunk (parser, input, &chunk, packet, error);
  }
}

QokStatus
qov_parser_next (QovParser *parser, const QokQovInput *input, QokQovPacket *packet,
    QokQovTags *tags, QokError *error)
{
  QokQovItem *item = &packet->item;

  do
    QOV_TRY (step (parser, input, packet, tags, error));
  while (item->kind == QOK_QOV_ITEM_DAMAGE && parser->damaged);

  if (item->kind == QOK_QOV_ITEM_DAMAGE) {
    /* Damage that leaves the parser in step with the chunks is over at once. */
    parser->damaged = parser->searching;
    item->size = 0;
    if (parser->ended)
      item->frame = QOK_QOV_NO_FRAME;
  } else if (item->kind == QOK_QOV_ITEM_FRAME || item->kind == QOK_QOV_ITEM_AUDIO) {
    parser->damaged = false;
  }
  return QOK_OK;
}

QokStatus
qov_parser_walk (QovParser *parser, const QokQovInput *input, QokQovItem *item)
{
  QokQovPacket packet;
  const QokStatus status = qov_parser_next (parser, input, &packet, NULL, NULL);

  if (status == QOK_NEED_MORE)
    return status;
  *item = status == QOK_OK ? packet.item : (QokQovItem) { .kind = QOK_QOV_ITEM_STREAM };
  return QOK_OK;
}
