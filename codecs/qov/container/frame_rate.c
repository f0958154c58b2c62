#include "qov/container/frame_rate.h"

#include "common/numbers.h"

/* How far @guess is from @rate, times both denominators. */
static uint64_t
scaled_distance (QokFraction rate, QokFraction guess)
{
  const uint64_t a = (uint64_t) rate.num * guess.den, b = (uint64_t) guess.num * rate.den;

  return a > b ? a - b : b - a;
}

/* Walks the continued fraction. The nearest is the last convergent that fits, or the largest step
 * from it toward the next one that still fits. */
QokFraction
qov_header_frame_rate (QokFraction rate)
{
  if (rate.num == 0 || rate.den == 0)
    return (QokFraction) { 30, 1 };

  QokFraction older = { 0, 1 }, last = { 1, 0 }, rest = rate;

  while (rest.den != 0) {
    const uint32_t term = rest.num / rest.den;
    uint32_t step = term;

    if (last.num)
      step = QOK_MIN (step, (UINT16_MAX - older.num) / last.num);
    if (last.den)
      step = QOK_MIN (step, (UINT16_MAX - older.den) / last.den);

    const QokFraction next = { older.num + step * last.num, older.den + step * last.den };

    if (step < term) {
      const bool nearer =
          scaled_distance (rate, next) * last.den < scaled_distance (rate, last) * next.den;

      return nearer || last.num == 0 || last.den == 0 ? next : last;
    }
    older = last;
    last = next;
    rest = (QokFraction) { rest.den, rest.num % rest.den };
  }
  return last;
}
