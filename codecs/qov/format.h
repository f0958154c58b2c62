/* How a format divides into planes. RGB is one plane of 4-byte samples. */
#pragma once

#include <quiteok/qov_frame.h>

#define QOV_MAX_PLANES 4
#define QOV_ALPHA_PLANE 3
#define QOV_END_MARKER ((const uint8_t[]) { 0, 0, 0, 0, 0, 0, 0, 1 })
#define QOV_END_MARKER_SIZE 8
/* The most pixels for which any frame fits the 32-bit size of a chunk, and a 32-bit size_t. */
#define QOV_MAX_PIXELS (16384 * 16384)
#define QOV_MAX_VECTORS 65535
#define QOV_VECTORS_HEADER_SIZE 3
/* The flags that only a lossy frame of version 3 has. */
#define QOV_DCT_FLAGS \
  (QOK_QOV_FRAME_DCT | QOK_QOV_FRAME_STRUCTURED | QOK_QOV_FRAME_GOLOMB | QOK_QOV_FRAME_REFRESH)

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
