/* Knows QOA by its slices, where no header is in sight. */
#include <stdlib.h>

#include "common/bytes.h"
#include "common/numbers.h"
#include "qoa/qoa.h"

#define MIN_SLICES 200
#define MAX_SLICES 512
#define MAX_CHANNELS 8

/* On most sounds the two largest codes are rare at each of a slice's 20 places, where in random
 * bytes they are a quarter. Sparse data has few of them too, but not as many codes of each sign. */
static bool
has_small_codes (const uint8_t *data, size_t slices)
{
  size_t largest[QOA_SLICE_SAMPLES] = { 0 }, negative = 0;

  for (size_t i = 0; i < slices; i++) {
    uint64_t codes = qok_read_be64 (data + i * QOA_SLICE_SIZE);

    for (int j = 0; j < QOA_SLICE_SAMPLES; j++, codes >>= 3) {
      largest[j] += (codes & 6) == 6;
      negative += codes & 1;
    }
  }
  for (int j = 0; j < QOA_SLICE_SAMPLES; j++) {
    if (largest[j] > slices / 6)
      return false;
  }
  return negative > slices * QOA_SLICE_SAMPLES / 3 && negative < slices * QOA_SLICE_SAMPLES * 2 / 3;
}

/* A channel's scale seldom moves by more than one from slice to slice, which holds for 18% of
 * random bytes. Uncompressed data is steady too, but in more than one byte of eight. */
static bool
has_steady_scales (const uint8_t *data, size_t slices, size_t channels)
{
  const size_t row = channels * QOA_SLICE_SIZE, pairs = slices - channels;
  unsigned steady_bytes = 0, random_bytes = 0;

  for (size_t byte = 0; byte < QOA_SLICE_SIZE; byte++) {
    size_t near = 0;

    for (size_t at = byte; at < pairs * QOA_SLICE_SIZE; at += QOA_SLICE_SIZE)
      near += abs ((data[at] >> 4) - (data[at + row] >> 4)) <= 1;
    steady_bytes += near > pairs * 2 / 3;
    random_bytes += near < pairs * 2 / 5;
  }
  return steady_bytes == 1 && random_bytes == QOA_SLICE_SIZE - 1;
}

bool
qok_qoa_probe_slices (const uint8_t *data, size_t size)
{
  if (size / QOA_SLICE_SIZE <= MIN_SLICES)
    return false;

  const size_t slices = QOK_MIN (size / QOA_SLICE_SIZE - 1, MAX_SLICES);
  bool found = false;

  for (size_t start = 0; start < QOA_SLICE_SIZE && !found; start++)
    found = has_small_codes (data + start, slices);
  for (size_t channels = 1; channels <= MAX_CHANNELS && !found; channels++)
    found = has_steady_scales (data, slices, channels);
  return found;
}
