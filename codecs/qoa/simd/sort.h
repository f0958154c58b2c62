/* A bitonic sorting network over the 32-bit lanes of a few vectors. */
#pragma once

#include "common/simd/simd.h"

/* Lane i gets lane i ^ @flip. */
QOK_INLINE VecS32
partners (VecS32 keys, int flip)
{
#define PARTNER(i) keys[((i) ^ flip) % WORDS]
  return EACH_WORD (PARTNER);
}

/* Each lane meets its partner, and keeps the greater if its number has the bit @upper. */
QOK_INLINE VecS32
order_lanes (VecS32 keys, int flip, int upper)
{
  const VecS32 less = min_s32 (keys, partners (keys, flip));
  const VecS32 greater = max_s32 (keys, partners (keys, flip));

#define ORDERED(i) (upper & (i) ? greater[i] : less[i])
  return EACH_WORD (ORDERED);
}

/* Sorts each @size lanes, which must rise and then fall, or the other way. */
QOK_INLINE VecS32
settle (VecS32 keys, int size)
{
  if (size >= 8)
    keys = order_lanes (keys, 4, 4);
  if (size >= 4)
    keys = order_lanes (keys, 2, 2);
  return order_lanes (keys, 1, 1);
}

QOK_INLINE VecS32
sort_lanes (VecS32 keys)
{
  keys = settle (order_lanes (settle (keys, 2), 3, 2), 2);
  return WORDS == 8 ? settle (order_lanes (keys, 7, 4), 4) : keys;
}

QOK_INLINE void
order_vectors (VecS32 *low, VecS32 *high)
{
  const VecS32 less = min_s32 (*low, *high);

  *high = max_s32 (*low, *high);
  *low = less;
}

/* Makes one sorted run of each two of @run vectors. */
QOK_INLINE void
merge_runs (VecS32 *keys, int count, int run)
{
  UNROLLED
  for (int i = 0; i < count; i++) {
    if (!(i & run)) {
      VecS32 *mirror = &keys[i ^ (2 * run - 1)];

      *mirror = partners (*mirror, WORDS - 1);
      order_vectors (&keys[i], mirror);
      *mirror = partners (*mirror, WORDS - 1);
    }
  }
  UNROLLED
  for (int level = 2; level >= 0; level--) {
    UNROLLED
    for (int i = 0; i < count; i++) {
      if (1 << level < run && !(i >> level & 1))
        order_vectors (&keys[i], &keys[i + (1 << level)]);
    }
  }
  UNROLLED
  for (int i = 0; i < count; i++)
    keys[i] = settle (keys[i], WORDS);
}

/* Sorts 2, 4, 8 or 16 vectors. The compiler drops the work for those that the caller does not read.
 */
QOK_INLINE void
sort_vectors (VecS32 *keys, int count)
{
  UNROLLED
  for (int i = 0; i < count; i++)
    keys[i] = sort_lanes (keys[i]);
  UNROLLED
  for (int level = 0; level < 4; level++) {
    if (1 << level < count)
      merge_runs (keys, count, 1 << level);
  }
}
