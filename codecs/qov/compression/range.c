/* Version 3's range coder: an adaptive model of single bytes, new for each chunk. */
#include "common/numbers.h"
#include "qov/compression/methods.h"

#define GROUP 16 /* symbols, and groups of them */
#define INCREMENT 32
#define MAX_TOTAL 65536
#define MIN_RANGE (1u << 24)

/* The cumulative frequencies are kept in two levels, so that finding a symbol and counting it are
 * each two loops of 16 that compilers turn into a few vector instructions. */
typedef struct {
  uint16_t before_group[GROUP];
  uint16_t within_group[GROUP][GROUP];
  uint32_t frequency[GROUP * GROUP];
  uint32_t total;
} Model;

/* Halves each frequency, rounding up, but to at least 1. */
static void
rescale (Model *model)
{
  model->total = 0;
  for (unsigned group = 0; group < GROUP; group++) {
    model->before_group[group] = (uint16_t) model->total;
    for (unsigned i = 0; i < GROUP; i++) {
      uint32_t *frequency = &model->frequency[group * GROUP + i];

      *frequency = QOK_MAX ((*frequency + 1) / 2, 1);
      model->within_group[group][i] = (uint16_t) (model->total - model->before_group[group]);
      model->total += *frequency;
    }
  }
}

/* Returns the last entry of @starts that is at most @value, and takes it off @value. Those after it
 * go up by the increment. */
QOK_INLINE unsigned
find_and_count (uint16_t starts[GROUP], uint16_t *value)
{
  uint16_t later = 0;

#pragma GCC unroll 1 /* or the loop is unrolled before it can be vectorized */
  for (unsigned i = 0; i < GROUP; i++) {
    const uint16_t is_later = starts[i] > *value;

    later += is_later;
    starts[i] += is_later * INCREMENT;
  }
  *value -= starts[GROUP - 1 - later];
  return GROUP - 1 - later;
}

void
qov_range_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size)
{
  Model model = { 0 };
  uint32_t code = 0, range = UINT32_MAX;
  size_t next = 1; /* the first byte is the encoder's carry */

  rescale (&model);
  for (; next < 5; next++)
    code = code << 8 | (next < in_size ? in[next] : 0);
  for (size_t i = 0; i < size; i++) {
    const uint32_t unit = range / model.total;
    const uint16_t value = (uint16_t) QOK_MIN (code / unit, model.total - 1);
    uint16_t rest = value;
    const unsigned group = find_and_count (model.before_group, &rest);
    const unsigned symbol = group * GROUP + find_and_count (model.within_group[group], &rest);

    out[i] = (uint8_t) symbol;
    code -= (uint32_t) (value - rest) * unit;
    for (range = model.frequency[symbol] * unit; range < MIN_RANGE; range <<= 8, next++)
      code = code << 8 | (next < in_size ? in[next] : 0);
    model.frequency[symbol] += INCREMENT;
    model.total += INCREMENT;
    if (model.total > MAX_TOTAL)
      rescale (&model);
  }
}
