#include "qov/picture.h"

#include "common/status.h"

#include <stdlib.h>
#include <string.h>

#ifdef _WIN32 /* whose C library lacks aligned_alloc() */
#include <malloc.h>
#define ALIGNED_ALLOC(alignment, size) _aligned_malloc (size, alignment)
#define ALIGNED_FREE _aligned_free
#else
#define ALIGNED_ALLOC aligned_alloc
#define ALIGNED_FREE free
#endif

size_t
qok_qov_picture_size (const QokQovFormat *format)
{
  const QovShape shape = qov_shape (format);
  size_t size = 0;

  for (int i = 0; i < shape.count; i++)
    size += shape.plane[i].row_size * shape.plane[i].height;
  return size;
}

QokQovPicture
qok_qov_picture_wrap (const QokQovFormat *format, uint8_t *memory)
{
  const QovShape shape = qov_shape (format);
  QokQovPicture picture = { .layout = shape.yuv ? QOK_QOV_LAYOUT_PLANES : QOK_QOV_LAYOUT_RGBA };

  for (int i = 0; i < shape.count; i++) {
    picture.data[i] = memory;
    picture.stride[i] = (ptrdiff_t) shape.plane[i].row_size;
    memory += shape.plane[i].row_size * shape.plane[i].height;
  }
  return picture;
}

bool
qov_layout_fits (QokQovLayout layout, const QovShape *shape)
{
  switch (layout) {
    case QOK_QOV_LAYOUT_PLANES:
      return shape->yuv;
    case QOK_QOV_LAYOUT_NV12:
      return shape->count == 3;
    case QOK_QOV_LAYOUT_YUY2:
    case QOK_QOV_LAYOUT_UYVY:
      return shape->count == 3 && shape->plane[1].shift_x && !shape->plane[1].shift_y;
    case QOK_QOV_LAYOUT_RGBA:
    case QOK_QOV_LAYOUT_BGRA:
    case QOK_QOV_LAYOUT_RGB:
    case QOK_QOV_LAYOUT_BGR:
      return !shape->yuv;
  }
  return false;
}

QokStatus
qov_picture_alloc (const QokQovFormat *format, QokQovPicture *picture, QokError *error)
{
  if (picture->data[0])
    return QOK_OK;

  const size_t size = qok_qov_picture_size (format);
  uint8_t *memory = ALIGNED_ALLOC (QOV_HEADROOM, (size / QOV_HEADROOM + 2) * QOV_HEADROOM);

  if (!memory)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a picture of %zu bytes", size);
  *picture = qok_qov_picture_wrap (format, memory + QOV_HEADROOM);
  return QOK_OK;
}

void
qov_picture_free (QokQovPicture *picture)
{
  if (picture->data[0])
    ALIGNED_FREE (picture->data[0] - QOV_HEADROOM);
}

void
qov_plane_copy (const QovShape *shape, int plane, const QokQovPicture *out, const QokQovPicture *in)
{
  for (size_t y = 0; y < shape->plane[plane].height; y++)
    memcpy (qov_row (out, plane, y), qov_row (in, plane, y), shape->plane[plane].row_size);
}
