/* Least-squares weights, for a frame to start from. */
#include <math.h>

#include "common/numbers.h"
#include "qoa/qoa.h"

#define ORDER 4
#define ONE 8192

/* How much of the residual's energy comes back as noise in the history. */
#define NOISE_SHARE 0.04

/* Sums of the products of each two among ORDER past samples and the one to predict. */
typedef struct {
  double sums[ORDER + 1][ORDER + 1];
} Products;

static Products
correlate (const int16_t *samples, size_t stride, size_t count)
{
  Products products;

  for (size_t i = 0; i <= ORDER; i++) {
    for (size_t j = 0; j <= i; j++) {
      int64_t sum = 0;

      for (size_t at = 0; at + ORDER < count; at++)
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

void
qok_qoa_fit_weights (const int16_t *samples, size_t stride, size_t count, QokVoice *voice)
{
  const Products products = correlate (samples, stride, count);
  const double rounding = (double) count / 4;
  double weights[ORDER];

  solve (products, rounding + NOISE_SHARE * solve (products, rounding, weights), weights);
  for (int i = 0; i < ORDER; i++)
    voice->narrow[QOA_WEIGHTS + i] = (int16_t) lround (fmax (-2.9, fmin (weights[i], 2.9)) * ONE);
}
