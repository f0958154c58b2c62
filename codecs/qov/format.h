/* How a format divides into planes. RGB is one plane of 4-byte samples. */
#pragma once

#include <quiteok/qov_frame.h>

#define QOV_MAX_PLANES 4
#define QOV_END_MARKER "\0\0\0\0\0\0\0\1"
#define QOV_END_MARKER_SIZE 8
#define QOV_MAX_VECTORS 65535
#define QOV_VECTORS_HEADER_SIZE 3

typedef struct {
  size_t width, height; /* in samples */
  size_t row_size;      /* in bytes */
  int sample_size;
  int shift_x, shift_y;
} QovPlaneShape;

typedef struct {
  int count;
  bool yuv;
  QovPlaneShape plane[QOV_MAX_PLANES];
} QovShape;

QovShape qov_shape (const QokQovFormat *format);
