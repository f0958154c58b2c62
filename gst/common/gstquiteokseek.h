/* Seeks, as the audio parsers and decoders agree on them.
 *
 * Where a decoder's state runs through the whole file, the parser has to start over for each seek,
 * unless the decoder has noted on the event a later place that it can resume from. The note also
 * gives the times that only the decoder knows, since it is the one that repeats loops. */
#pragma once

#include <gst/gst.h>

typedef struct {
  GstClockTime position; /* now; a seek without a start goes on from here */
  GstClockTime duration;
  GstClockTime resume; /* in the file, where no loop is repeated */
} GstQuiteokSeekNote;

/* Takes the event, and returns it with the note. */
GstEvent *gst_quiteok_seek_add_note (GstEvent *seek, const GstQuiteokSeekNote *note);

/* Leaves `note` alone if the event has none. */
void gst_quiteok_seek_get_note (GstEvent *seek, GstQuiteokSeekNote *note);

/* Turns `segment`, the current one, into the one that a seek in time asks for. */
gboolean gst_quiteok_seek_apply (
    GstEvent *seek, const GstQuiteokSeekNote *note, GstSegment *segment);
