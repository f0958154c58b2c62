/* One block of 8 x 8 samples: from its bytes to levels, and from those to samples. */
#pragma once

#include "qov/dct/waves.h"

#define QOV_DCT_AREA (QOV_DCT_SIDE * QOV_DCT_SIDE)

/* The quantized coefficients, in raster order. Only those with a bit in @coded are set. */
typedef struct {
  uint64_t coded;
  int16_t level[QOV_DCT_AREA];
} QovLevels;

/* Reads the block at @p and returns its end, or NULL if it is malformed, goes past @end, or has a
 * level beyond 16 bits, which no picture needs. The frame's end marker lies at @end, so 8 more
 * bytes can be read. */
typedef const uint8_t *QovReadLevelsFunc (const uint8_t *p, const uint8_t *end, QovLevels *levels);

QovReadLevelsFunc qov_read_byte_levels, qov_read_golomb_levels;

typedef struct {
  QovAddWavesFunc *add_waves;
  bool chroma;
  int qp;
} QovTransform;

/* Scales and transforms @levels, and adds the result to the whole block at @samples. */
void qov_add_residual (
    uint8_t *samples, ptrdiff_t stride, const QovLevels *levels, const QovTransform *transform);
