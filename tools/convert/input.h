/* What convert reads: a file, a URI, standard input or numbered pictures. */
#pragma once

#include "options.h"
#include "sequence.h"

typedef struct {
  const char *name; /* for messages */
  char *uri;        /* NULL for numbered pictures */
  char *path;       /* the local file, or the first numbered one; or NULL */
  gboolean regular; /* reading it never waits for another program */

  Sequence sequence;
  int first, last;
  guint strays; /* numbered files that come after a missing number */
} Input;

/* Complains if it fails. Clear @input either way. */
gboolean input_open (Input *input, const char *name, const Options *options);
void input_clear (Input *input);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Input, input_clear)

/* Adds to @bin the elements that read and decode it. Returns the decodebin or uridecodebin among
 * them; or complains and returns NULL. */
GstElement *input_add_elements (const Input *input, const Options *options, GstBin *bin);
