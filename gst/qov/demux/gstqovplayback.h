/* Drives the library's reader: from an input's bytes to buffers on the pads, and from a seek to a
 * place in the input. It belongs to one thread at a time. */
#pragma once

#include "gstqovinput.h"
#include "gstqovpads.h"

typedef struct _GstQovPlayback GstQovPlayback;

GstQovPlayback *gst_qov_playback_new (GstElement *element, GstQovInput *input,
    GstQovTimeline *timeline, GstQovPads *pads, guint64 max_pixels);
void gst_qov_playback_free (GstQovPlayback *self);
/* The input is a file of @size bytes that can seek. Only a @pulled one is surveyed before that. */
void gst_qov_playback_set_file (GstQovPlayback *self, guint64 size, gboolean pulled);

/* Reads one chunk, or carries out the timeline's seek. At the end this gives GST_FLOW_EOS. */
GstFlowReturn gst_qov_playback_read (GstQovPlayback *self);
GstFlowReturn gst_qov_playback_seek (GstQovPlayback *self);
/* Ends the segment after one of those gave @flow, with an error if need be. */
void gst_qov_playback_finish (GstQovPlayback *self, GstFlowReturn flow);

/* For a stream: the running time at which its latest bytes came in, if it is live. */
void gst_qov_playback_set_arrival (GstQovPlayback *self, GstClockTime arrival);
/* It goes on at @offset, after a flush or else a loss. */
void gst_qov_playback_resync (GstQovPlayback *self, guint64 offset, gboolean flushed);
