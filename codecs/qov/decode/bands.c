/* Nothing in a frame tells where a band's opcodes start, so there are two rounds of jobs. The first
 * counts the samples in each piece of the opcodes, which is far quicker than decoding them. In the
 * second, a job finds its band within one piece. */
#include "qov/decode/bands.h"

#include <stdlib.h>
#include <string.h>

#define PIECE_SIZE 4096
#define BUSY_FRAMES 4
#define SHORT_WALK 32 /* bytes, for which measuring beats halving */

typedef struct {
  const uint8_t *p;
  size_t samples; /* in it; and after the first round, before it */
} Piece;

struct QovBandDecoder {
  const QovShape *shape;
  QovSyntax syntax;
  QovBandFunc *decode;
  void *user;
  Piece *pieces; /* and one for the end */
  size_t piece_room, band_count;
  unsigned busy; /* a bit for each of the last frames, if it was large enough for threads */

  /* The frame in hand */
  const QovOpsIn *in;
  size_t piece_count;
  const char *faults[];
};

QovBandDecoder *
qov_band_decoder_new (
    const QovShape *shape, const QovSyntax *syntax, QovBandFunc *decode, void *user)
{
  const size_t count = qov_band_count (shape);
  QovBandDecoder *self = calloc (1, sizeof *self + count * sizeof *self->faults);

  if (!self)
    return NULL;
  self->shape = shape;
  self->syntax = *syntax;
  self->decode = decode;
  self->user = user;
  self->band_count = count;
  return self;
}

void
qov_band_decoder_free (QovBandDecoder *decoder)
{
  if (decoder)
    free (decoder->pieces);
  free (decoder);
}

/* The search stops with the next piece, so that hostile opcodes cannot make it long. NULL then. */
static const uint8_t *
piece_start (const QovBandDecoder *self, size_t index)
{
  const QovOpsIn *in = self->in;

  if (index == 0 || index == self->piece_count)
    return index == 0 ? in->p : in->end;

  const uint8_t *p = in->p + index * PIECE_SIZE, *start = self->syntax.resync (p, p + PIECE_SIZE);

  return start < p + PIECE_SIZE ? start : NULL;
}

static Piece
count_piece (const QovBandDecoder *self, size_t index)
{
  const uint8_t *start = piece_start (self, index), *end = piece_start (self, index + 1);

  return (Piece) { start,
    start && end ? self->syntax.count (start, end, self->in->temporal) : SIZE_MAX };
}

static void
count_pieces (void *data, size_t first, size_t end, unsigned job)
{
  QovBandDecoder *self = data;

  for (size_t i = first; i < end; i++)
    self->pieces[i] = count_piece (self, i);
}

static size_t
samples_before (const QovShape *shape, QovBand band)
{
  size_t samples = band.top * (band.top ? shape->plane[band.plane].width : 0);

  for (int i = 0; i < band.plane; i++)
    samples += shape->plane[i].width * shape->plane[i].height;
  return samples;
}

/* Returns whether the pieces fill the picture exactly. */
static bool
sum_pieces (QovBandDecoder *self)
{
  const size_t total = samples_before (self->shape, (QovBand) { .plane = self->shape->count });
  size_t sum = 0;

  for (size_t i = 0; i < self->piece_count; i++) {
    const size_t samples = self->pieces[i].samples;

    if (samples > total - sum)
      return false;
    self->pieces[i].samples = sum;
    sum += samples;
  }
  self->pieces[self->piece_count] = (Piece) { self->in->end, sum };
  return sum == total;
}

/* The opcode that opens @band; NULL where a run goes into it, or it needs the sample before. */
static const uint8_t *
find_band (const QovBandDecoder *self, QovBand band)
{
  const size_t position = samples_before (self->shape, band);
  size_t low = 0;

  for (size_t high = self->piece_count; high - low > 1;) {
    const size_t middle = (low + high) / 2;

    *(self->pieces[middle].samples <= position ? &low : &high) = middle;
  }

  const uint8_t *p = self->pieces[low].p, *end = self->pieces[low + 1].p;
  size_t left = position - self->pieces[low].samples;

  for (size_t step = PIECE_SIZE / 2; step >= SHORT_WALK; step /= 2) {
    const uint8_t *further = (size_t) (end - p) > step ? self->syntax.resync (p + step, end) : end;
    const size_t samples = self->syntax.count (p, further, self->in->temporal);

    if (samples <= left) {
      p = further;
      left -= samples;
    }
  }
  p = self->syntax.measure (p, self->in->end, left, self->in->temporal);
  return p && (self->in->temporal || *p == self->syntax.opener) ? p : NULL;
}

/* RGB has one plane, and all decoders agree on what it starts from. */
static bool
planes_are_found (const QovBandDecoder *self)
{
  for (int i = 0; self->shape->yuv && i < self->shape->count; i++)
    if (!find_band (self, (QovBand) { .plane = i }))
      return false;
  return true;
}

/* Decodes from the band @index, if that is found, to the first from @end on that is, or to the
 * plane's end. Returns the band after those. */
static size_t
decode_from (QovBandDecoder *self, size_t index, size_t end)
{
  QovBand band = qov_band (self->shape, index);
  const size_t height = self->shape->plane[band.plane].height;
  QovOpsIn in = *self->in;
  size_t next = index + 1;

  if (index > 0 && !(in.p = find_band (self, band)))
    return next;
  for (; band.bottom < height && (next < end || !find_band (self, qov_band (self->shape, next)));
      next++)
    band.bottom = qov_band (self->shape, next).bottom;
  in.plane = band.plane;
  if (!self->decode (self->user, &in, band, index))
    self->faults[index] = in.fault;
  else if (next == self->band_count && in.p != in.end)
    self->faults[index] = QOV_FAULT_LEFT_OVER;
  return next;
}

static void
decode_bands (void *data, size_t first, size_t end, unsigned job)
{
  while (first < end)
    first = decode_from (data, first, end);
}

static bool
make_room (QovBandDecoder *self)
{
  if (self->piece_count >= self->piece_room) {
    free (self->pieces);
    self->pieces = malloc (2 * self->piece_count * sizeof *self->pieces);
    self->piece_room = self->pieces ? 2 * self->piece_count : 0;
  }
  return self->pieces != NULL;
}

bool
qov_decode_bands (QovBandDecoder *decoder, const QokJobRunner *runner, QovOpsIn *in)
{
  const size_t size = in->p < in->end ? (size_t) (in->end - in->p) : 0;
  const unsigned jobs = qov_band_jobs (decoder->shape, runner, size);
  /* A lone large frame, such as the keyframe of a still screen, is not worth waking threads. */
  const bool lone = decoder->busy % (1 << BUSY_FRAMES) == 0;

  decoder->busy = decoder->busy << 1 | (jobs > 1);
  decoder->in = in;
  decoder->piece_count = size / PIECE_SIZE; /* the last one takes the rest */

  /* A frame that has INDEX at all has it nearly everywhere, so one look saves waking threads. */
  if (jobs < 2 || lone || count_piece (decoder, decoder->piece_count / 2).samples == SIZE_MAX ||
      !make_room (decoder))
    return false;
  qov_run_jobs (runner, jobs, decoder->piece_count, count_pieces, decoder);
  if (!sum_pieces (decoder) || !planes_are_found (decoder))
    return false;
  memset (decoder->faults, 0, decoder->band_count * sizeof *decoder->faults);
  qov_run_jobs (runner, jobs, decoder->band_count, decode_bands, decoder);
  for (size_t i = 0; i < decoder->band_count && !in->fault; i++)
    in->fault = decoder->faults[i];
  in->p = in->end;
  return true;
}
