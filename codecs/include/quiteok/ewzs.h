/* EWZS: IMA-ADPCM under a 16-byte header, mono or stereo, at 22050 or 11025 Hz. The decoder's state
 * runs through the whole file. See audio.h for what the audio formats share. */
#pragma once

#include <quiteok/audio.h>

#define QOK_EWZS_HEADER_SIZE 16
#define QOK_EWZS_RATE 22050
#define QOK_EWZS_LOW_RATE 11025
#define QOK_EWZS_MAX_LOOP_START 0xffff

typedef struct {
  QokAudioInfo info;
} QokEwzsHeader;

/* All zero at the first byte of audio. Keep a copy to come back to a place. */
typedef struct {
  int16_t sample[2];
  uint8_t step_index[2];
} QokEwzsState;

typedef struct {
  uint32_t rate;
  uint32_t channels;
  QokEffort effort;
  QokCpu cpu;
} QokEwzsSettings;

/* Whether the first 6 bytes or more of a file are those of EWZS. */
QOK_API bool qok_ewzs_probe (const uint8_t *data, size_t size);

/* Reads the header from the start of a file. A loop that starts past the end is dropped. */
QOK_API QokStatus qok_ewzs_read_header (
    const uint8_t *data, size_t size, QokEwzsHeader *header, QokError *error);

/* Decodes @size bytes into @samples, which has room for @capacity int16_t, and sets @count to the
 * samples decoded, padding included. Any bytes are valid. Of @header it reads only the channels. */
QOK_API QokStatus qok_ewzs_decode (const QokEwzsHeader *header, QokEwzsState *state,
    const uint8_t *data, size_t size, int16_t *samples, size_t capacity, size_t *count, QokCpu cpu,
    QokError *error);

/* The int16_t that @size bytes decode to. */
QOK_API size_t qok_ewzs_decode_bound (size_t size);

/* Makes an encoder. It holds one copy of the file for each effort up to its own. */
QOK_API QokStatus qok_ewzs_encoder_new (
    const QokEwzsSettings *settings, QokAudioEncoder **encoder, QokError *error);
