/* Scaling and the inverse transform.
 *
 * The format defines its samples by floating-point arithmetic, and truncates them, so a last bit
 * can change a sample. Keep every type, and the order of every operation. */
#include "common/numbers.h"
#include "qov/dct/block.h"

#include <math.h>

/* JPEG's tables K.1 and K.2. */
static const uint8_t luma_steps[QOV_DCT_SIDE][QOV_DCT_SIDE] = {
  { 16, 11, 10, 16, 24, 40, 51, 61 },
  { 12, 12, 14, 19, 26, 58, 60, 55 },
  { 14, 13, 16, 24, 40, 57, 69, 56 },
  { 14, 17, 22, 29, 51, 87, 80, 62 },
  { 18, 22, 37, 56, 68, 109, 103, 77 },
  { 24, 35, 55, 64, 81, 104, 113, 92 },
  { 49, 64, 78, 87, 103, 121, 120, 101 },
  { 72, 92, 95, 98, 112, 100, 103, 99 },
};

static const uint8_t chroma_steps[QOV_DCT_SIDE][QOV_DCT_SIDE] = {
  { 17, 18, 24, 47, 99, 99, 99, 99 },
  { 18, 21, 26, 66, 99, 99, 99, 99 },
  { 24, 26, 56, 99, 99, 99, 99, 99 },
  { 47, 66, 99, 99, 99, 99, 99, 99 },
  { 99, 99, 99, 99, 99, 99, 99, 99 },
  { 99, 99, 99, 99, 99, 99, 99, 99 },
  { 99, 99, 99, 99, 99, 99, 99, 99 },
  { 99, 99, 99, 99, 99, 99, 99, 99 },
};

/* cos ((2x + 1) u pi / 16) for each u and x, with the rounding errors of the format's encoder. */
static const double cosines[QOV_DCT_SIDE][QOV_DCT_SIDE] = {
  { 1, 1, 1, 1, 1, 1, 1, 1 },
  { 0.9807852804032304, 0.8314696123025452, 0.5555702330196023, 0.19509032201612833,
      -0.1950903220161282, -0.555570233019602, -0.8314696123025453, -0.9807852804032304 },
  { 0.9238795325112867, 0.38268343236508984, -0.3826834323650897, -0.9238795325112867,
      -0.9238795325112868, -0.38268343236509034, 0.38268343236509, 0.9238795325112865 },
  { 0.8314696123025452, -0.1950903220161282, -0.9807852804032304, -0.5555702330196022,
      0.5555702330196018, 0.9807852804032304, 0.19509032201612878, -0.8314696123025451 },
  { 0.7071067811865476, -0.7071067811865475, -0.7071067811865477, 0.7071067811865474,
      0.7071067811865477, -0.7071067811865467, -0.7071067811865471, 0.7071067811865466 },
  { 0.5555702330196023, -0.9807852804032304, 0.1950903220161283, 0.8314696123025456,
      -0.8314696123025451, -0.19509032201612803, 0.9807852804032307, -0.5555702330196015 },
  { 0.38268343236508984, -0.9238795325112868, 0.9238795325112865, -0.3826834323650899,
      -0.38268343236509056, 0.9238795325112867, -0.9238795325112864, 0.38268343236508956 },
  { 0.19509032201612833, -0.5555702330196022, 0.8314696123025456, -0.9807852804032307,
      0.9807852804032304, -0.831469612302545, 0.5555702330196015, -0.19509032201612858 },
};

static const double weights[QOV_DCT_SIDE] = { 0.7071067811865475, 1, 1, 1, 1, 1, 1, 1 };

void
qov_add_waves_c (uint8_t *samples, ptrdiff_t stride, const QovWave *waves, size_t count)
{
  double sums[QOV_DCT_SIDE][QOV_DCT_SIDE] = { { 0 } };

  for (const QovWave *wave = waves; wave < waves + count; wave++)
    for (int y = 0; y < QOV_DCT_SIDE; y++)
      for (int x = 0; x < QOV_DCT_SIDE; x++)
        sums[y][x] += wave->peak * wave->across[x] * wave->down[y];
  for (int y = 0; y < QOV_DCT_SIDE; y++, samples += stride)
    for (int x = 0; x < QOV_DCT_SIDE; x++)
      samples[x] =
          (uint8_t) qok_clamp ((int) (samples[x] + (double) (float) (0.25 * sums[y][x])), 0, 255);
}

/* A lone DC is never so small that its sum with a sample is rounded. */
static void
add_constant (uint8_t *samples, ptrdiff_t stride, float residual)
{
  const int whole = qok_clamp ((int) floorf (residual), -255, 255);
  const uint8_t up = (uint8_t) QOK_MAX (whole, 0), down = (uint8_t) QOK_MAX (-whole, 0);
  const uint8_t highest = 255 - up;

  for (int y = 0; y < QOV_DCT_SIDE; y++, samples += stride) {
#pragma GCC unroll 1 /* or the loop is unrolled before it can be vectorized */
    for (int x = 0; x < QOV_DCT_SIDE; x++) {
      const uint8_t raised = QOK_MAX (samples[x], down);

      samples[x] = (uint8_t) (QOK_MIN (raised, highest) + whole);
    }
  }
}

/* Blocks have few coefficients, so adding up their waves is as quick as a separable transform. */
void
qov_add_residual (
    uint8_t *samples, ptrdiff_t stride, const QovLevels *levels, const QovTransform *transform)
{
  const double scale = 0.1 + transform->qp * 0.1;
  QovWave waves[QOV_DCT_AREA];
  size_t count = 0;

  for (uint64_t coded = levels->coded; coded; coded &= coded - 1) {
    const int index = __builtin_ctzll (coded), u = index % QOV_DCT_SIDE, v = index / QOV_DCT_SIDE;
    const int step = transform->chroma ? chroma_steps[v][u] : luma_steps[v][u];
    const float coefficient = (float) (levels->level[index] * step * scale);

    waves[count++] = (QovWave) { weights[u] * weights[v] * coefficient, cosines[u], cosines[v] };
  }
  if (levels->coded == 1)
    add_constant (samples, stride, (float) (0.25 * waves[0].peak));
  else if (count > 0)
    transform->add_waves (samples, stride, waves, count);
}
