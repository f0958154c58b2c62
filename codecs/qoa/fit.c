/* A state for a frame to start from, fitted to its samples by least squares. */
#include <math.h>

#include "common/numbers.h"
#include "qoa/qoa.h"

#define ORDER 4
#define ONE 8192

/* How much of the residual's energy comes back as noise in the history. */
#define NOISE_SHARE 0.04

/* The samples that the history is inferred from. */
#define HISTORY_SPAN 160

/* Sums of the products of each two among ORDER past samples and the one to predict. */
typedef struct {
  double sums[ORDER + 1][ORDER + 1];
} Products;

static Products
correlate (const int16_t *samples, ptrdiff_t stride, ptrdiff_t count)
{
  Products products;

  for (int i = 0; i <= ORDER; i++) {
    for (int j = 0; j <= i; j++) {
      int64_t sum = 0;

      for (ptrdiff_t at = 0; at + ORDER < count; at++)
        sum += samples[(at + i) * stride] * samples[(at + j) * stride];
      products.sums[i][j] = products.sums[j][i] = (double) sum;
    }
  }
  return products;
}

/* Gauss-Jordan elimination, with @noise added to each past sample. Returns the energy left. */
static double
solve (Products products, double noise, double weights[ORDER])
{
  double (*m)[ORDER + 1] = products.sums;

  for (int i = 0; i < ORDER; i++)
    m[i][i] += noise;
  for (int pivot = 0; pivot < ORDER; pivot++) {
    for (int row = 0; row <= ORDER; row++) {
      const double factor = row == pivot ? 0 : m[row][pivot] / m[pivot][pivot];

      for (int column = 0; column <= ORDER; column++)
        m[row][column] -= factor * m[pivot][column];
    }
  }
  for (int i = 0; i < ORDER; i++)
    weights[i] = m[i][ORDER] / m[i][i];
  return QOK_MAX (m[ORDER][ORDER], 0);
}

static void
fit (const int16_t *samples, ptrdiff_t stride, size_t count, double weights[ORDER])
{
  const Products products = correlate (samples, stride, (ptrdiff_t) count);
  const double rounding = (double) count / 4;

  solve (products, rounding + NOISE_SHARE * solve (products, rounding, weights), weights);
}

void
qok_qoa_fit_weights (const int16_t *samples, size_t stride, size_t count, QokVoice *voice)
{
  double weights[ORDER];

  fit (samples, (ptrdiff_t) stride, count, weights);
  for (int i = 0; i < ORDER; i++)
    voice->narrow[QOA_WEIGHTS + i] = (int16_t) lround (fmax (-2.9, fmin (weights[i], 2.9)) * ONE);
}

/* Runs a predictor backwards in time, from the first samples to those that would precede them. */
void
qok_qoa_fit_history (const int16_t *samples, size_t stride, size_t count, QokVoice *voice)
{
  const size_t span = QOK_MIN (count, HISTORY_SPAN);
  double weights[ORDER] = { [ORDER - 1] = 1 }, line[2 * ORDER];

  if (span > 2 * ORDER)
    fit (samples + (span - 1) * stride, -(ptrdiff_t) stride, span, weights);
  for (size_t i = 0; i < ORDER; i++)
    line[ORDER + i] = samples[QOK_MIN (i, span - 1) * stride];
  for (int i = ORDER - 1; i >= 0; i--) {
    line[i] = 0;
    for (int j = 0; j < ORDER; j++)
      line[i] += weights[j] * line[i + ORDER - j];
    voice->narrow[i] = (int16_t) lround (fmax (INT16_MIN, fmin (line[i], INT16_MAX)));
  }
}
