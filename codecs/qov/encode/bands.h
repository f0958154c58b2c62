/* Encodes a picture band by band, on as many threads as it is worth. */
#pragma once

#include "qov/encode/picture.h"

typedef struct QovBandEncoder QovBandEncoder;

/* Keeps @coder. NULL if there is no memory. */
QovBandEncoder *qov_band_encoder_new (const QovCoder *coder);
void qov_band_encoder_free (QovBandEncoder *encoder);

/* Writes the opcodes of @picture at @p, and returns their end. @estimate is a guess at their size,
 * and has no effect on them. */
uint8_t *qov_encode_bands (QovBandEncoder *encoder, const QokJobRunner *runner, const QovPass *pass,
    const QokQovPicture *picture, size_t estimate, uint8_t *p);
