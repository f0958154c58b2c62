/* The operations of simd.h in the NEON of aarch64. */
#pragma once

#include <arm_neon.h>

#include "common/simd/one_group.h"

#define SHIFT_IN(before, bytes, count) \
  ((Vec) vextq_u8 ((uint8x16_t) (before), (uint8x16_t) (bytes), 16 - (count)))
#define SHIFT_UP(bytes, count) SHIFT_IN (splat (0), bytes, count)
#define SHIFT_DOWN(bytes, count) SHIFT_IN (bytes, splat (0), 16 - (count))

QOK_INLINE Vec16
load_8_as_16 (const void *p)
{
  return vmovl_u8 (vld1_u8 (p));
}

QOK_INLINE Vec32
load_8_as_32 (const void *p)
{
  uint32_t word;

  memcpy (&word, p, sizeof word);
  return vmovl_u16 (vget_low_u16 (vmovl_u8 ((uint8x8_t) vdup_n_u32 (word))));
}

QOK_INLINE Vec32
load_16_as_32 (const void *p)
{
  return vmovl_u16 ((uint16x4_t) vld1_u8 (p));
}

QOK_INLINE Vec
min_u8 (Vec a, Vec b)
{
  return vminq_u8 (a, b);
}

QOK_INLINE Vec
max_u8 (Vec a, Vec b)
{
  return vmaxq_u8 (a, b);
}

QOK_INLINE VecS16
max_s16 (VecS16 a, VecS16 b)
{
  return vmaxq_s16 (a, b);
}

QOK_INLINE VecS32
min_s32 (VecS32 a, VecS32 b)
{
  return vminq_s32 (a, b);
}

QOK_INLINE VecS32
max_s32 (VecS32 a, VecS32 b)
{
  return vmaxq_s32 (a, b);
}

QOK_INLINE VecS32
abs_s32 (VecS32 values)
{
  return vabsq_s32 (values);
}

QOK_INLINE VecS16
with_signs_16 (VecS16 values, VecS16 signs)
{
  return vbslq_s16 (vcltzq_s16 (signs), vnegq_s16 (values), values);
}

QOK_INLINE VecS32
with_signs_32 (VecS32 values, VecS32 signs)
{
  return vbslq_s32 (vcltzq_s32 (signs), vnegq_s32 (values), values);
}

QOK_INLINE Vec
add_or_255 (Vec a, Vec b)
{
  return vqaddq_u8 (a, b);
}

QOK_INLINE Vec
sub_or_0 (Vec a, Vec b)
{
  return vqsubq_u8 (a, b);
}

QOK_INLINE Vec
distance_u8 (Vec a, Vec b)
{
  return vabdq_u8 (a, b);
}

QOK_INLINE Vec64
sums_of_8 (Vec bytes)
{
  return vpaddlq_u32 (vpaddlq_u16 (vpaddlq_u8 (bytes)));
}

QOK_INLINE Vec32
weigh (Vec bytes, uint32_t weights)
{
  const uint16x8_t low = vmull_u8 (vget_low_u8 (bytes), vget_low_u8 (words (weights)));

  return vpaddlq_u16 (vpaddq_u16 (low, vmull_high_u8 (bytes, words (weights))));
}

QOK_INLINE VecS32
multiply_pairs (VecS16 a, VecS16 b)
{
  return vpaddq_s32 (vmull_s16 (vget_low_s16 (a), vget_low_s16 (b)), vmull_high_s16 (a, b));
}

QOK_INLINE Vec
blend (Vec mask, Vec where_set, Vec elsewhere)
{
  return vbslq_u8 (mask, where_set, elsewhere);
}

QOK_INLINE Vec
shuffle (Vec bytes, Vec order)
{
  return vqtbl1q_u8 (bytes, order);
}

#define ZIP(zip) \
  (size == 1          ? (Vec) zip##_u8 (a, b) \
          : size == 2 ? (Vec) zip##_u16 ((Vec16) a, (Vec16) b) \
          : size == 4 ? (Vec) zip##_u32 ((Vec32) a, (Vec32) b) \
                      : (Vec) zip##_u64 ((Vec64) a, (Vec64) b))

QOK_INLINE Vec
zip_low (Vec a, Vec b, int size)
{
  return ZIP (vzip1q);
}

QOK_INLINE Vec
zip_high (Vec a, Vec b, int size)
{
  return ZIP (vzip2q);
}

#undef ZIP

QOK_INLINE Vec
pack_u8 (VecS16 a, VecS16 b)
{
  return vqmovun_high_s16 (vqmovun_s16 (a), b);
}

QOK_INLINE Vec16
pack_u16 (VecS32 a, VecS32 b)
{
  return vqmovun_high_s32 (vqmovun_s32 (a), b);
}

QOK_INLINE VecS16
pack_s16 (VecS32 a, VecS32 b)
{
  return vqmovn_high_s32 (vqmovn_s32 (a), b);
}

/* Four bits for each lane, which one narrowing shift gives. */
QOK_INLINE uint64_t
nibbles (Vec mask)
{
  return vget_lane_u64 ((uint64x1_t) vshrn_n_u16 ((Vec16) mask, 4), 0);
}

QOK_INLINE bool
any (Vec mask)
{
  return nibbles (mask) != 0;
}

QOK_INLINE bool
all (Vec mask)
{
  return nibbles (mask) == UINT64_MAX;
}

QOK_INLINE bool
is_zero (Vec bytes)
{
  return ((Vec64) vpmaxq_u8 (bytes, bytes))[0] == 0;
}

QOK_INLINE unsigned
first_set (Vec mask)
{
  const uint64_t found = nibbles (mask);

  return (found ? (unsigned) lowest_bit (found) : 64) / 4;
}

/* Sums of 8 of these lanes are bytes of bits(). */
QOK_INLINE Vec
own_bits (Vec mask)
{
  return mask & groups (0x8040201008040201u, 0x8040201008040201u);
}

QOK_INLINE uint32_t
bits (Vec mask)
{
  Vec sums = own_bits (mask);

  for (int i = 0; i < 3; i++)
    sums = vpaddq_u8 (sums, sums);
  return ((Vec16) sums)[0];
}

QOK_INLINE uint32_t
word_bits (Vec mask)
{
  return vaddvq_u32 ((Vec32) mask & (Vec32) { 1, 2, 4, 8 });
}

QOK_INLINE uint64_t
line_bits (const Vec masks[LINE_VECTORS])
{
  const Vec sums = vpaddq_u8 (vpaddq_u8 (own_bits (masks[0]), own_bits (masks[1])),
      vpaddq_u8 (own_bits (masks[2]), own_bits (masks[3])));

  return ((Vec64) vpaddq_u8 (sums, sums))[0];
}

/* Counting bits would be a trip through the vector unit, so the counts come from a table. */
QOK_INLINE uint8_t *
compact (uint8_t *p, Vec bytes, uint32_t keep)
{
  const uint8_t low = (uint8_t) keep, high = (uint8_t) (keep >> 8);

  vst1_u8 (p, vqtbl1_u8 (bytes, vcreate_u8 (qok_chosen_lanes[low])));
  p += qok_chosen_count[low];
  vst1_u8 (p, vqtbl1_u8 (vextq_u8 (bytes, bytes, 8), vcreate_u8 (qok_chosen_lanes[high])));
  return p + qok_chosen_count[high];
}
