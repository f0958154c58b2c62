/* What the two vector decoders of planes share. */
#pragma once

#include "qov/decode/decode.h"
#include "qov/simd/avx2.h"

/* The next sample to be written, and in a keyframe the value before it. */
typedef struct {
  size_t x, y;
  uint8_t last;
} QovPlace;

/* Decodes at *@cursor for as long as the opcodes are mostly long stretches of LUMA and runs.
 * Returns whether it is worth calling again after the opcode that stopped it. */
bool qov_decode_stretches_avx2 (
    const QovOpsIn *in, const QovCanvas *canvas, const uint8_t **cursor, QovPlace *place);

/* Each lane plus all lanes before it. */
QOK_INLINE __m256i
running_sums (__m256i sums)
{
  sums = _mm256_add_epi8 (sums, _mm256_slli_epi64 (sums, 8));
  sums = _mm256_add_epi8 (sums, _mm256_slli_epi64 (sums, 16));
  sums = _mm256_add_epi8 (sums, _mm256_slli_epi64 (sums, 32));
  sums = _mm256_add_epi8 (sums,
      _mm256_shuffle_epi8 (
          sums, _mm256_setr_epi64x (-1, 0x0707070707070707, -1, 0x0707070707070707)));
  return _mm256_add_epi8 (sums, carry_to_upper_half (sums));
}

QOK_INLINE __m256i
last_lane (__m256i bytes)
{
  return _mm256_permute4x64_epi64 (_mm256_shuffle_epi8 (bytes, splat (15)), 0xff);
}
