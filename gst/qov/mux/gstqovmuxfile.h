/* The file that qovmux is writing: makes its header from the caps and tags, and checks later
 * caps and frames against it. It belongs to the aggregator's thread. */
#pragma once

#include "gstqovmuxinterleave.h"
#include "gstqovmuxoutput.h"
#include "gstqovmuxtags.h"

/* To initialize it, set queue and output.mux, and zero the rest. */
typedef struct {
  GstQovMuxQueue *queue;
  GstQovMuxOutput output;
  QokQovStream header;

  GstQovMuxChunk *keyframe;  /* held in the queue while its B-frames are counted */
  gboolean has_picture;      /* a P-frame would have its reference */
  gboolean has_two_pictures; /* a B-frame would have both of its references */
  gboolean dropping_video, dropping_audio;
  guint64 audio_frames;
  GstClockTimeDiff audio_start; /* of the audio that came before the file was opened */
} GstQovMuxFile;

/* Drops what is not written, and makes ready for a new file. */
void gst_qov_mux_file_reset (GstQovMuxFile *self);

gboolean gst_qov_mux_file_is_open (const GstQovMuxFile *self);

/* Whether the audio that waits for the header is at its limit. The oldest is then dropped. */
gboolean gst_qov_mux_file_is_full (const GstQovMuxFile *self);

/* Writes the header. The video pad must have caps. */
GstFlowReturn gst_qov_mux_file_open (GstQovMuxFile *self, const GstQovMuxHeads *heads,
    const GstQovMuxSettings *settings, const GstQovMuxTags *tags);

/* Takes the buffer of a frame from @pad. Video needs an open file. */
GstFlowReturn gst_qov_mux_file_add (
    GstQovMuxFile *self, GstQovMuxPad *pad, const GstQovMuxFrame *frame);

/* Writes what has been added. Unless @draining, it may return for more input while frames are
 * still being compressed. */
GstFlowReturn gst_qov_mux_file_write (GstQovMuxFile *self, gboolean draining);

/* Writes all that is left, and returns when the sink has it. */
GstFlowReturn gst_qov_mux_file_finish (GstQovMuxFile *self);
