/* The properties of qovmux. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qov_frame.h>

typedef struct {
  guint compression; /* a QokQovCompression */
  guint version, checksums, streamable, n_threads;
} GstQovMuxSettings;

extern const GstQovMuxSettings gst_qov_mux_default_settings;

void gst_qov_mux_settings_install (GObjectClass *klass);
void gst_qov_mux_settings_set (GstQovMuxSettings *settings, guint id, const GValue *value);
void gst_qov_mux_settings_get (const GstQovMuxSettings *settings, guint id, GValue *value);
