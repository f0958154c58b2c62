#include "gstquiteokelement.h"

void
gst_quiteok_describe (GstElementClass *klass, const gchar *name, const gchar *classification,
    const gchar *description, const gchar *sink_caps, const gchar *src_caps)
{
  g_autoptr (GstCaps) sink = gst_caps_from_string (sink_caps);
  g_autoptr (GstCaps) src = gst_caps_from_string (src_caps);

  gst_element_class_set_static_metadata (
      klass, name, classification, description, "The gst-quiteok contributors");
  gst_element_class_add_pad_template (
      klass, gst_pad_template_new ("sink", GST_PAD_SINK, GST_PAD_ALWAYS, sink));
  gst_element_class_add_pad_template (
      klass, gst_pad_template_new ("src", GST_PAD_SRC, GST_PAD_ALWAYS, src));
}

GstElement *
gst_quiteok_error_source (GstElement *element)
{
  GstElement *bin = GST_ELEMENT_PARENT (element);

  return bin && gst_element_is_locked_state (element) ? bin : element;
}

gboolean
gst_quiteok_refuse_file (GstPad *sinkpad, GstEvent *event, const gchar *missing)
{
  const GstSegment *segment;

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEGMENT || gst_pad_has_current_caps (sinkpad))
    return FALSE;
  gst_event_parse_segment (event, &segment);
  if (segment->format != GST_FORMAT_BYTES)
    return FALSE;
  GST_ELEMENT_ERROR (GST_PAD_PARENT (sinkpad), CORE, NEGOTIATION,
      ("A decoder cannot read a file by itself. Put %s before it, or use decodebin.", missing),
      ("the input is bytes without caps"));
  gst_event_unref (event);
  return TRUE;
}

gboolean
gst_quiteok_answer_caps_query (GstPad *pad, GstQuery *query)
{
  g_autoptr (GstCaps) current = gst_pad_get_current_caps (pad);
  g_autoptr (GstCaps) caps = current ? gst_caps_ref (current) : gst_pad_get_pad_template_caps (pad);
  GstCaps *filter;

  gst_query_parse_caps (query, &filter);
  if (filter)
    gst_caps_take (&caps, gst_caps_intersect_full (filter, caps, GST_CAPS_INTERSECT_FIRST));
  gst_query_set_caps_result (query, caps);
  return TRUE;
}
