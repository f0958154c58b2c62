/* Version 3's range coder: an adaptive model of single bytes, new for each chunk. */
#include "common/bytes.h"
#include "common/numbers.h"
#include "qov/compression/methods.h"

#define GROUP 16 /* symbols, and groups of them */
#define INCREMENT 32
#define MAX_TOTAL 65536
#define MIN_RANGE (1u << 24)
#define FOUR(...) __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__

/* The cumulative frequencies are kept in two levels, so that finding a symbol and counting it take
 * a few steps, none of them a branch. Most bytes of a frame are 0, so that symbol is kept apart,
 * and here has no frequency. */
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
  static const uint16_t steps[2 * GROUP] = { [GROUP] = FOUR (FOUR (INCREMENT)) };
  const unsigned v = *value;
  const unsigned quarter = 4 * ((starts[4] <= v) + (starts[8] <= v) + (starts[12] <= v));
  const uint16_t *near = starts + quarter;
  const unsigned found = quarter + (near[1] <= v) + (near[2] <= v) + (near[3] <= v);
  const uint16_t *step = steps + GROUP - 1 - found;

  *value -= starts[found];
#pragma GCC unroll 1 /* or the loop is unrolled before it can be vectorized */
  for (unsigned i = 0; i < GROUP; i++)
    starts[i] += step[i];
  return found;
}

/* The total does not depend on the symbols, so the CPU can work out its reciprocal ahead of need.
 * That is rounded up, by too little to change a quotient. */
QOK_INLINE uint32_t
divide_by_total (uint32_t range, uint32_t total)
{
#ifdef __SIZEOF_INT128__
  const uint64_t reciprocal = (uint64_t) (int64_t) (0x1.0000000000004p64 / total) + 1;

  return (uint32_t) ((unsigned __int128) range * reciprocal >> 64);
#else
  return range / total;
#endif
}

typedef struct {
  const uint8_t *in;
  size_t next, size;
  uint32_t code, range;
} Coder;

/* Shifts in up to two bytes, which are 0 past the end. */
QOK_INLINE void
refill (Coder *coder, unsigned bytes)
{
  const size_t next = coder->next;
  uint64_t window = (uint64_t) coder->code << 16;

  if (QOK_LIKELY (next + 1 < coder->size))
    window |= qok_read_be16 (coder->in + next);
  else if (next < coder->size)
    window |= coder->in[next] << 8;
  coder->code = (uint32_t) (window << 8 * bytes >> 16);
  coder->range <<= 8 * bytes;
  coder->next += bytes;
}

void
qov_range_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size)
{
  Model model = { 0 };
  Coder coder = { .in = in, .size = in_size, .next = 1 }; /* after the encoder's carry */

  for (unsigned symbol = 1; symbol < GROUP * GROUP; symbol++)
    model.frequency[symbol] = 1;

  uint32_t zeros = 1, total = zeros + rescale (&model);

  refill (&coder, 2);
  refill (&coder, 2);
  coder.range = UINT32_MAX;
  for (size_t i = 0; i < size; i++) {
    const uint32_t unit = divide_by_total (coder.range, total);

    if (coder.code < zeros * unit) {
      out[i] = 0;
      coder.range = zeros * unit;
      zeros += INCREMENT;
      while (coder.range < MIN_RANGE)
        refill (&coder, 1);
    } else {
      const uint32_t value = QOK_MIN (coder.code / unit, total - 1);
      uint16_t rest = (uint16_t) (value - zeros);
      const unsigned group = find_and_count (model.before_group, &rest);
      const unsigned symbol = group * GROUP + find_and_count (model.within_group[group], &rest);

      out[i] = (uint8_t) symbol;
      coder.code -= (value - rest) * unit;
      coder.range = model.frequency[symbol] * unit;
      model.frequency[symbol] += INCREMENT;
      refill (&coder, (unsigned) __builtin_clz (coder.range) / 8);
    }
    if ((total += INCREMENT) > MAX_TOTAL) {
      zeros = (zeros + 1) / 2;
      total = zeros + rescale (&model);
    }
  }
}
