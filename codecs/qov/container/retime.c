/* What the next few chunk headers say about an item's time and duration. */
#include "common/numbers.h"
#include "qov/container/metadata.h"
#include "qov/container/reader.h"

#define NONE QOK_QOV_UNKNOWN
#define MAX_LOOK_AHEAD_CHUNKS 65536
#define MAX_LOOK_AHEAD_BYTES (32 << 20) /* which a remote input must hold */
#define MAX_AUDIO_LEAD (4 * QOV_SECOND)

static uint64_t
halfway (const QovParser *parser, uint64_t from, uint64_t to)
{
  return qov_grid_snap (&parser->timeline.frames, from + (to - from) / 2);
}

typedef struct {
  uint64_t next;  /* the time of the frame shown next, as far as stored order tells */
  uint64_t audio; /* the latest audio time on the way there */
  uint64_t end;   /* of the last picture, if the closing metadata comes instead */
} Ahead;

static QokStatus
read_end_time (const QovParser *parser, const QokQovInput *input, uint64_t keep, uint64_t offset,
    uint64_t *end)
{
  QovParser copy = *parser;
  QovKeptInput kept = { input, keep };
  const QokQovInput keeping = qov_kept_input (&kept);
  QokQovItem item;

  copy.offset = offset;
  copy.unconfirmed = copy.end_time = NONE;
  copy.sequence.counts_state = QOV_COUNTS_UNKNOWN;
  QOV_TRY (qov_parser_walk (&copy, &keeping, &item));
  *end = copy.end_time;
  return QOK_OK;
}

/* Reads headers alone, and stops at any that is not plainly valid. */
static QokStatus
look_ahead (const QovParser *parser, const QokQovInput *input, const QokQovItem *item,
    uint64_t horizon, Ahead *ahead)
{
  const uint64_t keep = QOK_MIN (item->offset, qov_parser_keep (parser));
  QovTimeline timeline = parser->timeline;
  QovProbe at = { .end = parser->offset };

  *ahead = (Ahead) { NONE, 0, NONE };
  for (int i = 0; i < MAX_LOOK_AHEAD_CHUNKS && ahead->audio <= horizon + QOV_SECOND; i++) {
    if (input->remote && at.end - parser->offset > MAX_LOOK_AHEAD_BYTES)
      break;
    QOV_TRY (qov_probe (&parser->layout, input, keep, at.end, &at));

    const uint8_t type = at.chunk.type;

    if (at.match != QOV_MATCH_UNKNOWN &&
        (at.match != QOV_MATCH_KNOWN || type >= QOK_QOV_CHUNK_INDEX))
      break;
    if (qov_probe_is (&at, QOK_QOV_CHUNK_METADATA) && qov_metadata_is_closing (at.lead))
      return read_end_time (parser, input, keep, at.offset, &ahead->end);
    if (type == QOK_QOV_CHUNK_AUDIO)
      ahead->audio = qov_timeline_advance (&timeline, &at.chunk);
    if (!qov_is_frame (type))
      continue;

    const uint64_t time = qov_timeline_advance (&timeline, &at.chunk);

    if (type == QOK_QOV_CHUNK_B_FRAME && item->chunk.type == QOK_QOV_CHUNK_KEYFRAME &&
        time < item->time)
      continue;

    if (ahead->next != NONE) {
      const bool outlier = type != QOK_QOV_CHUNK_B_FRAME && time > item->time && time < ahead->next;

      ahead->next = outlier ? halfway (parser, item->time, time) : QOK_MIN (ahead->next, time);
      break;
    }
    ahead->next = time;
    /* B-frames may follow a keyframe and yet be shown before it, and a long wait may be damage. */
    if (!(type == QOK_QOV_CHUNK_KEYFRAME && parser->stream.info.has_b_frames) &&
        time <= item->time + 4 * item->duration)
      break;
  }
  return QOK_OK;
}

static QokStatus
retime_frame (QokQovReader *reader, const QokQovInput *input, uint64_t horizon, QokQovItem *item)
{
  const QovParser *parser = &reader->parser;
  const bool b_frame = item->chunk.type == QOK_QOV_CHUNK_B_FRAME;
  const uint64_t previous = reader->frame.previous;
  Ahead ahead;

  if (reader->map.usable && reader->map.video_end && item->time == reader->map.last_frame_time) {
    item->duration = reader->map.video_end - item->time;
    return QOK_OK;
  }
  horizon = QOK_MIN (horizon, QOV_MAX_TIME);
  QOV_TRY (look_ahead (parser, input, item, QOK_MAX (horizon, item->time), &ahead));
  if (b_frame && item->time < parser->sequence.shown)
    ahead.next = QOK_MIN (ahead.next, parser->sequence.shown);

  if (ahead.next != NONE && previous < ahead.next && !b_frame && !parser->layout.checksums &&
      (item->time < previous || item->time > ahead.next))
    item->time = halfway (parser, previous, ahead.next);
  if (!b_frame)
    reader->frame.latest = item->time;

  if (ahead.next == NONE)
    ahead.next = ahead.end;
  if (ahead.next != NONE && ahead.next > item->time)
    item->duration = ahead.next - item->time;
  else if (ahead.next == NONE && ahead.audio > horizon && item->time + item->duration <= horizon)
    item->duration += horizon - item->time; /* the picture stands while the audio goes on */
  return QOK_OK;
}

/* Audio that jumps ahead, and is then followed by a chunk from long before, did not jump. */
static QokStatus
retime_audio (QokQovReader *reader, const QokQovInput *input, QokQovItem *item)
{
  const QovParser *parser = &reader->parser;
  const uint64_t end = reader->audio.previous;
  QovProbe next = { .match = QOV_MATCH_BAD };

  if (!parser->layout.checksums && item->time > (end == NONE ? 0 : end) + MAX_AUDIO_LEAD)
    QOV_TRY (qov_probe (&parser->layout, input, item->offset, parser->offset, &next));
  if (next.match == QOV_MATCH_KNOWN && next.chunk.type <= QOK_QOV_CHUNK_AUDIO) {
    const uint64_t time = qov_unwrap (next.chunk.timestamp, parser->timeline.now);

    if (time + MAX_AUDIO_LEAD < item->time && (end == NONE || end < time + MAX_AUDIO_LEAD))
      item->time = end == NONE ? time : end;
  }
  reader->audio.latest = item->time + item->duration;
  return QOK_OK;
}

QokStatus
qok_qov_reader_retime (QokQovReader *reader, const QokQovInput *input, uint64_t horizon,
    QokQovItem *item, QokError *error)
{
  if (item->kind == QOK_QOV_ITEM_AUDIO)
    return qov_explain_wait (retime_audio (reader, input, item), error);
  if (item->kind == QOK_QOV_ITEM_FRAME)
    return qov_explain_wait (retime_frame (reader, input, horizon, item), error);
  return QOK_OK;
}
