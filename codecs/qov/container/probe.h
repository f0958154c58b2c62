/* Telling chunks from other bytes. Nothing here has a position of its own. */
#pragma once

#include "qov/container/chunk.h"

#include <quiteok/qov_reader.h>

#define QOV_LZ4_LAST_LITERALS 5

/* What the bytes at an offset look like, from the least to the most convincing. */
typedef enum {
  QOV_MATCH_BAD,
  QOV_MATCH_ODD,     /* an unknown type, with reserved flags or larger than any frame */
  QOV_MATCH_UNKNOWN, /* an unknown type */
  QOV_MATCH_CUT,     /* the input ends here, or within a header's length */
  QOV_MATCH_FILE,    /* a file header */
  QOV_MATCH_KNOWN,
} QovMatch;

typedef struct {
  QovMatch match;
  QokQovChunkHeader chunk;
  uint64_t offset, end;
  size_t seen;     /* bytes at the offset, up to a header and a lead */
  uint8_t lead[8]; /* the start of the payload, or END's pattern */
  uint64_t limit;  /* on the size of such a chunk */
} QovProbe;

static inline QokStatus
qov_peek (const QokQovInput *input, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  return input->peek (input->user, keep, offset, size, bytes) ? QOK_OK : QOK_NEED_MORE;
}

/* An input that may drop nothing from @keep on, for a copy of a parser that runs ahead. */
typedef struct {
  const QokQovInput *input;
  uint64_t keep;
} QovKeptInput;

QokQovInput qov_kept_input (QovKeptInput *kept);

static inline bool
qov_probe_is (const QovProbe *probe, QokQovChunkType type)
{
  return probe->match == QOV_MATCH_KNOWN && probe->chunk.type == type;
}

/* Judges the chunk header at the start of @bytes, which are those from @offset. */
void qov_probe_bytes (const QovLayout *layout, QokBytes bytes, uint64_t offset, QovProbe *probe);

/* Judges the chunk header at @offset, without a look at the rest of the chunk. */
QokStatus qov_probe (const QovLayout *layout, const QokQovInput *input, uint64_t keep,
    uint64_t offset, QovProbe *probe);

/* Whether a frame's payload ends as it should. @tail has its last 8 bytes, or all if fewer. False
 * proves nothing of a packed one: only an LZ4 block from liblz4 is sure to end in literals. */
bool qov_ends_like_frame (
    const QovLayout *layout, const QokQovChunkHeader *chunk, const uint8_t *tail);
