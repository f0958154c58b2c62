/* Eight samples are one matrix times a vector, which holds the last samples before them and their
 * own residuals. Each lane sums one sample, two terms at a time. Only the past samples' terms have
 * to wait for the eight before. */
#include <immintrin.h>

#include "common/numbers.h"
#include "vadpcm/vadpcm.h"

/* Each vector is two columns, interleaved. */
typedef struct {
  __m256i past[4], residuals[4];
} Matrix;

static __m256i
interleave (__m128i a, __m128i b)
{
  return _mm256_set_m128i (_mm_unpackhi_epi16 (a, b), _mm_unpacklo_epi16 (a, b));
}

static Matrix
make_matrix (const int16_t (*vectors)[8], unsigned order)
{
  __m128i past[8] = { 0 };
  Matrix matrix;

  for (unsigned i = 0; i < order; i++)
    past[8 - order + i] = _mm_loadu_si128 ((const __m128i *) vectors[i]);

  /* A residual acts on the samples after it as the last past sample does. */
  __m128i column = past[7];

  for (int i = 0; i < 4; i++) {
    matrix.past[i] = interleave (past[2 * i], past[2 * i + 1]);
    matrix.residuals[i] = interleave (_mm_slli_si128 (column, 2), _mm_slli_si128 (column, 4));
    column = _mm_slli_si128 (column, 4);
  }
  return matrix;
}

/* The scaled residuals of 4 bytes, as eight 16-bit numbers in each half. */
QOK_INLINE __m256i
load_residuals (const uint8_t *data, __m128i shift)
{
  const __m256i spread = _mm256_broadcastsi128_si256 (
      _mm_setr_epi8 (-1, 0, -1, 0, -1, 1, -1, 1, -1, 2, -1, 2, -1, 3, -1, 3));
  const __m256i bytes =
      _mm256_shuffle_epi8 (_mm256_broadcastd_epi32 (_mm_loadu_si32 (data)), spread);
  const __m256i nibbles = _mm256_blend_epi16 (bytes, _mm256_slli_epi16 (bytes, 4), 0xaa);

  return _mm256_sra_epi16 (_mm256_and_si256 (nibbles, _mm256_set1_epi16 (-0x1000)), shift);
}

/* Adds the products of @columns and the terms, from pair @first on. */
QOK_INLINE __m256i
accumulate (__m256i sums, const __m256i columns[4], __m256i terms, int first)
{
  const __m256i pairs[4] = { _mm256_shuffle_epi32 (terms, 0x00), _mm256_shuffle_epi32 (terms, 0x55),
    _mm256_shuffle_epi32 (terms, 0xaa), _mm256_shuffle_epi32 (terms, 0xff) };

  for (int i = first; i < 4; i++)
    sums = _mm256_add_epi32 (sums, _mm256_madd_epi16 (columns[i], pairs[i]));
  return sums;
}

QOK_INLINE void
decode_frames (const Matrix *matrices, int first_pair, QokVadpcmState *state, const uint8_t *data,
    size_t count, int16_t *samples)
{
  __m256i past = _mm256_broadcastsi128_si256 (_mm_loadu_si128 ((const __m128i *) state->history));

  for (; count > 0; count--, data += QOK_VADPCM_FRAME_SIZE) {
    const Matrix *matrix = &matrices[data[0] & 15];
    const __m128i shift = _mm_cvtsi32_si128 (VADPCM_MAX_SCALE - (data[0] >> 4));

    for (int half = 0; half < 2; half++, samples += 8) {
      const __m256i residuals = load_residuals (data + 1 + 4 * half, shift);
      __m256i sums = accumulate (_mm256_setzero_si256 (), matrix->residuals, residuals, 0);

      sums = accumulate (sums, matrix->past, past, first_pair);
      sums = _mm256_add_epi32 (_mm256_srai_epi32 (sums, VADPCM_FRACTION_BITS),
          _mm256_cvtepi16_epi32 (_mm256_castsi256_si128 (residuals)));
      past = _mm256_permute4x64_epi64 (_mm256_packs_epi32 (sums, sums), 0x88);
      _mm_storeu_si128 ((__m128i *) samples, _mm256_castsi256_si128 (past));
    }
  }
  _mm_storeu_si128 ((__m128i *) state->history, _mm256_castsi256_si128 (past));
}

void
qok_vadpcm_decode_frames_avx2 (const QokVadpcmCodebook *codebook, QokVadpcmState *state,
    const uint8_t *data, size_t count, int16_t *samples)
{
  Matrix matrices[QOK_VADPCM_MAX_PREDICTORS];

  for (unsigned i = 0; i < codebook->predictors; i++)
    matrices[i] = make_matrix (codebook->vectors[i], codebook->order);
  if (codebook->order <= 2)
    decode_frames (matrices, 3, state, data, count, samples);
  else
    decode_frames (matrices, 0, state, data, count, samples);
}
