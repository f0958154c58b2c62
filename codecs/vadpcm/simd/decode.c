/* Eight samples are one matrix times a vector, which holds the last samples before them and their
 * own residuals. Each lane sums one sample, two terms at a time. Only the past samples' terms have
 * to wait for the eight before.
 *
 * Eight 16-bit numbers fill a group, and all groups of a vector hold the same. Their sums take
 * PARTS vectors. */
#include "common/simd/simd.h"
#include "vadpcm/vadpcm.h"

#define PARTS (8 / WORDS)

/* Each vector is a part of two columns, interleaved. */
typedef struct {
  VecS16 past[PARTS][4], residuals[PARTS][4];
} Matrix;

/* The numbers of one @part, each in the upper half of a word. */
QOK_INLINE VecS32
widen (Vec numbers, int part)
{
#define FROM(i) (0x01008080 + 0x02020000 * (WORDS * part + (i)))
  return (VecS32) shuffle (numbers, (Vec) EACH_WORD (FROM));
}

QOK_INLINE VecS16
interleave (Vec a, Vec b, int part)
{
  return (VecS16) ((Vec32) widen (a, part) >> 16 | (Vec32) widen (b, part));
}

static Matrix
make_matrix (const int16_t (*vectors)[8], unsigned order)
{
  Vec past[8] = { 0 };
  Matrix matrix;

  for (unsigned i = 0; i < order; i++)
    past[8 - order + i] = load_groups (vectors[i], 0);

  /* A residual acts on the samples after it as the last past sample does. */
  Vec column = past[7];

  for (int i = 0; i < 4; i++, column = SHIFT_UP (column, 4)) {
    for (int part = 0; part < PARTS; part++) {
      matrix.past[part][i] = interleave (past[2 * i], past[2 * i + 1], part);
      matrix.residuals[part][i] = interleave (SHIFT_UP (column, 2), SHIFT_UP (column, 4), part);
    }
  }
  return matrix;
}

/* The scaled residuals of 4 bytes. */
QOK_INLINE Vec
load_residuals (const uint8_t *data, int shift)
{
  uint32_t word;

  memcpy (&word, data, sizeof word);

  const Vec32 bytes =
      (Vec32) shuffle (words (word), groups (0x8080018080800080, 0x8080038080800280));

  return (Vec) ((VecS16) ((bytes | bytes << 20) & 0xf000f000) >> shift);
}

QOK_INLINE VecS16
pair_of (Vec terms, int pair)
{
#define PAIR(i) ((VecS32) terms)[(i) / 4 * 4 + pair]
  return (VecS16) EACH_WORD (PAIR);
}

/* The products of @columns and the terms, from pair @first on. The sum may wrap around. */
QOK_INLINE Vec32
multiply (const VecS16 columns[4], Vec terms, int first)
{
  Vec32 sums = { 0 };

  UNROLLED
  for (int i = first; i < 4; i++)
    sums += (Vec32) multiply_pairs (columns[i], pair_of (terms, i));
  return sums;
}

QOK_INLINE void
decode_frames (const Matrix *matrices, int first_pair, QokVadpcmState *state, const uint8_t *data,
    size_t count, int16_t *samples)
{
  Vec past = load_groups (state->history, 0);

  for (; count > 0; count--, data += QOK_VADPCM_FRAME_SIZE) {
    const Matrix *matrix = &matrices[data[0] & 15];

    UNROLLED
    for (int half = 0; half < 2; half++, samples += 8) {
      const Vec residuals = load_residuals (data + 1 + 4 * half, VADPCM_MAX_SCALE - (data[0] >> 4));
      VecS32 wide[PARTS];

      UNROLLED
      for (int part = 0; part < PARTS; part++) {
        const Vec32 sums = multiply (matrix->residuals[part], residuals, 0) +
            multiply (matrix->past[part], past, first_pair);

        wide[part] = ((VecS32) sums >> VADPCM_FRACTION_BITS) + (widen (residuals, part) >> 16);
      }
      past = deal ((Vec) pack_s16 (wide[0], wide[PARTS - 1]));
      store_groups (samples, 0, past);
    }
  }
  store_groups (state->history, 0, past);
}

void
TIERED (qok_vadpcm_decode_frames) (const QokVadpcmCodebook *codebook, QokVadpcmState *state,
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
