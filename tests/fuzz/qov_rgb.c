/* RGB opcodes, vector against portable. The pictures are too small for bands, so the input also
 * goes straight to the functions that find those. */
#include "qov/kernels.h"
#include "qov_frames.h"

#define MARGIN 8 /* a frame's header before its opcodes, and its end marker after */

static void
walk_opcodes (const uint8_t *p, const uint8_t *end, bool temporal)
{
  QovCountFunc *count = qov_kernels (qok_cpu_detect ()).count_rgb;
  const uint8_t *middle = qov_rgb_resync (p + (end - p) / 2, end);
  const size_t all = qov_count_rgb_c (p, end, temporal), front = count (p, middle, temporal);

  FUZZ_CHECK (count (p, end, temporal) == all);
  if (all == SIZE_MAX)
    return;
  FUZZ_CHECK (front != SIZE_MAX && count (middle, end, temporal) == all - front);

  const uint8_t *found = qov_measure_rgb (p, end, front, temporal);

  FUZZ_CHECK (found && found <= middle && count (found, middle, temporal) == 0);
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  uint8_t *padded = calloc (size + 2 * MARGIN, 1), *p = padded + MARGIN;

  FUZZ_CHECK (padded);
  for (size_t i = 0; i < size; i++) /* most inputs would have an INDEX, which ends the count */
    p[i] = QOV_IS_INDEX (data[i]) && data[i] > 1 ? data[i] | QOV_OP_LUMA : data[i];
  walk_opcodes (p, p + size, false);
  walk_opcodes (p, p + size, true);
  free (padded);
  return fuzz_frames (data, size, false);
}
