/* Planes as the fast effort writes them: long stretches of LUMA, with runs between. These go
 * straight into the picture, a vector at a time. Every end of a stretch is a branch that may be
 * mispredicted, so this gives up where they come too close together. */
#include "qov/decode/simd/plane.h"

/* A whole vector earns one credit, and a short stretch or a FULL costs one. */
#define FIRST_CREDIT 3
#define MOST_CREDIT 32

/* Puts @steps on their predictions, and returns the last sample of a keyframe in every lane. */
QOK_INLINE Vec
put_steps (uint8_t *out, Vec steps, Vec last, bool temporal)
{
  if (temporal) {
    store (out, steps + load (out));
    return last;
  }

  const Vec sums = running_sums (steps);

  store (out, sums + last);
  return last_lane (sums) + last;
}

/* Stops before an opcode whose stores could pass the end of the row. */
QOK_INLINE const uint8_t *
decode_row (const uint8_t *p, const uint8_t *end, uint8_t *row, size_t width, QovPlace *place,
    int *credit, bool temporal)
{
  Vec last = splat (place->last);
  size_t x = place->x;
  int left = QOK_MIN (*credit, MOST_CREDIT);

  while (x + LANES <= width && end - p >= LANES && left > 0) {
    const Vec window = load (p), steps = window - splat (QOV_LUMA_ZERO);
    const Vec lumas = from_128_below (window, QOV_OP_RUN);

    prefetch (p, QOK_PREFETCH_DISTANCE);
    prefetch (row, x + QOK_PREFETCH_DISTANCE);
    if (QOK_LIKELY (all (lumas))) {
      last = put_steps (row + x, steps, last, temporal);
      x += LANES;
      p += LANES;
      left++;
    } else if (QOV_IS_RUN (*p) && x + LINE <= width) {
      for (int i = 0; !temporal && i < LINE; i += LANES)
        store (row + x + i, last);
      x += QOV_OP_SAMPLES (*p);
      p++;
    } else if (*p == QOV_OP_FULL) {
      last = splat (row[x++] = p[1]);
      p += 2;
      left--;
    } else if (QOV_IS_LUMA (*p)) {
      const unsigned count = first_set (~lumas);

      last = put_steps (row + x, steps & lanes_below (count), last, temporal);
      x += count;
      p += count;
      left--;
    } else {
      break;
    }
  }
  *credit = left;
  place->x = x;
  place->last = last[0];
  return p;
}

bool
TIERED (qov_decode_stretches) (
    const QovOpsIn *in, const QovCanvas *canvas, const uint8_t **cursor, QovPlace *place)
{
  const uint8_t *first = *cursor;
  int credit = FIRST_CREDIT;

  for (; place->y < canvas->height; place->y++, place->x = 0) {
    uint8_t *row = qov_canvas_row (canvas, place->y);
    const size_t start = place->x;

    if (in->temporal) {
      qov_canvas_predict (canvas, place->y, false);
      *cursor = decode_row (*cursor, in->end, row, canvas->width, place, &credit, true);
      qov_change_map_add (canvas->changes, place->y, start, place->x);
    } else {
      *cursor = decode_row (*cursor, in->end, row, canvas->width, place, &credit, false);
    }
    if (place->x < canvas->width)
      break;
  }
  return credit >= FIRST_CREDIT && *cursor > first;
}
