/* Keeps qovmux from stalling a pipeline that is not live.
 *
 * A video frame is written once the next QOA frame has come, and that frame's last sample can be
 * two QOA frames later. Where one demuxer feeds both pads, the video up to there must wait
 * somewhere, and a default queue holds only a few large pictures. GstAggregator's `latency` sizes
 * its pads' queues. That costs memory, so a thread raises it only on seeing a stall. */
#pragma once

#include <gst/base/gstaggregator.h>

typedef struct {
  GstAggregator *mux;

  /* Atomic. Each counts the starts and the ends of a call, and so is odd during one. */
  gint video_chains, aggregates;

  /* Under the muxer's object lock. */
  GThread *thread;
  GCond stop;
  gboolean stopping;

  GstClockTime added_latency; /* the thread's */
} GstQovMuxStall;

/* Starts the thread, if the muxer has both pads and it has not been started. */
void gst_qov_mux_stall_watch (GstQovMuxStall *stall);

/* Ends the thread, and puts `latency` back. */
void gst_qov_mux_stall_reset (GstQovMuxStall *stall);
