/* The opcode encoders. They choose so that both LZ4 and the vector decoder do well: planes get
 * only LUMA, FULL and runs, since fewer kinds of opcode repeat more often. */
#pragma once

#include "common/bytes.h"
#include "common/cpu.h"
#include "qov/opcodes.h"

#include <quiteok/qov_codec.h>
#include <string.h>

/* How far beyond its opcodes an encoder may scribble. */
#define QOV_ENCODE_SLACK 128

/* From this length on, SKIP_LONG is shorter than runs. */
#define QOV_MIN_SKIP_LONG (3 * QOV_MAX_RUN + 1)

/* A frame's opcodes, being written. */
typedef struct {
  uint8_t *p;
  size_t run;                      /* right predictions that are not written yet */
  bool long_skips;                 /* SKIP_LONG may be used */
  bool update;                     /* overwrite each prediction with its sample */
  const uint8_t *upcoming;         /* a later row of the source, to prefetch */
  uint32_t colors[QOV_CACHE_SIZE]; /* what the decoder's cache is known to hold */
  const uint8_t *after_miss;       /* the end of the last opcode that could not be INDEX */
  size_t misses;                   /* how many of those came in a row */
} QovOpsOut;

/* Encodes @count samples of @row against @prediction. RGB rows are RGBA. */
typedef void QovEncodeFunc (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count);

QovEncodeFunc QOK_KERNELS (qov_encode_plane);

/* Blocks that are either skipped whole or have no run at all: larger, and quicker both ways. What
 * is left of a row is coded as usual. */
#define QOV_BLOCK_BYTES 32
QovEncodeFunc QOK_KERNELS (qov_encode_plane_blocks);

/* Writes a run of any length, 0 too. */
uint8_t *qov_put_any_run (uint8_t *p, size_t run, bool long_skips);

QOK_INLINE uint8_t *
qov_put_run (uint8_t *p, size_t run, bool long_skips)
{
  if (QOK_UNLIKELY (run > QOV_MAX_RUN))
    return qov_put_any_run (p, run, long_skips);
  *p = (uint8_t) (QOV_RUN_ZERO + run);
  return p + (run != 0);
}

/* In a plane a run of one is written as a step of zero: as short, and cheaper to decode. */
QOK_INLINE uint8_t *
qov_put_plane_run (uint8_t *p, size_t run, bool long_skips)
{
  if (QOK_UNLIKELY (run > QOV_MAX_RUN))
    return qov_put_any_run (p, run, long_skips);
  *p = (uint8_t) (QOV_RUN_ZERO + run - (run == 1) * (QOV_OP_RUN - QOV_LUMA_ZERO));
  return p + (run != 0);
}

/* How many bytes at the start of @a and @b are equal, in whole words. */
QOK_INLINE size_t
qov_equal_words (const uint8_t *a, const uint8_t *b, size_t size)
{
  size_t i = 0;

  while (i + sizeof (uint64_t) <= size && memcmp (a + i, b + i, sizeof (uint64_t)) == 0)
    i += sizeof (uint64_t);
  return i;
}

typedef uint8_t *QovPutBlockFunc (uint8_t *p, const uint8_t *block, const uint8_t *prediction);

/* The portable loop over blocks, for samples of @size bytes. */
QOK_INLINE void
qov_encode_blocks (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count,
    size_t size, QovPutBlockFunc *put_block, QovEncodeFunc *rest)
{
  const size_t samples = QOV_BLOCK_BYTES / size;

  for (; count >= samples;
      count -= samples, row += QOV_BLOCK_BYTES, prediction += QOV_BLOCK_BYTES) {
    if (qov_equal_words (row, prediction, QOV_BLOCK_BYTES) == QOV_BLOCK_BYTES) {
      out->run += samples;
      continue;
    }
    out->p = size == 1 ? qov_put_plane_run (out->p, out->run, out->long_skips)
                       : qov_put_run (out->p, out->run, out->long_skips);
    out->p = put_block (out->p, row, prediction);
    out->run = 0;
    if (out->update)
      memcpy (prediction, row, QOV_BLOCK_BYTES);
  }
  rest (out, row, prediction, count);
}
