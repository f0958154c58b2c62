/* The start of one stream's way to the output: it trims, queues, and watches what passes. */
#pragma once

#include "options.h"

typedef struct {
  guint64 buffers;
  GstClockTime position; /* the end of the last one, in running time */
  GstClockTime origin;   /* the time in the input at which the segment starts */
  gboolean ended, has_chapters;
  gboolean has_more_pictures; /* than the single one that was wanted */
} BranchStatus;

typedef struct {
  const Options *options;
  Kind kind;
  gboolean essential; /* if it stays empty, that is an error */
  gboolean single_picture;

  GstElement *head, *queue; /* NULL until it is started */

  GstSegment segment;
  int width, height;

  GMutex lock;
  BranchStatus status;
} Branch;

/* Adds the branch to @bin in front of @next, which is there. Set the first four fields before.
 * @skipped is the time of the input at running time 0. */
gboolean branch_start (Branch *self, GstBin *bin, GstElement *next, GstClockTime skipped);

gboolean branch_link (Branch *self, GstPad *pad);
gboolean branch_is_linked (const Branch *self);

/* For a branch that has no track in this part of a chained file: sends it GAP events, and EOS, as
 * data leaves @pad. A muxer would otherwise wait for it. */
void branch_follow (Branch *self, GstPad *pad);

/* Ends the stream here. It returns at once. */
void branch_finish (Branch *self);

BranchStatus branch_get_status (Branch *self);
