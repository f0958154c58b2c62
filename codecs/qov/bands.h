/* Bands: the ranges of rows that threads work on.
 *
 * They depend on the picture's size alone. Our encoder ends its run at the end of each, and opens
 * each with a whole value in a keyframe, so that a band needs nothing from the one before. Nothing
 * else in a frame shows them. */
#pragma once

#include "qov/format.h"
#include "qov/jobs.h"

/* A frame with fewer bytes of opcodes takes about as long as it takes to wake a thread. */
#define QOV_MIN_PARALLEL_SIZE (256 * 1024)

typedef struct {
  int plane;
  size_t top, bottom; /* the first row, and the one after the last */
} QovBand;

/* No band has more samples than this. */
size_t qov_band_limit (const QovShape *shape);

size_t qov_band_count (const QovShape *shape);

/* In the order of their opcodes. */
QovBand qov_band (const QovShape *shape, size_t index);

/* How many jobs to give @runner for a frame of about @size bytes. With 1, it is not worth calling.
 */
unsigned qov_band_jobs (const QovShape *shape, const QokJobRunner *runner, size_t size);
