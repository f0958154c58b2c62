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

/* Gives @picture memory as for qok_qov_picture_wrap(), unless it has some. */
QokStatus qov_picture_alloc (const QokQovFormat *format, QokQovPicture *picture, QokError *error);
void qov_picture_free (QokQovPicture *picture);

void qov_plane_copy (
    const QovShape *shape, int plane, const QokQovPicture *out, const QokQovPicture *in);
