/* Counts the pixels of RGB opcodes, a window at a time. The windows follow each other at a fixed
 * distance, so that only the bytes of a split opcode pass from one to the next. */
#include "common/bytes.h"
#include "qov/decode/rgb_bands.h"
#include "qov/decode/simd/rgb.h"

#define MAX_SPLIT 3

/* What the runs among @starts cover beyond their first pixel. */
QOK_INLINE Vec64
rest_of_runs (const uint8_t *p, uint64_t starts)
{
  Vec sums = splat (0); /* four runs still fit a byte */

  UNROLLED
  for (int i = 0; i < WINDOW; i += LANES)
    sums += sub_or_0 (load (p + i), splat (QOV_OP_RUN)) & lanes_of ((uint32_t) (starts >> i));
  return sums_of_8 (sums);
}

size_t
TIERED (qov_count_rgb) (const uint8_t *p, const uint8_t *end, bool temporal)
{
  Vec64 runs = { 0 };
  uint64_t split = 0; /* a bit for each byte that the last window's opcodes reach into this one */
  size_t count = 0;

  if (end - p < WINDOW)
    return qov_count_rgb_c (p, end, temporal);
  while (end - p > MAX_SPLIT) {
    if (QOK_UNLIKELY (end - p < WINDOW)) {
      /* The last window moves back to fit, and passes over what is counted already. */
      split = ((split + 1) << (WINDOW - (end - p))) - 1;
      p = end - WINDOW;
    }

    const Window window = classify (p);
    uint64_t starts = opcode_starts (window.fulls & ~split, window.lumas & ~split) & ~split;
    const uint64_t others = starts & window.others;

    prefetch (p, 16 * LINE);
    if (QOK_UNLIKELY (others))
      starts &= (others - 1) & ~others;
    count += count_bits (starts);
    runs += rest_of_runs (p, starts & ~window.fulls);
    if (QOK_LIKELY (!others)) {
      const uint64_t last_fulls = (starts & window.fulls) >> (WINDOW - 4);

      split = colors_after (last_fulls) >> 4 | (starts & window.lumas) >> (WINDOW - 1);
      p += WINDOW;
      continue;
    }
    split = 0;
    p += lowest_bit (others);
    if (temporal && *p == QOV_OP_SKIP_LONG) {
      count += qok_read_be16 (p + 1);
      p += 3;
    } else if (*p != QOV_OP_RGBA) {
      return SIZE_MAX;
    }
    for (; p < end && *p == QOV_OP_RGBA; p += 5)
      count++;
  }

  const size_t rest = qov_count_rgb_c (p + count_bits (split), end, temporal);

  return rest == SIZE_MAX ? SIZE_MAX : count + sum_64 (runs) + rest;
}
