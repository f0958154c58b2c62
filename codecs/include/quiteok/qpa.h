/* QPA: unsigned 8-bit mono audio for PICO-8, at 1.1 to 4.6 bits a sample. A file is a header and
 * then 4-byte slices; the decoder's state runs through all of them. See audio.h for what the audio
 * formats share. */
#pragma once

#include <quiteok/audio.h>

#define QOK_QPA_RATE 5512 /* PICO-8 plays 5512.5 */
#define QOK_QPA_MAX_QUALITY 5
#define QOK_QPA_MAX_SAMPLES 0xffffff
#define QOK_QPA_PICO8_SAMPLES 32739 /* where the format's own decoder for PICO-8 stops */
#define QOK_QPA_HEADER_BOUND 8264   /* with the preamble of the Defy tool */

typedef struct {
  QokAudioInfo info;
  uint32_t quality; /* 1 to 5 */
} QokQpaHeader;

/* All zero at the first slice. Keep a copy to come back to a place. */
typedef struct {
  int32_t history[4];
  int32_t weights[4]; /* less their initial values */
} QokQpaState;

typedef struct {
  uint32_t quality;
  QokEffort effort;
  QokCpu cpu;
} QokQpaSettings;

/* Whether the first 12 bytes or more of a file are those of QPA. */
QOK_API bool qok_qpa_probe (const uint8_t *data, size_t size);

/* Reads the header from the start of a file. */
QOK_API QokStatus qok_qpa_read_header (
    const uint8_t *data, size_t size, QokQpaHeader *header, QokError *error);

/* Decodes the whole slices in @size bytes into @samples, which has room for @capacity bytes, and
 * sets @count to the samples decoded, padding included. Any bytes are valid slices. Of @header it
 * reads only the quality. */
QOK_API QokStatus qok_qpa_decode (const QokQpaHeader *header, QokQpaState *state,
    const uint8_t *data, size_t size, uint8_t *samples, size_t capacity, size_t *count, QokCpu cpu,
    QokError *error);

/* The most samples that @size bytes decode to. */
QOK_API size_t qok_qpa_decode_bound (size_t size);

/* Makes an encoder. It holds one copy of the file for each effort up to its own. */
QOK_API QokStatus qok_qpa_encoder_new (
    const QokQpaSettings *settings, QokAudioEncoder **encoder, QokError *error);
