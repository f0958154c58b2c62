/* What convert writes: a file, standard output or numbered pictures. */
#pragma once

#include "input.h"
#include "output.h"

typedef struct {
  const char *name; /* for messages */
  gboolean standard, single_picture;
  gboolean regular; /* writing it never waits for another program */
  Output file;
  Sequence sequence;
  GArray *older; /* the numbers of the numbered files that were there before */
  GstElement *sink;
} Destination;

/* Never overwrites @input, nor without --force any file. Complains if it fails. */
gboolean destination_open (
    Destination *self, const char *name, const Input *input, const Options *options);

typedef enum {
  OUTCOME_NOTHING, /* a new file is removed */
  OUTCOME_PART,    /* it is kept, but replaces no older one */
  OUTCOME_WHOLE,
} Outcome;

/* Stops the sink. Returns the bytes now at the destination, or -1 if nothing new is. */
gint64 destination_close (Destination *self, Outcome outcome);
