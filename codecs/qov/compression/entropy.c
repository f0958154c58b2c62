#include "qov/compression/entropy.h"

#include "common/numbers.h"

#define BIT 256 /* the unit of logarithms */

void
qov_histogram_add (QovHistogram *histogram, const uint8_t *bytes, size_t size)
{
  for (size_t i = 0; i + 1 < size; i += 2) {
    histogram->counts[0][bytes[i]]++;
    histogram->counts[1][bytes[i + 1]]++;
  }
  if (size % 2)
    histogram->counts[0][bytes[size - 1]]++;
}

/* A parabola between powers of two is within a hundredth of a bit. */
static uint32_t
log2_of (uint32_t value)
{
  const uint32_t whole = 31 - __builtin_clz (value);
  const uint32_t part = (uint32_t) ((uint64_t) value * BIT >> whole) - BIT;

  return whole * BIT + part + part * (BIT - part) * 11 / (32 * BIT);
}

size_t
qov_histogram_coded_size (const QovHistogram *histogram)
{
  uint32_t total = 0;
  uint64_t bits = 0;

  for (int i = 0; i < 256; i++)
    total += histogram->counts[0][i] + histogram->counts[1][i];
  for (int i = 0; i < 256; i++) {
    const uint32_t count = histogram->counts[0][i] + histogram->counts[1][i];

    if (count > 0) /* no code is shorter than a bit */
      bits += (uint64_t) count * QOK_MAX (log2_of (total) - log2_of (count), BIT);
  }
  return (size_t) (bits / BIT / 8);
}
