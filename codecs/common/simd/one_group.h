/* What is the same on all tiers whose vector is one group. */
#pragma once

QOK_INLINE Vec
words (uint32_t word)
{
  return (Vec) (Vec32){ word, word, word, word };
}

QOK_INLINE Vec
groups (uint64_t low, uint64_t high)
{
  return (Vec) (Vec64){ low, high };
}

QOK_INLINE Vec
lane_numbers (void)
{
  return groups (0x0706050403020100, 0x0f0e0d0c0b0a0908);
}

QOK_INLINE Vec
load_groups (const void *p, ptrdiff_t step)
{
  return load (p);
}

QOK_INLINE void
store_groups (void *p, ptrdiff_t step, Vec bytes)
{
  store (p, bytes);
}

QOK_INLINE size_t
sum_64 (Vec64 sums)
{
  return sums[0] + sums[1];
}

QOK_INLINE Vec
previous_group (Vec bytes)
{
  return splat (0);
}

QOK_INLINE Vec
last_group (Vec bytes)
{
  return bytes;
}

QOK_INLINE Vec
deal (Vec bytes)
{
  return bytes;
}
