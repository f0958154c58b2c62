/* Near-lossless coding: a row is replaced by one that is close to it and cheap to code, and that
 * one is coded exactly. Since the encoder predicts from what it coded, errors never add up. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
  int limit;
  int16_t steps[2 * 255 + 1]; /* for each difference from the prediction, the one to code */
} QovTolerance;

void qov_tolerance_init (QovTolerance *tolerance, int limit);

/* Fills @out with samples within the limit of @row. In a keyframe @prediction is the sample in
 * front of @out. */
void qov_relax_plane (const QovTolerance *tolerance, uint8_t *out, const uint8_t *row,
    const uint8_t *prediction, size_t count);
void qov_relax_rgb (const QovTolerance *tolerance, uint8_t *out, const uint8_t *row,
    const uint8_t *prediction, size_t count);
