#include "gstquiteokseek.h"

GstEvent *
gst_quiteok_seek_add_hint (GstEvent *seek, const GstQuiteokSeekHint *hint)
{
  seek = gst_event_make_writable (seek);
  gst_structure_set (gst_event_writable_structure (seek), "quiteok-position", G_TYPE_UINT64,
      hint->position, "quiteok-duration", G_TYPE_UINT64, hint->duration, "quiteok-resume",
      G_TYPE_UINT64, hint->resume, NULL);
  return seek;
}

void
gst_quiteok_seek_get_hint (GstEvent *seek, GstQuiteokSeekHint *hint)
{
  const GstStructure *fields = gst_event_get_structure (seek);

  gst_structure_get_uint64 (fields, "quiteok-position", &hint->position);
  gst_structure_get_uint64 (fields, "quiteok-duration", &hint->duration);
  gst_structure_get_uint64 (fields, "quiteok-resume", &hint->resume);
}

/* Makes a seek's start or stop absolute; gst_segment_do_seek() has a critical warning for some. */
static gboolean
resolve (GstSeekType type, gint64 value, GstClockTime kept, GstClockTime duration, guint64 *time)
{
  if (type == GST_SEEK_TYPE_END) {
    *time = MAX ((gint64) duration + MIN (value, 0), 0);
    return GST_CLOCK_TIME_IS_VALID (duration);
  }
  *time = type == GST_SEEK_TYPE_SET ? (guint64) value : kept;
  if (GST_CLOCK_TIME_IS_VALID (*time))
    *time = (gint64) *time < 0 ? 0 : MIN (*time, duration);
  return TRUE;
}

gboolean
gst_quiteok_seek_apply (GstEvent *seek, const GstQuiteokSeekHint *hint, GstSegment *segment)
{
  GstSeekType start_type, stop_type;
  gint64 start_value, stop_value;
  guint64 start, stop;
  GstSeekFlags flags;
  GstFormat format;
  gdouble rate;

  gst_event_parse_seek (
      seek, &rate, &format, &flags, &start_type, &start_value, &stop_type, &stop_value);
  if (format != GST_FORMAT_TIME || segment->format != GST_FORMAT_TIME ||
      (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE))
    return FALSE;

  if (!resolve (start_type, start_value, rate > 0 ? hint->position : segment->start, hint->duration,
          &start) ||
      !resolve (stop_type, stop_value, segment->stop, hint->duration, &stop))
    return FALSE;
  if (!GST_CLOCK_TIME_IS_VALID (start))
    start = 0;
  if (rate < 0 && !GST_CLOCK_TIME_IS_VALID (stop))
    stop = hint->duration;
  if (rate < 0 && !GST_CLOCK_TIME_IS_VALID (stop))
    return FALSE;

  segment->duration = hint->duration;
  return start <= stop &&
      gst_segment_do_seek (
          segment, rate, format, flags, GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop, NULL);
}
