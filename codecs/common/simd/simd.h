/* The vector operations that kernels are written in. A file that includes this is compiled once for
 * each CPU tier; docs/cpu-tiers.md shows how.
 *
 * Arithmetic, logic, shifts and comparisons are the compiler's own operators: on a Vec they work on
 * bytes, and a cast gives another size of lane at no cost. What has no operator is declared here,
 * and defined by the tier's header.
 *
 * A vector has LANES bytes, in one or two groups of 16. In a mask, each lane has all of its bits
 * set or none. All tiers are little-endian. */
#pragma once

#include "common/numbers.h"
#include "common/tables.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* TIERED() gives a name the suffix of the tier that is being compiled. */
#if defined(QOK_TIER_AVX2)
#define LANES 32
#define TIERED(name) name##_avx2
#elif defined(QOK_TIER_SSE4)
#define LANES 16
#define TIERED(name) name##_sse4
#elif defined(QOK_TIER_NEON)
#define LANES 16
#define TIERED(name) name##_neon
#else
#error "This file belongs in codec_vector_sources"
#endif

#define GROUP 16
#define WORDS (LANES / 4)
#define ALL_LANES (UINT32_MAX >> (32 - LANES))
#define LINE QOK_CACHE_LINE
#define LINE_VECTORS (LINE / LANES)

/* Before a loop of a constant length, such as over the vectors of a window. */
#define UNROLLED _Pragma ("GCC unroll 32")

/* A vector of word (0), word (1) and so on. Where those are lanes of one or two vectors, compilers
 * make one shuffle of it. */
#if LANES == GROUP
#define EACH_WORD(word) ((VecS32) { QOK_TABLE_4 (word, 0) })
#else
#define EACH_WORD(word) ((VecS32) { QOK_TABLE_4 (word, 0), QOK_TABLE_4 (word, 4) })
#endif

typedef uint8_t Vec __attribute__ ((vector_size (LANES)));
typedef int8_t VecS8 __attribute__ ((vector_size (LANES)));
typedef uint16_t Vec16 __attribute__ ((vector_size (LANES)));
typedef int16_t VecS16 __attribute__ ((vector_size (LANES)));
typedef uint32_t Vec32 __attribute__ ((vector_size (LANES)));
typedef int32_t VecS32 __attribute__ ((vector_size (LANES)));
typedef uint64_t Vec64 __attribute__ ((vector_size (LANES)));
typedef float VecFloat __attribute__ ((vector_size (LANES)));

/* Filling. */
QOK_INLINE Vec words (uint32_t word);
QOK_INLINE Vec groups (uint64_t low, uint64_t high);        /* the same 16 bytes in each group */
QOK_INLINE Vec lane_numbers (void);                         /* 0, 1, ... LANES - 1 */
QOK_INLINE Vec load_groups (const void *p, ptrdiff_t step); /* group i from p + i * step */
QOK_INLINE void store_groups (void *p, ptrdiff_t step, Vec bytes); /* the first group first */
QOK_INLINE Vec16 load_8_as_16 (const void *p);                     /* reads LANES / 2 bytes */
QOK_INLINE Vec32 load_8_as_32 (const void *p);                     /* reads LANES / 4 bytes */
QOK_INLINE Vec32 load_16_as_32 (const void *p);                    /* reads LANES / 2 bytes */

/* Arithmetic. */
QOK_INLINE Vec min_u8 (Vec a, Vec b);
QOK_INLINE Vec max_u8 (Vec a, Vec b);
QOK_INLINE VecS16 max_s16 (VecS16 a, VecS16 b);
QOK_INLINE VecS32 min_s32 (VecS32 a, VecS32 b);
QOK_INLINE VecS32 max_s32 (VecS32 a, VecS32 b);
QOK_INLINE VecS32 abs_s32 (VecS32 values);
/* @values, negated where @signs is negative. */
QOK_INLINE VecS16 with_signs_16 (VecS16 values, VecS16 signs);
QOK_INLINE VecS32 with_signs_32 (VecS32 values, VecS32 signs);
QOK_INLINE Vec add_or_255 (Vec a, Vec b);
QOK_INLINE Vec sub_or_0 (Vec a, Vec b);
QOK_INLINE Vec distance_u8 (Vec a, Vec b);
QOK_INLINE Vec64 sums_of_8 (Vec bytes);
QOK_INLINE size_t sum_64 (Vec64 sums);
/* The sum of each word's bytes, each times its byte of @weights. The weights are at most 64. */
QOK_INLINE Vec32 weigh (Vec bytes, uint32_t weights);
/* Each word is the sum of its two products. */
QOK_INLINE VecS32 multiply_pairs (VecS16 a, VecS16 b);

/* Moving lanes. */
QOK_INLINE Vec blend (Vec mask, Vec where_set, Vec elsewhere);
/* Within each group. An index is below 16, or 0x80 and up for a zero. */
QOK_INLINE Vec shuffle (Vec bytes, Vec order);
/* Word @index of @count vectors: 1, 2, 4, 8 or 16 of them. Higher bits of @index are ignored. */
QOK_INLINE VecS32 pick_words (const VecS32 *vectors, int count, VecS32 index);
/* Macros, for a constant count from 1 to 15:
 *   SHIFT_UP (bytes, count), SHIFT_DOWN (bytes, count) move the lanes of each group; zeros follow.
 *   SHIFT_IN (before, bytes, count) moves the whole vector up; the last lanes of @before follow. */
QOK_INLINE Vec previous_group (Vec bytes); /* zeros for the first */
QOK_INLINE Vec last_group (Vec bytes);     /* in every group */
/* Lanes of @size bytes (1, 2, 4 or 8) from @a and @b in turn, out of the low or high halves of
 * their groups. To zip whole vectors in order, deal() both first. */
QOK_INLINE Vec zip_low (Vec a, Vec b, int size);
QOK_INLINE Vec zip_high (Vec a, Vec b, int size);
/* Puts the vector's first half into the low halves of its groups; its own inverse. */
QOK_INLINE Vec deal (Vec bytes);
/* Hands the words to the groups in turn, for two rounds of zips. */
QOK_INLINE Vec deal_words (Vec bytes);
QOK_INLINE Vec last_word (Vec bytes); /* in every word */
/* Each group gets that of @a and then that of @b, clamped. deal() puts the result in order. */
QOK_INLINE Vec pack_u8 (VecS16 a, VecS16 b);
QOK_INLINE Vec16 pack_u16 (VecS32 a, VecS32 b);
QOK_INLINE VecS16 pack_s16 (VecS32 a, VecS32 b);

/* Asking about masks. NEON has no instruction that gathers a bit from each lane, so there bits()
 * takes five, and the others two or three. Ask the simplest question that will do. */
QOK_INLINE bool any (Vec mask);
QOK_INLINE bool all (Vec mask);
QOK_INLINE bool is_zero (Vec bytes);      /* need not be a mask */
QOK_INLINE unsigned first_set (Vec mask); /* LANES if none is */
QOK_INLINE uint32_t bits (Vec mask);
QOK_INLINE uint32_t word_bits (Vec mask);                      /* a bit for each 32-bit lane */
QOK_INLINE uint64_t line_bits (const Vec masks[LINE_VECTORS]); /* 64 lanes, cheaper than in parts */

/* Writes up to LANES bytes, with those that @keep has a bit for side by side. Returns their end. */
QOK_INLINE uint8_t *compact (uint8_t *p, Vec bytes, uint32_t keep);
/* The same for words. Bits of @keep from WORDS up are ignored. */
QOK_INLINE uint32_t *compact_words (uint32_t *p, Vec bytes, uint64_t keep);

/* For compact(): for each mask of 8 lanes, the numbers of the chosen ones, and how many. */
extern const uint64_t qok_chosen_lanes[256];
extern const uint8_t qok_chosen_count[256];
extern const uint32_t qok_chosen_words[16][4]; /* the same for 4 words, as an order of bytes */

QOK_INLINE Vec
load (const void *p)
{
  Vec bytes;

  memcpy (&bytes, p, LANES);
  return bytes;
}

QOK_INLINE uint64_t
load_64 (const void *p)
{
  uint64_t word;

  memcpy (&word, p, sizeof word);
  return word;
}

QOK_INLINE void
store (void *p, Vec bytes)
{
  memcpy (p, &bytes, LANES);
}

QOK_INLINE Vec
splat (int byte)
{
  return words ((uint8_t) byte * 0x01010101u);
}

QOK_INLINE Vec
equals (Vec bytes, int byte)
{
  return (Vec) (bytes == splat (byte));
}

/* Marks the bytes from 0x80 up to @limit, which is left out. */
QOK_INLINE Vec
from_128_below (Vec bytes, int limit)
{
  return (Vec) ((VecS8) bytes < (VecS8) splat (limit));
}

/* A mask of the first @count lanes, 0 to 127. */
QOK_INLINE Vec
lanes_below (unsigned count)
{
  return (Vec) ((VecS8) lane_numbers () < (VecS8) splat ((int) count));
}

/* The inverse of bits(). Bits from LANES up are ignored. */
QOK_INLINE Vec
lanes_of (uint32_t mask)
{
  const Vec bit_of_lane = groups (0x8040201008040201u, 0x8040201008040201u);

  return (Vec) ((shuffle (words (mask), lane_numbers () >> 3) & bit_of_lane) == bit_of_lane);
}

/* The last byte of the group before in every lane: the carry of a scan. */
QOK_INLINE Vec
group_carry (Vec bytes)
{
  return LANES == GROUP ? splat (0) : shuffle (previous_group (bytes), splat (GROUP - 1));
}

QOK_INLINE Vec
last_lane (Vec bytes)
{
  return last_group (shuffle (bytes, splat (GROUP - 1)));
}

/* The number of the lowest bit that is set, of which there must be one. */
QOK_INLINE size_t
lowest_bit (uint64_t mask)
{
  return (size_t) __builtin_ctzll (mask);
}

QOK_INLINE size_t
count_bits (uint64_t mask)
{
  return (size_t) __builtin_popcountll (mask);
}

/* Asks for the memory @distance bytes on, which need not exist. */
QOK_INLINE void
prefetch (const uint8_t *p, size_t distance)
{
  __builtin_prefetch ((const void *) ((uintptr_t) p + distance));
}

#if defined(QOK_TIER_NEON)
#include "common/simd/neon.h"
#elif defined(QOK_TIER_AVX2)
#include "common/simd/avx2.h"
#else
#include "common/simd/sse4.h"
#endif
