/* A band's place in the frame is known only when all bands before it are finished. The first job
 * writes in place. The others leave their bands in slots of a buffer, and a second round of jobs
 * moves them. */
#include "qov/encode/bands.h"

#include <stdlib.h>

typedef struct {
  size_t size;
  unsigned job; /* that coded it, and so has it in its cache */
  uint8_t *place;
} Output;

struct QovBandEncoder {
  const QovCoder *coder;
  size_t count, slot_size;
  uint8_t *slots;              /* made for the first frame on threads */
  uint8_t *rows[QOV_MAX_JOBS]; /* the scratch of each job */

  /* The frame in hand */
  const QovPass *pass;
  const QokQovPicture *picture;
  size_t placed; /* bands, by the first job */
  uint8_t *p;    /* their end */
  Output outputs[];
};

/* Returns whether there is memory for so many jobs. */
static bool
prepare_jobs (QovBandEncoder *self, unsigned jobs)
{
  for (unsigned i = 0; i < jobs; i++)
    if (!self->rows[i] && !(self->rows[i] = qov_coder_new_rows (self->coder)))
      return false;
  return jobs == 1 || self->slots || (self->slots = malloc (self->count * self->slot_size));
}

QovBandEncoder *
qov_band_encoder_new (const QovCoder *coder)
{
  const size_t count = qov_band_count (&coder->shape);
  QovBandEncoder *self = calloc (1, sizeof *self + count * sizeof *self->outputs);

  if (!self)
    return NULL;
  self->coder = coder;
  self->count = count;
  self->slot_size = (coder->shape.yuv ? 2 : 5) * qov_band_limit (&coder->shape) + QOV_ENCODE_SLACK;
  if (prepare_jobs (self, 1))
    return self;
  qov_band_encoder_free (self);
  return NULL;
}

void
qov_band_encoder_free (QovBandEncoder *encoder)
{
  if (!encoder)
    return;
  for (unsigned i = 0; i < QOV_MAX_JOBS; i++)
    free (encoder->rows[i]);
  free (encoder->slots);
  free (encoder);
}

static uint8_t *
slot_of (const QovBandEncoder *self, size_t band)
{
  return self->slots + band * self->slot_size;
}

static void
encode_band (QovBandEncoder *self, size_t band, unsigned job)
{
  const bool in_place = job == 0 && band == self->placed;
  uint8_t *start = in_place ? self->p : slot_of (self, band);
  uint8_t *end = qov_coder_run (self->coder, self->pass, self->picture,
      qov_band (&self->coder->shape, band), self->rows[job], start);

  if (in_place) {
    self->placed++;
    self->p = end;
  } else {
    self->outputs[band] = (Output) { .size = (size_t) (end - start), .job = job };
  }
}

static void
encode_bands (void *data, size_t first, size_t end, unsigned job)
{
  for (size_t band = first; band < end; band++)
    encode_band (data, band, job);
}

static void
move_bands (void *data, unsigned job)
{
  const QovBandEncoder *self = data;

  for (size_t i = self->placed; i < self->count; i++)
    if (self->outputs[i].job == job)
      memcpy (self->outputs[i].place, slot_of (self, i), self->outputs[i].size);
}

uint8_t *
qov_encode_bands (QovBandEncoder *encoder, const QokJobRunner *runner, const QovPass *pass,
    const QokQovPicture *picture, size_t estimate, uint8_t *p)
{
  const unsigned jobs = qov_band_jobs (&encoder->coder->shape, runner, estimate);

  encoder->pass = pass;
  encoder->picture = picture;
  encoder->placed = 0;
  encoder->p = p;
  if (jobs < 2 || !prepare_jobs (encoder, jobs)) {
    encode_bands (encoder, 0, encoder->count, 0);
    return encoder->p;
  }
  qov_run_jobs (runner, jobs, encoder->count, encode_bands, encoder);
  p = encoder->p;
  for (size_t i = encoder->placed; i < encoder->count; p += encoder->outputs[i++].size)
    encoder->outputs[i].place = p;
  runner->run (runner->user, move_bands, encoder, jobs);
  return p;
}
