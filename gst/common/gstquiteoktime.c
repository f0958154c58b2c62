#include "gstquiteoktime.h"

gboolean
gst_quiteok_is_sample_query (GstQuery *query)
{
  GstFormat format = GST_FORMAT_UNDEFINED;

  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION)
    gst_query_parse_duration (query, &format, NULL);
  else if (GST_QUERY_TYPE (query) == GST_QUERY_POSITION)
    gst_query_parse_position (query, &format, NULL);
  return format == GST_FORMAT_DEFAULT;
}

guint
gst_quiteok_pad_get_rate (GstPad *pad)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  gint rate = 0;

  if (caps)
    gst_structure_get_int (gst_caps_get_structure (caps, 0), "rate", &rate);
  return MAX (rate, 0);
}

gboolean
gst_quiteok_answer_sample_query (GstPad *srcpad, GstQuery *query)
{
  const gboolean duration = GST_QUERY_TYPE (query) == GST_QUERY_DURATION;
  const guint rate = gst_quiteok_pad_get_rate (srcpad);
  gint64 time;

  if (rate == 0 ||
      !(duration ? gst_pad_query_duration : gst_pad_query_position) (
          srcpad, GST_FORMAT_TIME, &time))
    return FALSE;
  (duration ? gst_query_set_duration : gst_query_set_position) (
      query, GST_FORMAT_DEFAULT, time < 0 ? -1 : (gint64) gst_quiteok_sample_at (time, rate));
  return TRUE;
}
