#include "qov/tolerance.h"

#include "common/numbers.h"

#include <stdlib.h>
#include <string.h>

void
qov_tolerance_init (QovTolerance *tolerance, int limit)
{
  const int step = 2 * limit + 1;

  tolerance->limit = limit;
  for (int difference = -255; difference <= 255; difference++) {
    const int size = abs (difference) <= limit ? 0 : (abs (difference) + step / 2) / step * step;

    tolerance->steps[255 + difference] = (int16_t) (difference < 0 ? -size : size);
  }
}

void
qov_relax_plane (const QovTolerance *tolerance, uint8_t *out, const uint8_t *row,
    const uint8_t *prediction, size_t count)
{
  for (size_t x = 0; x < count; x++)
    out[x] = (uint8_t) qok_clamp (
        prediction[x] + tolerance->steps[255 + row[x] - prediction[x]], 0, 255);
}

/* A step that all three channels share is cheapest; failing that, each channel takes its own. */
void
qov_relax_rgb (const QovTolerance *tolerance, uint8_t *out, const uint8_t *row,
    const uint8_t *prediction, size_t count)
{
  for (size_t x = 0; x < 4 * count; x += 4) {
    int least = 255, most = -255;

    for (size_t i = x; i < x + 3; i++) {
      least = QOK_MIN (least, row[i] - prediction[i]);
      most = QOK_MAX (most, row[i] - prediction[i]);
    }

    const int low = most - tolerance->limit, high = least + tolerance->limit;

    if (low <= high) {
      const int step = low <= 0 && high >= 0
          ? 0
          : qok_clamp (tolerance->steps[255 + (low > 0 ? most : least)], low, high);

      for (size_t i = x; i < x + 3; i++)
        out[i] = (uint8_t) qok_clamp (prediction[i] + step, 0, 255);
    } else {
      qov_relax_plane (tolerance, out + x, row + x, prediction + x, 3);
    }
    out[x + 3] = row[x + 3];
  }
}
