/* Drives the library's reader: from an input's bytes to buffers on the pads, and from a seek to a
 * place in the input. It belongs to one thread at a time. */
#pragma once

#include "gstqovinput.h"
#include "gstqovpads.h"

typedef struct _GstQovPlayback GstQovPlayback;

GstQovPlayback *gst_qov_playback_new (GstElement *element, GstQovInput *input,
    GstQovTimeline *timeline, GstQovPads *pads, guint64 max_pixels);
void gst_qov_playback_free (GstQovPlayback *self);

/* Reads one chunk, or carries out the timeline's seek. At the end this gives GST_FLOW_EOS. In a
 * live stream, the latest bytes came in at the running time @arrival. */
GstFlowReturn gst_qov_playback_read (GstQovPlayback *self, GstClockTime arrival);
GstFlowReturn gst_qov_playback_seek (GstQovPlayback *self);
/* If @flow calls for that, ends the segment, with an error if need be. */
void gst_qov_playback_finish (GstQovPlayback *self, GstFlowReturn flow);
/* A stream goes on at @offset, after a flush or else a loss. */
void gst_qov_playback_resync (GstQovPlayback *self, guint64 offset, gboolean flushed);
