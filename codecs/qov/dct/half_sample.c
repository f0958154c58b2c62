/* Motion in half samples. Between two or four samples lies their rounded mean. */
#include "common/numbers.h"
#include "qov/dct/dct.h"

#include <string.h>

#define STRIP 16 /* bytes */

/* A row of a strip. The compiler makes do where a CPU has no vectors. */
typedef uint16_t Pairs __attribute__ ((vector_size (STRIP)));

QOK_INLINE Pairs
load (const uint8_t *p)
{
  Pairs pairs;

  memcpy (&pairs, p, STRIP);
  return pairs;
}

/* The mean of four samples, which are two or one where @right or @below is 0. */
QOK_INLINE void
move_strip (uint8_t *out, ptrdiff_t out_stride, const uint8_t *in, ptrdiff_t in_stride, size_t rows,
    ptrdiff_t right, ptrdiff_t below)
{
  for (; rows > 0; rows--, out += out_stride, in += in_stride) {
    Pairs a = load (in), b = load (in + right + below);

    if (right && below) {
      const Pairs c = load (in + right), d = load (in + below);
      const Pairs low = (a & 255) + (b & 255) + (c & 255) + (d & 255) + 2;
      const Pairs high = (a >> 8) + (b >> 8) + (c >> 8) + (d >> 8) + 2;

      a = low >> 2 | high >> 2 << 8;
    } else if (right || below) {
      a = (a | b) - ((a ^ b) >> 1 & 0x7f7f);
    }
    memcpy (out, &a, STRIP);
  }
}

/* Copies what a strip reads from byte (@x, @y) on, where a place outside the plane is the nearest
 * inside. */
static void
fetch_clamped (uint8_t patch[STRIP + 1][2 * STRIP], const QovPlaneShape *shape,
    const uint8_t *samples, ptrdiff_t stride, int x, int y)
{
  const int size = shape->sample_size;

  for (int i = 0; i <= STRIP; i++) {
    const uint8_t *row = samples + qok_clamp (y + i, 0, (int) shape->height - 1) * stride;

    if (x >= 0 && x + STRIP + size <= (int) shape->row_size) {
      memcpy (patch[i], row + x, STRIP + size);
      continue;
    }
    for (int j = 0; j < STRIP + size; j++)
      patch[i][j] =
          row[qok_clamp (x + j, j & (size - 1), (int) shape->row_size - size + (j & (size - 1)))];
  }
}

void
qov_move_half_samples (const QovShape *shape, int plane, QovArea area, int dx, int dy,
    const QokQovPicture *out, const QokQovPicture *in)
{
  const QovPlaneShape *s = &shape->plane[plane];
  const int size = s->sample_size, right = (dx & 1) * size, below = dy & 1;
  const int y = (int) area.top + (dy >> 1);
  const size_t rows = area.bottom - area.top, end = area.right * size;

  for (size_t at = area.left * size; at < end; at += STRIP) {
    const int x = (int) at + (dx >> 1) * size;
    uint8_t *target = qov_row (out, plane, area.top) + at;

    if (at + STRIP <= end && x >= 0 && x + STRIP + right <= (int) s->row_size && y >= 0 &&
        y + rows + below <= s->height) {
      move_strip (target, out->stride[plane], qov_row (in, plane, y) + x, in->stride[plane], rows,
          right, below * in->stride[plane]);
    } else {
      uint8_t patch[STRIP + 1][2 * STRIP], moved[STRIP][STRIP];

      fetch_clamped (patch, s, in->data[plane], in->stride[plane], x, y);
      move_strip (moved[0], STRIP, patch[0], sizeof patch[0], rows, right, below * sizeof patch[0]);
      for (size_t i = 0; i < rows; i++, target += out->stride[plane])
        memcpy (target, moved[i], QOK_MIN (end - at, STRIP));
    }
  }
}
