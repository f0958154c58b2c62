/* The opcodes. One codes a sample against its prediction: in a keyframe the sample before it,
 * otherwise the same place in the reference. A run says that predictions are right. */
#pragma once

#include "common/numbers.h"

#include <stdbool.h>
#include <stdint.h>

#define QOV_OP_SKIP_LONG 0x00 /* not in keyframes; a 16-bit count follows */
#define QOV_OP_DIFF 0x40      /* below this: INDEX */
#define QOV_OP_LUMA 0x80
#define QOV_OP_RUN 0xc0
#define QOV_OP_LONGEST_RUN 0xfd
#define QOV_OP_FULL 0xfe /* the value follows; in RGB, three bytes */
#define QOV_OP_RGBA 0xff

#define QOV_DIFF_ZERO 0x48 /* in planes, where DIFF ends at 0x4f */
#define QOV_RGB_DIFF_ZERO 0x6a
#define QOV_LUMA_ZERO 0xa0
#define QOV_RUN_ZERO 0xbf
#define QOV_MAX_RUN 62
#define QOV_MAX_SKIP_LONG 65535
#define QOV_CACHE_SIZE 64

#define QOV_IS_INDEX(op) ((op) < QOV_OP_DIFF)
#define QOV_IS_PLANE_DIFF(op) ((op) >> 4 == QOV_OP_DIFF >> 4)
#define QOV_IS_RGB_DIFF(op) ((op) >> 6 == QOV_OP_DIFF >> 6)
#define QOV_IS_LUMA(op) ((op) >> 6 == QOV_OP_LUMA >> 6)
#define QOV_IS_RUN(op) ((op) >= QOV_OP_RUN && (op) <= QOV_OP_LONGEST_RUN)

/* The format's own player takes DIFF 0x58 and 0x59 for a lossy skip, so LUMA is written instead. */
#define QOV_SHUNNED_DIFF 0x58
#define QOV_IS_SHUNNED_DIFF(op) ((op) >> 1 == QOV_SHUNNED_DIFF >> 1)

/* What a plane opcode adds to its prediction. */
#define QOV_PLANE_STEP(op) \
  (QOV_IS_LUMA (op) ? (op) - QOV_LUMA_ZERO : QOV_IS_PLANE_DIFF (op) ? (op) - QOV_DIFF_ZERO : 0)

/* How many samples an opcode other than SKIP_LONG covers. */
#define QOV_OP_SAMPLES(op) ((uint8_t) (QOV_IS_RUN (op) ? (op) - QOV_RUN_ZERO : 1))

/* A pixel is its four bytes read as a little-endian number. */
#define QOV_ALPHA 0xff000000u

/* A spread pixel has 16 bits for each byte, in the order 0, 2, 1, 3, so that sums do not carry
 * from one channel to the next. */
#define QOV_SPREAD_MASK 0x00ff00ff00ff00ffu
#define QOV_SPREAD(first, green, third) \
  ((uint64_t) (uint8_t) (first) | (uint64_t) (uint8_t) (third) << 16 | \
      (uint64_t) (uint8_t) (green) << 32)

static inline uint64_t
qov_spread (uint32_t pixel)
{
  return (pixel | (uint64_t) pixel << 24) & QOV_SPREAD_MASK;
}

/* The cache slot, (3 R + 5 G + 7 B + 11 A) % 64: one product sums the terms in its top lane. */
QOK_INLINE unsigned
qov_rgb_slot (uint64_t spread, bool bgr)
{
  const uint64_t weights = bgr ? 0x000700030005000bu : 0x000300070005000bu;

  return (spread * weights >> 48) % QOV_CACHE_SIZE;
}
