/* What the vector kernels for RGB opcodes share. */
#pragma once

#include "qov/decode/decode.h"
#include "qov/simd/pixels.h"

#define WINDOW LINE /* the opcode bytes that are looked at together: a bit of a uint64_t each */

#define BATCH_ROOM 640
#define LOG_ROOM 8192

/* The pixels that are yet to be written to the color cache, oldest first. Only the last in each
 * slot matters, and only to INDEX, so the kernels for natural pictures just append to this. */
typedef struct {
  size_t count;
  _Alignas (LANES) uint32_t pixels[LOG_ROOM + WORDS];
} QovCacheLog;

/* DIFF, LUMA, RGB and runs, parsed into a word each. A batch does not end with a row. */
typedef struct {
  const uint8_t *start; /* of their bytes */
  size_t count, drawn;
  uint64_t runs[BATCH_ROOM / 64]; /* a bit for each opcode that is a run, or the last of its word */
  _Alignas (LANES) uint32_t opcodes[BATCH_ROOM + WORDS];
} QovBatch;

typedef struct QovRgbState {
  unsigned mixed_rows;     /* since the vector kernels last finished one */
  const uint8_t *text_end; /* where INDEX or text was last seen */
  QovBatch batch;
  QovCacheLog log;
} QovRgbState;

/* A bit for each byte that looks like such an opcode. */
typedef struct {
  uint64_t fulls, lumas;
  uint64_t others; /* RGBA, INDEX and SKIP_LONG */
} Window;

QOK_INLINE Window
classify (const uint8_t *p)
{
  Vec fulls[LINE_VECTORS], lumas[LINE_VECTORS], others[LINE_VECTORS];

  UNROLLED
  for (int i = 0; i < LINE_VECTORS; i++) {
    const Vec bytes = load (p + i * LANES);

    fulls[i] = equals (bytes, QOV_OP_FULL);
    lumas[i] = from_128_below (bytes, QOV_OP_RUN);
    others[i] = from_128_below (bytes + splat (0x81), 0x81 + QOV_OP_DIFF);
  }
  return (Window) { line_bits (fulls), line_bits (lumas), line_bits (others) };
}

/* The three bytes after each RGB opcode. */
QOK_INLINE uint64_t
colors_after (uint64_t fulls)
{
  return fulls << 1 | fulls << 2 | fulls << 3;
}

/* Where opcodes begin in a window that opens with one, given the bytes that look like RGB and like
 * LUMA. Any other opcode is taken to be one byte. */
QOK_INLINE uint64_t
opcode_starts (uint64_t fulls, uint64_t lumas)
{
  const uint64_t even = 0x5555555555555555;

  for (;;) {
    /* In a string of bytes that look like LUMA, every second one is. A carry clears the strings
     * that begin at an even place. */
    const uint64_t colors = colors_after (fulls), strings = lumas & ~colors;
    const uint64_t firsts = strings & ((strings + (strings & ~(strings << 1) & even)) ^ even);
    const uint64_t operands = colors | firsts << 1, false_fulls = fulls & operands;

    if (QOK_LIKELY (!false_fulls))
      return ~operands;
    fulls ^= false_fulls & -false_fulls; /* all is right up to the first of them */
  }
}

/* Writes the log to the cache, and empties it. */
void TIERED (qov_flush_cache_log) (QovOpsIn *in);

QOK_INLINE void
update_cache (QovOpsIn *in)
{
  if (in->rgb->log.count > 0)
    TIERED (qov_flush_cache_log) (in);
}

/* Makes room in the log for @count pixels. */
QOK_INLINE void
reserve_log (QovOpsIn *in, size_t count)
{
  if (in->rgb->log.count + count > LOG_ROOM)
    TIERED (qov_flush_cache_log) (in);
}

/* Fills the batch from in->p, which is not a run. It may stay empty. */
void TIERED (qov_parse_batch) (QovOpsIn *in);

/* Draws the batch, until it or the row ends. */
QovDecodeRowFunc TIERED (qov_draw_batch);

/* Stops at the first opcode that is not its kind. The log must be empty. */
QovDecodeRowFunc TIERED (qov_decode_text);

/* Writes @count pixels, and nothing beyond them. */
QOK_INLINE void
fill_pixels (uint8_t *out, uint32_t pixel, size_t count)
{
  if (count < WORDS) {
    for (size_t i = 0; i < count; i++)
      memcpy (out + 4 * i, &pixel, 4);
    return;
  }
  for (size_t i = 0; i + WORDS < count; i += WORDS)
    store (out + 4 * i, words (pixel));
  store (out + 4 * (count - WORDS), words (pixel));
}
