#include "qov/encode/motion_search.h"
#include "qov/simd/avx2.h"

QOK_INLINE __m256i
add_cost (__m256i sums, __m256i a, __m256i b)
{
  const __m256i distance = _mm256_sub_epi8 (_mm256_max_epu8 (a, b), _mm256_min_epu8 (a, b));
  const __m256i cost = _mm256_add_epi8 (_mm256_min_epu8 (distance, splat (QOV_COST_CAP)),
      _mm256_andnot_si256 (equals (distance, 0), splat (QOV_COST_CHANGED)));

  return _mm256_add_epi64 (sums, _mm256_sad_epu8 (cost, splat (0)));
}

/* Fills a vector from as many narrow rows as it takes. */
QOK_INLINE __m256i
load_rows (const uint8_t *p, ptrdiff_t stride, size_t size)
{
  if (size == 16)
    return _mm256_loadu2_m128i ((const __m128i *) (p + stride), (const __m128i *) p);
  return _mm256_setr_m128i (_mm_unpacklo_epi64 (_mm_loadu_si64 (p), _mm_loadu_si64 (p + stride)),
      _mm_unpacklo_epi64 (_mm_loadu_si64 (p + 2 * stride), _mm_loadu_si64 (p + 3 * stride)));
}

uint32_t
qov_block_cost_avx2 (const uint8_t *a, ptrdiff_t a_stride, const uint8_t *b, ptrdiff_t b_stride,
    size_t size, size_t rows, uint32_t limit)
{
  enum {
    ROWS = 4
  };
  __m256i sums = splat (0);
  size_t cost = 0;

  if (rows % ROWS || (size % LANES && size != 8 && size != 16))
    return qov_block_cost_c (a, a_stride, b, b_stride, size, rows, limit);
  for (ptrdiff_t y = 0; y < (ptrdiff_t) rows && cost < limit; y += ROWS) {
    if (size < LANES) {
      for (ptrdiff_t i = y; i < y + ROWS; i += size == 8 ? 4 : 2)
        sums = add_cost (sums, load_rows (a + i * a_stride, a_stride, size),
            load_rows (b + i * b_stride, b_stride, size));
    } else {
      for (ptrdiff_t i = y; i < y + ROWS; i++) {
        /* Blocks go from left to right, over more rows than the hardware prefetches for. */
        prefetch (a + i * a_stride, 256);
        prefetch (b + i * b_stride, 256);
        for (size_t x = 0; x < size; x += LANES)
          sums = add_cost (sums, load (a + i * a_stride + x), load (b + i * b_stride + x));
      }
    }
    cost = sum_quadwords (sums);
  }
  return (uint32_t) QOK_MIN (cost, limit);
}
