/* Input for the audio tests: files, and sounds that are hard on a predictive encoder. */
#pragma once

#include <math.h>

#include "check.h"
#include "common/numbers.h"
#include "sound.h"

typedef enum {
  SQUARE,
  NOISE,
  SWEEP,
  TONE,
  TONE_PAIR,
  BANG,
  CLICKS,
  RAIL,
  WHISPER,
  SIGNALS
} Signal;

#define TURN 6.283185307179586

/* From -1 to 1. @pitch is in turns a sample, and @progress goes from 0 to 1. */
static inline double
signal_value (Signal signal, double pitch, size_t time, double progress, double random)
{
  const double phase = TURN * pitch * (double) time;

  switch (signal) {
    case SQUARE:
      return sin (phase) < 0 ? -1 : 1;
    case NOISE:
      return random;
    case SWEEP:
      return sin (phase + TURN * (0.5 - pitch) * (double) time * progress / 2);
    case TONE:
      return sin (phase);
    case TONE_PAIR:
      return (sin (phase) + sin (phase * (2 + (int) (pitch * 1e5) % 3))) / 2;
    case BANG:
      return progress < 0.25 ? random : 0;
    case CLICKS:
      return time % (size_t) (20 / pitch) == 7;
    case RAIL:
      return progress < 0.5 ? -1 : 1;
    default:
      return (sin (phase) + random) / 100;
  }
}

/* The seed sets the pitch. The caller frees the samples. */
static inline Sound
signal_new (Format format, Signal signal, uint64_t seed, uint32_t channels, size_t count)
{
  const Sound sound = sound_new (format, format == QPA ? QOK_QPA_RATE : 22050, channels, count);

  for (size_t channel = 0; channel < channels; channel++) {
    const double pitch = 0.002 * pow (60, check_random (&seed) / 0x1p32);

    for (size_t i = 0; i < count; i++) {
      const double random = check_random (&seed) / 0x1p31 - 1;
      const double value = signal_value (signal, pitch, i, (double) i / (double) count, random);
      const int sample = qok_clamp_s16 ((int) lround (value * 32768));

      if (format == QPA)
        ((uint8_t *) sound.samples)[i] = (uint8_t) ((sample >> 8) + 128);
      else
        ((int16_t *) sound.samples)[i * channels + channel] = (int16_t) sample;
    }
  }
  return sound;
}

/* A file of tests/data. The caller frees the data. */
static inline Bytes
load_file (const char *name)
{
  Bytes file;

  file.data = check_load (name, &file.size);
  return file;
}
