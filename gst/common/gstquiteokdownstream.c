#include "gstquiteokdownstream.h"

gboolean
gst_quiteok_downstream_can_seek (GstPad *srcpad)
{
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_BYTES);
  gboolean seekable = FALSE;

  if (gst_pad_peer_query (srcpad, query))
    gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  return seekable;
}

void
gst_quiteok_downstream_seek (GstPad *srcpad, guint64 offset)
{
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_BYTES);
  segment.start = segment.position = segment.time = offset;
  gst_pad_push_event (srcpad, gst_event_new_segment (&segment));
}

void
gst_quiteok_downstream_drain (GstPad *srcpad)
{
  g_autoptr (GstQuery) query = gst_query_new_drain ();

  gst_pad_peer_query (srcpad, query);
}

void
gst_quiteok_caps_take_streamheader (GstCaps *caps, GstBuffer *header)
{
  GValue array = G_VALUE_INIT, value = G_VALUE_INIT;

  g_value_take_boxed (g_value_init (&value, GST_TYPE_BUFFER), header);
  gst_value_array_append_and_take_value (g_value_init (&array, GST_TYPE_ARRAY), &value);
  gst_structure_take_value (gst_caps_get_structure (caps, 0), "streamheader", &array);
}
