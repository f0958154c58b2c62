#include "qov/bands.h"

#include "common/numbers.h"

static size_t
band_rows (const QovPlaneShape *plane)
{
  return QOV_BAND_SAMPLES / plane->width;
}

static size_t
plane_bands (const QovPlaneShape *plane)
{
  return QOK_DIV_UP (plane->height, band_rows (plane));
}

size_t
qov_band_count (const QovShape *shape)
{
  size_t count = 0;

  for (int i = 0; i < shape->count; i++)
    count += plane_bands (&shape->plane[i]);
  return count;
}

QovBand
qov_band (const QovShape *shape, size_t index)
{
  int plane = 0;

  for (; index >= plane_bands (&shape->plane[plane]); plane++)
    index -= plane_bands (&shape->plane[plane]);

  const size_t rows = band_rows (&shape->plane[plane]);
  const size_t end = QOK_MIN ((index + 1) * rows, shape->plane[plane].height);

  return (QovBand) { plane, index * rows, end };
}

unsigned
qov_band_jobs (const QovShape *shape, const QokJobRunner *runner, size_t size)
{
  const size_t worthwhile = QOK_MIN (2 * (size / QOV_MIN_PARALLEL_SIZE), qov_band_count (shape));

  return (unsigned) QOK_MAX (QOK_MIN (worthwhile, QOK_MIN (runner->threads, QOV_MAX_JOBS)), 1);
}
