/* What the four audio formats share: the description of a file, and the encoder object.
 *
 * A count or position of samples is always per channel. Samples are interleaved int16_t in the
 * machine's byte order; QPA's are uint8_t.
 *
 * To encode, make an encoder with qok_qoa_encoder_new() or its like, then:
 *
 *   for each piece of input:
 *     qok_audio_encoder_push (encoder, samples, count, &error);
 *     write what qok_audio_encoder_take (encoder) gives;
 *   qok_audio_encoder_finish (encoder, &error);
 *   write what qok_audio_encoder_take (encoder) gives;
 *   qok_audio_encoder_free (encoder);
 *
 * QOA gives each frame as soon as it is full. QPA, VADPCM and EWZS open with their length, so they
 * give the whole file, header included, at the end, and the caller never has to seek.
 *
 * The bytes depend neither on how the input is cut into pieces nor on the CPU tier. The sum of
 * squared errors at a higher effort is never above that at a lower one. */
#pragma once

#include <quiteok/base.h>

#define QOK_LOOP_ENDLESS 0xffffffffu

typedef struct {
  uint32_t start; /* the first sample of the loop */
  uint32_t end;   /* the first sample after it */
  uint32_t count; /* 0 for no loop, a number of repeats, or QOK_LOOP_ENDLESS */
} QokLoop;

/* A QPA, VADPCM or EWZS file. Its audio is a row of units of one size. */
typedef struct {
  uint32_t rate;
  uint32_t channels;
  uint32_t samples;     /* the last unit may hold padding beyond this */
  uint64_t data_offset; /* of the first unit in the file */
  uint64_t data_size;   /* of the units that hold @samples; a cut-off file has less */
  uint32_t unit_size;
  uint32_t unit_samples;
  QokLoop loop; /* start < end <= samples, or all zero */
} QokAudioInfo;

typedef struct QokAudioEncoder QokAudioEncoder;

typedef struct {
  const uint8_t *data;
  size_t size;    /* 0 if nothing is ready */
  size_t samples; /* how many these bytes encode */
} QokAudioOutput;

/* Adds @count samples, which are copied. Past the format's longest file, it takes those that fit
 * and returns QOK_ERROR_LIMIT; the encoder can still be finished. */
QOK_API QokStatus qok_audio_encoder_push (
    QokAudioEncoder *encoder, const void *samples, size_t count, QokError *error);

/* Makes a short QOA frame of the samples that wait for a full one; the next frame goes on from its
 * state. This is for a container's audio: a QOA file may have a short frame only at its end. The
 * other formats ignore it. A lack of memory is reported by the next push or finish. */
QOK_API void qok_audio_encoder_flush (QokAudioEncoder *encoder);

/* Ends the input, and encodes what is left. Returns QOK_ERROR_ARGUMENT if there never was a sample.
 * If the loop starts past the last sample it returns QOK_ERROR_LIMIT, and the file, without a
 * loop, can still be taken. */
QOK_API QokStatus qok_audio_encoder_finish (QokAudioEncoder *encoder, QokError *error);

/* The bytes that became ready since the last call. The encoder owns them, until its next call. */
QOK_API QokAudioOutput qok_audio_encoder_take (QokAudioEncoder *encoder);

/* Accepts NULL. */
QOK_API void qok_audio_encoder_free (QokAudioEncoder *encoder);

/* Sets the loop, at any time before the encoder is finished. An end past the last sample means the
 * last sample. Returns QOK_ERROR_LIMIT, and changes nothing, if the format cannot store the start.
 * EWZS stores nothing else: its loops are endless and run to the end. */
QOK_API QokStatus qok_audio_encoder_set_loop (
    QokAudioEncoder *encoder, const QokLoop *loop, QokError *error);

/* Ends the input and does a small part of the work of qok_audio_encoder_finish(), which for VADPCM
 * is nearly all of the work. Returns the number of samples left to encode. A caller that shows
 * progress or may give up calls this until it returns 0, and then finishes. */
QOK_API size_t qok_audio_encoder_advance (QokAudioEncoder *encoder);
