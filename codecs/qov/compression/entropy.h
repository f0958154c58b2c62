/* What bytes would take in a code that goes by their frequencies alone, as Huffman's does. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* Start from all zero. */
typedef struct {
  uint32_t counts[2][256]; /* by turns, so that equal neighbors do not wait for each other */
} QovHistogram;

void qov_histogram_add (QovHistogram *histogram, const uint8_t *bytes, size_t size);

/* In bytes. The arithmetic is in integers, so that choices made by it are the same on all CPUs. */
size_t qov_histogram_coded_size (const QovHistogram *histogram);
