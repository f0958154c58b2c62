/* INDEX, RGB and short runs outside keyframes: what text and other flat content is made of.
 *
 * Which of the three comes next cannot be predicted, so none gets a branch. Vectors find the
 * opcodes of a window and give INDEX and RGB one form: write a color to a slot, read a slot into
 * the picture, step ahead. INDEX writes to a slot outside the cache, and a run only lengthens the
 * step of the opcode before it. */
#include "common/bytes.h"
#include "qov/decode/simd/rgb.h"

#define LONGEST 5              /* RGB and a run */
#define USUAL_REACH (6 * LINE) /* of a window in the picture; the row below is fetched that far */

/* For each byte, what it does if an opcode begins there. */
typedef struct {
  _Alignas (LANES) uint8_t written[WINDOW], read[WINDOW], step[WINDOW];
} Actions;

/* A bit for each byte that looks like such an opcode. */
typedef struct {
  uint64_t indexes, fulls, runs;
} Kinds;

/* The slot of the opaque color that follows each byte. Bytes cannot be multiplied, so this uses
 * 3 R + 5 G + 7 B = 4 (R + G + 2 B) + G - R - B. */
QOK_INLINE Vec
slots_of_colors (const uint8_t *p)
{
  const Vec red = load (p + 1), green = load (p + 2), blue = load (p + 3), outer = red + blue;
  const Vec fourfold = (Vec) ((Vec16) ((outer + green + blue) & splat (15)) << 2);

  return (fourfold + green - outer + splat (11 * 255)) & splat (QOV_CACHE_SIZE - 1);
}

/* The length of each short run, and 0 for other bytes. */
QOK_INLINE Vec
run_lengths (Vec bytes)
{
  return sub_or_0 (bytes, splat (QOV_RUN_ZERO)) & from_128_below (bytes, QOV_OP_LONGEST_RUN);
}

QOK_INLINE Kinds
plan_window (Actions *actions, const uint8_t *p)
{
  Vec indexes[LINE_VECTORS], fulls[LINE_VECTORS], runs[LINE_VECTORS];

  UNROLLED
  for (int i = 0; i < LINE_VECTORS; i++) {
    const int at = i * LANES;
    const Vec bytes = load (p + at), slots = slots_of_colors (p + at);

    indexes[i] = from_128_below (bytes + splat (0x7f), 0x7f + QOV_CACHE_SIZE);
    fulls[i] = equals (bytes, QOV_OP_FULL);
    runs[i] = (Vec) ((VecS8) run_lengths (bytes) > 0);
    store (actions->written + at, slots | (~fulls[i] & splat (QOV_CACHE_SIZE)));
    store (actions->read + at, blend (fulls[i], slots, bytes));
    store (actions->step + at,
        run_lengths (blend (fulls[i], load (p + at + 4), load (p + at + 1))) + splat (1));
  }
  return (Kinds) { line_bits (indexes), line_bits (fulls), line_bits (runs) };
}

/* Returns where INDEX and RGB opcodes begin, up to the first opcode of another kind or the last
 * that the window holds whole. That one begins at @size. */
QOK_INLINE uint64_t
find_opcodes (Kinds kinds, size_t *size)
{
  const uint64_t starts = opcode_starts (kinds.fulls, 0);
  const uint64_t indexes = starts & kinds.indexes, fulls = starts & kinds.fulls;
  const uint64_t joined = kinds.runs & (indexes << 1 | fulls << 4);
  const uint64_t inside = (indexes | fulls) & UINT64_MAX >> LONGEST;

  *size = lowest_bit (starts & ~inside & ~joined);
  return inside & (((uint64_t) 1 << *size) - 1);
}

QOK_INLINE void
prefetch_reach (uintptr_t address)
{
  UNROLLED
  for (size_t line = 0; line < USUAL_REACH; line += LINE)
    __builtin_prefetch ((const uint8_t *) address + line);
}

QOK_INLINE size_t
decode_windows (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool bgr)
{
  const uint8_t *p = in->p, *end = row + 4 * width;
  uint32_t *colors = in->colors;
  uint8_t *out = row + 4 * x;
  size_t size = WINDOW;

  while (size >= WINDOW - LONGEST && in->end - p >= WINDOW) {
    Actions actions;

    prefetch_reach ((uintptr_t) out + in->ahead[0]);
    if (in->ahead[1] != in->ahead[0])
      prefetch_reach ((uintptr_t) out + in->ahead[1]);
    for (uint64_t opcodes = find_opcodes (plan_window (&actions, p), &size); opcodes;
        opcodes &= opcodes - 1) {
      const size_t i = lowest_bit (opcodes);

      /* RGB keeps the old alpha, and the slots are those of opaque colors. */
      if (QOK_UNLIKELY (out >= end || out[3] != 255)) {
        in->p = p + i;
        return (size_t) (out - row) / 4;
      }
      colors[actions.written[i]] =
          (bgr ? qok_read_be32 (p + i) : qok_read_le32 (p + i + 1)) | QOV_ALPHA;
      qok_write_le32 (out, colors[actions.read[i]]);
      out += 4 * (size_t) actions.step[i];
    }
    p += size;
  }
  in->p = p;
  return (size_t) (out - row) / 4;
}

size_t
TIERED (qov_decode_text) (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  return in->bgr ? decode_windows (in, row, x, width, true)
                 : decode_windows (in, row, x, width, false);
}
