/* The pipeline of a conversion: decodes the input, and links its streams to a recipe's chains. */
#pragma once

#include "encoders.h"

typedef struct {
  const Recipe *recipe;
  GstElement *pipeline;

  GMutex lock; /* for the rest, which streaming threads change */
  GQueue new_pads;
  gboolean linked[KIND_COUNT];
  gboolean ended[KIND_COUNT];
  gboolean begun;
  GstClockTime position;
} Transcoder;

/* The pipeline is left in the NULL state. */
void transcoder_init (Transcoder *self, const Recipe *recipe, const char *uri, int fd);
/* Stops it. */
void transcoder_clear (Transcoder *self);

/* Whether the output has a use for a stream with these caps. */
gboolean transcoder_wants (const Transcoder *self, const GstCaps *caps);

/* Ends the output here, and EOS follows. FALSE if it has not begun. */
gboolean transcoder_finish (Transcoder *self);

/* How much has reached the encoders, and whether that is all. */
GstClockTime transcoder_get_position (Transcoder *self, gboolean *ended);
