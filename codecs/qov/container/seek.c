/* Finding the keyframe for a time: by the index, by probing for SYNCs, and last by walking. */
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/reader.h"
#include "qov/container/resync.h"

#include <quiteok/qoa.h>

#define NONE QOK_QOV_UNKNOWN
#define FIRST_MARGIN_FRAMES 32
#define MIN_PROBE_RANGE 1024
#define TRUSTED_GUESSES 4
#define MAX_USUAL_GROUP 300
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
read_entry (const QovSeekMap *map, const QokQovInput *input, uint64_t i, QokQovIndexEntry *entry)
{
  return qov_read_entry (input, map->index_offset + i * QOK_QOV_INDEX_ENTRY_SIZE, entry);
}

/* The index is searched where it lies, so that its length costs next to nothing. */
static QokStatus
search_index (const QovSeekMap *map, const QokQovInput *input, bool wants_high, Range *range)
{
  uint64_t place[2] = { 0, map->index_count - 1 };
  uint64_t time[2] = { map->anchors[0].time, map->anchors[map->anchor_count - 1].time };
  QokQovIndexEntry entry[2];
  bool right[2] = { false, false };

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
  const QokQovPoint point[2] = { qov_map_point (map, &entry[0]), qov_map_point (map, &entry[1]) };
  /* An entry that is just a usual group later is not worth a request, unless it is to be used. */
  const uint32_t frames = entry[1].frame - entry[0].frame;
  const bool plausible = input->remote && !wants_high && frames <= MAX_USUAL_GROUP &&
      point[1].time > range->time &&
      point[1].time <= point[0].time + qov_grid_span (&map->start.timeline.frames, frames + 1);

  /* The low one last, as reading goes on from there. */
  for (int side = !plausible; side >= 0; side--) {
    QOV_TRY (qov_check_entry (map, input, &entry[side], &right[side]));
    if (right[side])
      narrow (range, &point[side]);
  }
  range->adjacent = right[0] && range->low.frame == entry[0].frame &&
      (plausible || (right[1] && range->high.frame == entry[1].frame));
  return QOK_OK;
}

/* Each probe aims a margin ahead of the time, since it finds the first keyframe after its place.
 * The margin grows to the length of the groups that the probes pass through. */
static QokStatus
bisect (const QovSeekMap *map, const QokQovInput *input, Range *range)
{
  const QovGrid *grid = &map->start.timeline.frames;
  uint64_t frames = FIRST_MARGIN_FRAMES, until = range->high.offset;

  for (int round = 0; until > range->low.offset + MIN_PROBE_RANGE; round++) {
    const uint64_t margin = qov_grid_span (grid, frames);
    const QokQovPoint low = range->low, high = range->high;
    QovKeyframeSearch probe;

    if (range->time <= low.time + 2 * margin)
      break;

    const uint64_t offset = guess (round, low.offset, until,
        interpolate (range->time - margin, low.time, high.time, low.offset, high.offset));

    QOV_TRY (qov_find_keyframe (map, input, offset, until, &probe));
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
next_media (QovParser *parser, const QokQovInput *input, QokQovItem *item, bool *more)
{
  do {
    QOV_TRY (qov_parser_walk (parser, input, item));
    *more = !qov_item_ends_stream (item);
  } while (*more && item->kind != QOK_QOV_ITEM_FRAME && item->kind != QOK_QOV_ITEM_AUDIO);
  return QOK_OK;
}

static QokStatus
walk (const QovSeekMap *map, const QokQovInput *input, bool wants_high, Range *range)
{
  QovParser parser = map->start;
  QokQovItem item;
  bool more;

  qov_parser_seek (&parser, &range->low);
  while (parser.offset < range->high.offset) {
    QOV_TRY (next_media (&parser, input, &item, &more));
    if (!more)
      break;
    if (item.chunk.type == QOK_QOV_CHUNK_KEYFRAME && item.frame != range->low.frame)
      narrow (range, &parser.sequence.key);
    if (!wants_high && !parser.timeline.jumped &&
        item.time > range->time + (item.kind == QOK_QOV_ITEM_AUDIO ? MAX_INTERLEAVE : 0))
      break;
  }
  return QOK_OK;
}

static QokStatus
check_usable (const QovSeekMap *map, QokError *error)
{
  return map->usable
      ? QOK_OK
      : QOK_FAIL (error, QOK_ERROR_ARGUMENT, "seeking needs a survey that found a single stream");
}

QokStatus
qok_qov_reader_find (QokQovReader *reader, const QokQovInput *input, uint64_t time,
    QokQovPoint *before, QokQovPoint *after, QokError *error)
{
  const QovSeekMap *map = &reader->map;
  Range range = { QOK_MIN (time, QOV_MAX_TIME), map->anchors[0], { input->size, map->end_time, 0 },
    false };

  QOV_TRY (check_usable (map, error));
  range.time = QOK_MAX (range.time, range.low.time);
  for (int i = 1; i < map->anchor_count; i++)
    narrow (&range, &map->anchors[i]);

  if (after || range.time > range.low.time) {
    const bool in_last_group = map->anchor_count > 1 && range.high.offset == input->size;

    if (map->index_count > 1 && !in_last_group)
      QOV_TRY (qov_explain_wait (search_index (map, input, after != NULL, &range), error));
    if (!range.adjacent && !in_last_group)
      QOV_TRY (qov_explain_wait (bisect (map, input, &range), error));
    /* Even between right entries: an index may leave keyframes out. */
    if (!input->remote || !(range.adjacent || in_last_group))
      QOV_TRY (qov_explain_wait (walk (map, input, after != NULL, &range), error));
  }
  *before = range.low;
  if (after)
    *after = range.high.offset < input->size ? range.high : (QokQovPoint) { NONE, NONE, 0 };
  return QOK_OK;
}

typedef struct {
  QokQovPoint audio; /* the first, or an offset of NONE */
  uint64_t earliest; /* the time of the first frame or audio, or NONE */
} AudioSearch;

/* Looks for audio from the parser on, until the offset @until or well after @time. */
static QokStatus
first_audio (
    QovParser *parser, const QokQovInput *input, uint64_t time, uint64_t until, AudioSearch *search)
{
  QokQovItem item = { .kind = QOK_QOV_ITEM_FRAME };
  bool more = true;

  *search = (AudioSearch) { { .offset = NONE }, NONE };
  while (item.kind == QOK_QOV_ITEM_FRAME && item.time <= time + MAX_INTERLEAVE &&
      parser->offset < until) {
    QOV_TRY (next_media (parser, input, &item, &more));
    if (!more)
      break;
    search->earliest = QOK_MIN (search->earliest, item.time);
    if (item.kind == QOK_QOV_ITEM_AUDIO)
      search->audio = (QokQovPoint) { item.offset, item.time, 0 };
  }
  return QOK_OK;
}

/* The same in the bytes from @from, which need not start a chunk and are somewhat before @key. */
static QokStatus
first_audio_within (const QovSeekMap *map, const QokQovInput *input, const QokQovPoint *key,
    uint64_t time, uint64_t *from, uint64_t until, AudioSearch *search)
{
  QovParser parser = map->start;
  bool found = *from == map->start.offset;

  if (!found)
    QOV_TRY (qov_resync (&parser.layout, input, true, NONE, until, from, &found));
  *from = found ? *from : until;
  qov_parser_seek (&parser, key);
  parser.offset = *from;
  return first_audio (&parser, input, time, until, search);
}

/* It goes back by bytes, not by keyframes: a group can be many megabytes, and the audio is mostly
 * within its last few frames. */
QokStatus
qok_qov_reader_find_audio (QokQovReader *reader, const QokQovInput *input, uint64_t time,
    QokQovPoint *point, QokError *error)
{
  const QovSeekMap *map = &reader->map;
  const QovGrid *samples = &map->start.timeline.samples;
  const QokQovPoint key = *point, *first = &map->anchors[0];
  QovParser parser = map->start;
  AudioSearch search;

  QOV_TRY (check_usable (map, error));
  time = QOK_MIN (time, QOV_MAX_TIME);
  if (map->start.stream.info.audio_channels == 0 || key.offset <= first->offset)
    return QOK_OK;

  /* No audio within the length of the longest chunk of full frames means a gap. */
  const uint64_t usual = qov_grid_span (samples, QOK_QOA_FRAME_SAMPLES);
  const uint64_t reach = QOK_QOV_CHUNK_AUDIO_FRAMES * usual + MAX_INTERLEAVE;
  const double share =
      1.5 * (double) usual / (double) (key.time - QOK_MIN (key.time, first->time) + usual);
  uint64_t step = (uint64_t) (share * (double) (key.offset - first->offset)) + MIN_PROBE_RANGE;

  if (key.time + reach < time)
    return QOK_OK;
  qov_parser_seek (&parser, &key);
  QOV_TRY (qov_explain_wait (first_audio (&parser, input, time, NONE, &search), error));

  for (uint64_t until = key.offset; until > first->offset; step *= 2) {
    if ((search.audio.offset != NONE && search.audio.time <= time) ||
        (search.earliest != NONE && search.earliest + reach < time))
      break;

    uint64_t from = until - QOK_MIN (step, until - first->offset);

    QOV_TRY (qov_explain_wait (
        first_audio_within (map, input, &key, time, &from, until, &search), error));
    if (search.audio.offset < point->offset)
      *point = search.audio;
    until = from;
  }
  return QOK_OK;
}
