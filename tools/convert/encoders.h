/* The elements that write an output format, with the options applied to them. */
#pragma once

#include "options.h"

typedef struct {
  GstElement *encoder[KIND_COUNT]; /* NULL for what is left out, and for video that is copied */
  GstElement *muxer;               /* or NULL */
} Encoders;

/* Makes them, or complains. Returns an exit status. Clear them either way. */
int encoders_make (Encoders *encoders, const Options *options);
void encoders_clear (Encoders *encoders);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Encoders, encoders_clear)

/* Whether the output's audio can have this @value of @field, "rate" or "channels". */
gboolean encoders_allow (const Encoders *encoders, const char *field, int value);

/* The values that it can have, in words: "11025 or 22050", "1 to 8". */
char *encoders_describe_allowed (const Encoders *encoders, const char *field);

/* The lowest rate allowed that is at least @rate, or else the highest. */
int encoders_choose_rate (const Encoders *encoders, int rate);
