/* Cuts the input into blocks, and keeps a higher effort from ever losing to a lower one.
 *
 * A search that wins each block from its own state can still lose overall, since it leaves the
 * decoder in another state. So every effort up to the one asked for encodes the input as a chain of
 * its own, real decodings are compared, and the best chain goes out: block by block where blocks
 * carry their state, and otherwise at the end. */
#include "common/audio_encoder.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/numbers.h"
#include "common/status.h"

static bool
reserve (QokBuffer *bytes, size_t more)
{
  if (more <= bytes->capacity - bytes->size)
    return true;
  if (more > SIZE_MAX / 2 - bytes->size)
    return false;

  const size_t capacity = bytes->size + QOK_MAX (more, bytes->size / 2);
  uint8_t *data = realloc (bytes->data, capacity);

  if (!data)
    return false;
  bytes->data = data;
  bytes->capacity = capacity;
  return true;
}

static size_t
input_size (const QokAudioEncoder *self, size_t count)
{
  return count * self->channels * self->format->sample_size;
}

static size_t
samples_waiting (const QokAudioEncoder *self)
{
  return (self->input.size - self->input_used) / input_size (self, 1);
}

static QokStatus
check_memory (const QokAudioEncoder *self, QokError *error)
{
  if (self->out_of_memory)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "out of memory after %" PRIu64 " samples of %s",
        self->samples, self->format->name);
  return QOK_OK;
}

static QokStatus
check_unfinished (const QokAudioEncoder *self, bool over, QokError *error)
{
  if (over)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the encoder's input has already ended");
  return check_memory (self, error);
}

QokStatus
qok_audio_encoder_new (const QokAudioEncoder *fields, size_t size, size_t workspace_size,
    QokAudioEncoder **encoder, QokError *error)
{
  const QokAudioFormat *format = fields->format;

  if ((unsigned) fields->effort > QOK_EFFORT_BEST)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "there is no effort %d", (int) fields->effort);

  QokAudioEncoder *self = malloc (size);
  bool complete = self != NULL;

  if (complete) {
    memcpy (self, fields, size);
    self->workspace = malloc (workspace_size);
    self->state_before = malloc (self->state_size);
    self->trial_state = malloc (self->state_size);
    self->trial_samples = malloc (input_size (self, format->block_samples));
    self->trial_data = malloc (format->block_size (self, format->block_samples));
    complete = self->workspace && self->state_before && self->trial_state && self->trial_samples &&
        self->trial_data;
    for (unsigned i = 0; i <= self->effort; i++) {
      self->chains[i].state = calloc (1, self->state_size);
      complete = complete && self->chains[i].state;
    }
  }
  if (!complete) {
    qok_audio_encoder_free (self);
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "out of memory for a %s encoder", format->name);
  }
  *encoder = self;
  return QOK_OK;
}

void
qok_audio_encoder_free (QokAudioEncoder *encoder)
{
  if (!encoder)
    return;
  for (size_t i = 0; i < QOK_COUNT (encoder->chains); i++) {
    free (encoder->chains[i].state);
    free (encoder->chains[i].bytes.data);
  }
  free (encoder->input.data);
  free (encoder->workspace);
  free (encoder->state_before);
  free (encoder->trial_state);
  free (encoder->trial_samples);
  free (encoder->trial_data);
  free (encoder);
}

typedef struct {
  const void *samples;
  size_t count;
  size_t size; /* encoded */
} Block;

/* The squared error of @data, as a decoder in the state before the block plays it. */
static uint64_t
measure (QokAudioEncoder *self, const Block *block, const uint8_t *data)
{
  const size_t values = block->count * self->channels;
  uint64_t sum = 0;

  memcpy (self->trial_state, self->state_before, self->state_size);
  self->format->decode (self, self->trial_state, data, block->size, self->trial_samples);
  if (self->format->sample_size == 1) {
    const uint8_t *in = block->samples, *out = self->trial_samples;

    for (size_t i = 0; i < values; i++)
      sum += (uint32_t) ((in[i] - out[i]) * (in[i] - out[i]));
  } else {
    const int16_t *in = block->samples, *out = self->trial_samples;

    for (size_t i = 0; i < values; i++)
      sum += (uint32_t) (in[i] - out[i]) * (uint32_t) (in[i] - out[i]);
  }
  return sum;
}

/* Replaces the block at @data, whose error is @error, by what another effort makes of it, if that
 * is better. Returns the error that results. */
static uint64_t
retry (QokAudioEncoder *self, const Block *block, QokEffort effort, void *state, uint8_t *data,
    uint64_t error)
{
  memcpy (self->trial_state, self->state_before, self->state_size);
  self->format->encode (
      self, effort, self->trial_state, block->samples, block->count, self->trial_data);

  const uint64_t other = measure (self, block, self->trial_data);

  if (other >= error)
    return error;
  memcpy (data, self->trial_data, block->size);
  memcpy (state, self->trial_state, self->state_size);
  return other;
}

static void
encode_block (QokAudioEncoder *self, const void *samples, size_t count)
{
  const QokAudioFormat *format = self->format;
  const Block block = { samples, count, format->block_size (self, count) };
  const uint8_t *lower_data = NULL;
  uint64_t lower_error = 0;

  for (unsigned effort = 0; effort <= self->effort; effort++) {
    QokChain *chain = &self->chains[effort];

    if (!format->wrap && effort < self->effort)
      chain->bytes.size = 0;
    if (!reserve (&chain->bytes, block.size + QOK_WRAP_BOUND)) {
      self->out_of_memory = true;
      return;
    }

    uint8_t *data = chain->bytes.data + chain->bytes.size;

    memcpy (self->state_before, chain->state, self->state_size);
    format->encode (self, effort, chain->state, samples, count, data);

    uint64_t error = self->effort == QOK_EFFORT_FAST ? 0 : measure (self, &block, data);

    if (lower_data && error > lower_error && !format->wrap) {
      memcpy (data, lower_data, block.size);
      memcpy (chain->state, chain[-1].state, self->state_size);
      error = lower_error;
    }
    for (unsigned lower = effort; lower > 0 && error > lower_error; lower--)
      error = retry (self, &block, lower - 1, chain->state, data, error);
    chain->bytes.size += block.size;
    chain->error += error;
    lower_data = data;
    lower_error = error;
  }
  self->samples_ready += count;
}

static void
encode_waiting_block (QokAudioEncoder *self)
{
  const size_t count = QOK_MIN (samples_waiting (self), self->format->block_samples);

  encode_block (self, self->input.data + self->input_used, count);
  self->input_used += input_size (self, count);
  if (self->input_used == self->input.size)
    self->input.size = self->input_used = 0;
}

static void
add_input (QokAudioEncoder *self, const uint8_t *samples, size_t count)
{
  const size_t block = self->format->train ? SIZE_MAX : self->format->block_samples;

  while (count > 0 && !self->out_of_memory) {
    const size_t part = QOK_MIN (count, block - samples_waiting (self));
    const size_t size = input_size (self, part);

    if (!reserve (&self->input, size)) {
      self->out_of_memory = true;
      return;
    }
    memcpy (self->input.data + self->input.size, samples, size);
    self->input.size += size;
    self->samples += part;
    samples += size;
    count -= part;
    if (samples_waiting (self) == block)
      encode_waiting_block (self);
  }
}

QokStatus
qok_audio_encoder_push (
    QokAudioEncoder *encoder, const void *samples, size_t count, QokError *error)
{
  const uint64_t limit = encoder->format->max_samples / encoder->channels;
  const uint64_t room = limit - encoder->samples;
  QokStatus status = check_unfinished (encoder, encoder->ended, error);

  if (status != QOK_OK)
    return status;
  add_input (encoder, samples, (size_t) QOK_MIN (count, room));
  status = check_memory (encoder, error);
  if (status == QOK_OK && count > room)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "the audio is longer than the %" PRIu64 " samples (%" PRIu64 " s) that %s can hold", limit,
        limit / encoder->rate, encoder->format->name);
  return status;
}

void
qok_audio_encoder_flush (QokAudioEncoder *encoder)
{
  if (!encoder->format->wrap && !encoder->out_of_memory && samples_waiting (encoder) > 0)
    encode_waiting_block (encoder);
}

QokStatus
qok_audio_encoder_set_loop (QokAudioEncoder *encoder, const QokLoop *loop, QokError *error)
{
  const QokAudioFormat *format = encoder->format;

  if (loop->count == 0) {
    encoder->loop = (QokLoop) { 0 };
    return QOK_OK;
  }
  if (format->max_loop_start == 0)
    return QOK_FAIL (error, QOK_ERROR_LIMIT, "%s cannot store a loop", format->name);
  if (loop->start > format->max_loop_start)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "loop start %" PRIu32 " is above %" PRIu32 ", the most that %s can store", loop->start,
        format->max_loop_start, format->name);
  if (loop->end <= loop->start)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT,
        "loop end %" PRIu32 " is not after loop start %" PRIu32, loop->end, loop->start);

  const QokStatus status = check_unfinished (encoder, encoder->finished, error);

  if (status == QOK_OK)
    encoder->loop = *loop;
  return status;
}

size_t
qok_audio_encoder_advance (QokAudioEncoder *encoder)
{
  const size_t waiting = samples_waiting (encoder);
  const bool must_train = !encoder->ended && encoder->format->train;

  encoder->ended = true;
  if (waiting == 0 || encoder->out_of_memory)
    return 0;
  if (must_train)
    encoder->out_of_memory = !encoder->format->train (encoder, encoder->input.data, waiting);
  else
    encode_waiting_block (encoder);
  return samples_waiting (encoder);
}

/* Leaves the file, made from the best chain, where qok_audio_encoder_take() looks. */
static void
wrap_best_chain (QokAudioEncoder *self)
{
  QokChain *top = &self->chains[self->effort];

  for (QokChain *chain = self->chains; chain < top; chain++) {
    if (chain->error < top->error) {
      const QokChain worse = *top;

      *top = *chain;
      *chain = worse;
    }
  }
  top->bytes.size = self->format->wrap (self, top->bytes.data, top->bytes.size);
}

QokStatus
qok_audio_encoder_finish (QokAudioEncoder *encoder, QokError *error)
{
  while (qok_audio_encoder_advance (encoder) > 0)
    continue;

  QokStatus status = check_unfinished (encoder, encoder->finished, error);

  if (status != QOK_OK)
    return status;
  encoder->finished = true;
  if (encoder->samples == 0)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "there are no samples to encode");

  QokLoop *loop = &encoder->loop;

  loop->end = (uint32_t) QOK_MIN (loop->end, encoder->samples);
  if (loop->start >= encoder->samples) {
    status = QOK_FAIL (error, QOK_ERROR_LIMIT,
        "loop start %" PRIu32 " is past the end of the audio, which has %" PRIu64 " samples",
        loop->start, encoder->samples);
    *loop = (QokLoop) { 0 };
  }
  if (encoder->format->wrap)
    wrap_best_chain (encoder);
  return status;
}

QokAudioOutput
qok_audio_encoder_take (QokAudioEncoder *encoder)
{
  QokBuffer *bytes = &encoder->chains[encoder->effort].bytes;

  if (encoder->format->wrap && !encoder->finished)
    return (QokAudioOutput) { 0 };

  const QokAudioOutput output = { bytes->data, bytes->size, encoder->samples_ready };

  bytes->size = encoder->samples_ready = 0;
  return output;
}
