#include "qov/bands.h"

#include "common/numbers.h"

#define MIN_SAMPLES 16384
#define MAX_SAMPLES 65535 /* so that one SKIP_LONG still covers a band that has not changed */
#define WANTED_BANDS 24   /* in the first plane, so that threads finish at about the same time */

size_t
qov_band_limit (const QovShape *shape)
{
  const QovPlaneShape *first = &shape->plane[0];
  const size_t wanted = QOK_DIV_UP (first->height, WANTED_BANDS) * first->width;

  return QOK_MIN (QOK_MAX (wanted, MIN_SAMPLES), MAX_SAMPLES);
}

static size_t
band_rows (const QovShape *shape, int plane)
{
  return qov_band_limit (shape) / shape->plane[plane].width;
}

static size_t
plane_bands (const QovShape *shape, int plane)
{
  return QOK_DIV_UP (shape->plane[plane].height, band_rows (shape, plane));
}

size_t
qov_band_count (const QovShape *shape)
{
  size_t count = 0;

  for (int i = 0; i < shape->count; i++)
    count += plane_bands (shape, i);
  return count;
}

QovBand
qov_band (const QovShape *shape, size_t index)
{
  int plane = 0;

  for (; index >= plane_bands (shape, plane); plane++)
    index -= plane_bands (shape, plane);

  const size_t rows = band_rows (shape, plane);
  const size_t end = QOK_MIN ((index + 1) * rows, shape->plane[plane].height);

  return (QovBand) { plane, index * rows, end };
}

unsigned
qov_band_jobs (const QovShape *shape, const QokJobRunner *runner, size_t size)
{
  const size_t worthwhile = QOK_MIN (2 * (size / QOV_MIN_PARALLEL_SIZE), qov_band_count (shape));

  return (unsigned) QOK_MAX (QOK_MIN (worthwhile, QOK_MIN (runner->threads, QOV_MAX_JOBS)), 1);
}
