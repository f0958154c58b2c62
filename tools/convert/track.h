/* One stream of the input. */
#pragma once

#include "format.h"

typedef struct {
  Kind kind;
  int number; /* among those of its kind, from 1 */
  GstPad *pad;
  GstCaps *caps;
  gboolean readable; /* FALSE if GStreamer has no decoder for it */

  char *id;
  GstStreamFlags flags;

  gulong block;      /* the probe that holds its data back, or 0 */
  gboolean has_data; /* that probe has been reached */
  guint first_buffer_flags;
} Track;

/* @caps is NULL for a pad that decodebin has exposed, and else what it found no decoder for. */
Track *track_new (GstPad *pad, GstCaps *caps);
void track_free (Track *track);

/* Puts @tracks in the container's order, and numbers them. */
void tracks_sort (GPtrArray *tracks);

/* The track of that kind and @number; for 0, the one marked as the default, or else the first.
 * NULL if there is none. */
Track *tracks_choose (const GPtrArray *tracks, Kind kind, int number);
int tracks_count (const GPtrArray *tracks, Kind kind);

/* The tags that have passed so far. */
GstTagList *track_get_tags (const Track *track);

/* "audio track 2 (fr)" */
char *track_describe (const Track *track);

/* "Ut Video (ULRG)". @path is the input, if it is a regular file. */
char *track_describe_codec (const Track *track, const char *path);
