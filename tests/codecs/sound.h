/* Whole files of the four audio formats in memory, for the tests, the fuzzers and the benchmark. */
#pragma once

#include <quiteok/ewzs.h>
#include <quiteok/qoa.h>
#include <quiteok/qpa.h>
#include <quiteok/vadpcm.h>

typedef enum {
  QOA,
  QPA,
  VADPCM,
  EWZS,
  FORMATS
} Format;

extern const char *const format_names[FORMATS];

typedef struct {
  uint8_t *data;
  size_t size;
} Bytes;

/* @samples is int16_t, or uint8_t for QPA. */
typedef struct {
  void *samples;
  size_t count;
  size_t size; /* in bytes */
  uint32_t rate, channels;
  QokLoop loop;
} Sound;

typedef struct {
  Format format;
  uint32_t variant; /* QPA's quality, or VADPCM's predictors */
  QokEffort effort;
  QokCpu cpu;
  size_t piece; /* samples in each push; 0 for all at once */
} Recipe;

Sound sound_new (Format format, uint32_t rate, uint32_t channels, size_t count);

QokStatus sound_encoder_new (
    const Recipe *recipe, const Sound *sound, QokAudioEncoder **encoder, QokError *error);

/* Aborts on any failure. The caller frees the data. */
Bytes sound_encode (const Recipe *recipe, const Sound *sound);

/* Decodes all that there is, whatever it returns; QOK_NEED_MORE means that the file is cut off. The
 * caller frees the samples. */
QokStatus sound_decode (Format format, Bytes file, QokCpu cpu, Sound *sound, QokError *error);

/* The sum of squared differences; from silence if @b is NULL. */
uint64_t sound_error (Format format, const Sound *a, const Sound *b);

/* In dB. */
double sound_snr (Format format, const Sound *input, const Sound *decoded);

bool sound_equal (const Sound *a, const Sound *b);
