/* Counting the samples of plane opcodes without decoding them. */
#include "common/bytes.h"
#include "qov/decode/simd/plane.h"

const uint8_t *
TIERED (qov_measure) (const uint8_t *p, const uint8_t *end, size_t count, bool temporal)
{
  Vec fulls = { 0 };

  while (count > WINDOW_REACH && end - p >= LANES) {
    const Vec window = load (p), values = find_fulls (window, &fulls);
    const Vec skips = equals (window, QOV_OP_SKIP_LONG) & ~values;
    const Vec samples = samples_of (window, values);

    if (QOK_LIKELY (!temporal || !any (skips))) {
      count -= sum_64 (sums_of_8 (samples));
      p += LANES;
      continue;
    }
    count -= sum_64 (sums_of_8 (samples & lanes_below (first_set (skips))));
    p += first_set (skips) + 3;
    if (p > end || qok_read_be16 (p - 2) > count)
      return NULL;
    count -= qok_read_be16 (p - 2);
    fulls = splat (0);
  }
  return qov_measure_c (p + is_split (fulls), end, count, temporal);
}

/* What counting has seen so far. */
typedef struct {
  Vec fulls, least; /* the FULL opcodes of the last window, and the lowest opcode in each lane */
  Vec64 samples;
} Count;

/* Up to this many windows have few enough samples to be summed in bytes. */
#define WINDOWS (UINT8_MAX / QOV_MAX_RUN)

QOK_INLINE void
count_windows (Count *count, const uint8_t *p, int windows)
{
  Vec samples = { 0 };

  UNROLLED
  for (int i = 0; i < windows; i++, p += LANES) {
    const Vec window = load (p), values = find_fulls (window, &count->fulls);

    if (i % LINE_VECTORS == 0)
      prefetch (p, QOK_PREFETCH_DISTANCE);
    samples += samples_of (window, values);
    count->least = min_u8 (count->least, window | values);
  }
  count->samples += sums_of_8 (samples);
}

size_t
TIERED (qov_count_plane) (const uint8_t *p, const uint8_t *end, bool temporal)
{
  Count count = { .least = splat (UINT8_MAX) };

  for (; end - p >= WINDOWS * LANES; p += WINDOWS * LANES)
    count_windows (&count, p, WINDOWS);
  for (; end - p >= LANES; p += LANES)
    count_windows (&count, p, 1);

  const size_t rest = qov_count_plane_c (p + is_split (count.fulls), end, temporal);

  if (rest == SIZE_MAX || !is_zero (sub_or_0 (splat (QOV_OP_DIFF), count.least)))
    return SIZE_MAX;
  return sum_64 (count.samples) + rest;
}
