/* Version 3's range coder: an adaptive model of single bytes, new for each chunk. */
#include "common/numbers.h"
#include "qov/compression/methods.h"

#include <string.h>

#define GROUP 16 /* symbols, and groups of them */
#define INCREMENT 32
#define MAX_TOTAL 65536
#define MIN_RANGE (1u << 24)

typedef uint16_t HalfGroup __attribute__ ((vector_size (GROUP)));

/* The cumulative frequencies are kept in two levels, so that finding a symbol and counting it take
 * a few vector instructions. Most bytes of a frame are 0, so that symbol is kept apart, and here has
 * no frequency. */
typedef struct {
  uint16_t before_group[GROUP];
  uint16_t within_group[GROUP][GROUP];
  uint32_t frequency[GROUP * GROUP];
} Model;

/* Halves each frequency, rounding up, and returns their sum. */
static uint32_t
rescale (Model *model)
{
  uint32_t total = 0;

  for (unsigned group = 0; group < GROUP; group++) {
    model->before_group[group] = (uint16_t) total;
    for (unsigned i = 0; i < GROUP; i++) {
      uint32_t *frequency = &model->frequency[group * GROUP + i];

      *frequency = (*frequency + 1) / 2;
      model->within_group[group][i] = (uint16_t) (total - model->before_group[group]);
      total += *frequency;
    }
  }
  return total;
}

/* Returns the last entry of @starts that is at most @value, and takes it off @value. Those after it
 * go up by the increment. */
QOK_INLINE unsigned
find_and_count (uint16_t starts[GROUP], uint16_t *value)
{
  HalfGroup later = { 0 };
  uint64_t counts[2];

  for (unsigned i = 0; i < GROUP; i += GROUP / 2) {
    HalfGroup half;

    memcpy (&half, starts + i, sizeof half);

    const HalfGroup is_later = (HalfGroup) (half > *value);

    later -= is_later;
    half += is_later & INCREMENT;
    memcpy (starts + i, &half, sizeof half);
  }
  memcpy (counts, &later, sizeof counts);

  /* The multiplication adds up four counts in the top 16 bits. */
  const unsigned found = GROUP - 1 - (unsigned) ((counts[0] + counts[1]) * 0x1000100010001u >> 48);

  *value -= starts[found];
  return found;
}

void
qov_range_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size)
{
  Model model = { 0 };
  uint32_t code = 0, range = UINT32_MAX;
  size_t next = 1; /* the first byte is the encoder's carry */

  for (unsigned symbol = 1; symbol < GROUP * GROUP; symbol++)
    model.frequency[symbol] = 1;

  uint32_t zeros = 1, total = zeros + rescale (&model);

  for (; next < 5; next++)
    code = code << 8 | (next < in_size ? in[next] : 0);
  for (size_t i = 0; i < size; i++) {
    const uint32_t unit = range / total;

    if (code < zeros * unit) {
      out[i] = 0;
      range = zeros * unit;
      zeros += INCREMENT;
    } else {
      const uint32_t value = QOK_MIN (code / unit, total - 1);
      uint16_t rest = (uint16_t) (value - zeros);
      const unsigned group = find_and_count (model.before_group, &rest);
      const unsigned symbol = group * GROUP + find_and_count (model.within_group[group], &rest);

      out[i] = (uint8_t) symbol;
      code -= (value - rest) * unit;
      range = model.frequency[symbol] * unit;
      model.frequency[symbol] += INCREMENT;
    }
    for (; range < MIN_RANGE; range <<= 8, next++)
      code = code << 8 | (next < in_size ? in[next] : 0);
    if ((total += INCREMENT) > MAX_TOTAL) {
      zeros = (zeros + 1) / 2;
      total = zeros + rescale (&model);
    }
  }
}
