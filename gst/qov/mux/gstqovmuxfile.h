/* The file that qovmux is writing: makes its header from the caps and tags, and holds later
 * caps and frames to it. It belongs to the aggregator's thread. */
#pragma once

#include "gstqovmuxinterleave.h"
#include "gstqovmuxoutput.h"
#include "gstqovmuxtags.h"

/* Zeroed but for the queue and the output's first field, it is ready. */
typedef struct {
  GstQovMuxQueue *queue;
  GstQovMuxOutput output;
  QokQovStream header;

  GstQovMuxChunk *keyframe;  /* held in the queue while its B-frames are counted */
  gboolean has_picture;      /* a P-frame would have its reference */
  gboolean has_two_pictures; /* a B-frame would have both of its references */
  gboolean dropping_video, dropping_audio;
  guint64 audio_frames;
  GstClockTimeDiff audio_start; /* of those that came before the file was opened */
} GstQovMuxFile;

/* Drops what is not written, and makes ready for a new file. */
void gst_qov_mux_file_reset (GstQovMuxFile *self);

gboolean gst_qov_mux_file_is_open (const GstQovMuxFile *self);

/* Whether it has kept as much audio as it will before it is opened. It then drops the oldest. */
gboolean gst_qov_mux_file_is_full (const GstQovMuxFile *self);

/* Writes the header. The video pad must have caps. */
GstFlowReturn gst_qov_mux_file_open (GstQovMuxFile *self, const GstQovMuxHeads *heads,
    const GstQovMuxSettings *settings, const GstQovMuxTags *tags);

/* Takes the buffer of a frame from @pad. Video needs an open file. */
GstFlowReturn gst_qov_mux_file_add (
    GstQovMuxFile *self, GstQovMuxPad *pad, const GstQovMuxFrame *frame);

/* Writes what has been added. Unless @draining, frames stay with the threads if more are due. */
GstFlowReturn gst_qov_mux_file_write (GstQovMuxFile *self, gboolean draining);

/* Writes all that is left, and returns when the sink has it. */
GstFlowReturn gst_qov_mux_file_finish (GstQovMuxFile *self);
