#include "common/simd/simd.h"
#include "qov/encode/motion_search.h"

#define ROWS 4 /* from one look at the limit to the next */

QOK_INLINE Vec64
cost_of (Vec a, Vec b)
{
  const Vec distance = distance_u8 (a, b);

  return sums_of_8 (
      min_u8 (distance, splat (QOV_COST_CAP)) + (~equals (distance, 0) & splat (QOV_COST_CHANGED)));
}

/* Fills a vector from as many narrow rows as it takes. */
QOK_INLINE Vec
load_rows (const uint8_t *p, ptrdiff_t stride, size_t size)
{
  Vec64 rows = { 0 };

  if (size == GROUP)
    return load_groups (p, stride);
  UNROLLED
  for (int i = 0; i < LANES / 8; i++)
    rows[i] = load_64 (p + i * stride);
  return (Vec) rows;
}

uint32_t
TIERED (qov_block_cost) (const uint8_t *a, ptrdiff_t a_stride, const uint8_t *b, ptrdiff_t b_stride,
    size_t size, size_t rows, uint32_t limit)
{
  Vec64 sums = { 0 };
  size_t cost = 0;

  if (rows % ROWS || (size % LANES && size != 8 && size != GROUP))
    return qov_block_cost_c (a, a_stride, b, b_stride, size, rows, limit);
  for (ptrdiff_t y = 0; y < (ptrdiff_t) rows && cost < limit; y += ROWS) {
    if (size < LANES) {
      for (ptrdiff_t i = y; i < y + ROWS; i += size == 8 ? LANES / 8 : LANES / GROUP)
        sums += cost_of (load_rows (a + i * a_stride, a_stride, size),
            load_rows (b + i * b_stride, b_stride, size));
    } else {
      for (ptrdiff_t i = y; i < y + ROWS; i++) {
        /* Blocks go from left to right, over more rows than the hardware prefetches for. */
        prefetch (a + i * a_stride, 256);
        prefetch (b + i * b_stride, 256);
        for (size_t x = 0; x < size; x += LANES)
          sums += cost_of (load (a + i * a_stride + x), load (b + i * b_stride + x));
      }
    }
    cost = sum_64 (sums);
  }
  return (uint32_t) QOK_MIN (cost, limit);
}
