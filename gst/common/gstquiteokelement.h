#pragma once

#include <gst/gst.h>

/* To be followed by the rate and the channels. */
#define GST_QUITEOK_RAW_CAPS(format) \
  "audio/x-raw, format = (string) " format ", layout = (string) interleaved, "

/* Sets an element's metadata, and gives it the always-pads "sink" and "src". The strings are
 * static. */
void gst_quiteok_describe (GstElementClass *klass, const gchar *name, const gchar *classification,
    const gchar *description, const gchar *sink_caps, const gchar *src_caps);

/* The element to post an error from, in this one's own task. decodebin and parsebin discard an
 * element's errors until just after that task has started, and keep its state locked as long; until
 * then it is the bin that has to speak. */
GstElement *gst_quiteok_error_source (GstElement *element);

/* For a decoder's sink events. If `event` begins the bytes of a file, posts an error saying that
 * `missing` belongs before the decoder, takes the event and returns TRUE. */
gboolean gst_quiteok_refuse_file (GstPad *sinkpad, GstEvent *event, const gchar *missing);

/* Answers a CAPS query on a pad with fixed caps. GStreamer 1.22's default handler uses them without
 * a reference, and a state change frees them while a streaming thread may be linking the pad. */
gboolean gst_quiteok_answer_caps_query (GstPad *pad, GstQuery *query);
