#include "qov/container/sequence.h"

#include "common/numbers.h"
#include "common/status.h"

#include <inttypes.h>

/* In frames; a longer step between SYNCs needs a loss to explain it. */
#define MAX_TRUSTED_GROUP 1024

QovSequence
qov_sequence_start (const QokQovInfo *info)
{
  return (QovSequence) { .has_b_frames = info->has_b_frames, .counts_state = QOV_COUNTS_INITIAL };
}

void
qov_sequence_seek (QovSequence *sequence, uint32_t frame)
{
  *sequence = (QovSequence) { .has_b_frames = sequence->has_b_frames, .next_frame = frame };
}

void
qov_sequence_break (QovSequence *sequence)
{
  sequence->references = 0;
  sequence->has_sync = false;
  sequence->interrupted = true;
  sequence->counts_state = QOV_COUNTS_UNKNOWN;
}

static bool
b_frame_is_due (const QovSequence *sequence)
{
  return sequence->has_b_frames && sequence->next_b_frame < sequence->key.frame;
}

uint32_t
qov_sequence_due_frame (const QovSequence *sequence)
{
  /* The SYNC may be what is damaged, so counting comes first where it is enough. */
  if (sequence->has_sync && (sequence->has_b_frames || sequence->interrupted))
    return sequence->sync.frame;
  return b_frame_is_due (sequence) ? sequence->next_b_frame : sequence->next_frame;
}

void
qov_sequence_skip (QovSequence *sequence, uint8_t type, bool certain)
{
  if (type == QOK_QOV_CHUNK_AUDIO) {
    sequence->counts.audio++;
    return;
  }
  if (b_frame_is_due (sequence) && !sequence->has_sync)
    sequence->next_b_frame++;
  else
    sequence->next_frame = qov_sequence_due_frame (sequence) + 1;
  if (type != QOK_QOV_CHUNK_B_FRAME || !certain)
    sequence->references = 0;
  sequence->counts.frames++;
  sequence->has_sync = false;
  sequence->interrupted = true;
}

bool
qov_sequence_restarts (const QovSequence *sequence, const QokQovChunkHeader *chunk)
{
  return sequence->interrupted && sequence->has_key && sequence->has_sync &&
      chunk->type == QOK_QOV_CHUNK_KEYFRAME && sequence->sync.frame <= sequence->key.frame &&
      (sequence->sync.frame == 0 ||
          qov_unwrap (chunk->timestamp, sequence->key.time) <= sequence->key.time);
}

static QokStatus
frames_are_missing (uint32_t first, uint32_t count, QokError *error)
{
  if (count == 1)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "frame %" PRIu32 " is missing", first);
  return QOK_FAIL (error, QOK_ERROR_DAMAGED, "frames %" PRIu32 " to %" PRIu32 " are missing", first,
      first + count - 1);
}

QokStatus
qov_sequence_check_counts (QovSequence *sequence, QovCounts counts, QokError *error)
{
  const uint16_t frames = counts.frames - sequence->counts.frames;
  const bool audio = counts.audio != sequence->counts.audio;
  const bool known = sequence->counts_state == QOV_COUNTS_KNOWN ||
      (sequence->counts_state == QOV_COUNTS_INITIAL &&
          (frames == 0 || (sequence->has_sync && sequence->sync.frame == 0)));
  const uint32_t due = qov_sequence_due_frame (sequence);

  sequence->counts = counts;
  sequence->counts_state = QOV_COUNTS_KNOWN;
  if (frames != 0) {
    sequence->references = 0;
    sequence->interrupted |= known;
  }
  if (known && frames > INT16_MAX)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "earlier frames come again in place of frame %" PRIu32, due);
  if (known && frames != 0)
    return frames_are_missing (due, frames, error);
  if (known && audio)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "audio is missing before frame %" PRIu32, due);
  return QOK_OK;
}

QokStatus
qov_sequence_check_sync (QovSequence *sequence, QokError *error)
{
  if (!sequence->has_sync || !sequence->has_key || sequence->interrupted ||
      sequence->has_b_frames || sequence->sync.frame <= sequence->next_frame ||
      sequence->references == 0)
    return QOK_OK;
  sequence->references = 0;
  return frames_are_missing (
      sequence->next_frame, sequence->sync.frame - sequence->next_frame, error);
}

/* Frame numbers tell how far the clock has gone, even across wraparounds. */
static void
apply_sync (QovSequence *sequence, QovTimeline *timeline)
{
  const uint32_t frames = sequence->sync.frame - sequence->key.frame;

  if (sequence->has_key && sequence->sync.frame > sequence->key.frame &&
      (sequence->interrupted || frames <= MAX_TRUSTED_GROUP)) {
    const uint64_t reached = sequence->key_clock + qov_grid_span (&timeline->frames, frames - 1);

    timeline->now = QOK_MAX (timeline->now, reached);
  }
  sequence->next_b_frame = sequence->next_frame;
  sequence->next_frame = sequence->sync.frame;
}

/* A SYNC repeats its frame's timestamp. Where they differ, one is damaged; in the first keyframe,
 * that would misplace the whole stream. */
static QokQovChunkHeader
with_likelier_timestamp (const QovSequence *sequence, uint64_t now, QokQovChunkHeader frame)
{
  const uint32_t timestamp = sequence->sync.chunk.timestamp;

  if (sequence->has_sync && !qov_timestamps_agree (timestamp, frame.timestamp) &&
      qov_distance (qov_unwrap (timestamp, now), now) <
          qov_distance (qov_unwrap (frame.timestamp, now), now))
    frame.timestamp = timestamp;
  return frame;
}

/* Trailers count in stored order, where a keyframe comes before the B-frames that lead to it. */
static uint32_t
take_number (QovSequence *sequence, uint8_t type, bool after_its_key)
{
  uint32_t *next = after_its_key ? &sequence->next_b_frame : &sequence->next_frame;

  if (sequence->counts_state == QOV_COUNTS_KNOWN && type != QOK_QOV_CHUNK_KEYFRAME)
    *next += (int16_t) (sequence->counts.frames - after_its_key - *next);
  if (type == QOK_QOV_CHUNK_P_FRAME)
    sequence->next_b_frame = sequence->key.frame;
  sequence->counts.frames++;
  return (*next)++;
}

void
qov_sequence_add_frame (QovSequence *sequence, QovTimeline *timeline, QokQovItem *item)
{
  const uint8_t type = item->chunk.type;

  if (type == QOK_QOV_CHUNK_KEYFRAME)
    timeline->before_key = timeline->now;
  if (sequence->has_sync)
    apply_sync (sequence, timeline);

  const QokQovChunkHeader header = with_likelier_timestamp (sequence, timeline->now, item->chunk);

  item->time = qov_timeline_advance (timeline, &header);
  item->duration = qov_grid_duration (&timeline->frames, item->time, 1);

  const bool after_its_key = type == QOK_QOV_CHUNK_B_FRAME && item->time < sequence->shown;

  item->frame = take_number (sequence, type, after_its_key);
  if (type == QOK_QOV_CHUNK_KEYFRAME) {
    sequence->key = (QokQovPoint) { sequence->has_sync ? sequence->sync.offset : item->offset,
      item->time, item->frame };
    sequence->references = QOK_MIN (sequence->references + 1, 2);
    sequence->key_clock = timeline->now;
    sequence->has_key = true;
    sequence->interrupted = false;
  }
  if (type != QOK_QOV_CHUNK_B_FRAME)
    sequence->shown = item->time;
  item->decodable = sequence->references >= (after_its_key ? 2 : 1);
  sequence->has_sync = false;
}
