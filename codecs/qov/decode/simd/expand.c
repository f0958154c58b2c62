/* From opcodes to a batch. Where the next run or FULL comes cannot be predicted, so they get no
 * branch. One loop cuts the opcodes into pieces: some LUMA, and then a run, a FULL or the end of a
 * window. Another moves each piece to its place, with one store. */
#include "qov/decode/simd/plane.h"

#define MOST_BYTES 4096 /* of opcodes, in one call */

typedef struct {
  /* For each opcode byte. A FULL has its value in the first, and is one byte too long. */
  _Alignas (LINE) uint8_t steps[MOST_BYTES + 2 * LANES];
  _Alignas (LINE) int8_t growth[MOST_BYTES + 2 * LANES]; /* its samples, less one */

  /* Where each piece ends, modulo 256. They start at the index 1. */
  _Alignas (LINE) uint8_t ends[MOST_BYTES + 4 * LANES];
  size_t count;
} Pieces;

QOK_INLINE const uint8_t *
cut (Pieces *pieces, QovBatch *batch, const uint8_t *p, const uint8_t *end, size_t wanted,
    size_t most)
{
  const size_t last_window = QOK_MIN ((size_t) (end - p) - LANES - 1, MOST_BYTES);
  Vec fulls = { 0 }, positions = lane_numbers () + splat (1);
  size_t at = 0, count = batch->count, full_count = 0;
  uint8_t *ends = pieces->ends + 1;

  for (; at <= last_window && count < wanted; positions += splat (LANES)) {
    Vec next_fulls = fulls;
    const Vec window = load (p + at), values = find_fulls (window, &next_fulls);
    const Vec lumas = from_128_below (window, QOV_OP_RUN) & ~values;
    const Vec known = from_128_below (window, QOV_OP_RGBA) | values;
    const Vec samples = samples_of (window, values);
    const uint32_t breaks = ~bits (lumas | next_fulls);

    prefetch (p, at + 2048);
    store (pieces->steps + at,
        ((window - splat (QOV_LUMA_ZERO)) & lumas) | (load (p + at + 1) & next_fulls));
    store (pieces->growth + at, samples - splat (1));
    full_count += any (next_fulls);
    if (QOK_UNLIKELY (!all (known))) {
      const unsigned size = first_set (~known);
      const size_t more = sum_64 (sums_of_8 (samples & lanes_below (size)));
      const uint32_t taken = (1u << size) - 1;

      if (count + more <= most) {
        ends = compact (ends, positions, (breaks | ~(taken >> 1)) & taken);
        count += more;
        at += size;
        fulls = splat (0);
      }
      break;
    }

    const size_t more = sum_64 (sums_of_8 (samples));

    if (count + more > most)
      break;
    ends = compact (ends, positions, breaks | 1u << (LANES - 1));
    count += more;
    at += LANES;
    fulls = next_fulls;
  }
  if (is_split (fulls)) {
    pieces->steps[at] = 0;
    pieces->growth[at++] = -1;
    *ends++ = (uint8_t) at;
  }
  pieces->ends[0] = 0;
  pieces->count = (size_t) (ends - pieces->ends) - 1;
  batch->count = count;
  batch->fulls += full_count;
  return p + at;
}

/* Each store has zeros after its piece, as a run wants. The last sample of a piece gets the growth
 * as its mark, which for a FULL is FULL_MARK. */
QOK_INLINE void
spread (Pieces *pieces, QovBatch *batch, size_t first)
{
  _Alignas (LINE) static const uint64_t ones_then_zeros[8] = { UINT64_MAX, UINT64_MAX, UINT64_MAX,
    UINT64_MAX };
  const uint8_t *edge = (const uint8_t *) &ones_then_zeros[4];
  const int8_t *minus_sizes = (const int8_t *) pieces->ends;
  const size_t count = pieces->count;
  uint8_t *out = (uint8_t *) batch + offsetof (QovBatch, bytes) + first;
  ptrdiff_t at = 0;

  for (size_t i = 0; i < count; i += LANES)
    store (pieces->ends + i, load (pieces->ends + i) - load (pieces->ends + i + 1));
#pragma GCC unroll 4
  for (size_t i = 0; i < count; i++) {
    const Vec piece = load (pieces->steps + at) & load (edge + minus_sizes[i]);
    const ptrdiff_t next = at - minus_sizes[i];
    const int8_t growth = pieces->growth[next - 1];

    store (out, piece);
    out += next - at + growth;
    out[offsetof (QovBatch, marks) - offsetof (QovBatch, bytes) - 1] = (uint8_t) growth;
    at = next;
  }
}

const uint8_t *
TIERED (qov_expand_plane) (
    QovBatch *batch, const uint8_t *p, const uint8_t *end, size_t wanted, size_t most)
{
  const size_t first = batch->count;
  Pieces pieces;

  if (end - p <= LANES)
    return p;
  p = cut (&pieces, batch, p, end, wanted, most);
  spread (&pieces, batch, first);
  return p;
}
