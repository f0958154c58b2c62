/* Finds the source of one block. */
#include "common/numbers.h"
#include "qov/encode/motion_search.h"

#include <stdlib.h>
#include <string.h>

#define LARGEST_BLOCK 32
#define CLUE_SIZE 8 /* bytes */
#define COARSE_STEP 4

uint32_t
qov_block_cost_c (const uint8_t *a, ptrdiff_t a_stride, const uint8_t *b, ptrdiff_t b_stride,
    size_t size, size_t rows, uint32_t limit)
{
  uint32_t cost = 0;

  for (ptrdiff_t y = 0; y < (ptrdiff_t) rows && cost < limit; y++) {
    const uint8_t *first = a + y * a_stride, *second = b + y * b_stride;
    uint16_t sum = 0;

    for (size_t x = 0; x < size; x++) {
      const uint8_t distance = QOK_MAX (first[x], second[x]) - QOK_MIN (first[x], second[x]);

      sum += (uint8_t) (QOK_MIN (distance, QOV_COST_CAP) + (distance ? QOV_COST_CHANGED : 0));
    }
    cost += sum;
  }
  return QOK_MIN (cost, limit);
}

uint32_t
qov_match_cost (const QovMatch *match, int plane, size_t x, size_t y, size_t size, QovVector vector,
    uint32_t limit)
{
  const QovPlaneShape *s = &match->shape->plane[plane];
  const size_t width = QOK_MIN (size, s->width - x), height = QOK_MIN (size, s->height - y);
  const size_t bytes = width * s->sample_size;
  const ptrdiff_t from_x = (ptrdiff_t) x + vector.x, from_y = (ptrdiff_t) y + vector.y;
  const uint8_t *block = qov_row (match->picture, plane, y) + x * s->sample_size;
  const ptrdiff_t stride = match->picture->stride[plane];

  if (from_x >= 0 && from_y >= 0 && from_x + width <= s->width && from_y + height <= s->height)
    return match->block_cost (block, stride,
        qov_row (match->reference, plane, from_y) + from_x * s->sample_size,
        match->reference->stride[plane], bytes, height, limit);

  uint8_t source[LARGEST_BLOCK * LARGEST_BLOCK * 4];

  for (size_t i = 0; i < height; i++)
    qov_copy_clamped (source + i * bytes, match->reference, match->shape, plane, from_x,
        from_y + (ptrdiff_t) i, width);
  return match->block_cost (block, stride, source, (ptrdiff_t) bytes, bytes, height, limit);
}

QovVector
qov_match_near (const QovMatch *match, size_t x, size_t y, size_t size, QovVector vector,
    uint32_t *cost, int steps)
{
  static const QovVector around[] = { { -1, 0 }, { 1, 0 }, { 0, -1 }, { 0, 1 }, { -1, -1 },
    { 1, 1 }, { 1, -1 }, { -1, 1 } };

  for (; steps > 0 && *cost > 0; steps--) {
    const QovVector center = vector;

    for (size_t i = 0; i < QOK_COUNT (around); i++) {
      const QovVector next = { (int8_t) qok_clamp (center.x + around[i].x, INT8_MIN, INT8_MAX),
        (int8_t) qok_clamp (center.y + around[i].y, INT8_MIN, INT8_MAX) };
      const uint32_t next_cost = qov_match_cost (match, 0, x, y, size, next, *cost);

      if (next_cost < *cost) {
        *cost = next_cost;
        vector = next;
      }
    }
    if (qov_vector_equal (vector, center))
      break;
  }
  return vector;
}

/* The vectors that keep a block inside the picture, on one axis. */
typedef struct {
  int low, high;
} Range;

static Range
range_of (size_t at, size_t extent)
{
  const int room = (int) (extent - at) - LARGEST_BLOCK;

  return (Range) { -(int) QOK_MIN (at, -INT8_MIN), qok_clamp (room, 0, INT8_MAX) };
}

/* The piece of a row, within the block at (*@x, *@y), that has the most edges. False if flat. */
static bool
find_clue (const QovMatch *match, size_t *x, size_t *y)
{
  const QovPlaneShape *s = &match->shape->plane[0];
  const size_t left = *x, top = *y, size = s->sample_size, samples = CLUE_SIZE / size;
  int most = 0;

  for (size_t j = top; j < QOK_MIN (top + LARGEST_BLOCK, s->height); j++) {
    for (size_t i = left; i + samples <= QOK_MIN (left + LARGEST_BLOCK, s->width); i += samples) {
      const uint8_t *clue = qov_row (match->picture, 0, j) + i * size;
      int edges = 0;

      for (size_t k = size; k < CLUE_SIZE; k++)
        edges += clue[k] == clue[k - size] ? 0 : 1 + (clue[k] != 0 && clue[k] != 255);
      if (edges > most) {
        most = edges;
        *x = i;
        *y = j;
      }
    }
  }
  return most > 0;
}

/* Scrolls and window moves: tries every vector, nearest rows first, on one telling word, and the
 * whole block only where that word is found. */
static bool
match_exactly (
    const QovMatch *match, size_t x, size_t y, Range across, Range down, QovVector *vector)
{
  const ptrdiff_t size = match->shape->plane[0].sample_size;
  size_t clue_x = x, clue_y = y;
  uint8_t clue[CLUE_SIZE];
  int tries = 2048; /* a pattern can have the word everywhere */

  if (!find_clue (match, &clue_x, &clue_y))
    return false;
  memcpy (clue, qov_row (match->picture, 0, clue_y) + clue_x * size, CLUE_SIZE);
  for (int i = 0; i < 256; i++) {
    const int dy = i % 2 ? -(i + 1) / 2 : i / 2;

    if (dy < down.low || dy > down.high)
      continue;

    const uint8_t *row = qov_row (match->reference, 0, clue_y + dy) + clue_x * size;

    for (int dx = across.low; dx <= across.high; dx++) {
      if (QOK_LIKELY (memcmp (row + dx * size, clue, CLUE_SIZE) != 0))
        continue;
      *vector = (QovVector) { (int8_t) dx, (int8_t) dy };
      if (qov_match_cost (match, 0, x, y, LARGEST_BLOCK, *vector, 1) == 0)
        return true;
      if (--tries == 0)
        return false;
    }
  }
  return false;
}

QovVector
qov_match_far (const QovMatch *match, size_t x, size_t y, bool inexact)
{
  const Range across = range_of (x, match->shape->plane[0].width);
  const Range down = range_of (y, match->shape->plane[0].height);
  QovVector best;

  if (match_exactly (match, x, y, across, down, &best))
    return best;

  best = (QovVector) { 0 };
  if (!inexact)
    return best;

  /* Pans: a camera's picture is smooth, so a coarse grid lands near the best place. */
  uint32_t cost = qov_match_cost (match, 0, x, y, LARGEST_BLOCK, best, UINT32_MAX);

  for (int dy = down.low; dy <= down.high; dy += COARSE_STEP) {
    for (int dx = across.low; dx <= across.high; dx += COARSE_STEP) {
      const QovVector next = { (int8_t) dx, (int8_t) dy };
      const uint32_t next_cost = qov_match_cost (match, 0, x, y, LARGEST_BLOCK, next, cost);

      if (next_cost < cost) {
        cost = next_cost;
        best = next;
      }
    }
  }
  return qov_match_near (match, x, y, LARGEST_BLOCK, best, &cost, 2 * COARSE_STEP);
}
