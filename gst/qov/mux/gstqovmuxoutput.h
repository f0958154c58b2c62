/* The source pad's side of qovmux: turns frames, in their final order, into buffers of the file.
 * Where the file cannot hold a frame, it is finished before the error is posted. */
#pragma once

#include "gstqovmuxqueue.h"

GST_DEBUG_CATEGORY_EXTERN (gst_qov_mux_debug);

/* To initialize it, set mux and zero the rest. */
typedef struct {
  GstAggregator *mux;
  QokQovWriter *writer;
  gboolean seekable;
  GstClockTimeDiff origin; /* the running time that is 0 in the file */
  GstClockTimeDiff end;    /* the running time at which the last picture ends */
  GstClockTime position;   /* the timestamp of the last buffer pushed */
  guint64 offset;
} GstQovMuxOutput;

/* Pushes the caps and the header. */
GstFlowReturn gst_qov_mux_output_open (GstQovMuxOutput *self, const QokQovStream *stream,
    const QokQovTags *tags, gboolean seekable, GstClockTimeDiff origin);
void gst_qov_mux_output_close (GstQovMuxOutput *self);

/* For a seekable file that has no audio yet. */
GstFlowReturn gst_qov_mux_output_declare_audio (GstQovMuxOutput *self, guint rate, guint channels);

/* Takes the chunk's buffer. */
GstFlowReturn gst_qov_mux_output_write (GstQovMuxOutput *self, const GstQovMuxChunk *chunk);

/* The last picture lasts at least until the end of @frame, which may be a gap. */
void gst_qov_mux_output_extend (GstQovMuxOutput *self, const GstQovMuxFrame *frame);

/* Writes the index and END, and returns when the sink has them. */
GstFlowReturn gst_qov_mux_output_finish (GstQovMuxOutput *self);
