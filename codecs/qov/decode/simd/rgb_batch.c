/* Natural pictures: DIFF, LUMA, RGB and runs in any order, with no branch on their kind.
 *
 * Parsing works out, for every byte of a window, what an opcode there would mean, and keeps that
 * where one does begin. Drawing then takes a vector of opcodes at a time, up to the next run. */
#include "common/bytes.h"
#include "qov/decode/simd/rgb.h"

/* A parsed opcode is the three bytes to add to the prediction, and a fourth: the length of a run,
 * or this for RGB, whose bytes are added to black. */
#define ABSOLUTE 0x80
#define COLOR (~QOV_ALPHA)

#define LONGEST 4             /* bytes of an opcode */
#define SHORT_RUN (2 * WORDS) /* in a keyframe, drawn without a branch */

QOK_INLINE size_t
run_of (const uint32_t *opcode)
{
  return ((const uint8_t *) opcode)[3] & ~ABSOLUTE;
}

QOK_INLINE Vec
is_absolute (Vec opcodes)
{
  return (Vec) ((VecS32) opcodes >> 31);
}

/* Where three longest runs come in a row. */
QOK_INLINE uint64_t
long_skips (const uint8_t *p)
{
  Vec longest[LINE_VECTORS];

  UNROLLED
  for (int i = 0; i < LINE_VECTORS; i++)
    longest[i] = equals (load (p + i * LANES), QOV_OP_LONGEST_RUN);

  const uint64_t runs = line_bits (longest);

  return runs & runs >> 1 & runs >> 2;
}

/* Returns a bit for each opcode that the batch takes from the window. The next begins at @size. */
QOK_INLINE uint64_t
find_opcodes (const uint8_t *p, size_t *size, bool temporal)
{
  const Window window = classify (p);
  const uint64_t starts = opcode_starts (window.fulls, window.lumas);
  const uint64_t stops =
      starts & (window.others | (temporal ? long_skips (p) : 0) | UINT64_MAX << (WINDOW - LONGEST));

  *size = lowest_bit (stops);
  return starts & (stops - 1) & ~stops;
}

QOK_INLINE uint32_t *
parse_vector (uint32_t *out, const uint8_t *p, uint64_t starts, bool bgr)
{
  const Vec first = load (p), second = load (p + 1);
  const Vec is_luma = from_128_below (first, QOV_OP_RUN), is_full = equals (first, QOV_OP_FULL);
  /* DIFF's fields come from tables, which give 0 for a run. */
  const Vec low = first & splat (0x8f), high = first >> 4;
  const Vec luma = first - splat (QOV_LUMA_ZERO), outer = luma - splat (8);
  Vec red = shuffle (groups (0x0100fffe00000000, 0), high);
  Vec green = shuffle (groups (0xfffffffffefefefe, 0x0101010100000000), low);
  Vec blue = shuffle (groups (0x0100fffe0100fffe, 0x0100fffe0100fffe), low);
  Vec fourth = blend (is_full, splat (ABSOLUTE), sub_or_0 (first, splat (QOV_RUN_ZERO)));

  red = deal_words (blend (is_full, second, blend (is_luma, outer + (second >> 4), red)));
  green = deal_words (blend (is_full, load (p + 2), blend (is_luma, luma, green)));
  blue = deal_words (
      blend (is_full, load (p + 3), blend (is_luma, outer + (second & splat (15)), blue)));
  fourth = deal_words (fourth);

  const Vec front[2] = { zip_low (bgr ? blue : red, green, 1),
    zip_high (bgr ? blue : red, green, 1) };
  const Vec back[2] = { zip_low (bgr ? red : blue, fourth, 1),
    zip_high (bgr ? red : blue, fourth, 1) };

  UNROLLED
  for (int i = 0; i < 2; i++) {
    out = compact_words (out, zip_low (front[i], back[i], 2), starts >> 2 * i * WORDS);
    out = compact_words (out, zip_high (front[i], back[i], 2), starts >> (2 * i + 1) * WORDS);
  }
  return out;
}

/* Each opcode plus those before it, back to the nearest RGB or else to @last. */
QOK_INLINE Vec
key_pixels (Vec opcodes, Vec last)
{
  Vec sums = opcodes & words (COLOR | (uint32_t) ABSOLUTE << 24);

  sums += SHIFT_UP (sums, 4) & ~is_absolute (sums);
  sums += SHIFT_UP (sums, 8) & ~is_absolute (sums);
  if (LANES > GROUP)
    sums += shuffle (previous_group (sums), words (0x0f0e0d0c)) & ~is_absolute (sums);
  return sums + (last & ~is_absolute (sums));
}

/* Notes where the runs are. A keyframe's pixels need no picture, so they go to the log now. */
QOK_INLINE void
finish_batch (QovOpsIn *in, bool temporal)
{
  QovBatch *batch = &in->rgb->batch;
  uint32_t *pixels = in->rgb->log.pixels + in->rgb->log.count;
  const Vec alpha = words (in->last & QOV_ALPHA);
  Vec last = words (in->last);

  for (size_t at = 0; at < batch->count; at += 64) {
    const uint64_t end = (uint64_t) 1 << QOK_MIN (batch->count - at - 1, 63);
    uint64_t runs = 0;

    UNROLLED
    for (size_t i = 0; i < 64; i += WORDS) {
      const Vec opcodes = load (batch->opcodes + at + i);

      runs |= (uint64_t) word_bits ((Vec) ((VecS32) opcodes > (VecS32) words (COLOR))) << i;
      if (!temporal) {
        const Vec colors = key_pixels (opcodes, last);

        store (pixels + at + i, (colors & words (COLOR)) | alpha);
        last = last_word (colors);
      }
    }
    batch->runs[at / 64] = (runs & (end - 1)) | end;
  }
}

QOK_INLINE void
parse (QovOpsIn *in, bool temporal, bool bgr)
{
  QovBatch *batch = &in->rgb->batch;
  const uint8_t *p = batch->start = in->p, *end = in->end;
  uint32_t *out = batch->opcodes;
  size_t size = WINDOW;

  while (size >= WINDOW - LONGEST && end - p >= WINDOW &&
      out + WINDOW <= batch->opcodes + BATCH_ROOM) {
    const uint64_t starts = find_opcodes (p, &size, temporal);

    UNROLLED
    for (int i = 0; i < WINDOW; i += LANES)
      out = parse_vector (out, p + i, starts >> i, bgr);
    p += size;
  }
  in->p = p;
  batch->count = (size_t) (out - batch->opcodes);
  batch->drawn = 0;
  finish_batch (in, temporal);
}

void
TIERED (qov_parse_batch) (QovOpsIn *in)
{
  reserve_log (in, BATCH_ROOM);
  if (in->temporal)
    in->bgr ? parse (in, true, true) : parse (in, true, false);
  else
    in->bgr ? parse (in, false, true) : parse (in, false, false);
}

/* Which opcode ends the piece that @runs begins with: the first run, or the last of a vector. */
QOK_INLINE size_t
piece_end (uint64_t runs)
{
  return lowest_bit (runs | 1 << (WORDS - 1));
}

QOK_INLINE Vec
words_up_to (size_t last)
{
  static const int32_t masks[16] = { -1, -1, -1, -1, -1, -1, -1, -1 };

  return load (masks + 7 - last);
}

QOK_INLINE Vec
apply (Vec opcodes, Vec prediction)
{
  return (prediction & ~(is_absolute (opcodes) & words (COLOR))) + (opcodes & words (COLOR));
}

static size_t
draw_temporal (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  QovBatch *batch = &in->rgb->batch;
  const uint32_t *opcode = batch->opcodes + batch->drawn, *end = batch->opcodes + batch->count;
  uint32_t *log = in->rgb->log.pixels + in->rgb->log.count;
  const uintptr_t below = in->ahead[0];
  size_t run = 0;

  while (opcode < end && x + WORDS <= width) {
    const size_t at = (size_t) (opcode - batch->opcodes);
    uint64_t runs = batch->runs[at / 64] >> at % 64;
    Vec prediction = load (row + 4 * x);

    do {
      const size_t last = piece_end (runs);
      const Vec pixels = apply (load (opcode) & words_up_to (last), prediction);
      uint8_t *out = row + 4 * x;

      run = run_of (opcode + last);
      prefetch (out, below);
      store (log, pixels);
      log += last + !run;
      x += last + !run + run;
      opcode += last + 1;
      runs = runs >> 1 >> last;
      /* After a short run the next load overlaps this store, and would have to wait for it. */
      if (QOK_LIKELY (x + WORDS <= width))
        prediction = load (row + 4 * x);
      else
        runs = 0;
      store (out, pixels);
    } while (runs);
  }
  for (; opcode < end && x < width; opcode++) {
    const Vec pixel = apply (words (*opcode), words (qok_read_le32 (row + 4 * x)));

    run = run_of (opcode);
    qok_write_le32 (row + 4 * x, *log = ((Vec32) pixel)[0]);
    log += !run;
    x += !run + run;
  }
  if (x >= width)
    in->rest_at = x - run;
  batch->drawn = (size_t) (opcode - batch->opcodes);
  in->rgb->log.count = (size_t) (log - in->rgb->log.pixels);
  return x;
}

/* Later opcodes overwrite what a store has too much. */
static size_t
draw_key (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  QovBatch *batch = &in->rgb->batch;
  const uint32_t *pixels = in->rgb->log.pixels + in->rgb->log.count - batch->drawn;
  const size_t count = batch->count;
  size_t at = batch->drawn;

  while (at < count && x + WORDS + SHORT_RUN <= width) {
    uint64_t runs = batch->runs[at / 64] >> at % 64;

    do {
      const size_t last = piece_end (runs), run = run_of (batch->opcodes + at + last);
      const Vec repeated = words (pixels[at + last]);

      prefetch (row + 4 * x, 1024);
      store (row + 4 * x, load (pixels + at));
      x += last;
      UNROLLED
      for (size_t i = 0; i < SHORT_RUN; i += WORDS)
        store (row + 4 * (x + i), repeated);
      if (QOK_UNLIKELY (run > SHORT_RUN)) {
        if (x + 64 <= width) {
          UNROLLED
          for (size_t i = SHORT_RUN; i < 64; i += WORDS)
            store (row + 4 * (x + i), repeated);
        } else {
          fill_pixels (row + 4 * x, pixels[at + last], QOK_MIN (run, width - x));
        }
      }
      x += !run + run;
      at += last + 1;
      runs = runs >> 1 >> last;
    } while (runs && x + WORDS + SHORT_RUN <= width);
  }
  for (; at < count && x < width; at++) {
    const size_t run = run_of (batch->opcodes + at);

    qok_write_le32 (row + 4 * x, pixels[at]);
    if (run > 1)
      fill_pixels (row + 4 * x, pixels[at], QOK_MIN (run, width - x));
    x += !run + run;
  }
  in->last = pixels[at - 1];
  in->rgb->log.count += at - batch->drawn;
  batch->drawn = at;
  return x;
}

size_t
TIERED (qov_draw_batch) (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  return in->temporal ? draw_temporal (in, row, x, width) : draw_key (in, row, x, width);
}
