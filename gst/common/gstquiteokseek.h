/* Seeks, as the audio parsers and decoders agree on them.
 *
 * Where a decoder's state runs through the whole file, the parser has to start over for each seek,
 * unless the decoder has put on the event a later place that it can resume from. The hint also
 * gives the times that only the decoder knows, since it is the one that repeats loops. */
#pragma once

#include <gst/gst.h>

typedef struct {
  GstClockTime position; /* now; a seek without a start goes on from here */
  GstClockTime duration;
  GstClockTime resume; /* in the file, where no loop is repeated */
} GstQuiteokSeekHint;

/* Takes the event, and returns it with the hint. */
GstEvent *gst_quiteok_seek_add_hint (GstEvent *seek, const GstQuiteokSeekHint *hint);

/* Leaves `hint` alone if the event has none. */
void gst_quiteok_seek_get_hint (GstEvent *seek, GstQuiteokSeekHint *hint);

/* Turns `segment`, the current one, into the one that a seek in time asks for. */
gboolean gst_quiteok_seek_apply (
    GstEvent *seek, const GstQuiteokSeekHint *hint, GstSegment *segment);
