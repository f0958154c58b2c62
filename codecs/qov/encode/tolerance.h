/* Near-lossless coding: a row is replaced by one that is close to it and cheap to code, and that
 * one is coded exactly. Since the encoder predicts from what it coded, errors never add up. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
  int limit;
  size_t sample_size;         /* 1, or 4 for RGBA */
  int16_t steps[2 * 255 + 1]; /* for each difference from the prediction, the one to code */
} QovTolerance;

void qov_tolerance_init (QovTolerance *tolerance, int limit, size_t sample_size);

/* Fills @out with @count samples that are within the limit of @row. */
void qov_relax_row (const QovTolerance *tolerance, uint8_t *out, const uint8_t *row,
    const uint8_t *prediction, size_t count);

/* The same where each is predicted by the one before, and the first by the one in front of @out. */
void qov_relax_key_row (
    const QovTolerance *tolerance, uint8_t *out, const uint8_t *row, size_t count);
