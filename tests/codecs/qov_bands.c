/* Bands: frames, pictures and errors are the same with any runner as with none. */
#include "common/bytes.h"
#include "qov/format.h"
#include "qov/opcodes.h"
#include "qov_plain.h"
#include "qov_rig.h"
#include "qov_scene.h"

#include <pthread.h>

#define THREADS 3
#define HEADER QOK_QOV_FRAME_HEADER_SIZE

typedef struct {
  QokJobFunc *job;
  void *data;
  unsigned index;
} Call;

static void *
make_call (void *data)
{
  const Call *call = data;

  call->job (call->data, call->index);
  return NULL;
}

/* @user counts the runs. */
static void
run_on_threads (void *user, QokJobFunc *job, void *data, unsigned count)
{
  pthread_t threads[THREADS];
  Call calls[THREADS];

  CHECK (count >= 2 && count <= THREADS);
  ++*(unsigned *) user;
  for (unsigned i = 0; i < count; i++) {
    calls[i] = (Call) { job, data, i };
    CHECK (pthread_create (&threads[i], NULL, make_call, &calls[i]) == 0);
  }
  for (unsigned i = 0; i < count; i++)
    CHECK (pthread_join (threads[i], NULL) == 0);
}

/* An encoder and a decoder, which goes round two pictures. */
typedef struct {
  QokQovEncoder *encoder;
  QokQovDecoder *decoder;
  uint8_t *frame, *memory[2];
  QokQovPicture pictures[2];
  size_t frame_size, turn;
  unsigned encoder_runs, decoder_runs;
  QokError error;
} Codec;

/* The second has threads. */
typedef struct {
  QokQovFormat format;
  size_t size;
  uint8_t *source;
  Codec codecs[2];
} Pair;

static void
pair_open (Pair *self, QokQovFormat format, QokQovEncoderSettings settings)
{
  *self = (Pair) { .format = format, .size = qok_qov_picture_size (&format) };
  self->source = check_alloc (self->size);
  settings.cpu = qok_cpu_detect ();
  for (Codec *codec = self->codecs; codec < self->codecs + 2; codec++) {
    CHECK (qok_qov_encoder_new (&format, &settings, &codec->encoder, NULL) == QOK_OK);
    CHECK (qok_qov_decoder_new (&format, NULL, &codec->decoder, NULL) == QOK_OK);
    codec->frame = check_alloc (qok_qov_frame_bound (&format));
    for (int i = 0; i < 2; i++)
      codec->pictures[i] =
          qok_qov_picture_wrap (&format, codec->memory[i] = check_alloc (self->size));
  }

  Codec *threaded = &self->codecs[1];

  qok_qov_encoder_set_runner (
      threaded->encoder, &(QokJobRunner) { run_on_threads, &threaded->encoder_runs, THREADS });
  qok_qov_decoder_set_runner (
      threaded->decoder, &(QokJobRunner) { run_on_threads, &threaded->decoder_runs, THREADS });
}

static void
pair_close (Pair *self)
{
  for (Codec *codec = self->codecs; codec < self->codecs + 2; codec++) {
    qok_qov_encoder_free (codec->encoder);
    qok_qov_decoder_free (codec->decoder);
    free (codec->frame);
    free (codec->memory[0]);
    free (codec->memory[1]);
  }
  free (self->source);
}

static void
pair_encode (Pair *self, QokQovFrameType type)
{
  const QokQovPicture picture = qok_qov_picture_wrap (&self->format, self->source);
  Codec *a = &self->codecs[0], *b = &self->codecs[1];

  for (Codec *codec = a; codec <= b; codec++)
    CHECK (qok_qov_encode (codec->encoder, &picture, type, codec->frame,
               qok_qov_frame_bound (&self->format), &codec->frame_size, NULL) == QOK_OK);
  CHECK (a->frame_size == b->frame_size && memcmp (a->frame, b->frame, a->frame_size) == 0);
}

/* Decodes the first codec's frame. Returns the picture, or NULL for damage. */
static const uint8_t *
pair_decode (Pair *self, bool in_place)
{
  Codec *a = &self->codecs[0], *b = &self->codecs[1];
  QokStatus statuses[2];

  for (Codec *codec = a; codec <= b; codec++) {
    const QokQovPicture *previous = &codec->pictures[codec->turn];

    codec->turn ^= !in_place;
    statuses[codec - a] = qok_qov_decode (codec->decoder, a->frame, a->frame_size,
        &codec->pictures[codec->turn], previous, NULL, &codec->error);
  }
  CHECK (statuses[0] == statuses[1]);
  if (statuses[0] != QOK_OK) {
    CHECK (statuses[0] == QOK_ERROR_DAMAGED && strcmp (a->error.message, b->error.message) == 0);
    return NULL;
  }
  CHECK (memcmp (a->memory[a->turn], b->memory[b->turn], self->size) == 0);
  return a->memory[a->turn];
}

/* Like a sensor's noise on a picture that jumps now and then; some stretches keep still. */
static void
add_noise (Pair *self, uint64_t *seed)
{
  for (size_t i = 0; i < self->size; i++) {
    const uint32_t dice = check_random (seed);

    if (dice % 20000 == 0)
      i += dice >> 20;
    else if (dice % 300 == 0)
      self->source[i] = dice >> 8 & 1 ? QOV_OP_FULL : (uint8_t) (dice >> 16);
    else if (i % 4 != 3 || qok_qov_format_is_yuv (&self->format))
      self->source[i] += (dice >> 8) % 5 - 2;
  }
}

static const QokQovFormat formats[] = {
  { 701, 431, QOK_QOV_YUV420, false },
  { 499, 301, QOK_QOV_YUV444, true },
  { 40000, 9, QOK_QOV_YUV422, false },
  { 641, 401, QOK_QOV_SRGBA, false },
};

static void
test_same_frames_and_pictures (void)
{
  for (uint64_t choice = 0; choice < 2 * QOK_COUNT (formats); choice++) {
    const QokQovEncoderSettings settings = { .effort = choice % 3, .tolerance = choice == 4 };
    uint64_t seed = choice;
    Pair pair;

    pair_open (&pair, formats[choice % QOK_COUNT (formats)], settings);
    for (int i = 0; i < 5; i++) {
      add_noise (&pair, &seed);
      pair_encode (&pair, i == 3 ? QOK_QOV_KEYFRAME : QOK_QOV_P_FRAME);

      const uint8_t *decoded = pair_decode (&pair, i == 1);

      CHECK (decoded && (settings.tolerance || memcmp (decoded, pair.source, pair.size) == 0));
    }
    CHECK (pair.codecs[1].encoder_runs > 0);
    CHECK (pair.codecs[1].decoder_runs > 0);
    pair_close (&pair);
  }
}

static void
test_still_frames_wake_no_threads (void)
{
  uint64_t seed = 1;
  Pair pair;

  pair_open (&pair, formats[0], (QokQovEncoderSettings) { .effort = QOK_EFFORT_NORMAL });
  add_noise (&pair, &seed);
  pair_encode (&pair, QOK_QOV_KEYFRAME);
  pair_decode (&pair, true);
  pair.codecs[1].encoder_runs = 0;
  memset (pair.source + 5000, 7, 20000);
  pair_encode (&pair, QOK_QOV_P_FRAME);
  CHECK (pair_decode (&pair, true));
  CHECK (pair.codecs[1].encoder_runs == 0 && pair.codecs[1].decoder_runs == 0);
  pair_close (&pair);
}

/* Its runs go across the bands, and it uses the cache. */
static void
test_stream_of_another_encoder (void)
{
  for (size_t i = 0; i < QOK_COUNT (formats); i++) {
    Plain plain = { .format = formats[i] };
    uint64_t seed = i;
    Pair pair;

    pair_open (&pair, formats[i], (QokQovEncoderSettings) { 0 });

    uint8_t *before = check_alloc (pair.size);

    for (int frame = 0; frame < 3; frame++) {
      memcpy (before, pair.source, pair.size);
      add_noise (&pair, &seed);
      pair.codecs[0].frame_size =
          plain_encode (&plain, pair.source, frame ? before : NULL, pair.codecs[0].frame);

      const uint8_t *decoded = pair_decode (&pair, frame == 1);

      CHECK (decoded && memcmp (decoded, pair.source, pair.size) == 0);
    }
    free (before);
    pair_close (&pair);
  }
}

/* Without a cache, but with runs across bands and no opening value for most. */
static void
test_bands_that_cannot_be_found (void)
{
  const QokQovFormat format = { 1000, 200, QOK_QOV_YUV444, false };
  uint64_t seed = 1;
  Pair pair;

  pair_open (&pair, format, (QokQovEncoderSettings) { 0 });
  for (int i = 0; i < 3; i++) {
    uint8_t *frame = pair.codecs[0].frame, *p = frame + HEADER;

    for (int plane = 0; plane < 3; plane++) {
      for (size_t left = format.width * format.height; left > 0;) {
        const uint32_t dice = check_random (&seed);
        const size_t run = QOK_MIN (1 + (dice >> 8) % 3, left);

        if (dice % 4 == 0 || left == format.width * format.height) {
          *p++ = QOV_OP_FULL;
          *p++ = (uint8_t) (dice >> 16);
          left--;
        } else {
          *p++ = (uint8_t) (run > 1 ? QOV_RUN_ZERO + run : QOV_DIFF_ZERO + (dice >> 16) % 8);
          left -= run;
        }
      }
    }
    memcpy (p, QOV_END_MARKER, QOV_END_MARKER_SIZE);
    pair.codecs[0].frame_size = (size_t) (p - frame) + QOV_END_MARKER_SIZE;
    frame[0] = i < 2 ? QOK_QOV_KEYFRAME : QOK_QOV_P_FRAME;
    frame[1] = QOK_QOV_FRAME_YUV;
    qok_write_be32 (frame + 2, (uint32_t) (pair.codecs[0].frame_size - HEADER));
    CHECK (pair_decode (&pair, false));
  }
  CHECK (pair.codecs[1].decoder_runs == 4); /* two rounds, but for the first frame */
  pair_close (&pair);
}

static void
test_damage_in_one_band (void)
{
  const uint8_t bytes[] = { 0x00, 0x07, 0x4a, 0x60, 0x91, 0xc5, 0xfd, 0xfe, 0xff };
  unsigned refused = 0, taken = 0;

  for (size_t i = 0; i < QOK_COUNT (formats); i += 3) {
    uint64_t seed = i;
    Pair pair;

    pair_open (&pair, formats[i], (QokQovEncoderSettings) { .effort = QOK_EFFORT_NORMAL });
    add_noise (&pair, &seed);
    pair_encode (&pair, QOK_QOV_KEYFRAME);
    CHECK (pair_decode (&pair, true));
    for (size_t j = 0; j < 3 * QOK_COUNT (bytes); j++) {
      const size_t opcodes = pair.codecs[0].frame_size - HEADER - QOV_END_MARKER_SIZE;
      const size_t at = j < QOK_COUNT (bytes) ? opcodes - 1 : check_random (&seed) % opcodes;
      uint8_t *byte = pair.codecs[0].frame + HEADER + at;
      const uint8_t right = *byte;

      *byte = bytes[j % QOK_COUNT (bytes)];
      ++*(pair_decode (&pair, true) ? &taken : &refused);
      *byte = right;
    }
    CHECK (pair.codecs[1].decoder_runs > 0);
    pair_close (&pair);
  }
  CHECK (refused > 0 && taken > 0);
}

int
main (void)
{
  RUN (test_same_frames_and_pictures);
  RUN (test_still_frames_wake_no_threads);
  RUN (test_stream_of_another_encoder);
  RUN (test_bands_that_cannot_be_found);
  RUN (test_damage_in_one_band);
  return check_finish ();
}
