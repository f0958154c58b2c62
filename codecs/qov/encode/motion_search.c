/* Finds the vectors of a picture.
 *
 * Things move as a whole, so a wide search from a few blocks finds what moved, and every block
 * then chooses among those vectors and its neighbors'. That is done on the middle block size; the
 * other two sizes pick from its result, and the cheapest of the three is used. */
#include "qov/encode/motion_search.h"

#include "common/numbers.h"

#include <stdlib.h>

#define MIDDLE 1
#define MAX_PROBES 96

/* In the units of block costs: a vector that LZ4 has to spell out, and one that it can repeat. */
#define NEW_VECTOR_COST 48
#define SAME_VECTOR_COST 6

typedef struct {
  size_t block, across, down;
  QovVector *vectors;
  uint32_t *costs;
} Grid;

struct QovSearch {
  QokEffort effort;
  Grid grids[QOV_BLOCK_SIZES];
  const QovMatch *match;
  QovVector found[MAX_PROBES];
  size_t found_count;
};

QovSearch *
qov_search_new (const QovShape *shape, QokEffort effort)
{
  QovSearch *search = calloc (1, sizeof *search);

  if (!search)
    return NULL;
  search->effort = effort;
  for (int i = 0; i < QOV_BLOCK_SIZES; i++) {
    Grid *grid = &search->grids[i];

    grid->block = (size_t) QOV_MIN_BLOCK << i;
    grid->across = QOK_DIV_UP (shape->plane[0].width, grid->block);
    grid->down = QOK_DIV_UP (shape->plane[0].height, grid->block);
    grid->vectors = calloc (grid->across * grid->down, sizeof *grid->vectors);
    grid->costs = calloc (grid->across * grid->down, sizeof *grid->costs);
    if (!grid->vectors || !grid->costs) {
      qov_search_free (search);
      return NULL;
    }
  }
  return search;
}

void
qov_search_free (QovSearch *search)
{
  for (int i = 0; search && i < QOV_BLOCK_SIZES; i++) {
    free (search->grids[i].vectors);
    free (search->grids[i].costs);
  }
  free (search);
}

/* The block at (@column, @row), or the nearest one that exists. */
static size_t
block_at (const Grid *grid, ptrdiff_t column, ptrdiff_t row)
{
  return qok_clamp ((int) row, 0, (int) grid->down - 1) * grid->across +
      qok_clamp ((int) column, 0, (int) grid->across - 1);
}

/* Gives block @i the best of @candidates, unless what it has is as good. */
static void
try_vectors (
    const QovSearch *search, Grid *grid, size_t i, const QovVector *candidates, size_t count)
{
  const size_t x = i % grid->across * grid->block, y = i / grid->across * grid->block;

  for (size_t k = 0; k < count && grid->costs[i] > 0; k++) {
    bool known = grid->costs[i] != UINT32_MAX && qov_vector_equal (candidates[k], grid->vectors[i]);

    for (size_t before = 0; before < k && !known; before++)
      known = qov_vector_equal (candidates[k], candidates[before]);
    if (known)
      continue;

    const uint32_t cost =
        qov_match_cost (search->match, 0, x, y, grid->block, candidates[k], grid->costs[i]);

    if (cost < grid->costs[i]) {
      grid->costs[i] = cost;
      grid->vectors[i] = candidates[k];
    }
  }
}

/* Each block tries its neighbors, standing still, and what it had in the last frame. */
static void
start (const QovSearch *search, Grid *grid)
{
  const QovVector still = { 0 };

  for (size_t row = 0, i = 0; row < grid->down; row++) {
    for (size_t column = 0; column < grid->across; column++, i++) {
      const QovVector candidates[] = { column ? grid->vectors[i - 1] : still, still,
        row ? grid->vectors[i - grid->across] : still, grid->vectors[i] };

      grid->costs[i] = UINT32_MAX;
      try_vectors (search, grid, i, candidates, QOK_COUNT (candidates));
    }
  }
}

static bool
is_unexplained (const Grid *grid, size_t i)
{
  return grid->costs[i] > grid->block * grid->block;
}

/* Searches widely from some of the blocks that nothing explains yet, evenly spread. */
static void
probe (QovSearch *search, Grid *grid)
{
  static const size_t budget[] = {
    [QOK_EFFORT_FAST] = 8, [QOK_EFFORT_NORMAL] = 16, [QOK_EFFORT_BEST] = MAX_PROBES
  };
  const size_t blocks = grid->across * grid->down, probes = budget[search->effort];
  size_t unexplained = 0, due;
  size_t patience = probes / 4; /* for inexact searches */

  search->found_count = 0;
  for (size_t i = 0; i < blocks; i++)
    unexplained += is_unexplained (grid, i);
  due = unexplained / 2;
  for (size_t i = 0; i < blocks && search->found_count < probes; i++) {
    if (!is_unexplained (grid, i) || (due += probes) < unexplained)
      continue;
    due %= unexplained;
    try_vectors (search, grid, i, search->found, search->found_count);
    if (!is_unexplained (grid, i))
      continue;

    const uint32_t before = grid->costs[i];
    const QovVector vector = qov_match_far (search->match, i % grid->across * grid->block,
        i / grid->across * grid->block, patience > 0);

    try_vectors (search, grid, i, &vector, 1);
    patience -= patience > 0 && grid->costs[i] > 0;
    if (grid->costs[i] < before - before / 8)
      search->found[search->found_count++] = vector;
  }
}

/* Hands good vectors on to the neighbors that come later, in @direction 1 or -1. */
static void
spread (const QovSearch *search, Grid *grid, int direction)
{
  const size_t blocks = grid->across * grid->down;

  for (size_t n = 0; n < blocks; n++) {
    const size_t i = direction > 0 ? n : blocks - 1 - n;
    const ptrdiff_t column = (ptrdiff_t) (i % grid->across), row = (ptrdiff_t) (i / grid->across);
    const QovVector neighbors[] = { grid->vectors[block_at (grid, column - direction, row)],
      grid->vectors[block_at (grid, column, row - direction)] };

    try_vectors (search, grid, i, neighbors, QOK_COUNT (neighbors));
    if (direction < 0)
      continue;
    try_vectors (search, grid, i, search->found, search->found_count);
    if (search->effort == QOK_EFFORT_FAST || !is_unexplained (grid, i))
      continue;

    uint32_t cost = grid->costs[i];
    const QovVector near = qov_match_near (search->match, column * grid->block, row * grid->block,
        grid->block, grid->vectors[i], &cost, search->effort == QOK_EFFORT_BEST ? 16 : 2);

    if (cost + NEW_VECTOR_COST < grid->costs[i]) {
      grid->vectors[i] = near;
      grid->costs[i] = cost;
    }
  }
}

/* Fills a grid of another size: each block picks among the 2 x 2 middle blocks nearest to it. */
static void
derive (const QovSearch *search, Grid *grid)
{
  const Grid *middle = &search->grids[MIDDLE];
  const bool larger = grid->block > middle->block;

  for (size_t i = 0; i < grid->across * grid->down; i++) {
    const ptrdiff_t column = (ptrdiff_t) (i % grid->across), row = (ptrdiff_t) (i / grid->across);
    const ptrdiff_t x = larger ? 2 * column : column / 2, y = larger ? 2 * row : row / 2;
    const ptrdiff_t dx = larger || column % 2 ? 1 : -1, dy = larger || row % 2 ? 1 : -1;
    const size_t near[] = { block_at (middle, x, y), block_at (middle, x + dx, y),
      block_at (middle, x, y + dy), block_at (middle, x + dx, y + dy) };
    QovVector candidates[QOK_COUNT (near) + 1] = { 0 };
    bool exact = true;

    for (size_t k = 0; k < QOK_COUNT (near); k++) {
      candidates[k] = middle->vectors[near[k]];
      if (larger || k == 0)
        exact &= middle->costs[near[k]] == 0 && qov_vector_equal (candidates[k], candidates[0]);
    }
    grid->vectors[i] = candidates[0];
    grid->costs[i] = exact ? 0 : UINT32_MAX;
    try_vectors (search, grid, i, candidates, QOK_COUNT (candidates));
  }
}

/* How many vectors have to be written. */
static size_t
used_vectors (const Grid *grid)
{
  size_t count = grid->across * grid->down;

  while (count > 0 && qov_vector_equal (grid->vectors[count - 1], (QovVector) { 0 }))
    count--;
  return count;
}

static uint64_t
total_cost (const Grid *grid)
{
  uint64_t total = used_vectors (grid) * SAME_VECTOR_COST;

  for (size_t i = 0; i < grid->across * grid->down; i++)
    total += grid->costs[i] +
        (i && !qov_vector_equal (grid->vectors[i], grid->vectors[i - 1]) ? NEW_VECTOR_COST : 0);
  return total;
}

/* The cost of block (@column, @row) with the chroma blocks that follow it. */
static uint32_t
leader_cost (const QovMatch *match, const Grid *grid, size_t column, size_t row, QovVector vector)
{
  uint32_t cost = 0;

  for (int i = 0; i < 3; i++) {
    const QovPlaneShape *s = &match->shape->plane[i];

    cost += qov_match_cost (match, i, (column >> s->shift_x) * grid->block,
        (row >> s->shift_y) * grid->block, grid->block, qov_vector_for (s, vector), UINT32_MAX);
  }
  return cost;
}

/* One luma block steers the chroma of up to four, so it may do better with one of their vectors. */
static void
settle_chroma (const QovMatch *match, Grid *grid)
{
  const size_t wide = (size_t) 1 << match->shape->plane[1].shift_x;
  const size_t high = (size_t) 1 << match->shape->plane[1].shift_y;

  for (size_t row = 0; row < grid->down; row += high) {
    for (size_t column = 0; column < grid->across; column += wide) {
      QovVector *leader = &grid->vectors[row * grid->across + column];

      for (size_t k = 1; k < wide * high; k++) {
        const QovVector other = grid->vectors[block_at (
            grid, (ptrdiff_t) (column + k % wide), (ptrdiff_t) (row + k / wide))];

        if (!qov_vector_equal (other, *leader) &&
            leader_cost (match, grid, column, row, other) <
                leader_cost (match, grid, column, row, *leader))
          *leader = other;
      }
    }
  }
}

QovMotion
qov_search_motion (QovSearch *search, const QovMatch *match)
{
  Grid *middle = &search->grids[MIDDLE];
  uint64_t lowest = UINT64_MAX;
  int best = QOV_BLOCK_SIZES - 1;

  search->match = match;
  start (search, middle);
  probe (search, middle);
  spread (search, middle, 1);
  spread (search, middle, -1);
  for (int i = QOV_BLOCK_SIZES - 1; i >= 0; i--) {
    Grid *grid = &search->grids[i];

    if (grid->across * grid->down > QOV_MAX_VECTORS && i < best)
      break;
    if (i != MIDDLE)
      derive (search, grid);

    const uint64_t cost = total_cost (grid);

    if (cost < lowest) {
      lowest = cost;
      best = i;
    }
  }

  Grid *grid = &search->grids[best];

  if (match->shape->yuv)
    settle_chroma (match, grid);

  const size_t count = used_vectors (grid);

  return (QovMotion) { best, QOK_MIN (count, QOV_MAX_VECTORS), grid->vectors, false };
}
