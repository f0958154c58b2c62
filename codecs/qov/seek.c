/* Finding the keyframe for a time: by the index, by probing for SYNCs, and last by walking. */
#include "common/numbers.h"
#include "common/status.h"
#include "qov/reader.h"

#include <quiteok/qoa.h>

#define NONE QOK_QOV_UNKNOWN
#define FIRST_MARGIN_FRAMES 32
#define MIN_PROBE_RANGE 1024
#define TRUSTED_GUESSES 4
#define MAX_INTERLEAVE (2 * QOV_SECOND) /* how much later than its time a chunk may be stored */

/* Keyframes on both sides of a time. The high one may be the end of the input instead. */
typedef struct {
  uint64_t time;
  QokQovPoint low, high;
  bool adjacent; /* the index has none between them */
} Range;

static void
narrow (Range *range, const QokQovPoint *point)
{
  if (point->offset <= range->low.offset || point->offset >= range->high.offset)
    return;
  if (point->time > range->time)
    range->high = *point;
  else if (point->time >= range->low.time)
    range->low = *point;
}

/* A place strictly between @low and @high, which are at least 2 apart. Even files yield to the
 * first guesses in proportion to time; halving in turn with those bounds the worst case. */
static uint64_t
guess (int round, uint64_t low, uint64_t high, double proportional)
{
  if ((round >= TRUSTED_GUESSES && round % 2 == 0) || !(proportional < (double) high))
    return low + (high - low) / 2;

  const uint64_t place = proportional > 0 ? (uint64_t) proportional : 0;

  return QOK_MIN (QOK_MAX (place, low + 1), high - 1);
}

static double
interpolate (uint64_t time, uint64_t low_time, uint64_t high_time, uint64_t low, uint64_t high)
{
  if (high_time <= low_time || high_time == NONE)
    return (double) high;
  return (double) low +
      ((double) time - (double) low_time) / (double) (high_time - low_time) * (double) (high - low);
}

static QokStatus
read_entry (const QovMap *map, const QokQovInput *input, uint64_t i, QokQovIndexEntry *entry)
{
  return qov_read_entry (input, map->index_offset + i * QOK_QOV_INDEX_ENTRY_SIZE, entry);
}

/* The index is searched where it lies, so that its length costs next to nothing. */
static QokStatus
search_index (const QovMap *map, const QokQovInput *input, Range *range)
{
  uint64_t place[2] = { 0, map->index_count - 1 };
  uint64_t time[2] = { map->anchors[0].time, map->anchors[map->anchor_count - 1].time };
  QokQovIndexEntry entry[2];
  bool right[2];

  for (int round = 0; place[1] - place[0] > 1; round++) {
    const uint64_t i = guess (
        round, place[0], place[1], interpolate (range->time, time[0], time[1], place[0], place[1]));

    QOV_TRY (read_entry (map, input, i, entry));

    const uint64_t found = qov_map_time (map, entry->frame, entry->timestamp);
    const int side = found > range->time;

    place[side] = i;
    time[side] = found;
  }
  for (int side = 0; side < 2; side++)
    QOV_TRY (read_entry (map, input, place[side], &entry[side]));
  /* The low one last, as reading goes on from there. */
  for (int side = 1; side >= 0; side--) {
    const QokQovPoint point = qov_map_point (map, &entry[side]);

    QOV_TRY (qov_check_entry (map, input, &entry[side], &right[side]));
    if (right[side])
      narrow (range, &point);
  }
  range->adjacent = right[0] && right[1] && range->low.frame == entry[0].frame &&
      range->high.frame == entry[1].frame;
  return QOK_OK;
}

/* Each probe aims a margin ahead of the time, since it finds the first keyframe after its place.
 * The margin grows to the length of the groups that the probes pass through. */
static QokStatus
bisect (const QovMap *map, const QokQovInput *input, Range *range)
{
  const QovGrid *grid = &map->start.timeline.frames;
  uint64_t frames = FIRST_MARGIN_FRAMES, until = range->high.offset;

  for (int round = 0; until > range->low.offset + MIN_PROBE_RANGE; round++) {
    const uint64_t margin = qov_grid_span (grid, frames);
    const QokQovPoint low = range->low, high = range->high;
    QovProbe probe;

    if (range->time <= low.time + 2 * margin)
      break;

    const uint64_t offset = guess (round, low.offset, until,
        interpolate (range->time - margin, low.time, high.time, low.offset, high.offset));

    QOV_TRY (qov_probe (map, input, offset, until, &probe));
    if (probe.found) {
      const QokQovPoint point = qov_map_point (map, &probe.keyframe);

      narrow (range, &point);
    }
    frames = probe.found ? QOK_MAX (frames, probe.frames_passed) : frames + probe.frames_passed;
    if (range->low.offset == low.offset)
      until = offset;
  }
  return QOK_OK;
}

/* Gives the next frame or audio; @more is false where the stream ends instead. */
static QokStatus
next_media (QovCursor *cursor, const QokQovInput *input, QokQovItem *item, bool *more)
{
  do {
    const QokStatus status = qov_cursor_next (cursor, input, item, NULL);

    if (status == QOK_NEED_MORE)
      return status;
    *more = status == QOK_OK && item->kind != QOK_QOV_ITEM_END_OF_INPUT &&
        item->kind != QOK_QOV_ITEM_STREAM;
  } while (*more && item->kind != QOK_QOV_ITEM_FRAME && item->kind != QOK_QOV_ITEM_AUDIO);
  return QOK_OK;
}

static QokStatus
walk (const QovMap *map, const QokQovInput *input, bool wants_high, Range *range)
{
  QovCursor cursor = map->start;
  QokQovItem item;
  bool more;

  qov_cursor_seek (&cursor, &range->low);
  while (cursor.offset < range->high.offset) {
    QOV_TRY (next_media (&cursor, input, &item, &more));
    if (!more)
      break;
    if (item.chunk.type == QOK_QOV_CHUNK_KEYFRAME && item.frame != range->low.frame)
      narrow (range, &cursor.key);
    if (!wants_high && !cursor.timeline.jumped &&
        item.time > range->time + (item.kind == QOK_QOV_ITEM_AUDIO ? MAX_INTERLEAVE : 0))
      break;
  }
  return QOK_OK;
}

static QokStatus
check_usable (const QovMap *map, QokError *error)
{
  return map->usable
      ? QOK_OK
      : QOK_FAIL (error, QOK_ERROR_ARGUMENT, "seeking needs a survey that found a single stream");
}

QokStatus
qok_qov_reader_find (QokQovReader *reader, const QokQovInput *input, uint64_t time,
    QokQovPoint *before, QokQovPoint *after, QokError *error)
{
  const QovMap *map = &reader->map;
  Range range = { QOK_MIN (time, QOV_MAX_TIME), map->anchors[0], { input->size, map->end_time, 0 },
    false };

  QOV_TRY (check_usable (map, error));
  range.time = QOK_MAX (range.time, range.low.time);
  for (int i = 1; i < map->anchor_count; i++)
    narrow (&range, &map->anchors[i]);

  if (after || range.time > range.low.time) {
    const bool in_last_group = map->anchor_count > 1 && range.high.offset == input->size;

    if (map->index_count > 1 && !in_last_group)
      QOV_TRY (search_index (map, input, &range));
    if (!range.adjacent && !in_last_group)
      QOV_TRY (bisect (map, input, &range));
    /* Even between right entries: an index may leave keyframes out. */
    if (!input->remote || !(range.adjacent || in_last_group))
      QOV_TRY (walk (map, input, after != NULL, &range));
  }
  *before = range.low;
  if (after)
    *after = range.high.offset < input->size ? range.high : (QokQovPoint){ NONE, NONE, 0 };
  return QOK_OK;
}

/* Whether the first audio from @point starts by @time. None is looked for beyond @until. */
static QokStatus
audio_starts_by (const QovMap *map, const QokQovInput *input, const QokQovPoint *point,
    uint64_t time, uint64_t until, bool *does)
{
  QovCursor cursor = map->start;
  QokQovItem item;
  bool more;

  qov_cursor_seek (&cursor, point);
  do
    QOV_TRY (next_media (&cursor, input, &item, &more));
  while (more && item.kind != QOK_QOV_ITEM_AUDIO && item.time <= time + MAX_INTERLEAVE &&
      item.offset < until);
  *does = more && item.kind == QOK_QOV_ITEM_AUDIO && item.time <= time;
  return QOK_OK;
}

QokStatus
qok_qov_reader_find_audio (QokQovReader *reader, const QokQovInput *input, uint64_t time,
    QokQovPoint *point, QokError *error)
{
  const QovMap *map = &reader->map;
  const QovGrid *samples = &map->start.timeline.samples;
  uint64_t until = NONE;

  QOV_TRY (check_usable (map, error));
  if (map->start.info.audio_channels == 0)
    return QOK_OK;
  time = QOK_MIN (time, QOV_MAX_TIME);

  /* Silence further back than the longest chunk of full frames is a gap. */
  const uint64_t reach =
      qov_grid_span (samples, QOK_QOV_CHUNK_AUDIO_FRAMES * QOK_QOA_FRAME_SAMPLES) + MAX_INTERLEAVE;

  for (uint64_t step = QOV_SECOND / 8; point->offset > map->anchors[0].offset; step *= 2) {
    bool covered;

    if (point->time + reach < time)
      break;
    QOV_TRY (audio_starts_by (map, input, point, time, until, &covered));
    if (covered)
      break;
    until = point->offset;
    QOV_TRY (qok_qov_reader_find (
        reader, input, point->time - QOK_MIN (point->time, step), point, NULL, error));
    if (point->offset >= until)
      *point = map->anchors[0];
  }
  return QOK_OK;
}
