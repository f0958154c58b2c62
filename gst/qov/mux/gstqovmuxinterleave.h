/* What qovmux's streaming thread does: pick the next frame, and check that the file can hold it. */
#pragma once

#include "gstqovmuxfile.h"
#include "gstqovmuxstall.h"

#define GST_TYPE_QOV_MUX (gst_qov_mux_get_type ())
G_DECLARE_FINAL_TYPE (GstQovMux, gst_qov_mux, GST, QOV_MUX, GstAggregator)

struct _GstQovMux {
  GstAggregator parent;

  /* Under the object lock. */
  GstQovMuxSettings settings;
  gboolean started;

  GstQovMuxStall stall;

  /* For the aggregator's thread. */
  GstQovMuxFile file;
  gboolean dropping_video, dropping_audio;
};

GstFlowReturn gst_qov_mux_aggregate (GstAggregator *aggregator, gboolean timeout);
GstClockTime gst_qov_mux_get_next_time (GstAggregator *aggregator);
