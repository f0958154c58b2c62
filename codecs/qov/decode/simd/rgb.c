/* RGB rows: chooses among the kernels as the opcodes change in kind. Whole blocks, as the fast
 * effort writes them, are decoded here. Where INDEX comes among differences, as other encoders
 * write it, every pixel needs the cache, and the portable decoder is the quickest. */
#include "qov/decode/simd/rgb.h"

#include "common/bytes.h"

#define BLOCK 8 /* pixels */

/* The opcode bytes that the portable decoder takes in the time of one change of kernel. */
#define TURN_COST 24
#define MOST_CREDIT (4 * TURN_COST)
/* Once turns have not paid in this many rows running, only every so many rows tries them. */
#define PATIENCE 16

/* Whether the first @size bytes at @p match @pattern where @mask says. */
QOK_INLINE bool
matches (const uint8_t *p, size_t size, uint32_t mask, uint32_t pattern)
{
  Vec wrong = splat (0);

  UNROLLED
  for (size_t i = 0; i < size; i += LANES)
    wrong |= (size < LANES ? load_groups (p, 0) : load (p + i)) ^ words (pattern);
  return is_zero (wrong & words (mask));
}

/* What each of WORDS LUMA opcodes adds to its pixel. */
QOK_INLINE Vec
luma_steps (const uint8_t *p, bool bgr)
{
  const Vec32 pairs = load_16_as_32 (p);
  const Vec nibbles = (Vec) (pairs >> 12 | pairs << 8) & words (0x0f000f);

  return shuffle_each ((Vec) pairs, 0x80000000) +
      (bgr ? shuffle_each (nibbles, 0x80008002) : nibbles) -
      words (0x010101 * QOV_LUMA_ZERO + 0x080008);
}

/* Each pixel plus all pixels before it. */
QOK_INLINE Vec
running_sums (Vec sums)
{
  sums += SHIFT_UP (sums, 4);
  sums += SHIFT_UP (sums, 8);
  return sums + shuffle (previous_group (sums), words (0x0f0e0d0c));
}

/* Decodes a block of LUMA or of RGB opcodes, and returns its last pixel in every word. */
QOK_INLINE Vec
put_block (
    uint8_t *out, uint32_t *log, const uint8_t *p, Vec last, bool full, bool temporal, bool bgr)
{
  UNROLLED
  for (int i = 0; i < BLOCK; i += WORDS) {
    Vec pixels = temporal ? load (out + 4 * i) : last;

    if (full)
      pixels = (pixels & words (QOV_ALPHA)) |
          shuffle_each (load (p + 4 * i), bgr ? 0x80010203 : 0x80030201);
    else if (temporal)
      pixels += luma_steps (p + 2 * i, bgr);
    else
      pixels += running_sums (luma_steps (p + 2 * i, bgr));
    store (out + 4 * i, pixels);
    store (log + i, pixels);
    last = last_word (pixels);
  }
  return last;
}

/* Takes blocks, runs and RGBA, and returns where it stopped. */
QOK_INLINE size_t
decode_blocks (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool temporal, bool bgr)
{
  QovCacheLog *log = &in->rgb->log;
  const uint8_t *p = in->p, *end = in->end;
  size_t logged = log->count;
  Vec last = words (in->last);

  while (x < width && p < end) {
    const bool fits = x + BLOCK <= width && end - p >= 4 * BLOCK;

    if (QOK_UNLIKELY (logged + BLOCK > LOG_ROOM)) {
      log->count = logged;
      TIERED (qov_flush_cache_log) (in);
      logged = 0;
    }
    prefetch (row, 4 * x + 2048);
    if (QOV_IS_LUMA (*p) && fits && matches (p, 2 * BLOCK, 0xc000c0, 0x10001 * QOV_OP_LUMA)) {
      last = put_block (row + 4 * x, log->pixels + logged, p, last, false, temporal, bgr);
      p += 2 * BLOCK;
    } else if (*p == QOV_OP_FULL && fits && matches (p, 4 * BLOCK, 0xff, QOV_OP_FULL)) {
      last = put_block (row + 4 * x, log->pixels + logged, p, last, true, temporal, bgr);
      p += 4 * BLOCK;
    } else if (temporal && (*p == QOV_OP_SKIP_LONG || *p == QOV_OP_LONGEST_RUN)) {
      in->p = p;
      x = qov_decode_long_skip (in, x, width);
      p = in->p;
      continue;
    } else if (*p == QOV_OP_RGBA) {
      last = shuffle_each (words (qok_read_le32 (p + 1)), bgr ? 0x03000102 : 0x03020100);
      qok_write_le32 (row + 4 * x++, log->pixels[logged++] = ((Vec32) last)[0]);
      p += 5;
      continue;
    } else if (QOV_IS_RUN (*p)) {
      const size_t run = (size_t) *p++ - QOV_RUN_ZERO;

      if (!temporal)
        fill_pixels (row + 4 * x, ((Vec32) last)[0], QOK_MIN (run, width - x));
      x += run;
      continue;
    } else {
      break;
    }
    x += BLOCK;
    logged += BLOCK;
  }
  in->p = p;
  in->last = ((Vec32) last)[0];
  log->count = logged;
  return x;
}

/* The portable decoder, for the opcodes that begin from @x up to @end. */
static size_t
decode_portably (QovOpsIn *in, uint8_t *row, size_t x, size_t end)
{
  update_cache (in);
  if (in->temporal)
    return qov_decode_rgb_row_c (in, row, x, end);
  return x + qov_decode_rgb_row_c (in, row + 4 * x, 0, end - x);
}

/* Text, and the opcode that ends it. */
QOK_INLINE size_t
decode_indexed (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool temporal)
{
  const uint8_t *start = in->p;

  update_cache (in);
  if (temporal && (QOV_IS_INDEX (*start) || *start == QOV_OP_FULL))
    x = TIERED (qov_decode_text) (in, row, x, width);
  if (QOV_IS_INDEX (*start) || in->p > start)
    in->rgb->text_end = in->p;
  if (x < width && (in->p == start || QOV_IS_RGB_DIFF (*in->p) || QOV_IS_LUMA (*in->p)))
    x = decode_portably (in, row, x, x + 1);
  return x;
}

/* Goes from kernel to kernel for as long as each turn gets far enough to pay. */
QOK_INLINE size_t
decode_row_as (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool temporal, bool bgr)
{
  QovRgbState *state = in->rgb;
  const bool tries = ++state->mixed_rows <= PATIENCE || state->mixed_rows % PATIENCE == 0;
  ptrdiff_t credit = tries ? 2 * TURN_COST : 0;

  if (!temporal)
    fill_pixels (row, in->last, QOK_MIN (x, width));
  while (x < width) {
    const uint8_t *start = in->p;

    if (state->batch.drawn < state->batch.count) {
      x = TIERED (qov_draw_batch) (in, row, x, width);
      continue;
    }
    if ((x = decode_blocks (in, row, x, width, temporal, bgr)) >= width)
      break;
    if (credit <= 0 || in->end - in->p < WINDOW)
      return decode_portably (in, row, x, width);
    if (QOV_IS_INDEX (*in->p) || (state->text_end && in->p - state->text_end < WINDOW))
      x = decode_indexed (in, row, x, width, temporal);
    else if (x + BLOCK > width && in->p > start)
      x = decode_portably (in, row, x, width); /* so that the next row's blocks are met whole */
    else
      TIERED (qov_parse_batch) (in);
    credit = QOK_MIN (credit + (in->p - start), MOST_CREDIT) - TURN_COST;
  }
  if (tries)
    state->mixed_rows = 0;
  return x;
}

static size_t
decode_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  if (in->temporal)
    return in->bgr ? decode_row_as (in, row, x, width, true, true)
                   : decode_row_as (in, row, x, width, true, false);
  return in->bgr ? decode_row_as (in, row, x, width, false, true)
                 : decode_row_as (in, row, x, width, false, false);
}

bool
TIERED (qov_decode_rgb) (QovOpsIn *in, const QovCanvas *canvas)
{
  QovRgbState state;

  state.mixed_rows = 0;
  state.text_end = NULL;
  state.log.count = 0;
  memset (&state.batch, 0, sizeof state.batch);
  in->rgb = &state;

  const bool decoded = qov_decode_rows (in, canvas, 0, decode_row);

  update_cache (in);
  if (state.batch.drawn < state.batch.count)
    in->p = state.batch.start; /* opcodes are left over, or belong to the next band */
  in->rgb = NULL;
  return decoded;
}
