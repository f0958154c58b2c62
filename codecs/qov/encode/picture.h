/* One pass over a picture: from the caller's layout, through the tolerance, to opcodes. */
#pragma once

#include "qov/bands.h"
#include "qov/encode/tolerance.h"
#include "qov/kernels.h"

typedef struct {
  QovShape shape;
  QovKernels kernels;
  QovEncodeFunc *encode; /* the kernel for this format and effort, unless a pass is indexed */
  QovTolerance tolerance;
  uint32_t forced_alpha; /* QOV_ALPHA where the format has none */
} QovCoder;

typedef struct {
  bool temporal;
  bool long_skips;
  bool indexed; /* RGB with INDEX: for text and other flat content */
  /* The prediction. Unless @trial, it holds the decoded picture afterwards, also for a keyframe. */
  const QokQovPicture *reference;
  bool trial;
  /* More than 1 picks a sample of the rows: a trial codes only those, and a keyframe leaves only
   * those in @reference. */
  size_t row_step;
} QovPass;

void qov_coder_init (
    QovCoder *coder, const QokQovFormat *format, const QokQovEncoderSettings *settings);

/* Scratch rows for one thread, to be freed with free(). NULL if there is no memory. */
uint8_t *qov_coder_new_rows (const QovCoder *coder);

/* Whether @picture is laid out as the references are. */
bool qov_coder_reads_directly (const QovCoder *coder, const QokQovPicture *picture);

/* Copies @in to the layout of the references. */
void qov_coder_import (const QovCoder *coder, const QokQovPicture *out, const QokQovPicture *in);

/* Writes the opcodes of one band of @picture at @p, and returns their end. A sample takes a whole
 * plane. Bands can run at once, each with its own @rows. */
uint8_t *qov_coder_run (const QovCoder *coder, const QovPass *pass, const QokQovPicture *picture,
    QovBand band, uint8_t *rows, uint8_t *p);
