/* The two codes for a block's levels. */
#include "common/bytes.h"
#include "qov/dct/block.h"

#define END_OF_BLOCK 0x00
#define SIXTEEN_ZEROS 0xf0
#define MAX_LEVEL_BYTES 4
#define MAX_GOLOMB_ZEROS 28 /* such a code still fits one read of 57 bits */

/* The raster index of each position. This is the inverse of JPEG's zigzag. */
static const uint8_t scan[QOV_DCT_AREA] = { 0, 1, 5, 6, 14, 15, 27, 28, 2, 4, 7, 13, 16, 26, 29, 42,
  3, 8, 12, 17, 25, 30, 41, 43, 9, 11, 18, 24, 31, 40, 44, 53, 10, 19, 23, 32, 39, 45, 52, 54, 20,
  22, 33, 38, 46, 51, 55, 60, 21, 34, 37, 47, 50, 56, 59, 61, 35, 36, 48, 49, 57, 58, 62, 63 };

/* Returns whether @level fits. */
static inline bool
set_level (QovLevels *levels, size_t position, int32_t level)
{
  levels->level[scan[position]] = (int16_t) level;
  levels->coded |= (uint64_t) (level != 0) << scan[position];
  return level >= INT16_MIN && level <= INT16_MAX;
}

const uint8_t *
qov_read_byte_levels (const uint8_t *p, const uint8_t *end, QovLevels *levels)
{
  levels->coded = 0;
  set_level (levels, 0, (int16_t) qok_read_be16 (p));
  p += 2;
  for (size_t position = 1; p < end; position++) {
    const int code = *p++, size = code & 15;

    if (code == END_OF_BLOCK)
      return p;
    position += code >> 4;
    if (code == SIXTEEN_ZEROS)
      continue;
    if (position >= QOV_DCT_AREA || size > MAX_LEVEL_BYTES)
      return NULL;
    if (size > 0 && !set_level (levels, position, (int32_t) qok_read_be32 (p) >> (32 - 8 * size)))
      return NULL;
    p += size;
  }
  return NULL;
}

typedef struct {
  const uint8_t *data;
  size_t at, size; /* in bits; a failure leaves @at past @size */
} Bits;

static inline uint32_t
read_unsigned (Bits *bits)
{
  const uint64_t window =
      bits->at < bits->size ? qok_read_be64 (bits->data + bits->at / 8) << bits->at % 8 : 0;

  if (window >> (63 - MAX_GOLOMB_ZEROS) == 0) {
    bits->at = bits->size + 1;
    return QOV_DCT_AREA;
  }

  const int length = 2 * __builtin_clzll (window) + 1;

  bits->at += length;
  return (uint32_t) (window >> (64 - length)) - 1;
}

static inline int32_t
read_signed (Bits *bits)
{
  const int32_t code = (int32_t) read_unsigned (bits);

  return code & 1 ? (code + 1) / 2 : -(code / 2);
}

const uint8_t *
qov_read_golomb_levels (const uint8_t *p, const uint8_t *end, QovLevels *levels)
{
  /* No block comes near 64 KiB, and so the count of bits cannot overflow. */
  Bits bits = { p, 0, 8 * (end - p < UINT16_MAX ? (size_t) (end - p) : UINT16_MAX) };

  levels->coded = 0;
  for (size_t position = 0; position < QOV_DCT_AREA; position += 1 + read_unsigned (&bits))
    if (!set_level (levels, position, read_signed (&bits)))
      return NULL;
  return bits.at <= bits.size ? p + (bits.at + 7) / 8 : NULL;
}
