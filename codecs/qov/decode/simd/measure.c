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

size_t
TIERED (qov_count_plane) (const uint8_t *p, const uint8_t *end, bool temporal)
{
  enum {
    WINDOWS = UINT8_MAX / QOV_MAX_RUN /* whose samples can be summed in bytes */
  };
  Vec fulls = { 0 }, least = splat (UINT8_MAX);
  Vec64 sums = { 0 };

  while (end - p > WINDOWS * LANES) {
    Vec samples = { 0 };

    UNROLLED
    for (int i = 0; i < WINDOWS; i++, p += LANES) {
      const Vec window = load (p), values = find_fulls (window, &fulls);

      samples += samples_of (window, values);
      least = min_u8 (least, window | values);
    }
    sums += sums_of_8 (samples);
  }

  const size_t rest = qov_count_plane_c (p + is_split (fulls), end, temporal);

  if (rest == SIZE_MAX || !is_zero (sub_or_0 (splat (QOV_OP_DIFF), least)))
    return SIZE_MAX;
  return sum_64 (sums) + rest;
}
