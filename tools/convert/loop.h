/* Takes a loop from the input to the output. */
#pragma once

#include <gst/gst.h>

typedef struct {
  const char *path;      /* the input if it is a local file, or NULL */
  const char *extension; /* of the output, such as ".aifc" */
  gboolean drop;
  gint64 start, end;    /* in samples of the output, in place of the input's loop; or -1 */
  GstClockTime skipped; /* how much of the input's start has been cut off */
} LoopOptions;

/* A floating element that stands for audioresample, or NULL if that is missing. It gives the loop
 * on as tags, and posts a warning for what the output cannot keep. Audio with a loop is held until
 * its end. */
GstElement *loop_filter_new (const LoopOptions *options);
