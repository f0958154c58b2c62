/* Finding a file's first and last times and its index, without reading what lies between. */
#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/reader.h"
#include "qov/format.h"

#include <string.h>

#define NONE QOK_QOV_UNKNOWN
#define FIRST_TAIL_SIZE 4096
#define INDEX_BLOCK_SIZE (64 << 10)

/* The most that is fetched from either end of a remote input before it plays. It is less where the
 * frame count promises a good estimate. */
#define REMOTE_BUDGET (16 << 20)
#define REMOTE_BUDGET_WITH_COUNT (1 << 20)

static QokStatus
find_start (QovSeekMap *map, const QokQovInput *input, QokQovExtent *extent)
{
  QovParser parser = map->start;
  QokQovPoint first = { map->start.offset, NONE, 0 };
  bool wants_audio = parser.stream.info.audio_channels > 0;
  QokQovItem item;

  while (first.time == NONE || wants_audio) {
    QOV_TRY (qov_parser_walk (&parser, input, &item));
    if (qov_item_ends_stream (&item))
      break;
    if (!item.decodable)
      continue;
    extent->start = QOK_MIN (extent->start, item.time);
    if (item.kind == QOK_QOV_ITEM_FRAME && first.time == NONE) {
      first.time = item.time;
      first.frame = item.frame;
    }
    if (item.kind == QOK_QOV_ITEM_AUDIO || extent->start == 0 ||
        item.time > extent->start + QOV_SECOND)
      wants_audio = false;
    if (input->remote && item.offset > REMOTE_BUDGET)
      break;
    map->start.timeline.frames = parser.timeline.frames;
    map->start.timeline.samples = parser.timeline.samples;
    map->start.stream.audio_codec = parser.stream.audio_codec;
  }
  first.time = first.time == NONE ? extent->start : first.time;
  extent->joined = first.frame > 0;
  map->anchors[0] = first;
  map->anchor_count = 1;
  return QOK_OK;
}

/* Gives the offset of END if the input ends with one, or else NONE. */
static QokStatus
find_end (const QovSeekMap *map, const QokQovInput *input, uint64_t *offset)
{
  const QovLayout *layout = &map->start.layout;
  const uint64_t at = input->size - layout->header_size - QOV_END_MARKER_SIZE;
  QovProbe end;

  *offset = NONE;
  if (at < map->start.offset + QOK_QOV_INDEX_ENTRY_SIZE || at > input->size)
    return QOK_OK;
  QOV_TRY (qov_probe (layout, input, at - QOK_QOV_INDEX_ENTRY_SIZE, at, &end));
  if (qov_probe_is (&end, QOK_QOV_CHUNK_END))
    *offset = at;
  return QOK_OK;
}

static void
note_index (QovSeekMap *map, uint64_t end, uint64_t count)
{
  map->index_count = (uint32_t) count;
  map->index_offset = end - count * QOK_QOV_INDEX_ENTRY_SIZE;
}

/* Goes back from END, entry by entry, to a header whose size and count agree with the way gone. */
static QokStatus
find_index_backwards (QovSeekMap *map, const QokQovInput *input, uint64_t end)
{
  const QovLayout *layout = &map->start.layout;
  const size_t lead = layout->header_size + QOK_QOV_INDEX_COUNT_SIZE;
  const uint64_t lowest = map->start.offset + lead;

  for (uint64_t count = 1; end >= lowest + count * QOK_QOV_INDEX_ENTRY_SIZE; count++) {
    const uint64_t at = end - count * QOK_QOV_INDEX_ENTRY_SIZE - lead;
    QokBytes bytes;

    QOV_TRY (
        qov_peek (input, at - at % INDEX_BLOCK_SIZE, at, lead + QOK_QOV_INDEX_ENTRY_SIZE, &bytes));
    if (bytes.size < lead + QOK_QOV_INDEX_ENTRY_SIZE ||
        qok_qov_read_index_entry (bytes.data + lead).offset >= at)
      break;

    const QokQovChunkHeader chunk = qok_qov_read_chunk_header (layout->version, bytes.data);

    if (chunk.type == QOK_QOV_CHUNK_INDEX && chunk.size == end - at - layout->header_size &&
        qok_read_be32 (bytes.data + layout->header_size) == count) {
      note_index (map, end, count);
      break;
    }
  }
  return QOK_OK;
}

/* Finds a keyframe near the end, in ever larger steps back. */
static QokStatus
search_tail (
    const QovSeekMap *map, const QokQovInput *input, uint64_t budget, QovKeyframeSearch *probe)
{
  uint64_t until = input->size;

  *probe = (QovKeyframeSearch) { 0 };
  for (uint64_t size = FIRST_TAIL_SIZE; !probe->found && until > map->start.offset; size *= 2) {
    const uint64_t from = until - QOK_MIN (size, until - map->start.offset);

    if (input->size - from > budget)
      break;
    QOV_TRY (qov_find_keyframe (map, input, from, until, probe));
    until = from;
  }
  return QOK_OK;
}

/* Where frames do not come at the header's rate, their numbers cannot tell how often the timestamps
 * have wrapped. Then it is counted from keyframe to keyframe, at even steps through the file. */
static QokStatus
add_anchors (QovSeekMap *map, const QokQovInput *input, const QokQovIndexEntry *last)
{
  const QokQovPoint first = map->anchors[0];
  const QovGrid *grid = &map->start.timeline.frames;
  const uint64_t nominal = first.time + qov_grid_span (grid, last->frame - first.frame);
  const uint64_t time = qov_map_time (map, last->frame, last->timestamp);
  const bool even = time + 10 * QOV_MINUTE > nominal && time < nominal + 10 * QOV_MINUTE;
  const int steps = even ? 1 : QOV_MAX_ANCHORS - 2;

  for (int i = 1; i <= steps; i++) {
    const QokQovPoint *low = &map->anchors[map->anchor_count - 1];
    const uint64_t offset = first.offset + (last->offset - first.offset) / steps * i;
    QovKeyframeSearch probe = { .found = true, .keyframe = *last };

    if (i < steps)
      QOV_TRY (
          qov_find_keyframe (map, input, QOK_MAX (offset, low->offset + 1), last->offset, &probe));
    if (!probe.found)
      i = steps - 1;
    if (!probe.found || probe.keyframe.frame <= low->frame)
      continue;

    QokQovPoint point = qov_map_point (map, &probe.keyframe);

    /* The first such time after the anchor before, unless the frames alone need more than that. */
    if (!even && qov_grid_span (grid, probe.keyframe.frame - low->frame) < 120 * QOV_MINUTE)
      point.time =
          qov_grid_snap (grid, qov_unwrap (probe.keyframe.timestamp, low->time + 35 * QOV_MINUTE));
    map->anchors[map->anchor_count++] = point;
  }
  return QOK_OK;
}

/* An index counts from its own stream's header, which shows up streams that were joined. */
static QokStatus
index_is_of_later_stream (
    const QovSeekMap *map, const QokQovInput *input, const QokQovPoint *last, bool *is)
{
  QokQovIndexEntry entry;
  QovProbe at;

  QOV_TRY (qov_read_entry (input,
      map->index_offset + (uint64_t) (map->index_count - 1) * QOK_QOV_INDEX_ENTRY_SIZE, &entry));
  if (entry.offset >= last->offset)
    return QOK_OK;

  const uint64_t header = last->offset - entry.offset;

  QOV_TRY (qov_probe (&map->start.layout, input, header, header, &at));
  *is = at.match == QOV_MATCH_FILE;
  return QOK_OK;
}

static QokStatus
walk_to_end (QovSeekMap *map, const QokQovInput *input, QokQovExtent *extent)
{
  QovParser parser = map->start;
  QokQovPoint last = map->anchors[map->anchor_count - 1];
  uint64_t video_end = 0, audio_end = 0;
  QokQovItem item;

  qov_parser_seek (&parser, &last);
  do {
    QOV_TRY (qov_parser_walk (&parser, input, &item));
    if (item.kind == QOK_QOV_ITEM_AUDIO)
      audio_end = item.time + item.duration;
    if (item.kind == QOK_QOV_ITEM_FRAME && item.chunk.type != QOK_QOV_CHUNK_B_FRAME) {
      video_end = item.time + item.duration;
      last = parser.sequence.has_key ? parser.sequence.key : last;
    }
    if (item.kind == QOK_QOV_ITEM_OTHER && item.chunk.type == QOK_QOV_CHUNK_INDEX &&
        !(item.chunk.flags & QOK_QOV_CHUNK_LZ4))
      note_index (map, item.offset + item.size, item.chunk.size / QOK_QOV_INDEX_ENTRY_SIZE);
  } while (!qov_item_ends_stream (&item));

  extent->chained = item.kind == QOK_QOV_ITEM_STREAM;
  if (parser.end_time != NONE && parser.end_time > parser.sequence.shown) {
    map->last_frame_time = parser.sequence.shown;
    map->video_end = video_end = parser.end_time;
  }
  extent->end = QOK_MAX (video_end, audio_end);
  if (map->index_count && !extent->chained)
    QOV_TRY (index_is_of_later_stream (map, input, &last, &extent->chained));
  if (map->anchor_count > 1 && last.frame > map->anchors[map->anchor_count - 1].frame)
    map->anchors[map->anchor_count++] = last;
  map->end_time = extent->end;
  return QOK_OK;
}

/* The last audio may be stored before the last keyframe, and yet outlast the video. */
static QokStatus
extend_by_audio (QokQovReader *reader, const QokQovInput *input, QokQovExtent *extent)
{
  QovSeekMap *map = &reader->map;
  const QokQovPoint last = map->anchors[map->anchor_count - 1];
  QokQovPoint from = last;
  QovParser parser = map->start;
  QokQovItem item = { .kind = QOK_QOV_ITEM_OTHER };

  QOV_TRY (qok_qov_reader_find_audio (reader, input, extent->end, &from, NULL));
  qov_parser_seek (&parser, &from);
  while (parser.offset < last.offset && !qov_item_ends_stream (&item)) {
    QOV_TRY (qov_parser_walk (&parser, input, &item));
    if (item.kind == QOK_QOV_ITEM_AUDIO)
      extent->end = QOK_MAX (extent->end, item.time + item.duration);
  }
  return QOK_OK;
}

static uint64_t
estimate_end (const QovSeekMap *map, const QokQovInput *input)
{
  const QokQovPoint *first = map->anchors, *last = first + map->anchor_count - 1;
  const QovGrid *grid = &map->start.timeline.frames;
  const uint32_t total = map->start.stream.info.total_frames;

  if (map->start.stream.duration > last->time)
    return map->start.stream.duration;
  if (total > last->frame)
    return qov_grid_snap (grid, last->time + qov_grid_span (grid, total - last->frame));
  if (last->offset <= first->offset || last->time <= first->time)
    return NONE;

  const double rest = (double) (last->time - first->time) * (double) (input->size - last->offset) /
      (double) (last->offset - first->offset);

  return last->time + (uint64_t) QOK_MIN (rest, (double) QOV_MAX_TIME);
}

static QokStatus
find_last_time (QokQovReader *reader, const QokQovInput *input, QokQovExtent *extent)
{
  QovSeekMap *map = &reader->map;
  uint64_t end, budget = input->remote ? REMOTE_BUDGET : NONE;
  QovKeyframeSearch last = { 0 };

  QOV_TRY (find_end (map, input, &end));
  if (end != NONE) {
    if (input->remote && map->start.stream.info.total_frames &&
        input->size > REMOTE_BUDGET_WITH_COUNT / 8)
      budget = QOK_MIN (input->size / 8, REMOTE_BUDGET_WITH_COUNT);
    QOV_TRY (qov_read_entry (input, end - QOK_QOV_INDEX_ENTRY_SIZE, &last.keyframe));
    /* Otherwise the walk from the last keyframe comes upon the index, without reading it all. */
    if (input->size - last.keyframe.offset > budget)
      QOV_TRY (find_index_backwards (map, input, end));
    QOV_TRY (qov_check_entry (map, input, &last.keyframe, &last.found));
  }
  if (!last.found)
    QOV_TRY (search_tail (map, input, budget, &last));
  if (last.found && last.keyframe.frame > map->anchors[0].frame)
    QOV_TRY (add_anchors (map, input, &last.keyframe));

  extent->estimated = input->size - map->anchors[map->anchor_count - 1].offset > budget;
  if (extent->estimated) {
    map->end_time = extent->end = estimate_end (map, input);
    return QOK_OK;
  }
  QOV_TRY (walk_to_end (map, input, extent));
  map->usable = !extent->chained;
  if (map->usable && map->start.stream.info.audio_channels)
    QOV_TRY (extend_by_audio (reader, input, extent));
  extent->end = QOK_MAX (extent->end, extent->start);
  return QOK_OK;
}

QokStatus
qok_qov_reader_survey (
    QokQovReader *reader, const QokQovInput *input, QokQovExtent *extent, QokError *error)
{
  QovSeekMap *map = &reader->map;
  QokQovExtent found = { .start = NONE };

  if (!reader->parser.has_stream || input->size == NONE)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "a survey needs the header and the input's size");
  if (!map->start.has_stream)
    map->start = reader->parser;
  map->usable = false;
  map->index_count = 0;
  map->last_frame_time = map->video_end = 0;

  QOV_TRY (qov_explain_wait (find_start (map, input, &found), error));
  if (found.start == NONE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "there is neither a keyframe nor audio");
  QOV_TRY (qov_explain_wait (find_last_time (reader, input, &found), error));
  map->usable = !found.chained;
  reader->parser.timeline.frames = map->start.timeline.frames;
  reader->parser.timeline.samples = map->start.timeline.samples;
  *extent = found;
  return QOK_OK;
}
