#include "qov/container/verdict.h"

#include "qov/format.h"

/* A search needs this many bytes from a marker on, and must not wait for any beyond the chunk. */
#define SEARCH_REACH 40

static QokStatus
peek_tail (const QokQovInput *input, uint64_t keep, const QovSighting *at, const uint8_t **tail)
{
  QokBytes bytes;

  QOV_TRY (qov_peek (input, keep, at->end - QOV_END_MARKER_SIZE, QOV_END_MARKER_SIZE, &bytes));
  *tail = bytes.size >= QOV_END_MARKER_SIZE ? bytes.data : NULL;
  return QOK_OK;
}

/* A chunk of an unknown type that ends like a frame, and comes just when the next frame is due. */
static bool
is_mistyped_frame (const QovCursor *cursor, const QokQovChunkHeader *chunk, const uint8_t *tail)
{
  const uint64_t time = qov_unwrap (chunk->timestamp, cursor->shown);
  const uint64_t step = qov_grid_span (&cursor->timeline.frames, 1);

  return cursor->has_key && qov_ends_like_frame (chunk, tail) && time > cursor->shown + step / 2 &&
      time < cursor->shown + 2 * step;
}

/* Whether the marker at @offset is followed by a keyframe that ends, as it should, by @end. */
static QokStatus
leads_to_keyframe (
    const QovCursor *cursor, const QokQovInput *input, uint64_t offset, uint64_t end, bool *does)
{
  const uint64_t keep = qov_cursor_keep (cursor);
  const uint8_t *tail = NULL;
  QovSighting key;

  offset += cursor->layout.header_size + QOK_QOV_SYNC_SIZE;
  QOV_TRY (qov_look (&cursor->layout, input, keep, offset, &key));
  if (key.looks == QOV_LOOKS_KNOWN && key.chunk.type == QOK_QOV_CHUNK_KEYFRAME && key.end <= end)
    QOV_TRY (peek_tail (input, keep, &key, &tail));
  *does = tail && qov_ends_like_frame (&key.chunk, tail);
  return QOK_OK;
}

/* Among many false markers, some have a chunk that happens to end where a real one does. A frame
 * with its end marker yields only to a whole keyframe, as its picture may show anything. */
static QokStatus
look_inside (const QovCursor *cursor, const QokQovInput *input, const QovSighting *at,
    bool has_end_marker, QovVerdict *verdict, uint64_t *inner)
{
  bool found = at->chunk.size > SEARCH_REACH, likelier = false;

  for (*inner = at->offset; found && !likelier;) {
    ++*inner;
    QOV_TRY (qov_search (&cursor->layout, input, false, qov_cursor_keep (cursor),
        at->end - SEARCH_REACH, inner, &found));
    likelier = found;
    if (found && has_end_marker)
      QOV_TRY (leads_to_keyframe (cursor, input, *inner, at->end, &likelier));
  }
  *verdict = likelier ? QOV_HOLDS_MARKER : QOV_SIZE_RIGHT;
  return QOK_OK;
}

/* An unknown chunk above any frame's size is jumped over, where there is a way back. */
static QokStatus
judge_large (
    const QovCursor *cursor, const QokQovInput *input, const QovSighting *at, QovVerdict *verdict)
{
  QovSighting next = { .looks = QOV_LOOKS_BAD };

  if (input->size != QOK_QOV_UNKNOWN && at->end <= input->size)
    QOV_TRY (qov_look (&cursor->layout, input, at->end, at->end, &next));
  *verdict = next.looks >= QOV_LOOKS_ODD ? QOV_SIZE_RIGHT : QOV_SIZE_WRONG;
  return QOK_OK;
}

QokStatus
qov_judge_chunk (const QovCursor *cursor, const QokQovInput *input, const QovSighting *at,
    QovVerdict *verdict, uint64_t *inner)
{
  const bool frame = qov_is_frame (at->chunk.type), known = at->looks == QOV_LOOKS_KNOWN;
  const bool wary = cursor->damaged || at->offset < cursor->gone_back_from;
  const uint64_t keep = qov_cursor_keep (cursor);
  const uint8_t *tail;
  QovSighting next;

  /* Where bytes were lost this is more likely the middle of a frame, and not worth a wait. */
  if (!known && cursor->damaged && !cursor->has_sync) {
    *verdict = QOV_SIZE_WRONG;
    return QOK_OK;
  }
  if (!known && at->chunk.size > at->limit)
    return judge_large (cursor, input, at, verdict);
  /* Its count vouches for its size, and a stream need not hold it. */
  if (known && at->chunk.type == QOK_QOV_CHUNK_INDEX) {
    *verdict = at->end <= input->size ? QOV_SIZE_RIGHT : QOV_SIZE_PAST_END;
    return QOK_OK;
  }

  QOV_TRY (peek_tail (input, keep, at, &tail));
  *verdict = tail ? QOV_SIZE_RIGHT : QOV_SIZE_PAST_END;
  if (!tail || (known && !frame && at->chunk.type != QOK_QOV_CHUNK_AUDIO))
    return QOK_OK;
  if (frame && qov_ends_like_frame (&at->chunk, tail))
    return wary ? look_inside (cursor, input, at, true, verdict, inner) : QOK_OK;

  const bool broken = frame ? !(at->chunk.flags & QOK_QOV_CHUNK_LZ4)
                            : !known && is_mistyped_frame (cursor, &at->chunk, tail);

  *verdict = QOV_SIZE_DOUBTFUL;
  if (!broken && !wary && at->looks != QOV_LOOKS_ODD)
    return QOK_OK;

  /* Two unknown chunks vouch for each other only while all is well. */
  const QovLooks needed = broken || (!known && wary) ? QOV_LOOKS_CUT : QOV_LOOKS_UNKNOWN;

  *verdict = QOV_SIZE_WRONG;
  QOV_TRY (qov_look (&cursor->layout, input, keep, at->end, &next));
  if (next.looks < needed)
    return QOK_OK;
  QOV_TRY (look_inside (cursor, input, at, false, verdict, inner));
  if (broken && *verdict == QOV_SIZE_RIGHT)
    *verdict = QOV_CONTENT_WRONG;
  return QOK_OK;
}
