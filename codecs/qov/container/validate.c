#include "qov/container/validate.h"

#include "qov/format.h"

/* A search needs this many bytes from a marker on, and must not wait for any beyond the chunk. */
#define SEARCH_REACH 40

static QokStatus
peek_tail (const QokQovInput *input, uint64_t keep, const QovProbe *at, const uint8_t **tail)
{
  QokBytes bytes;

  QOV_TRY (qov_peek (input, keep, at->end - QOV_END_MARKER_SIZE, QOV_END_MARKER_SIZE, &bytes));
  *tail = bytes.size >= QOV_END_MARKER_SIZE ? bytes.data : NULL;
  return QOK_OK;
}

/* A chunk of an unknown type that ends like a frame, and comes just when the next frame is due. */
static bool
is_mistyped_frame (const QovParser *parser, const QokQovChunkHeader *chunk, const uint8_t *tail)
{
  const uint64_t time = qov_unwrap (chunk->timestamp, parser->shown);
  const uint64_t step = qov_grid_span (&parser->timeline.frames, 1);

  return parser->has_key && qov_ends_like_frame (chunk, tail) && time > parser->shown + step / 2 &&
      time < parser->shown + 2 * step;
}

/* Whether the marker at @offset is followed by a keyframe that ends, as it should, by @end. */
static QokStatus
leads_to_keyframe (
    const QovParser *parser, const QokQovInput *input, uint64_t offset, uint64_t end, bool *does)
{
  const uint64_t keep = qov_parser_keep (parser);
  const uint8_t *tail = NULL;
  QovProbe key;

  offset += parser->layout.header_size + QOK_QOV_SYNC_SIZE;
  QOV_TRY (qov_probe (&parser->layout, input, keep, offset, &key));
  if (key.match == QOV_MATCH_KNOWN && key.chunk.type == QOK_QOV_CHUNK_KEYFRAME && key.end <= end)
    QOV_TRY (peek_tail (input, keep, &key, &tail));
  *does = tail && qov_ends_like_frame (&key.chunk, tail);
  return QOK_OK;
}

/* Among many false markers, some have a chunk that happens to end where a real one does. A frame
 * with its end marker yields only to a whole keyframe, as its picture may show anything. */
static QokStatus
look_inside (const QovParser *parser, const QokQovInput *input, const QovProbe *at,
    bool has_end_marker, QovValidity *validity, uint64_t *inner)
{
  bool found = at->chunk.size > SEARCH_REACH, likelier = false;

  for (*inner = at->offset; found && !likelier;) {
    ++*inner;
    QOV_TRY (qov_resync (&parser->layout, input, false, qov_parser_keep (parser),
        at->end - SEARCH_REACH, inner, &found));
    likelier = found;
    if (found && has_end_marker)
      QOV_TRY (leads_to_keyframe (parser, input, *inner, at->end, &likelier));
  }
  *validity = likelier ? QOV_HOLDS_MARKER : QOV_SIZE_RIGHT;
  return QOK_OK;
}

/* An unknown chunk above any frame's size is jumped over, where there is a way back. */
static QokStatus
validate_large (
    const QovParser *parser, const QokQovInput *input, const QovProbe *at, QovValidity *validity)
{
  QovProbe next = { .match = QOV_MATCH_BAD };

  if (input->size != QOK_QOV_UNKNOWN && at->end <= input->size)
    QOV_TRY (qov_probe (&parser->layout, input, at->end, at->end, &next));
  *validity = next.match >= QOV_MATCH_ODD ? QOV_SIZE_RIGHT : QOV_SIZE_WRONG;
  return QOK_OK;
}

QokStatus
qov_validate_chunk (const QovParser *parser, const QokQovInput *input, const QovProbe *at,
    QovValidity *validity, uint64_t *inner)
{
  const bool frame = qov_is_frame (at->chunk.type), known = at->match == QOV_MATCH_KNOWN;
  const bool wary = parser->damaged || at->offset < parser->gone_back_from;
  const uint64_t keep = qov_parser_keep (parser);
  const uint8_t *tail;
  QovProbe next;

  /* Where bytes were lost this is more likely the middle of a frame, and not worth a wait. */
  if (!known && parser->damaged && !parser->has_sync) {
    *validity = QOV_SIZE_WRONG;
    return QOK_OK;
  }
  if (!known && at->chunk.size > at->limit)
    return validate_large (parser, input, at, validity);
  /* Its count vouches for its size, and a stream need not hold it. */
  if (known && at->chunk.type == QOK_QOV_CHUNK_INDEX) {
    *validity = at->end <= input->size ? QOV_SIZE_RIGHT : QOV_SIZE_PAST_END;
    return QOK_OK;
  }

  QOV_TRY (peek_tail (input, keep, at, &tail));
  *validity = tail ? QOV_SIZE_RIGHT : QOV_SIZE_PAST_END;
  if (!tail || (known && !frame && at->chunk.type != QOK_QOV_CHUNK_AUDIO))
    return QOK_OK;
  if (frame && qov_ends_like_frame (&at->chunk, tail))
    return wary ? look_inside (parser, input, at, true, validity, inner) : QOK_OK;

  const bool broken = frame ? !(at->chunk.flags & QOK_QOV_CHUNK_LZ4)
                            : !known && is_mistyped_frame (parser, &at->chunk, tail);

  *validity = QOV_SIZE_DOUBTFUL;
  if (!broken && !wary && at->match != QOV_MATCH_ODD)
    return QOK_OK;

  /* Two unknown chunks vouch for each other only while all is well. */
  const QovMatch needed = broken || (!known && wary) ? QOV_MATCH_CUT : QOV_MATCH_UNKNOWN;

  *validity = QOV_SIZE_WRONG;
  QOV_TRY (qov_probe (&parser->layout, input, keep, at->end, &next));
  if (next.match < needed)
    return QOK_OK;
  QOV_TRY (look_inside (parser, input, at, false, validity, inner));
  if (broken && *validity == QOV_SIZE_RIGHT)
    *validity = QOV_CONTENT_WRONG;
  return QOK_OK;
}
