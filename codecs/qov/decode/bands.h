/* Finds the bands in a frame's opcodes, and has them decoded on several threads. */
#pragma once

#include "qov/bands.h"
#include "qov/decode/decode.h"

/* How to walk over opcodes without decoding them. */
typedef struct {
  /* The first byte from @p on that surely starts an opcode, or @end. The 8 bytes before @p can be
   * read. */
  const uint8_t *(*resync) (const uint8_t *p, const uint8_t *end);
  /* The samples from the opcode at @p to the one at @end; SIZE_MAX if one among them may be INDEX.
   */
  QovCountFunc *count;
  QovMeasureFunc *measure;
  uint8_t opener; /* the opcode that needs no prediction */
} QovSyntax;

/* Decodes @band, which has the number @index, from in->p. It is called on any thread. */
typedef bool QovBandFunc (void *user, QovOpsIn *in, QovBand band, size_t index);

typedef struct QovBandDecoder QovBandDecoder;

/* Keeps @shape. NULL if there is no memory. */
QovBandDecoder *qov_band_decoder_new (
    const QovShape *shape, const QovSyntax *syntax, QovBandFunc *decode, void *user);
void qov_band_decoder_free (QovBandDecoder *decoder);

/* Returns false, with nothing written, for a frame that is not worth threads, that needs its
 * cache, or whose opcodes do not add up. Otherwise @in is at its end, or has the first fault.
 *
 * Where a band does not start as our encoder starts it, the band before takes its rows too. */
bool qov_decode_bands (QovBandDecoder *decoder, const QokJobRunner *runner, QovOpsIn *in);
