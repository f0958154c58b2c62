#include "sound.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/numbers.h"

/* It aborts, since fuzzers use it too. */
#define REQUIRE(condition) \
  ((condition) ? (void) 0 \
               : (fprintf (stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), abort ()))

const char *const format_names[FORMATS] = { "QOA", "QPA", "VADPCM", "EWZS" };

static size_t
sample_size (Format format)
{
  return format == QPA ? 1 : sizeof (int16_t);
}

Sound
sound_new (Format format, uint32_t rate, uint32_t channels, size_t count)
{
  const size_t size = count * channels * sample_size (format);
  const Sound sound = { malloc (size ? size : 1), count, size, rate, channels, { 0 } };

  REQUIRE (sound.samples);
  return sound;
}

QokStatus
sound_encoder_new (const Recipe *r, const Sound *sound, QokAudioEncoder **encoder, QokError *error)
{
  switch (r->format) {
    case QOA:
      return qok_qoa_encoder_new (
          &(QokQoaSettings) { sound->rate, sound->channels, r->effort, r->cpu }, encoder, error);
    case QPA:
      return qok_qpa_encoder_new (
          &(QokQpaSettings) { r->variant, r->effort, r->cpu }, encoder, error);
    case VADPCM:
      return qok_vadpcm_encoder_new (
          &(QokVadpcmSettings) { sound->rate, r->variant, r->effort, r->cpu }, encoder, error);
    default:
      return qok_ewzs_encoder_new (
          &(QokEwzsSettings) { sound->rate, sound->channels, r->effort, r->cpu }, encoder, error);
  }
}

static size_t
append_output (Bytes *file, QokAudioEncoder *encoder)
{
  const QokAudioOutput output = qok_audio_encoder_take (encoder);

  if (output.size > 0) {
    uint8_t *data = realloc (file->data, file->size + output.size);

    REQUIRE (data);
    memcpy (data + file->size, output.data, output.size);
    *file = (Bytes) { data, file->size + output.size };
  }
  return output.samples;
}

Bytes
sound_encode (const Recipe *recipe, const Sound *sound)
{
  const size_t piece = recipe->piece ? recipe->piece : sound->count;
  const size_t stride = sound->channels * sample_size (recipe->format);
  Bytes file = { malloc (QOK_QOA_HEADER_SIZE), recipe->format == QOA ? QOK_QOA_HEADER_SIZE : 0 };
  QokAudioEncoder *encoder;
  size_t encoded = 0;

  REQUIRE (file.data && sound_encoder_new (recipe, sound, &encoder, NULL) == QOK_OK);
  qok_qoa_write_header (sound->count, file.data);
  REQUIRE (qok_audio_encoder_set_loop (encoder, &sound->loop, NULL) == QOK_OK);
  for (size_t done = 0; done < sound->count; done += piece) {
    REQUIRE (qok_audio_encoder_push (encoder, (const uint8_t *) sound->samples + done * stride,
                 QOK_MIN (piece, sound->count - done), NULL) == QOK_OK);
    encoded += append_output (&file, encoder);
  }
  REQUIRE (qok_audio_encoder_finish (encoder, NULL) == QOK_OK);
  encoded += append_output (&file, encoder);
  REQUIRE (encoded == sound->count);
  qok_audio_encoder_free (encoder);
  return file;
}

/* The size of the whole frames at @data that are like the first. */
static size_t
measure_run (const uint8_t *data, size_t size, const QokQoaFrame *first)
{
  QokQoaFrame frame;
  size_t run = 0;

  while (qok_qoa_read_frame_header (data + run, size - run, &frame, NULL) == QOK_OK &&
      frame.size <= size - run && frame.rate == first->rate && frame.channels == first->channels)
    run += frame.size;
  return run;
}

static QokStatus
decode_qoa (Bytes file, QokCpu cpu, Sound *sound, QokError *error)
{
  const size_t capacity = qok_qoa_decode_bound (file.size);
  uint32_t promised = 0;
  size_t values = 0;
  QokStatus status = qok_qoa_read_header (file.data, file.size, &promised, error);

  *sound = sound_new (QOA, 0, 1, capacity);
  sound->count = 0;
  for (size_t at = QOK_QOA_HEADER_SIZE; status == QOK_OK && at < file.size;) {
    QokQoaFrame frame;
    size_t count;

    status = qok_qoa_read_frame_header (file.data + at, file.size - at, &frame, error);
    if (status != QOK_OK)
      break;

    const size_t run = measure_run (file.data + at, file.size - at, &frame);

    status = qok_qoa_decode (file.data + at, run ? run : file.size - at,
        (int16_t *) sound->samples + values, capacity - values, &count, cpu, error);
    sound->rate = frame.rate;
    sound->channels = frame.channels;
    sound->count += count;
    values += count * frame.channels;
    at += run;
  }
  sound->size = values * sizeof (int16_t);
  return status == QOK_OK && sound->count < promised ? QOK_NEED_MORE : status;
}

typedef union {
  QokAudioInfo info;
  QokQpaHeader qpa;
  QokVadpcmHeader vadpcm;
  QokEwzsHeader ewzs;
} Header;

static QokStatus
read_header (Format format, Bytes file, Header *header, QokError *error)
{
  if (format == QPA)
    return qok_qpa_read_header (file.data, file.size, &header->qpa, error);
  if (format == VADPCM)
    return qok_vadpcm_read_header (file.data, file.size, &header->vadpcm, error);
  return qok_ewzs_read_header (file.data, file.size, &header->ewzs, error);
}

static QokStatus
decode_units (
    Format format, const Header *header, Bytes units, QokCpu cpu, Sound *sound, QokError *error)
{
  const size_t capacity = sound->count * sound->channels;

  if (format == QPA)
    return qok_qpa_decode (&header->qpa, &(QokQpaState) { 0 }, units.data, units.size,
        sound->samples, capacity, &sound->count, cpu, error);
  if (format == VADPCM)
    return qok_vadpcm_decode (&header->vadpcm, &(QokVadpcmState) { 0 }, units.data, units.size,
        sound->samples, capacity, &sound->count, cpu, error);
  return qok_ewzs_decode (&header->ewzs, &(QokEwzsState) { 0 }, units.data, units.size,
      sound->samples, capacity, &sound->count, cpu, error);
}

QokStatus
sound_decode (Format format, Bytes file, QokCpu cpu, Sound *sound, QokError *error)
{
  if (format == QOA)
    return decode_qoa (file, cpu, sound, error);

  Header header;
  const QokAudioInfo *info = &header.info;
  QokStatus status = read_header (format, file, &header, error);

  if (status != QOK_OK) {
    *sound = sound_new (format, 0, 1, 0);
    return status;
  }

  const size_t start = (size_t) QOK_MIN (info->data_offset, file.size);
  const Bytes units = { file.data + start, (size_t) QOK_MIN (info->data_size, file.size - start) };

  *sound = sound_new (
      format, info->rate, info->channels, units.size / info->unit_size * info->unit_samples);
  status = decode_units (format, &header, units, cpu, sound, error);
  sound->count = QOK_MIN (sound->count, info->samples);
  sound->size = sound->count * info->channels * sample_size (format);
  sound->loop = info->loop;
  return status == QOK_OK && sound->count < info->samples ? QOK_NEED_MORE : status;
}

static int64_t
value_at (Format format, const Sound *sound, size_t index)
{
  if (!sound)
    return 0;
  if (format == QPA)
    return ((const uint8_t *) sound->samples)[index] - 128;
  return ((const int16_t *) sound->samples)[index];
}

uint64_t
sound_error (Format format, const Sound *a, const Sound *b)
{
  uint64_t sum = 0;

  REQUIRE (!b || (a->count == b->count && a->channels == b->channels));
  for (size_t i = 0; i < a->count * a->channels; i++) {
    const int64_t difference = value_at (format, a, i) - value_at (format, b, i);

    sum += (uint64_t) (difference * difference);
  }
  return sum;
}

double
sound_snr (Format format, const Sound *input, const Sound *decoded)
{
  const uint64_t noise = sound_error (format, input, decoded);

  return noise ? 10 * log10 ((double) sound_error (format, input, NULL) / (double) noise)
               : INFINITY;
}

bool
sound_equal (const Sound *a, const Sound *b)
{
  return a->size == b->size && memcmp (a->samples, b->samples, a->size) == 0;
}
