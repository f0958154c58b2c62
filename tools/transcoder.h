/* The pipeline of a conversion: decodes the input, and links its streams to a recipe's chains. */
#pragma once

#include "recipe.h"

typedef struct {
  const Recipe *recipe;
  GstElement *pipeline;

  GMutex lock; /* for the rest, which streaming threads change */
  GQueue new_pads;
  gboolean linked[KIND_COUNT];
  gboolean ended[KIND_COUNT];
  GstClockTime position;
} Transcoder;

/* The pipeline is left in the NULL state. */
void transcoder_init (Transcoder *transcoder, const Recipe *recipe, const char *uri, int fd);
/* Stops it. */
void transcoder_clear (Transcoder *transcoder);

/* Whether the output has a use for a stream with these caps. */
gboolean transcoder_wants (const Transcoder *transcoder, const GstCaps *caps);

/* Ends the output here, and EOS follows. FALSE if it has not begun. */
gboolean transcoder_finish (Transcoder *transcoder);

/* How much has reached the encoders, and whether that is all. */
GstClockTime transcoder_get_position (Transcoder *transcoder, gboolean *ended);
