/* Plane opcodes, a cache line of samples at a time. Each lane gets the opcode that ends there, if
 * any, and the other lanes are squeezed out. */
#include "common/simd/simd.h"
#include "qov/encode/encode.h"

#define BLOCK_VECTORS (QOV_BLOCK_BYTES / LANES)

/* What the compiler can keep in registers, since no store of opcodes can reach it. */
typedef struct {
  uint8_t *p;
  size_t run;
  bool long_skips, update;
} Writer;

QOK_INLINE Vec
too_far (Vec lumas)
{
  return (Vec) ((VecS8) lumas > (VecS8) splat (QOV_OP_RUN - 1));
}

/* The opcode of a run in each lane of @same that ends one of two or more, and @lumas elsewhere. A
 * run's length is its distance from the last other lane, which a running maximum finds. @latest
 * carries that from vector to vector. */
QOK_INLINE Vec
with_runs (Vec lumas, Vec same, Vec lanes, Vec *latest)
{
  Vec other = lanes & ~same;

  other = max_u8 (other, (Vec) ((Vec64) other << 8));
  other = max_u8 (other, (Vec) ((Vec64) other << 16));
  other = max_u8 (other, (Vec) ((Vec64) other << 32));
  other = max_u8 (other, shuffle (other, groups (UINT64_MAX, 0x0707070707070707)));
  if (LANES > GROUP)
    other = max_u8 (other, group_carry (other));
  other = max_u8 (other, *latest);
  *latest = last_lane (other);

  const Vec runs = lanes + splat (QOV_RUN_ZERO) - other;

  return blend ((Vec) ((VecS8) runs > (VecS8) splat (QOV_OP_RUN)), runs, lumas);
}

/* Gives every lane two bytes, for a FULL and its value. */
QOK_INLINE uint8_t *
put_with_fulls (uint8_t *p, Vec opcodes, Vec keep, Vec samples, Vec fulls)
{
  const Vec first = deal (blend (fulls, splat (QOV_OP_FULL), opcodes)), second = deal (samples);
  const Vec keep_first = deal (keep), keep_second = deal (fulls & keep);

  p = compact (p, zip_low (first, second, 1), bits (zip_low (keep_first, keep_second, 1)));
  return compact (p, zip_high (first, second, 1), bits (zip_high (keep_first, keep_second, 1)));
}

QOK_INLINE bool
are_equal (const uint8_t *a, const uint8_t *b, int vectors)
{
  Vec same = splat (UINT8_MAX);

  UNROLLED
  for (int i = 0; i < vectors; i++)
    same &= (Vec) (load (a + i * LANES) == load (b + i * LANES));
  return all (same);
}

/* Encodes a line but for its first @done samples. */
QOK_INLINE void
encode_line (Writer *out, const uint8_t *row, uint8_t *prediction, unsigned done)
{
  Vec samples[LINE_VECTORS], lumas[LINE_VECTORS], same[LINE_VECTORS], fulls = { 0 }, latest = { 0 };

  UNROLLED
  for (int i = 0; i < LINE_VECTORS; i++) {
    samples[i] = load (row + i * LANES);
    lumas[i] = samples[i] - load (prediction + i * LANES) + splat (QOV_LUMA_ZERO);
    same[i] = equals (lumas[i], QOV_LUMA_ZERO);
    fulls |= too_far (lumas[i]);
  }

  const uint64_t changed = ~line_bits (same) & UINT64_MAX << done;

  if (done && !changed) {
    out->run += LINE - done;
    return;
  }

  /* From the first changed lane to the last: those, and the ends of the runs between. */
  const uint64_t keep = (changed | changed >> 1) & -(changed & -changed);
  uint8_t *p = qov_put_plane_run (out->p, out->run + lowest_bit (changed) - done, out->long_skips);

  out->run = (size_t) __builtin_clzll (changed);
  if (any (fulls)) {
    UNROLLED
    for (int i = 0; i < LINE_VECTORS; i++)
      p = put_with_fulls (p,
          with_runs (lumas[i], same[i], lane_numbers () + splat (i * LANES), &latest),
          lanes_of ((uint32_t) (keep >> i * LANES)), samples[i], too_far (lumas[i]));
  } else {
    UNROLLED
    for (int i = 0; i < LINE_VECTORS; i++)
      p = compact (p, with_runs (lumas[i], same[i], lane_numbers () + splat (i * LANES), &latest),
          (uint32_t) (keep >> i * LANES));
  }
  out->p = p;
  if (out->update) {
    UNROLLED
    for (int i = 0; i < LINE_VECTORS; i++)
      store (prediction + i * LANES, samples[i]);
  }
}

QOK_INLINE void
encode_block (Writer *out, const uint8_t *row, uint8_t *prediction)
{
  if (are_equal (row, prediction, BLOCK_VECTORS)) {
    out->run += QOV_BLOCK_BYTES;
    return;
  }
  if (out->run)
    out->p = qov_put_plane_run (out->p, out->run, out->long_skips);
  out->run = 0;
  UNROLLED
  for (int i = 0; i < QOV_BLOCK_BYTES; i += LANES) {
    const Vec samples = load (row + i);
    const Vec lumas = samples - load (prediction + i) + splat (QOV_LUMA_ZERO);

    if (any (too_far (lumas))) {
      out->p = put_with_fulls (out->p, lumas, splat (UINT8_MAX), samples, too_far (lumas));
    } else {
      store (out->p, lumas);
      out->p += LANES;
    }
    if (out->update)
      store (prediction + i, samples);
  }
}

QOK_INLINE void
encode_row (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count, bool blocks)
{
  Writer near = { out->p, out->run, out->long_skips, out->update };
  const uint8_t *upcoming = out->upcoming;
  size_t x = 0;

  for (; x + LINE <= count; x += LINE) {
    prefetch (upcoming, x);
    prefetch (prediction, x + QOK_PREFETCH_DISTANCE);
    if (are_equal (row + x, prediction + x, LINE_VECTORS)) {
      near.run += LINE;
      continue;
    }
    prefetch (near.p, 1024);
    if (blocks) {
      encode_block (&near, row + x, prediction + x);
      encode_block (&near, row + x + QOV_BLOCK_BYTES, prediction + x + QOV_BLOCK_BYTES);
    } else {
      encode_line (&near, row + x, prediction + x, 0);
    }
  }
  if (blocks && x + QOV_BLOCK_BYTES <= count) {
    encode_block (&near, row + x, prediction + x);
    x += QOV_BLOCK_BYTES;
  }
  /* The last line moves back to fit. */
  if (x < count && count >= LINE) {
    encode_line (&near, row + count - LINE, prediction + count - LINE, LINE - (count - x));
    x = count;
  }
  out->p = near.p;
  out->run = near.run;
  if (x < count)
    qov_encode_plane_c (out, row + x, prediction + x, count - x);
}

void
TIERED (qov_encode_plane) (QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, false);
}

void
TIERED (qov_encode_plane_blocks) (
    QovOpsOut *out, const uint8_t *row, uint8_t *prediction, size_t count)
{
  encode_row (out, row, prediction, count, true);
}
