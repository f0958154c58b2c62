/* Telling chunks from other bytes. Nothing here has a position of its own. */
#pragma once

#include <quiteok/qov_reader.h>

#define QOV_MAGIC_SIZE 4

/* Returns any status but QOK_OK to the caller. */
#define QOV_TRY(call) \
  do { \
    const QokStatus tried = (call); \
    if (tried != QOK_OK) \
      return tried; \
  } while (0)

/* What a stream's header says of its chunks. */
typedef struct {
  int version;
  size_t header_size;
  uint64_t frame_limit; /* on a payload */
} QovLayout;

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

static inline bool
qov_is_frame (uint8_t type)
{
  return type >= QOK_QOV_CHUNK_KEYFRAME && type <= QOK_QOV_CHUNK_B_FRAME;
}

QovLayout qov_layout (const QokQovInfo *info);

/* Judges the chunk header at @offset, without a look at the rest of the chunk. */
QokStatus qov_probe (const QovLayout *layout, const QokQovInput *input, uint64_t keep,
    uint64_t offset, QovProbe *probe);

/* Moves @offset to the next SYNC or file header, and with @any_chunk also to a chunk that follows
 * what looks like the end of a frame. Without one before @until, sets @found to false. The bytes
 * that it has passed can be dropped, unless they are from @keep on. */
QokStatus qov_resync (const QovLayout *layout, const QokQovInput *input, bool any_chunk,
    uint64_t keep, uint64_t until, uint64_t *offset, bool *found);

/* Whether a frame's payload ends as it should. @tail has its last 8 bytes, or all if fewer. False
 * proves nothing of an LZ4 block, which only ends in literals if it is from liblz4. */
bool qov_ends_like_frame (const QokQovChunkHeader *chunk, const uint8_t *tail);
