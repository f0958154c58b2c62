#pragma once

#define QOK_MIN(a, b) ((a) < (b) ? (a) : (b))
#define QOK_MAX(a, b) ((a) > (b) ? (a) : (b))
#define QOK_DIV_UP(a, b) (((a) + (b) - 1) / (b))
#define QOK_COUNT(array) (sizeof (array) / sizeof (array)[0])

#define QOK_LIKELY(condition) __builtin_expect (!!(condition), 1)
#define QOK_UNLIKELY(condition) __builtin_expect (!!(condition), 0)

#define QOK_CACHE_LINE 64
#define QOK_PREFETCH_DISTANCE 4096 /* bytes; far enough to hide the latency of main memory */

/* For a body that is specialized by its callers' constant arguments. */
#define QOK_INLINE static inline __attribute__ ((always_inline))

static inline int
qok_clamp (int value, int low, int high)
{
  return value < low ? low : value > high ? high : value;
}

/* Audio rarely clips, so one branch that is not taken beats two selections. */
static inline int
qok_clamp_s16 (int value)
{
  if (__builtin_expect ((unsigned) value + 32768 > 65535, 0))
    return value < 0 ? -32768 : 32767;
  return value;
}

/* -@value if @sign is negative, without a branch. */
static inline int
qok_with_sign (int value, int sign)
{
  return (value ^ sign >> 31) - (sign >> 31);
}
