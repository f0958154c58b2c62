#include "qov/dct/waves.h"

#include "common/simd/simd.h"

#define DOUBLES (LANES / 8)
#define PARTS (QOV_DCT_SIDE / DOUBLES) /* vectors in a row */
#define ROWS (8 / PARTS)               /* whose sums stay in registers */

typedef double Doubles __attribute__ ((vector_size (LANES)));
typedef float Floats __attribute__ ((vector_size (LANES / 2)));
typedef int32_t Ints __attribute__ ((vector_size (LANES / 2)));

/* Two vectors of sums, for the WORDS samples at @samples. */
QOK_INLINE VecS32
add_to_samples (const uint8_t *samples, const Doubles sums[2])
{
  union {
    VecS32 whole;
    Ints half[2];
  } words = { (VecS32) load_8_as_32 (samples) };

  UNROLLED
  for (int i = 0; i < 2; i++) {
    const Floats residual = __builtin_convertvector (sums[i] * 0.25, Floats);

    words.half[i] = __builtin_convertvector (__builtin_convertvector (words.half[i], Doubles) +
            __builtin_convertvector (residual, Doubles),
        Ints);
  }
  return words.whole;
}

void
TIERED (qov_add_waves) (uint8_t *samples, ptrdiff_t stride, const QovWave *waves, size_t count)
{
  for (int top = 0; top < QOV_DCT_SIDE; top += ROWS, samples += ROWS * stride) {
    Doubles sums[ROWS * PARTS] = { 0 };
    VecS32 results[4];
    uint8_t bytes[LANES];

    for (const QovWave *wave = waves; wave < waves + count; wave++) {
      UNROLLED
      for (int i = 0; i < ROWS * PARTS; i++)
        sums[i] += wave->peak * (Doubles) load (wave->across + i % PARTS * DOUBLES) *
            wave->down[top + i / PARTS];
    }
    UNROLLED
    for (int i = 0; i < 4; i++)
      results[i] = add_to_samples (
          samples + i * WORDS / QOV_DCT_SIDE * stride + i * WORDS % QOV_DCT_SIDE, sums + 2 * i);
    store (bytes,
        deal (pack_u8 ((VecS16) deal ((Vec) pack_s16 (results[0], results[1])),
            (VecS16) deal ((Vec) pack_s16 (results[2], results[3])))));
    UNROLLED
    for (int y = 0; y < ROWS; y++)
      memcpy (samples + y * stride, bytes + y * QOV_DCT_SIDE, QOV_DCT_SIDE);
  }
}
