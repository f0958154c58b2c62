#include "gstquiteokupstream.h"

/* An answer to a request for a range need not repeat the offer. */
static gboolean
is_not_range_offer (GQuark name, const GValue *value, gpointer unused)
{
  if (g_ascii_strcasecmp (g_quark_to_string (name), "Content-Range") == 0)
    return FALSE;
  return g_ascii_strcasecmp (g_quark_to_string (name), "Accept-Ranges") != 0 ||
      !G_VALUE_HOLDS_STRING (value) ||
      g_ascii_strcasecmp (g_value_get_string (value), "bytes") != 0;
}

/* An HTTP source calls any file of known length seekable, and stops with an error at the first
 * range that the server ignores. So believe only a server that offers ranges. */
static gboolean
is_http_without_ranges (GstPad *sinkpad)
{
  gboolean without = FALSE;
  GstEvent *event;

  for (guint i = 0;
      (event = gst_pad_get_sticky_event (sinkpad, GST_EVENT_CUSTOM_DOWNSTREAM_STICKY, i)); i++) {
    GstStructure *headers;

    if (gst_event_has_name (event, "http-headers") &&
        gst_structure_get (gst_event_get_structure (event), "response-headers", GST_TYPE_STRUCTURE,
            &headers, NULL)) {
      without = gst_structure_foreach (headers, is_not_range_offer, NULL);
      gst_structure_free (headers);
    }
    gst_event_unref (event);
  }
  return without;
}

gboolean
gst_quiteok_upstream_can_seek (GstPad *sinkpad)
{
  GstQuery *query = gst_query_new_seeking (GST_FORMAT_BYTES);
  gboolean seekable = FALSE;

  if (gst_pad_peer_query (sinkpad, query))
    gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  gst_query_unref (query);
  return seekable && !is_http_without_ranges (sinkpad);
}

GstSchedulingFlags
gst_quiteok_upstream_get_pull_flags (GstPad *sinkpad)
{
  g_autoptr (GstQuery) query = gst_query_new_scheduling ();
  GstSchedulingFlags flags = 0;

  if (gst_pad_peer_query (sinkpad, query) &&
      gst_query_has_scheduling_mode (query, GST_PAD_MODE_PULL))
    gst_query_parse_scheduling (query, &flags, NULL, NULL, NULL);
  return flags;
}

gboolean
gst_quiteok_upstream_is_live (GstPad *sinkpad)
{
  g_autoptr (GstQuery) query = gst_query_new_latency ();
  gboolean live = FALSE;

  if (gst_pad_peer_query (sinkpad, query))
    gst_query_parse_latency (query, &live, NULL, NULL);
  return live;
}

GstSegment
gst_quiteok_upstream_get_segment (GstPad *sinkpad)
{
  g_autoptr (GstEvent) event = gst_pad_get_sticky_event (sinkpad, GST_EVENT_SEGMENT, 0);
  GstSegment segment = { .format = GST_FORMAT_UNDEFINED };

  if (event)
    gst_event_copy_segment (event, &segment);
  return segment;
}

GstBuffer *
gst_quiteok_upstream_get_streamheader (GstPad *sinkpad)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (sinkpad);
  const GValue *headers =
      caps ? gst_structure_get_value (gst_caps_get_structure (caps, 0), "streamheader") : NULL;
  GstBuffer *joined = gst_buffer_new ();

  if (headers && GST_VALUE_HOLDS_ARRAY (headers))
    for (guint i = 0; i < gst_value_array_get_size (headers); i++) {
      const GValue *header = gst_value_array_get_value (headers, i);

      if (GST_VALUE_HOLDS_BUFFER (header) && gst_value_get_buffer (header))
        joined = gst_buffer_append (joined, gst_buffer_ref (gst_value_get_buffer (header)));
    }
  return joined;
}
