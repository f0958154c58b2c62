/* The kernel of the inverse transform. */
#pragma once

#include "common/cpu.h"

#define QOV_DCT_SIDE 8

/* One coefficient's share of a block: peak * across[x] * down[y], multiplied in that order. */
typedef struct {
  double peak;
  const double *across, *down;
} QovWave;

/* Adds a quarter of the waves' sum, rounded to float, to a block; then truncates and clamps. With
 * levels of 16 bits, a sum fits an int. */
typedef void QovAddWavesFunc (
    uint8_t *samples, ptrdiff_t stride, const QovWave *waves, size_t count);

QovAddWavesFunc QOK_KERNELS (qov_add_waves);
