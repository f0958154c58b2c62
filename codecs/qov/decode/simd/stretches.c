/* Planes as the fast effort writes them: long stretches of LUMA, with runs between. These go
 * straight into the picture, 32 samples at a time. Every end of a stretch is a branch that may be
 * mispredicted, so this gives up where they come too close together. */
#include "qov/decode/simd/plane.h"

/* A whole vector earns one credit, and a short stretch or a FULL costs one. */
#define FIRST_CREDIT 3
#define MOST_CREDIT 32

/* Puts 32 @steps on their predictions, and returns the last sample of a keyframe in every lane. */
QOK_INLINE __m256i
put_steps (uint8_t *out, __m256i steps, __m256i last, bool temporal)
{
  if (temporal) {
    store (out, _mm256_add_epi8 (steps, load (out)));
    return last;
  }

  const __m256i sums = running_sums (steps);

  store (out, _mm256_add_epi8 (sums, last));
  return _mm256_add_epi8 (last_lane (sums), last);
}

/* Stops before an opcode whose stores could pass the end of the row. */
QOK_INLINE const uint8_t *
decode_row (const uint8_t *p, const uint8_t *end, uint8_t *row, size_t width, QovPlace *place,
    int *credit, bool temporal)
{
  __m256i last = splat (place->last);
  size_t x = place->x;
  int left = QOK_MIN (*credit, MOST_CREDIT);

  while (x + LANES <= width && end - p >= LANES && left > 0) {
    const __m256i window = load (p), steps = _mm256_sub_epi8 (window, splat (QOV_LUMA_ZERO));
    const uint32_t others = ~bits (from_128_below (window, QOV_OP_RUN));

    prefetch (p, QOK_PREFETCH_DISTANCE);
    prefetch (row, x + QOK_PREFETCH_DISTANCE);
    if (QOK_LIKELY (!others)) {
      last = put_steps (row + x, steps, last, temporal);
      x += LANES;
      p += LANES;
      left++;
    } else if (QOV_IS_RUN (*p) && x + 2 * LANES <= width) {
      if (!temporal) {
        store (row + x, last);
        store (row + x + LANES, last);
      }
      x += QOV_OP_SAMPLES (*p);
      p++;
    } else if (*p == QOV_OP_FULL) {
      last = splat (row[x++] = p[1]);
      p += 2;
      left--;
    } else if (QOV_IS_LUMA (*p)) {
      last = put_steps (
          row + x, _mm256_and_si256 (steps, lanes_of (_blsi_u32 (others) - 1)), last, temporal);
      x += _tzcnt_u32 (others);
      p += _tzcnt_u32 (others);
      left--;
    } else {
      break;
    }
  }
  *credit = left;
  place->x = x;
  place->last = (uint8_t) _mm256_cvtsi256_si32 (last);
  return p;
}

bool
qov_decode_stretches_avx2 (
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
