/* The lossy frames of version 3: blocks of DCT coefficients in place of opcodes, and motion in half
 * samples. This header is their interface to the rest of the decoder. */
#pragma once

#include "qov/changes.h"
#include "qov/dct/waves.h"

/* For a @frame with any of QOV_DCT_FLAGS: checks them, and moves *@p from the start of its payload
 * to its vectors. */
QokStatus qov_dct_read_header (
    const uint8_t *frame, const uint8_t **p, const uint8_t *end, QokError *error);

/* Decodes the planes, which lie from @p up to @end, into a @picture that holds their prediction. */
QokStatus qov_dct_decode (QovAddWavesFunc *add_waves, const uint8_t *frame, const uint8_t *p,
    const uint8_t *end, const QovChanges *changes, QokQovPicture *picture, QokError *error);

typedef struct {
  size_t left, top, right, bottom;
} QovArea;

/* Fills @area of a plane of @out from that of @in, @dx and @dy half samples away. */
void qov_move_half_samples (const QovShape *shape, int plane, QovArea area, int dx, int dy,
    const QokQovPicture *out, const QokQovPicture *in);
