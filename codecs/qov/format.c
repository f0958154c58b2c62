#include "qov/format.h"

#include "common/status.h"

#include <inttypes.h>

QokStatus
qok_qov_format_check (const QokQovFormat *format, uint64_t max_pixels, QokError *error)
{
  const uint32_t width = format->width, height = format->height;
  const uint64_t pixels = (uint64_t) width * height;

  if (pixels == 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "the picture size is %" PRIu32 "x%" PRIu32 ": width and height must not be zero", width,
        height);
  if (width > QOK_QOV_MAX_SIDE || height > QOK_QOV_MAX_SIDE)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "the picture size is %" PRIu32 "x%" PRIu32 ", and QOV holds at most %d a side", width,
        height, QOK_QOV_MAX_SIDE);
  if (pixels > max_pixels)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "a %" PRIu32 "x%" PRIu32 " picture has %" PRIu64 " pixels, and max-pixels is %" PRIu64,
        width, height, pixels, max_pixels);
  if ((format->colorspace & ~0x13u) != 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "colorspace 0x%02x is unknown", format->colorspace);
  return QOK_OK;
}

bool
qok_qov_format_is_yuv (const QokQovFormat *format)
{
  return format->colorspace >= QOK_QOV_YUV420;
}

bool
qok_qov_format_has_alpha (const QokQovFormat *format)
{
  return format->alpha || format->colorspace == QOK_QOV_SRGBA ||
      format->colorspace == QOK_QOV_LINEAR_ALPHA || format->colorspace == QOK_QOV_YUVA420;
}

static QovPlaneShape
plane_shape (const QokQovFormat *format, int sample_size, int shift_x, int shift_y)
{
  const size_t width = (format->width + shift_x) >> shift_x;
  const size_t height = (format->height + shift_y) >> shift_y;

  return (QovPlaneShape) { width, height, width * sample_size, sample_size, shift_x, shift_y };
}

QovShape
qov_shape (const QokQovFormat *format)
{
  if (!qok_qov_format_is_yuv (format))
    return (QovShape) { 1, false, { plane_shape (format, 4, 0, 0) } };

  const int shift_x = format->colorspace != QOK_QOV_YUV444;
  const int shift_y = shift_x && format->colorspace != QOK_QOV_YUV422;
  const QovPlaneShape full = plane_shape (format, 1, 0, 0);
  const QovPlaneShape chroma = plane_shape (format, 1, shift_x, shift_y);

  return (QovShape) { 3 + qok_qov_format_has_alpha (format), true, { full, chroma, chroma, full } };
}

uint64_t
qok_qov_frame_bound (const QokQovFormat *format)
{
  const QovShape shape = qov_shape (format);
  /* The longest opcode for one sample: RGBA, or in a plane a SKIP_LONG of one. */
  const uint64_t opcode_size = shape.yuv ? 3 : 5;
  uint64_t size = QOK_QOV_FRAME_HEADER_SIZE + QOV_END_MARKER_SIZE +
      2 * (QOV_VECTORS_HEADER_SIZE + 2 * QOV_MAX_VECTORS);

  for (int i = 0; i < shape.count; i++)
    size += opcode_size * shape.plane[i].width * shape.plane[i].height;
  return size;
}
