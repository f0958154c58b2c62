/* RGB opcodes, a strip of LANES pixels at a time. */
#include "qov/encode/rgb.h"

#include "common/tables.h"
#include "qov/simd/pixels.h"

#define STRIP 32 /* pixels that are compared at once, since most of a screen does not change */
#define BLOCK (QOV_BLOCK_BYTES / 4)

/* The kinds of opcode, by their sizes. */
enum {
  NONE,
  ONE_BYTE,
  TWO_BYTES,
  FOUR_BYTES,
};

/* For the kinds of four opcodes, two bits each, the shuffle that puts their bytes side by side. */
#define SIZE(kinds, i) ((1 << ((kinds) >> 2 * (i) & 3)) >> 1)
#define START(kinds, i) \
  (((i) > 0) * SIZE (kinds, 0) + ((i) > 1) * SIZE (kinds, 1) + ((i) > 2) * SIZE (kinds, 2))
#define PLACED(kinds, i) \
  ((unsigned __int128) ((0x03020100u + 0x04040404u * (i)) & ((1ull << 8 * SIZE (kinds, i)) - 1)) \
      << 8 * START (kinds, i))
#define SQUEEZE(kinds) \
  (PLACED (kinds, 0) | PLACED (kinds, 1) | PLACED (kinds, 2) | PLACED (kinds, 3))
static const unsigned __int128 squeezes[256] = { QOK_TABLE_256 (SQUEEZE) };

typedef struct {
  Vec red, green, blue, alpha;
} Channels;

/* The opcodes of LANES pixels, a lane each. RGB's three bytes are left out. */
typedef struct {
  Vec first, second, kinds;
} Opcodes;

/* Vector @i of the four that make LANES pixels, in the order that zips keep. */
QOK_INLINE Vec
load_quarter (const uint8_t *pixels, int i)
{
  return load_groups (pixels + GROUP * i, 4 * GROUP);
}

QOK_INLINE Channels
steps_of (const uint8_t *row, const uint8_t *prediction)
{
  Vec sorted[4];

  UNROLLED
  for (int i = 0; i < 4; i++)
    sorted[i] = shuffle (load_quarter (row, i) - load_quarter (prediction, i),
        groups (0x0d0905010c080400, 0x0f0b07030e0a0602));

  const Vec front[2] = { zip_low (sorted[0], sorted[1], 4), zip_low (sorted[2], sorted[3], 4) };
  const Vec back[2] = { zip_high (sorted[0], sorted[1], 4), zip_high (sorted[2], sorted[3], 4) };

  return (Channels) { zip_low (front[0], front[1], 8), zip_high (front[0], front[1], 8),
    zip_low (back[0], back[1], 8), zip_high (back[0], back[1], 8) };
}

/* For bytes that are small enough not to spill into their neighbors. */
QOK_INLINE Vec
shifted (Vec bytes, int count)
{
  return (Vec) ((Vec16) bytes << count);
}

/* All forms are worked out for every pixel, and the shortest that fits is kept. */
QOK_INLINE Opcodes
shortest_opcodes (Channels steps)
{
  const Vec red = steps.red + splat (2), green = steps.green + splat (2),
            blue = steps.blue + splat (2), two_bits = splat (3);
  const Vec diff =
      splat (QOV_OP_DIFF) | shifted (red & two_bits, 4) | shifted (green & two_bits, 2) | blue;
  const Vec is_diff = equals ((red | green | blue) & ~two_bits, 0) &
      ~equals (diff & splat (0xfe), QOV_SHUNNED_DIFF);
  const Vec luma = steps.green + splat (QOV_LUMA_ZERO), middle = steps.green - splat (8);
  const Vec high = steps.red - middle, low = steps.blue - middle;
  const Vec is_luma = from_128_below (luma, QOV_OP_RUN) & equals ((high | low) & splat (0xf0), 0);

  return (Opcodes) { blend (is_diff, diff, blend (is_luma, luma, splat (QOV_OP_FULL))),
    (shifted (high & splat (15), 4) | low) & is_luma, splat (FOUR_BYTES) + is_luma + is_diff };
}

/* Gives the lanes that have not @changed no opcode, but for the last of each run between two. */
QOK_INLINE Opcodes
with_runs (Opcodes opcodes, Vec same, uint32_t changed)
{
  const Vec places = lane_numbers () + splat (1);
  const Vec ends = lanes_of (~changed & changed >> 1 & -changed);
  Vec before = places & ~same;

  before = max_u8 (before, SHIFT_UP (before, 1));
  before = max_u8 (before, SHIFT_UP (before, 2));
  before = max_u8 (before, SHIFT_UP (before, 4));
  before = max_u8 (before, SHIFT_UP (before, 8));
  before = max_u8 (before, group_carry (before));

  const Vec lengths = places - before;

  opcodes.first =
      blend ((Vec) ((VecS8) lengths > 1), lengths + splat (QOV_RUN_ZERO), opcodes.first);
  opcodes.kinds &= ~same | ends;
  return opcodes;
}

QOK_INLINE Vec
sizes_of (Vec kinds)
{
  return shuffle (groups (0x04020100, 0), kinds);
}

QOK_INLINE uint8_t *
put_opcodes (uint8_t *p, Opcodes opcodes, const uint8_t *row)
{
  const Vec pairs[2] = { zip_low (opcodes.first, opcodes.second, 1),
    zip_high (opcodes.first, opcodes.second, 1) };
  uint32_t kinds[WORDS], sizes[WORDS];
  uint8_t squeezed[4][LANES];

  store (kinds, (Vec) (weigh (opcodes.kinds, 0x40100401) * GROUP));
  store (sizes, (Vec) weigh (sizes_of (opcodes.kinds), 0x01010101));
  UNROLLED
  for (int i = 0; i < 4; i++) {
    const Vec head =
        i % 2 ? zip_high (pairs[i / 2], splat (0), 2) : zip_low (pairs[i / 2], splat (0), 2);
    const Vec32 colors = (Vec32) load_quarter (row, i) << 8;
    const Vec whole = head | (Vec) (colors & (Vec32) ((Vec32) head == QOV_OP_FULL));
    const ptrdiff_t first = kinds[i], last = kinds[WORDS - 4 + i];

    store (squeezed[i],
        shuffle (whole, load_groups ((const uint8_t *) squeezes + first, last - first)));
  }
  UNROLLED
  for (int i = 0; i < WORDS; i++) {
    memcpy (p, squeezed[i % 4] + i / 4 * GROUP, GROUP);
    p += sizes[i];
  }
  return p;
}

/* Where alpha changes, RGBA takes the place of the opcode. */
static uint8_t *
put_opcodes_and_alpha (uint8_t *p, Opcodes opcodes, Vec same_alpha, const uint8_t *row)
{
  const Vec has_color = ~same_alpha | equals (opcodes.first, QOV_OP_FULL);
  uint8_t first[LANES], second[LANES], sizes[LANES], copies[LANES];

  store (first, opcodes.first | ~same_alpha);
  store (second, opcodes.second);
  store (sizes, blend (same_alpha, sizes_of (opcodes.kinds), splat (5)));
  store (copies, has_color);
  for (int i = 0; i < LANES; i++) {
    const uint32_t pixel = qok_read_le32 (row + 4 * i);

    *p = first[i];
    qok_write_le32 (p + 1, second[i] ^ ((second[i] ^ pixel) & (uint32_t) (int8_t) copies[i]));
    p += sizes[i];
  }
  return p;
}

QOK_INLINE void
copy_pixels (uint8_t *out, const uint8_t *in, int count)
{
  UNROLLED
  for (int i = 0; i < count; i += WORDS)
    store (out + 4 * i, load (in + 4 * i));
}

QOK_INLINE void
encode_strip (QovOpsOut *out, const uint8_t *row, uint8_t *prediction)
{
  for (int i = 0; i < STRIP; i += LANES, row += 4 * LANES, prediction += 4 * LANES) {
    const Channels steps = steps_of (row, prediction);
    const Vec same = equals (steps.red | steps.green | steps.blue | steps.alpha, 0);
    const uint32_t changed = bits (same) ^ ALL_LANES;

    if (LANES < STRIP && !changed) {
      out->run += LANES;
      continue;
    }

    const Opcodes opcodes = with_runs (shortest_opcodes (steps), same, changed);
    uint8_t *p = qov_put_rgb_run (out->p, out->run + lowest_bit (changed), out->long_skips);

    if (QOK_LIKELY (is_zero (steps.alpha)))
      out->p = put_opcodes (p, opcodes, row);
    else
      out->p = put_opcodes_and_alpha (p, opcodes, equals (steps.alpha, 0), row);
    out->run = (size_t) __builtin_clz (changed) - (32 - LANES);
    if (out->update)
      copy_pixels (prediction, row, LANES);
  }
}

/* The cache makes each pixel depend on those before, so only the slots are worked out together. */
QOK_INLINE void
encode_indexed_strip (QovOpsOut *out, const uint8_t *row, uint8_t *prediction)
{
  const bool long_skips = out->long_skips;
  uint32_t slots[STRIP], same = 0;
  uint8_t *p = out->p;
  size_t done = -out->run;

  UNROLLED
  for (int i = 0; i < STRIP; i += WORDS) {
    const Vec pixels = load (row + 4 * i);

    store (slots + i, (Vec) cache_slots (pixels, false));
    same |= word_bits ((Vec) ((Vec32) pixels == (Vec32) load (prediction + 4 * i))) << i;
  }
  for (uint32_t changed = ~same; changed; changed &= changed - 1) {
    const size_t i = lowest_bit (changed);

    p = qov_put_run (p, i - done, long_skips);
    p = qov_put_indexed_pixel (
        p, out, qok_read_le32 (row + 4 * i), slots[i], qok_read_le32 (prediction + 4 * i));
    done = i + 1;
  }
  out->p = p;
  out->run = STRIP - done;
  if (out->update)
    copy_pixels (prediction, row, STRIP);
}

/* Has bits set where any of @count pixels differs from its prediction. */
QOK_INLINE Vec
differences (const uint8_t *row, const uint8_t *prediction, int count)
{
  Vec found = splat (0);

  UNROLLED
  for (int i = 0; i < count; i += WORDS)
    found |= load (row + 4 * i) ^ load (prediction + 4 * i);
  return found;
}

QOK_INLINE uint8_t *
put_block (uint8_t *p, const uint8_t *block, const uint8_t *prediction)
{
  VecS32 lumas[BLOCK / WORDS];
  Vec excess = splat (0);

  UNROLLED
  for (int i = 0; i < BLOCK; i += WORDS) {
    const Vec steps = load (block + 4 * i) - load (prediction + 4 * i);
    const Vec biased = steps - shuffle_each (steps, 0x80018001) + words (0x082008);

    excess |= biased;
    lumas[i / WORDS] =
        (VecS32) (weigh (biased, 0x010010) << 8 | weigh (biased, 0x000100) | QOV_OP_LUMA);
  }
  if (is_zero (excess & words (QOV_ALPHA | 0xf0c0f0))) {
    store (p, deal ((Vec) pack_u16 (lumas[0], lumas[QOK_COUNT (lumas) - 1])));
    return p + 2 * BLOCK;
  }
  if (QOK_UNLIKELY (!is_zero (excess & words (QOV_ALPHA))))
    return qov_put_rgba_block (p, block);
  UNROLLED
  for (int i = 0; i < BLOCK; i += WORDS)
    store (p + 4 * i, (Vec) ((Vec32) load (block + 4 * i) << 8) | words (QOV_OP_FULL));
  return p + 4 * BLOCK;
}

QOK_INLINE void
encode_block_strip (QovOpsOut *out, const uint8_t *row, uint8_t *prediction)
{
  for (int i = 0; i < STRIP; i += BLOCK, row += 4 * BLOCK, prediction += 4 * BLOCK) {
    if (is_zero (differences (row, prediction, BLOCK))) {
      out->run += BLOCK;
      continue;
    }
    out->p = put_block (qov_put_run (out->p, out->run, out->long_skips), row, prediction);
    out->run = 0;
    if (out->update)
      copy_pixels (prediction, row, BLOCK);
  }
}

typedef void StripFunc (QovOpsOut *out, const uint8_t *row, uint8_t *prediction);

QOK_INLINE void
encode_row (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count, StripFunc *strip,
    QovEncodeFunc *rest)
{
  size_t x = 0;

  for (; x + STRIP <= count; x += STRIP) {
    for (size_t line = 0; line < 4 * STRIP; line += LINE) {
      prefetch (out->upcoming, 4 * x + line);
      prefetch (prediction, 4 * x + line + QOK_PREFETCH_DISTANCE);
    }
    if (is_zero (differences (row + 4 * x, prediction + 4 * x, STRIP)))
      out->run += STRIP;
    else
      strip (out, row + 4 * x, prediction + 4 * x);
  }
  rest (out, row + 4 * x, prediction + 4 * x, count - x);
}

void
TIERED (qov_encode_rgb) (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, encode_strip, qov_encode_rgb_c);
}

void
TIERED (qov_encode_rgb_indexed) (
    QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, encode_indexed_strip, qov_encode_rgb_indexed_c);
}

void
TIERED (qov_encode_rgb_blocks) (
    QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, encode_block_strip, qov_encode_rgb_blocks_c);
}

/* One byte shuffle turns any layout into RGBA, four pixels in each group. */
void
TIERED (qov_import_rgb) (
    uint8_t *out, const uint8_t *in, size_t count, QokQovLayout layout, uint32_t alpha)
{
  const size_t size = layout == QOK_QOV_LAYOUT_RGB || layout == QOK_QOV_LAYOUT_BGR ? 3 : 4;
  const bool bgr = layout == QOK_QOV_LAYOUT_BGRA || layout == QOK_QOV_LAYOUT_BGR;
  const Vec starts =
      (Vec) ((Vec32) groups (0x0101010100000000, 0x0303030302020202) * (uint32_t) size);
  const Vec order = words (bgr ? 0x03000102 : 0x03020100) + starts;
  const Vec opaque = words (size == 3 ? QOV_ALPHA : alpha);
  size_t x = 0;

  for (; size * (x + WORDS - 4) + GROUP <= size * count; x += WORDS)
    store (
        out + 4 * x, shuffle (load_groups (in + size * x, 4 * (ptrdiff_t) size), order) | opaque);
  qov_import_rgb_c (out + 4 * x, in + size * x, count - x, layout, alpha);
}
