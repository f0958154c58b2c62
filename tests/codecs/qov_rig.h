/* Runs the video codec every way at once, and stops the program if the ways disagree. The tests and
 * the fuzzers share it. Pictures that go in and out have no row padding. */
#pragma once

#include <quiteok/qov_codec.h>

#define RIG_PICTURES 5

/* Two decoders: portable C in place, and the vector path in BGRA, with padded rows, going round
 * several pictures. */
typedef struct {
  QokQovFormat format;
  struct RigLane {
    QokQovDecoder *decoder;
    QokQovPicture pictures[RIG_PICTURES];
    int last, before_key; /* -1 where there is none */
  } lanes[2];
  uint64_t seed;
  uint8_t *picture; /* the result */
  QokError error;
} Decoders;

void decoders_open (Decoders *self, const QokQovFormat *format, QokQovChromaStart chroma_start);
void decoders_close (Decoders *self);

/* QOK_ERROR_ARGUMENT for a frame whose references are missing. */
QokStatus decoders_run (Decoders *self, const uint8_t *frame, size_t size);

/* A portable and a vector encoder, with those decoders behind them. */
typedef struct {
  QokQovEncoder *encoders[2];
  QokQovPicture source;
  int tolerance;
  Decoders decoders;
  uint8_t *frame, *twin; /* the result, from each encoder */
  size_t size;
} Trip;

void trip_open (Trip *self, const QokQovFormat *format, QokQovLayout layout, size_t padding,
    const QokQovEncoderSettings *settings);
void trip_close (Trip *self);

/* Encodes @picture, and checks that it decodes to within the tolerance. */
void trip_run (Trip *self, const uint8_t *picture, QokQovFrameType type);

/* The format, layout or settings that a number stands for; any number will do. */
QokQovFormat rig_format (uint32_t width, uint32_t height, uint32_t choice);
QokQovLayout rig_layout (const QokQovFormat *format, uint32_t choice);
QokQovEncoderSettings rig_settings (uint32_t choice);
