/* The pipeline of a conversion: chooses among the source's tracks, links them to the encoders, and
 * remembers what it left out. Everything here is for the main thread. */
#pragma once

#include "branch.h"
#include "destination.h"
#include "encoders.h"
#include "source.h"

typedef struct {
  const Options *options;
  const Input *input;
  const Encoders *encoders;
  const Destination *destination;

  GstElement *bin;
  Source source;
  Branch branches[KIND_COUNT];
  GstClockTime skipped;

  GPtrArray *parts;    /* the tracks of each part of the input */
  GPtrArray *left_out; /* some of those tracks */
  const Track *first_audio;
} Pipeline;

/* Leaves it in the NULL state. Complains if it fails. Clear it either way. */
gboolean pipeline_init (Pipeline *self, const Options *options, const Input *input,
    const Encoders *encoders, const Destination *destination);
void pipeline_clear (Pipeline *self);

/* Links the source's new tracks if they are all there, or @now. An error of the domain
 * GST_STREAM_ERROR with the code CODEC_NOT_FOUND means that GStreamer cannot read one. */
gboolean pipeline_link (Pipeline *self, gboolean now, GError **error);

/* Whether @object reads the input, so that the output can be finished after its error. */
gboolean pipeline_is_input (const Pipeline *self, GstObject *object);

/* Ends the output here, and EOS follows. FALSE if it has not begun. */
gboolean pipeline_finish (Pipeline *self);

/* The sum of its branches. Only the essential one's buffers count. */
BranchStatus pipeline_get_status (Pipeline *self);

/* A sentence that names all that is not in the output and that no option dropped; or NULL. */
char *pipeline_describe_left_out (Pipeline *self);

/* Whether this @warning of @object is covered by that sentence, or is about what is not used. */
gboolean pipeline_is_needless (Pipeline *self, GstObject *object, const GError *warning);
