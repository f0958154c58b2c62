/* What the vector decoders of planes share. A window is a vector of opcode bytes. */
#pragma once

#include "common/simd/simd.h"
#include "qov/decode/decode.h"

#define WINDOW_REACH (LANES * QOV_MAX_RUN) /* the most samples that a window covers */
#define BATCH 4096                         /* samples, so that a batch stays in the L1 cache */
#define BATCH_ROOM (BATCH + WINDOW_REACH + 2 * LANES)
#define FULL_MARK 0xff

/* Opcodes, rewritten as one byte for each sample. */
typedef struct {
  _Alignas (
      LINE) uint8_t bytes[BATCH_ROOM]; /* a step, or the value of a FULL; zeros from count on */
  _Alignas (LINE) uint8_t marks[BATCH_ROOM]; /* FULL_MARK where it is the latter */
  size_t count;
  size_t fulls; /* about how many; 0 only if there are none */
} QovBatch;

/* Adds whole windows of LUMA, FULL and runs to a batch, until it has @wanted samples or would pass
 * @most. The window with another opcode is taken up to there. Returns where it stopped. */
const uint8_t *TIERED (qov_expand_plane) (
    QovBatch *batch, const uint8_t *p, const uint8_t *end, size_t wanted, size_t most);

/* The next sample to be written, and in a keyframe the value before it. */
typedef struct {
  size_t x, y;
  uint8_t last;
} QovPlace;

/* Decodes at *@cursor for as long as the opcodes are mostly long stretches of LUMA and runs.
 * Returns whether it is worth calling again after the opcode that stopped it. */
bool TIERED (qov_decode_stretches) (
    const QovOpsIn *in, const QovCanvas *canvas, const uint8_t **cursor, QovPlace *place);

/* Finds the FULL opcodes of a window and returns the mask of their values. @fulls comes with those
 * of the window before. */
QOK_INLINE Vec
find_fulls (Vec window, Vec *fulls)
{
  const Vec before = *fulls, found = equals (window, QOV_OP_FULL);
  const Vec values = SHIFT_IN (before, found, 1);

  *fulls = found;
  if (QOK_LIKELY (!any (found & values)))
    return values;

  /* A value is 0xfe too, so the opcodes are every other byte of each unbroken stretch. An add
   * carries through the stretches that start on an even bit, which tells them from the rest. */
  const uint32_t even = 0x55555555, candidates = bits (found) & ~(bits (values) & 1);
  const uint32_t starts = candidates & ~(candidates << 1);
  const uint32_t odd_stretches = candidates & (candidates + (starts & even));

  *fulls = lanes_of (candidates & (even ^ odd_stretches));
  return SHIFT_IN (before, *fulls, 1);
}

/* Whether the value of a window's last FULL lies in the next. */
QOK_INLINE bool
is_split (Vec fulls)
{
  return fulls[LANES - 1] & 1;
}

/* For each byte, how many samples it covers unless it is SKIP_LONG: none if it is one of @values.
 */
QOK_INLINE Vec
samples_of (Vec window, Vec values)
{
  /* The bytes after the longest run wrap around to 0 and 1. */
  const int wrap = UINT8_MAX - QOV_OP_LONGEST_RUN;

  return max_u8 (sub_or_0 (window + splat (wrap), splat (QOV_RUN_ZERO + wrap)), splat (1)) &
      ~values;
}

/* Each lane plus all lanes before it. */
QOK_INLINE Vec
running_sums (Vec sums)
{
  sums += (Vec) ((Vec64) sums << 8);
  sums += (Vec) ((Vec64) sums << 16);
  sums += (Vec) ((Vec64) sums << 32);
  sums += shuffle (sums, groups (UINT64_MAX, 0x0707070707070707));
  return sums + group_carry (sums);
}
