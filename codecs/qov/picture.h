/* Whole-picture helpers that the encoder and the decoder share. */
#pragma once

#include "qov/format.h"

#include <quiteok/qov_codec.h>

/* Bytes that may be written in front of the first row of a picture from qov_picture_alloc(). */
#define QOV_HEADROOM 64

static inline uint8_t *
qov_row (const QokQovPicture *picture, int plane, size_t y)
{
  return picture->data[plane] + (ptrdiff_t) y * picture->stride[plane];
}

/* Where the samples of one plane lie in a layout: in which rows, and at which bytes of them. */
typedef struct {
  int plane;
  size_t offset, step;
} QovComponent;

static inline QovComponent
qov_component (QokQovLayout layout, int plane)
{
  const size_t uyvy = layout == QOK_QOV_LAYOUT_UYVY;

  if (uyvy || layout == QOK_QOV_LAYOUT_YUY2)
    return plane ? (QovComponent) { 0, 2 * plane - 1 - uyvy, 4 } : (QovComponent) { 0, uyvy, 2 };
  if (layout == QOK_QOV_LAYOUT_NV12 && plane > 0)
    return (QovComponent) { 1, plane - 1, 2 };
  return (QovComponent) { plane, 0, 1 };
}

/* Whether pictures of @shape can lie in memory as @layout. */
bool qov_layout_fits (QokQovLayout layout, const QovShape *shape);

/* Gives @picture memory as for qok_qov_picture_wrap(), unless it has some. */
QokStatus qov_picture_alloc (const QokQovFormat *format, QokQovPicture *picture, QokError *error);
void qov_picture_free (QokQovPicture *picture);

void qov_plane_copy (
    const QovShape *shape, int plane, const QokQovPicture *out, const QokQovPicture *in);
