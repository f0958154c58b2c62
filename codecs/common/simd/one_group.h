/* What is the same on all tiers whose vector is one group. */
#pragma once

QOK_INLINE Vec
words (uint32_t word)
{
  return (Vec) (Vec32) { word, word, word, word };
}

QOK_INLINE Vec
groups (uint64_t low, uint64_t high)
{
  return (Vec) (Vec64) { low, high };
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

QOK_INLINE VecS32
pick_words (const VecS32 *vectors, int count, VecS32 index)
{
  /* Among many vectors, a load for each word beats a shuffle for each vector. */
  if (count > 2) {
    index &= count * WORDS - 1;
#define PICKED(i) ((const int32_t *) vectors)[(uint32_t) index[i]]
    return EACH_WORD (PICKED);
#undef PICKED
  }

  const Vec starts = shuffle ((Vec) ((index & 3) << 2), lane_numbers () & splat (~3));
  const Vec order = starts + words (0x03020100);

  return (VecS32) blend ((Vec) ((index & 4) == 4), shuffle ((Vec) vectors[count - 1], order),
      shuffle ((Vec) vectors[0], order));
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

QOK_INLINE Vec
deal_words (Vec bytes)
{
  return bytes;
}

QOK_INLINE Vec
last_word (Vec bytes)
{
  return words (((Vec32) bytes)[WORDS - 1]);
}

QOK_INLINE uint32_t *
compact_words (uint32_t *p, Vec bytes, uint64_t keep)
{
  store (p, shuffle (bytes, load (qok_chosen_words[keep & 15])));
  return p + qok_chosen_count[keep & 15];
}
