/* Decodes the input, and holds its tracks back until all of them are known. A source with a pad for
 * each stream, such as RTSP, would otherwise play the first to nobody until it has the rest. */
#pragma once

#include "input.h"
#include "track.h"

/* The name of the application message that says to call source_take_tracks(). */
#define SOURCE_MESSAGE "tracks"

typedef struct {
  const Options *options;
  GstElement *decoder;

  GMutex lock; /* for the rest */
  GPtrArray *tracks;
  gboolean complete;
  gboolean is_qov, has_index;
} Source;

/* Adds its elements to @bin. Complains if it fails. Clear it either way, once @bin has stopped. */
gboolean source_init (Source *self, const Input *input, const Options *options, GstBin *bin);
void source_clear (Source *self);

/* The new tracks, in order, once they are all there; with @now, whatever has come. Else NULL. Each
 * part of a chained file gives its own. They stay blocked until source_release(). */
GPtrArray *source_take_tracks (Source *self, gboolean now);
void source_release (GPtrArray *tracks);

/* Whether any track is waiting to be taken. */
gboolean source_has_tracks (Source *self);

/* Moves the blocked @track, and the others with it, to or near --start. Sets @skipped to the time
 * of the input that is then running time 0. FALSE if --copy needs a seek that fails. */
gboolean source_seek (Source *self, const Track *track, GstClockTime *skipped);
