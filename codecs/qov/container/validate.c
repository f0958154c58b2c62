#include "qov/container/validate.h"

#include "common/bytes.h"
#include "common/status.h"
#include "qov/container/resync.h"
#include "qov/format.h"

#include <inttypes.h>

/* A search needs this many bytes from a marker on, and must not wait for any beyond the chunk. */
#define SEARCH_REACH 48

static QokStatus
peek_tail (const QokQovInput *input, uint64_t keep, const QovProbe *at, const uint8_t **tail)
{
  QokBytes bytes;

  QOV_TRY (qov_peek (input, keep, at->end - QOV_END_MARKER_SIZE, QOV_END_MARKER_SIZE, &bytes));
  *tail = bytes.size >= QOV_END_MARKER_SIZE ? bytes.data : NULL;
  return QOK_OK;
}

/* Whether the marker at @offset is followed by a keyframe that ends, as it should, by @end. */
static QokStatus
leads_to_keyframe (
    const QovContext *context, const QokQovInput *input, uint64_t offset, uint64_t end, bool *does)
{
  const uint64_t keep = context->keep;
  const uint8_t *tail = NULL;
  QovProbe key;

  offset += context->layout->header_size + QOK_QOV_SYNC_SIZE;
  QOV_TRY (qov_probe (context->layout, input, keep, offset, &key));
  if (qov_probe_is (&key, QOK_QOV_CHUNK_KEYFRAME) && key.end <= end)
    QOV_TRY (peek_tail (input, keep, &key, &tail));
  *does = tail && qov_ends_like_frame (context->layout, &key.chunk, tail);
  return QOK_OK;
}

/* Among many false markers, some have a chunk that happens to end where a real one does. A frame
 * with its end marker yields only to a whole keyframe, as its picture may show anything. */
static QokStatus
search_inside (const QovContext *context, const QokQovInput *input, const QovProbe *at,
    bool has_end_marker, QovValidity *validity, uint64_t *inner)
{
  bool found = at->chunk.size > SEARCH_REACH, likelier = false;

  for (*inner = at->offset; found && !likelier;) {
    ++*inner;
    QOV_TRY (qov_resync (
        context->layout, input, false, context->keep, at->end - SEARCH_REACH, inner, &found));
    likelier = found;
    if (found && has_end_marker)
      QOV_TRY (leads_to_keyframe (context, input, *inner, at->end, &likelier));
  }
  *validity = likelier ? QOV_HOLDS_MARKER : QOV_SIZE_RIGHT;
  return QOK_OK;
}

/* An unknown chunk above any frame's size is skipped only in a file, which can be read again. */
static QokStatus
validate_large (
    const QovContext *context, const QokQovInput *input, const QovProbe *at, QovValidity *validity)
{
  QovProbe next = { .match = QOV_MATCH_BAD };

  if (input->size != QOK_QOV_UNKNOWN && at->end <= input->size)
    QOV_TRY (qov_probe (context->layout, input, at->end, at->end, &next));
  *validity = next.match >= QOV_MATCH_ODD ? QOV_SIZE_RIGHT : QOV_SIZE_WRONG;
  return QOK_OK;
}

QokStatus
qov_validate_chunk (const QovContext *context, const QokQovInput *input, const QovProbe *at,
    QovValidity *validity, uint64_t *inner)
{
  const bool frame = qov_is_frame (at->chunk.type), known = at->match == QOV_MATCH_KNOWN;
  const bool after_damage = context->after_damage;
  const uint64_t keep = context->keep;
  const uint8_t *tail;
  QovProbe next;

  /* Where bytes were lost this is more likely the middle of a frame, and not worth a wait. */
  if (!known && context->out_of_sync) {
    *validity = QOV_SIZE_WRONG;
    return QOK_OK;
  }
  if (!known && at->chunk.size > at->limit)
    return validate_large (context, input, at, validity);
  /* Its count vouches for its size, and a stream need not hold it. */
  if (qov_probe_is (at, QOK_QOV_CHUNK_INDEX)) {
    *validity = at->end <= input->size ? QOV_SIZE_RIGHT : QOV_SIZE_PAST_END;
    return QOK_OK;
  }

  QOV_TRY (peek_tail (input, keep, at, &tail));
  *validity = tail ? QOV_SIZE_RIGHT : QOV_SIZE_PAST_END;
  if (!tail || (known && !frame && at->chunk.type != QOK_QOV_CHUNK_AUDIO))
    return QOK_OK;
  if (frame && qov_ends_like_frame (context->layout, &at->chunk, tail))
    return after_damage ? search_inside (context, input, at, true, validity, inner) : QOK_OK;

  /* A frame without its end marker, or what is a frame in all but its type. */
  const bool broken = frame
      ? qov_chunk_method (context->layout, at->chunk.flags) == QOK_QOV_METHOD_STORED
      : !known && context->frame_is_due && qov_ends_like_frame (context->layout, &at->chunk, tail);

  *validity = QOV_SIZE_UNCONFIRMED;
  if (!broken && !after_damage && at->match != QOV_MATCH_ODD)
    return QOK_OK;

  /* Two unknown chunks vouch for each other only while all is well. */
  const QovMatch needed = broken || (!known && after_damage) ? QOV_MATCH_CUT : QOV_MATCH_UNKNOWN;

  *validity = QOV_SIZE_WRONG;
  QOV_TRY (qov_probe (context->layout, input, keep, at->end, &next));
  if (next.match < needed)
    return QOK_OK;
  QOV_TRY (search_inside (context, input, at, false, validity, inner));
  if (broken && *validity == QOV_SIZE_RIGHT)
    *validity = QOV_CONTENT_WRONG;
  return QOK_OK;
}

QokStatus
qov_explain_header (const QovProbe *at, QokError *error)
{
  const QokQovChunkHeader *chunk = &at->chunk;

  if (chunk->size > at->limit && chunk->type != QOK_QOV_CHUNK_SYNC &&
      chunk->type != QOK_QOV_CHUNK_END)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "a chunk of type 0x%02x has a size of %" PRIu32 " bytes, and the limit is %" PRIu64,
        chunk->type, chunk->size, at->limit);
  if (chunk->type == QOK_QOV_CHUNK_INDEX)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "the index has an entry count of %" PRIu32 ", and its %" PRIu32 " bytes hold %" PRIu32,
        qok_read_be32 (at->lead), chunk->size, chunk->size / QOK_QOV_INDEX_ENTRY_SIZE);
  return QOK_FAIL (error, QOK_ERROR_DAMAGED,
      "no valid chunk of this version has type 0x%02x%s, flags 0x%02x and size %" PRIu32,
      chunk->type, chunk->type == QOK_QOV_CHUNK_B_FRAME ? " (B-frame)" : "", chunk->flags,
      chunk->size);
}

QokStatus
qov_explain_validity (const QovProbe *at, QovValidity validity, QokError *error)
{
  const uint32_t size = at->chunk.size;

  if (validity <= QOV_SIZE_UNCONFIRMED)
    return QOK_OK;
  if (validity == QOV_HOLDS_MARKER)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a chunk of %" PRIu32 " bytes covers a SYNC", size);
  if (validity == QOV_SIZE_PAST_END)
    return QOK_FAIL (
        error, QOK_NEED_MORE, "the input ends inside a chunk of %" PRIu32 " bytes", size);
  if (qov_is_frame (at->chunk.type))
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "a frame of %" PRIu32 " bytes lacks its end marker", size);
  if (validity == QOV_CONTENT_WRONG)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame has the chunk type 0x%02x", at->chunk.type);
  return qov_explain_header (at, error);
}
