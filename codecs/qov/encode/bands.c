/* A band's place in the frame is known only when all bands before it are finished. Jobs take the
 * bands in order, and one that is early keeps its opcodes in a buffer of its own, from where it
 * moves them a band or two later, while they are still in its core's cache. No job waits. */
#include "qov/encode/bands.h"

#include <stdatomic.h>
#include <stdlib.h>

#define BAND_BOUND (5 * QOV_BAND_SAMPLES + QOV_ENCODE_SLACK)
#define MAX_HELD 8   /* bands that a job keeps; with so many, another job must have been held up */
#define UNFINISHED 0 /* no band is empty */

typedef struct {
  size_t band;
  const uint8_t *opcodes;
} Held;

/* What one job has to itself. */
typedef struct {
  uint8_t *rows, *buffer;
  size_t known;   /* the first band whose size it has not seen */
  uint8_t *place; /* of that band */
  Held held[MAX_HELD];
  size_t held_count, moved_count;
  uint8_t *buffer_end;
} Worker;

struct QovBandEncoder {
  const QovCoder *coder;
  size_t count;
  Worker *workers[QOV_MAX_JOBS];

  /* The frame in hand */
  const QovPass *pass;
  const QokQovPicture *picture;
  atomic_size_t next; /* band to be taken */
  atomic_size_t sizes[];
};

static void
free_worker (Worker *worker)
{
  if (worker) {
    free (worker->rows);
    free (worker->buffer);
  }
  free (worker);
}

/* Returns how many of the first @count workers are ready. One that is alone needs no buffer. */
static unsigned
prepare_workers (QovBandEncoder *self, unsigned count)
{
  for (unsigned i = 0; i < count; i++) {
    Worker *worker = self->workers[i] ? self->workers[i] : calloc (1, sizeof *worker);

    self->workers[i] = worker;
    if (worker && !worker->rows)
      worker->rows = qov_coder_new_rows (self->coder);
    if (worker && !worker->buffer && count > 1)
      worker->buffer = malloc (MAX_HELD * BAND_BOUND);
    if (!worker || !worker->rows || (!worker->buffer && count > 1))
      return i;
  }
  return count;
}

QovBandEncoder *
qov_band_encoder_new (const QovCoder *coder)
{
  const size_t count = qov_band_count (&coder->shape);
  QovBandEncoder *self = calloc (1, sizeof *self + count * sizeof *self->sizes);

  if (!self)
    return NULL;
  self->coder = coder;
  self->count = count;
  if (prepare_workers (self, 1) == 1)
    return self;
  qov_band_encoder_free (self);
  return NULL;
}

void
qov_band_encoder_free (QovBandEncoder *encoder)
{
  for (unsigned i = 0; encoder && i < QOV_MAX_JOBS; i++)
    free_worker (encoder->workers[i]);
  free (encoder);
}

/* Passes over the bands that are finished, and puts the worker's own among them in their place. */
static void
catch_up (QovBandEncoder *self, Worker *worker)
{
  for (; worker->known < self->count; worker->known++) {
    const size_t size = atomic_load_explicit (&self->sizes[worker->known], memory_order_acquire);

    if (size == UNFINISHED)
      break;
    if (worker->moved_count < worker->held_count &&
        worker->held[worker->moved_count].band == worker->known)
      memcpy (worker->place, worker->held[worker->moved_count++].opcodes, size);
    worker->place += size;
  }
  if (worker->moved_count == worker->held_count) {
    worker->moved_count = worker->held_count = 0;
    worker->buffer_end = worker->buffer;
  }
}

static void
take_bands (void *data, unsigned index)
{
  QovBandEncoder *self = data;
  Worker *worker = self->workers[index];

  for (catch_up (self, worker); worker->held_count < MAX_HELD; catch_up (self, worker)) {
    const size_t band = atomic_fetch_add_explicit (&self->next, 1, memory_order_relaxed);

    if (band >= self->count)
      break;

    const bool placed = band == worker->known;
    uint8_t *start = placed ? worker->place : worker->buffer_end;
    uint8_t *end = qov_coder_run (self->coder, self->pass, self->picture,
        qov_band (&self->coder->shape, band), worker->rows, start);

    if (!placed) {
      worker->held[worker->held_count++] = (Held) { band, start };
      worker->buffer_end = end;
    }
    atomic_store_explicit (&self->sizes[band], (size_t) (end - start), memory_order_release);
  }
}

uint8_t *
qov_encode_bands (QovBandEncoder *encoder, const QokJobRunner *runner, const QovPass *pass,
    const QokQovPicture *picture, size_t estimate, uint8_t *p)
{
  const unsigned wanted = qov_band_jobs (&encoder->coder->shape, runner, estimate);
  const unsigned ready = prepare_workers (encoder, wanted), jobs = QOK_MAX (ready, 1);

  encoder->pass = pass;
  encoder->picture = picture;
  atomic_init (&encoder->next, 0);
  for (size_t i = 0; i < encoder->count; i++)
    atomic_init (&encoder->sizes[i], UNFINISHED);
  for (unsigned i = 0; i < jobs; i++) {
    encoder->workers[i]->known = 0;
    encoder->workers[i]->place = p;
  }
  while (atomic_load (&encoder->next) < encoder->count) {
    if (jobs > 1)
      runner->run (runner->user, take_bands, encoder, jobs);
    else
      take_bands (encoder, 0);
  }
  for (unsigned i = 0; i < jobs; i++)
    catch_up (encoder, encoder->workers[i]);
  return encoder->workers[0]->place;
}
