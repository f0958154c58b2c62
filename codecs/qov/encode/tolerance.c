#include "qov/encode/tolerance.h"

#include "common/numbers.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#define LARGEST_STEP 31 /* of LUMA; beyond it the exact value costs no more than a near one */
#define GROUP 32        /* bytes */

/* Steps are multiples of one unit, so that they repeat. The unit is less than the limit allows,
 * which leaves a sample room to wander before it needs another step. */
void
qov_tolerance_init (QovTolerance *tolerance, int limit, size_t sample_size)
{
  const int unit = QOK_MAX (limit + (limit + 1) / 2, 1);

  tolerance->limit = limit;
  tolerance->sample_size = sample_size;
  for (int distance = 0; distance <= 255; distance++) {
    const int step = QOK_DIV_UP (QOK_MAX (distance - limit, 0), unit) * unit;

    tolerance->steps[255 + distance] = (int16_t) (step <= LARGEST_STEP ? step : distance);
    tolerance->steps[255 - distance] = (int16_t) -tolerance->steps[255 + distance];
  }
}

static inline uint8_t
relax_value (const QovTolerance *tolerance, int value, int prediction)
{
  return (uint8_t) qok_clamp (prediction + tolerance->steps[255 + value - prediction], 0, 255);
}

/* One small step for all three channels is cheap. Any other change is coded exactly, and so is
 * grey, which keeps the shades of text few. */
static inline void
relax_pixel (
    const QovTolerance *tolerance, uint8_t *out, const uint8_t *pixel, const uint8_t *prediction)
{
  const int red = pixel[0] - prediction[0], green = pixel[1] - prediction[1],
            blue = pixel[2] - prediction[2];
  const int least = QOK_MIN (red, QOK_MIN (green, blue)),
            most = QOK_MAX (red, QOK_MAX (green, blue));
  const int step = tolerance->steps[255 + (most > -least ? most : least)];
  const bool fits = most - step <= tolerance->limit && step - least <= tolerance->limit;
  const bool grey = pixel[0] == pixel[1] && pixel[1] == pixel[2];

  memcpy (out, pixel, 4);
  for (int i = 0; fits && (step == 0 || !grey) && i < 3; i++)
    out[i] = (uint8_t) qok_clamp (prediction[i] + step, 0, 255);
}

static bool
group_is_close (const uint8_t *a, const uint8_t *b, const uint8_t *limits)
{
  uint8_t far = 0;

  for (size_t i = 0; i < GROUP; i++)
    far |= (uint8_t) (QOK_MAX (a[i], b[i]) - QOK_MIN (a[i], b[i])) > limits[i];
  return !far;
}

void
qov_relax_row (const QovTolerance *tolerance, uint8_t *out, const uint8_t *row,
    const uint8_t *prediction, size_t count)
{
  const bool rgb = tolerance->sample_size == 4;
  const size_t size = count * tolerance->sample_size;
  uint8_t limits[GROUP];

  for (size_t i = 0; i < GROUP; i++)
    limits[i] = rgb && i % 4 == 3 ? 0 : (uint8_t) tolerance->limit;
  for (size_t x = 0; x < size; x += GROUP) {
    const size_t end = QOK_MIN (x + GROUP, size);

    if (end - x == GROUP && group_is_close (row + x, prediction + x, limits))
      memcpy (out + x, prediction + x, GROUP);
    else if (rgb)
      for (size_t i = x; i < end; i += 4)
        relax_pixel (tolerance, out + i, row + i, prediction + i);
    else
      for (size_t i = x; i < end; i++)
        out[i] = relax_value (tolerance, row[i], prediction[i]);
  }
}

void
qov_relax_key_row (const QovTolerance *tolerance, uint8_t *out, const uint8_t *row, size_t count)
{
  uint8_t value = out[-1];

  if (tolerance->sample_size == 4)
    for (size_t x = 0; x < 4 * count; x += 4)
      relax_pixel (tolerance, out + x, row + x, out + x - 4);
  else
    for (size_t x = 0; x < count; x++)
      out[x] = value = relax_value (tolerance, row[x], value);
}
