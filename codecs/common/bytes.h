/* Integers in a fixed byte order, at any alignment. Compilers fold each into one load or store. */
#pragma once

#include <stdint.h>

static inline uint16_t
qok_read_be16 (const uint8_t *p)
{
  return (uint16_t) (p[0] << 8 | p[1]);
}

static inline uint32_t
qok_read_be32 (const uint8_t *p)
{
  return (uint32_t) qok_read_be16 (p) << 16 | qok_read_be16 (p + 2);
}

static inline uint64_t
qok_read_be64 (const uint8_t *p)
{
  return (uint64_t) qok_read_be32 (p) << 32 | qok_read_be32 (p + 4);
}

static inline uint16_t
qok_read_le16 (const uint8_t *p)
{
  return (uint16_t) (p[1] << 8 | p[0]);
}

static inline uint32_t
qok_read_le32 (const uint8_t *p)
{
  return (uint32_t) qok_read_le16 (p + 2) << 16 | qok_read_le16 (p);
}

static inline void
qok_write_be16 (uint8_t *p, uint16_t value)
{
  p[0] = (uint8_t) (value >> 8);
  p[1] = (uint8_t) value;
}

static inline void
qok_write_be32 (uint8_t *p, uint32_t value)
{
  qok_write_be16 (p, (uint16_t) (value >> 16));
  qok_write_be16 (p + 2, (uint16_t) value);
}

static inline void
qok_write_be64 (uint8_t *p, uint64_t value)
{
  qok_write_be32 (p, (uint32_t) (value >> 32));
  qok_write_be32 (p + 4, (uint32_t) value);
}

static inline void
qok_write_le16 (uint8_t *p, uint16_t value)
{
  p[0] = (uint8_t) value;
  p[1] = (uint8_t) (value >> 8);
}

static inline void
qok_write_le32 (uint8_t *p, uint32_t value)
{
  qok_write_le16 (p, (uint16_t) value);
  qok_write_le16 (p + 2, (uint16_t) (value >> 16));
}
