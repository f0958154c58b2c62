#pragma once

#include <gst/gst.h>

/* To be followed by the rate and the channels. */
#define GST_QUITEOK_RAW_CAPS(format) \
  "audio/x-raw, format = (string) " format ", layout = (string) interleaved, "

/* Sets an element's metadata, and gives it the always-pads "sink" and "src". The strings are
 * static. */
void gst_quiteok_describe (GstElementClass *klass, const gchar *name, const gchar *classification,
    const gchar *description, const gchar *sink_caps, const gchar *src_caps);
