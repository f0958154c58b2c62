/* Vectors of WORDS pixels. */
#pragma once

#include "common/simd/simd.h"
#include "qov/opcodes.h"

/* Byte i of each pixel becomes the one that byte i of @order names, or 0 for 0x80. */
QOK_INLINE Vec
shuffle_each (Vec pixels, uint32_t order)
{
  return shuffle (pixels, words (order) + groups (0x0404040400000000, 0x0c0c0c0c08080808));
}

QOK_INLINE Vec32
cache_slots (Vec pixels, bool bgr)
{
  return weigh (pixels, bgr ? 0x0b030507 : 0x0b070503) & (Vec32) words (QOV_CACHE_SIZE - 1);
}
