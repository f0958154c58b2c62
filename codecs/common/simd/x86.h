/* What SSE4 and AVX2 do alike. X86() names an intrinsic of the tier, and Native is its type. */
#pragma once

#define SHIFT_UP(bytes, count) \
  ((Vec) X86 (alignr_epi8) ((Native) (bytes), (Native) { 0 }, 16 - (count)))
#define SHIFT_DOWN(bytes, count) ((Vec) X86 (alignr_epi8) ((Native) { 0 }, (Native) (bytes), count))

#define BINARY(Result, name, Operand, intrinsic) \
  QOK_INLINE Result name (Operand a, Operand b) \
  { \
    return (Result) X86 (intrinsic) ((Native) a, (Native) b); \
  }

BINARY (Vec, min_u8, Vec, min_epu8)
BINARY (Vec, max_u8, Vec, max_epu8)
BINARY (VecS16, max_s16, VecS16, max_epi16)
BINARY (VecS32, min_s32, VecS32, min_epi32)
BINARY (VecS32, max_s32, VecS32, max_epi32)
BINARY (Vec, add_or_255, Vec, adds_epu8)
BINARY (Vec, sub_or_0, Vec, subs_epu8)
BINARY (VecS32, multiply_pairs, VecS16, madd_epi16)
BINARY (Vec, pack_u8, VecS16, packus_epi16)
BINARY (Vec16, pack_u16, VecS32, packus_epi32)
BINARY (VecS16, pack_s16, VecS32, packs_epi32)

QOK_INLINE VecS32
abs_s32 (VecS32 values)
{
  return (VecS32) X86 (abs_epi32) ((Native) values);
}

QOK_INLINE VecS16
with_signs_16 (VecS16 values, VecS16 signs)
{
  return (VecS16) X86 (sign_epi16) ((Native) values, (Native) (signs | 1));
}

QOK_INLINE VecS32
with_signs_32 (VecS32 values, VecS32 signs)
{
  return (VecS32) X86 (sign_epi32) ((Native) values, (Native) (signs | 1));
}

QOK_INLINE Vec
distance_u8 (Vec a, Vec b)
{
  return max_u8 (a, b) - min_u8 (a, b);
}

QOK_INLINE Vec64
sums_of_8 (Vec bytes)
{
  return (Vec64) X86 (sad_epu8) ((Native) bytes, (Native) { 0 });
}

QOK_INLINE Vec32
weigh (Vec bytes, uint32_t weights)
{
  const Native pairs = X86 (maddubs_epi16) ((Native) bytes, (Native) words (weights));

  return (Vec32) multiply_pairs ((VecS16) pairs, (VecS16) words (0x10001));
}

QOK_INLINE Vec
blend (Vec mask, Vec where_set, Vec elsewhere)
{
  return (Vec) X86 (blendv_epi8) ((Native) elsewhere, (Native) where_set, (Native) mask);
}

QOK_INLINE Vec
shuffle (Vec bytes, Vec order)
{
  return (Vec) X86 (shuffle_epi8) ((Native) bytes, (Native) order);
}

#define ZIP(half) \
  (Vec) (size == 1    ? X86 (half##_epi8) ((Native) a, (Native) b) \
          : size == 2 ? X86 (half##_epi16) ((Native) a, (Native) b) \
          : size == 4 ? X86 (half##_epi32) ((Native) a, (Native) b) \
                      : X86 (half##_epi64) ((Native) a, (Native) b))

QOK_INLINE Vec
zip_low (Vec a, Vec b, int size)
{
  return ZIP (unpacklo);
}

QOK_INLINE Vec
zip_high (Vec a, Vec b, int size)
{
  return ZIP (unpackhi);
}

QOK_INLINE uint32_t
bits (Vec mask)
{
  return (uint32_t) X86 (movemask_epi8) ((Native) mask);
}

QOK_INLINE uint32_t
word_bits (Vec mask)
{
  return (uint32_t) X86 (movemask_ps) ((VecFloat) mask);
}

QOK_INLINE uint64_t
line_bits (const Vec masks[LINE_VECTORS])
{
  uint64_t gathered = 0;

  UNROLLED
  for (int i = 0; i < LINE_VECTORS; i++)
    gathered |= (uint64_t) bits (masks[i]) << i * LANES;
  return gathered;
}

QOK_INLINE bool
any (Vec mask)
{
  return bits (mask) != 0;
}

QOK_INLINE bool
all (Vec mask)
{
  return bits (mask) == ALL_LANES;
}

QOK_INLINE unsigned
first_set (Vec mask)
{
  return (unsigned) lowest_bit (bits (mask) | (uint64_t) 1 << LANES);
}

/* The order that compacts each half of a group. */
QOK_INLINE __m128i
chosen_of_16 (uint32_t keep)
{
  const __m128i low = _mm_loadu_si64 (&qok_chosen_lanes[keep & 0xff]);

  return (__m128i) _mm_loadh_pi ((__m128) low, (const void *) &qok_chosen_lanes[keep >> 8 & 0xff]);
}

QOK_INLINE uint8_t *
store_chosen (uint8_t *p, __m128i halves, uint32_t keep)
{
  _mm_storeu_si64 (p, halves);
  p += count_bits (keep & 0xff);
  _mm_storeh_pi ((void *) p, (__m128) halves);
  return p + count_bits (keep >> 8 & 0xff);
}

#undef BINARY
#undef ZIP
