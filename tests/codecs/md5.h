/* MD5, to compare decodings with MANIFEST.tsv. */
#pragma once

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/bytes.h"

static inline void
md5_block (uint32_t state[4], const uint8_t *block)
{
  static const int shifts[4][4] = { { 7, 12, 17, 22 }, { 5, 9, 14, 20 }, { 4, 11, 16, 23 },
    { 6, 10, 15, 21 } };
  static uint32_t sines[64];
  uint32_t a = state[0], b = state[1], c = state[2], d = state[3];

  for (int i = 0; !sines[63]; i++)
    sines[i] = (uint32_t) (fabs (sin (i + 1)) * 0x1p32);
#pragma GCC unroll 64
  for (int i = 0; i < 64; i++) {
    const uint32_t mixes[4] = { (b & c) | (~b & d), (d & b) | (~d & c), b ^ c ^ d, c ^ (b | ~d) };
    const int words[4] = { i, 5 * i + 1, 3 * i + 5, 7 * i }, shift = shifts[i / 16][i % 4];
    const uint32_t sum =
        a + mixes[i / 16] + sines[i] + qok_read_le32 (block + words[i / 16] % 16 * 4);

    a = d;
    d = c;
    c = b;
    b += sum << shift | sum >> (32 - shift);
  }
  state[0] += a;
  state[1] += b;
  state[2] += c;
  state[3] += d;
}

static inline void
md5_hex (const uint8_t *data, size_t size, char hex[33])
{
  uint32_t state[4] = { 0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476 };
  const size_t rest = size % 64, tail_size = rest < 56 ? 64 : 128;
  uint8_t tail[128] = { 0 };

  for (size_t at = 0; at < size - rest; at += 64)
    md5_block (state, data + at);
  memcpy (tail, data + size - rest, rest);
  tail[rest] = 0x80;
  qok_write_le32 (tail + tail_size - 8, (uint32_t) size << 3);
  qok_write_le32 (tail + tail_size - 4, (uint32_t) (size >> 29));
  for (size_t at = 0; at < tail_size; at += 64)
    md5_block (state, tail + at);
  for (int i = 0; i < 16; i++)
    snprintf (hex + 2 * i, 3, "%02x", state[i / 4] >> i % 4 * 8 & 0xff);
}
