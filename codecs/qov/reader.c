#include "qov/reader.h"

#include "common/numbers.h"
#include "common/status.h"
#include "qov/audio_chunk.h"
#include "qov/format.h"

#include <stdlib.h>
#include <string.h>

#define NONE QOK_QOV_UNKNOWN
#define MAX_LOOK_AHEAD_CHUNKS 65536
#define MAX_LOOK_AHEAD_BYTES (32 << 20) /* which a remote input must hold */

static bool
peek_memory (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  QokQovMemory *memory = user;
  const uint64_t skip = offset - memory->offset;

  memory->keep = keep;
  *bytes = (QokBytes){ NULL, 0 };
  if (offset < memory->offset)
    return false;
  if (skip < memory->size)
    *bytes = (QokBytes){ memory->data + skip, memory->size - (size_t) skip };
  return bytes->size >= size || !memory->unfinished;
}

QokQovInput
qok_qov_memory_input (QokQovMemory *memory)
{
  return (QokQovInput){
    .peek = peek_memory,
    .user = memory,
    .size = memory->unfinished ? NONE : memory->offset + memory->size,
  };
}

QokStatus
qok_qov_reader_new (uint64_t max_pixels, QokQovReader **reader, QokError *error)
{
  QokQovReader *made = calloc (1, sizeof *made);

  if (!made)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a QOV reader");
  made->cursor = qov_cursor_start (max_pixels, &made->scratch);
  *reader = made;
  return QOK_OK;
}

void
qok_qov_reader_free (QokQovReader *reader)
{
  if (reader)
    free (reader->scratch.data);
  free (reader);
}

QokStatus
qok_qov_reader_next (
    QokQovReader *reader, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  const QokStatus status = qov_cursor_next (&reader->cursor, input, item, error);

  if (status == QOK_OK && item->kind == QOK_QOV_ITEM_STREAM)
    reader->previous = NONE;
  return status;
}

const QokQovInfo *
qok_qov_reader_get_info (const QokQovReader *reader)
{
  return reader->cursor.has_stream ? &reader->cursor.info : NULL;
}

void
qok_qov_reader_resume (QokQovReader *reader, uint64_t offset)
{
  qov_cursor_resume (&reader->cursor, offset);
  reader->previous = NONE;
}

void
qok_qov_reader_seek (QokQovReader *reader, const QokQovPoint *point)
{
  qov_cursor_seek (&reader->cursor, point);
  reader->previous = NONE;
}

static QokStatus
extract_frame (const QokQovItem *item, QokBytes stored, uint8_t *frame, QokError *error)
{
  uint8_t *payload = frame + QOK_QOV_FRAME_HEADER_SIZE;
  const size_t size = item->data_size - QOK_QOV_FRAME_HEADER_SIZE;
  QokQovChunkHeader header = item->chunk;

  header.flags &= (uint8_t) ~QOK_QOV_CHUNK_LZ4;
  header.size = (uint32_t) size;
  qok_qov_chunk_header_write (2, &header, frame);
  if (item->chunk.flags & QOK_QOV_CHUNK_LZ4)
    QOV_TRY (qok_qov_unpack (stored.data, stored.size, payload, size, error));
  else
    memcpy (payload, stored.data, size);
  if (size < QOV_END_MARKER_SIZE ||
      !qov_ends_like_frame (&header, payload + size - QOV_END_MARKER_SIZE))
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame of %zu bytes lacks its end marker", size);
  return QOK_OK;
}

QokStatus
qok_qov_reader_extract (QokQovReader *reader, const QokQovItem *item, const uint8_t *stored,
    uint8_t *data, QokError *error)
{
  if (item->kind != QOK_QOV_ITEM_FRAME && item->kind != QOK_QOV_ITEM_AUDIO)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the item is neither a frame nor audio");

  const QokBytes payload = { stored + (item->size - item->chunk.size), item->chunk.size };

  if (item->kind == QOK_QOV_ITEM_AUDIO)
    return qov_audio_convert (&reader->cursor.info, item->chunk.flags, payload, &reader->scratch,
        data, item->data_size, error);

  const QokStatus status = extract_frame (item, payload, data, error);

  if (status != QOK_OK && item->chunk.type != QOK_QOV_CHUNK_B_FRAME)
    reader->cursor.references = 0;
  return status;
}

static uint64_t
halfway (const QovCursor *cursor, uint64_t from, uint64_t to)
{
  return qov_grid_snap (&cursor->timeline.frames, from + (to - from) / 2);
}

typedef struct {
  uint64_t next;  /* the time of the frame shown next, as far as stored order tells */
  uint64_t audio; /* the latest audio time on the way there */
} Ahead;

/* Reads headers alone, and stops at any that the cursor would have to think about. */
static QokStatus
look_ahead (const QovCursor *cursor, const QokQovInput *input, const QokQovItem *item,
    uint64_t horizon, Ahead *ahead)
{
  const uint64_t keep = QOK_MIN (item->offset, qov_cursor_keep (cursor));
  QovTimeline timeline = cursor->timeline;
  QovSighting at = { .end = cursor->offset };

  *ahead = (Ahead){ NONE, 0 };
  for (int i = 0; i < MAX_LOOK_AHEAD_CHUNKS && ahead->audio <= horizon + QOV_SECOND; i++) {
    if (input->remote && at.end - cursor->offset > MAX_LOOK_AHEAD_BYTES)
      break;
    QOV_TRY (qov_look (&cursor->layout, input, keep, at.end, &at));

    const uint8_t type = at.chunk.type;

    if (at.looks != QOV_LOOKS_UNKNOWN &&
        (at.looks != QOV_LOOKS_KNOWN || type >= QOK_QOV_CHUNK_INDEX))
      break;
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

      ahead->next = outlier ? halfway (cursor, item->time, time) : QOK_MIN (ahead->next, time);
      break;
    }
    ahead->next = time;
    /* B-frames may follow a keyframe and yet be shown before it, and a long wait may be damage. */
    if (!(type == QOK_QOV_CHUNK_KEYFRAME && cursor->info.has_b_frames) &&
        time <= item->time + 4 * item->duration)
      break;
  }
  return QOK_OK;
}

QokStatus
qok_qov_reader_time_frame (
    QokQovReader *reader, const QokQovInput *input, uint64_t horizon, QokQovItem *item)
{
  const QovCursor *cursor = &reader->cursor;
  const bool b_frame = item->chunk.type == QOK_QOV_CHUNK_B_FRAME;
  const uint64_t previous = reader->previous;
  Ahead ahead;

  horizon = QOK_MIN (horizon, QOV_MAX_TIME);
  QOV_TRY (look_ahead (cursor, input, item, QOK_MAX (horizon, item->time), &ahead));
  if (b_frame && item->time < cursor->shown)
    ahead.next = QOK_MIN (ahead.next, cursor->shown);

  if (ahead.next != NONE && previous < ahead.next && !b_frame &&
      (item->time < previous || item->time > ahead.next))
    item->time = halfway (cursor, previous, ahead.next);
  if (!b_frame)
    reader->previous = item->time;

  if (ahead.next != NONE && ahead.next > item->time)
    item->duration = ahead.next - item->time;
  else if (ahead.next == NONE && ahead.audio > horizon && item->time + item->duration <= horizon)
    item->duration += horizon - item->time; /* the picture stands while the sound goes on */
  return QOK_OK;
}
