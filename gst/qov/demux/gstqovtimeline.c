#include "gstqovtimeline.h"

#include "common/gstquiteokseek.h"

#define NONE GST_CLOCK_TIME_NONE
#define LOCK_UNTIL_RETURN(self) \
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED = \
      g_mutex_locker_new (GST_OBJECT_GET_LOCK ((self)->element))

void
gst_qov_timeline_set_open (GstQovTimeline *self, gboolean open)
{
  LOCK_UNTIL_RETURN (self);
  gst_clear_event (&self->seek);
  if (open) {
    self->origin = self->duration = NONE;
    self->started = self->follows_upstream = self->seekable = self->exact_duration = FALSE;
    gst_segment_init (&self->segment, GST_FORMAT_TIME);
  }
  self->open = open;
  g_cond_signal (&self->seek_queued);
}

static void
unlock_with_duration (GstQovTimeline *self, GstClockTime duration)
{
  const gboolean changed = duration != self->duration && self->element->numsrcpads > 0;

  self->duration = duration;
  GST_OBJECT_UNLOCK (self->element);
  if (changed)
    gst_element_post_message (
        self->element, gst_message_new_duration_changed (GST_OBJECT (self->element)));
}

/* The file time that is stream time 0. A recorder's first frame comes a little after 0, and then
 * the two are left equal. A longer wait for the first frame is skipped. */
static GstClockTime
choose_origin (GstClockTime first, gboolean joined)
{
  return joined || first >= GST_SECOND ? first : 0;
}

/* Between time and @format, which may be time or frames. A frame's time is rounded down. */
static gboolean
convert (const GstQovTimeline *self, GstFormat format, gboolean to_time, gint64 *value)
{
  const guint64 num = self->frame_rate.num, den = GST_SECOND * self->frame_rate.den;

  if (format == GST_FORMAT_DEFAULT && num && *value >= 0)
    *value = (gint64) (to_time ? gst_util_uint64_scale (*value, den, num)
                               : gst_util_uint64_scale ((guint64) *value + 1, num, den));
  return format == GST_FORMAT_TIME || (format == GST_FORMAT_DEFAULT && num);
}

void
gst_qov_timeline_start_stream (GstQovTimeline *self, const QokQovStream *stream)
{
  GST_OBJECT_LOCK (self->element);
  const GstSegment last = self->segment;
  gint64 duration = self->frames = self->started ? 0 : stream->info.total_frames;

  self->frame_rate = stream->info.frame_rate;
  if (!self->started && stream->duration)
    duration = (gint64) stream->duration;
  else if (!duration || !convert (self, GST_FORMAT_DEFAULT, TRUE, &duration))
    duration = -1;
  if (self->started && !self->follows_upstream) {
    gst_segment_init (&self->segment, GST_FORMAT_TIME);
    self->segment.rate = ABS (last.rate);
    self->segment.base = gst_segment_to_running_time (&last, GST_FORMAT_TIME, last.position);
    self->segment.time = gst_segment_to_stream_time (&last, GST_FORMAT_TIME, last.position);
    self->origin = NONE;
  }
  self->started = self->segment_changed = TRUE;
  self->seekable = self->exact_duration = FALSE;
  unlock_with_duration (self, duration);
}

void
gst_qov_timeline_set_seekable (GstQovTimeline *self, gboolean seekable)
{
  LOCK_UNTIL_RETURN (self);
  self->seekable = seekable;
}

void
gst_qov_timeline_set_extent (GstQovTimeline *self, const QokQovExtent *extent)
{
  const gboolean known = !extent->chained && extent->end != QOK_QOV_UNKNOWN;

  GST_OBJECT_LOCK (self->element);
  if (extent->chained)
    self->frames = 0;
  else if (self->origin == NONE)
    self->origin = choose_origin (extent->start, extent->joined);
  self->exact_duration = known && !extent->estimated;
  unlock_with_duration (self, known ? extent->end - MIN (extent->end, self->origin) : NONE);
}

void
gst_qov_timeline_start_at (
    GstQovTimeline *self, GstClockTime time, gboolean joined, GstClockTime arrival)
{
  LOCK_UNTIL_RETURN (self);
  if (!self->follows_upstream) {
    if (time < self->origin)
      self->origin = choose_origin (time, joined || arrival != NONE);
    else
      self->segment.start = self->segment.time = time - self->origin;
    self->segment.position = self->segment.start;
    if (arrival != NONE)
      self->segment.base = MAX (self->segment.base, arrival);
    self->segment_changed = TRUE;
  }
}

void
gst_qov_timeline_set_position (GstQovTimeline *self, GstClockTime time, gboolean is_end)
{
  GstSegment *segment = &self->segment;

  GST_OBJECT_LOCK (self->element);
  segment->position = CLAMP (time - MIN (time, self->origin), segment->start, segment->stop);
  self->exact_duration &= segment->position <= self->duration; /* a file can grow */
  is_end &= !self->exact_duration && !self->follows_upstream &&
      segment->position > segment->start && !(segment->flags & GST_SEGMENT_FLAG_TRICKMODE);
  self->exact_duration |= is_end;
  unlock_with_duration (
      self, is_end ? segment->time + segment->position - segment->start : self->duration);
}

void
gst_qov_timeline_follow (GstQovTimeline *self, const GstSegment *segment)
{
  LOCK_UNTIL_RETURN (self);
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
  if (segment) {
    self->segment = *segment;
    self->origin = 0;
  }
  self->follows_upstream = segment != NULL;
  self->segment_changed = TRUE;
}

static GstSegment
in_file_time (const GstQovTimeline *self)
{
  const GstClockTime origin = self->origin == NONE ? 0 : self->origin;
  GstSegment segment = self->segment;

  segment.start += origin;
  segment.position += origin;
  segment.stop += segment.stop == NONE ? 0 : origin;
  if (!self->follows_upstream)
    segment.duration = origin == 0 && self->exact_duration ? self->duration : NONE;
  return segment;
}

gboolean
gst_qov_timeline_take_segment (GstQovTimeline *self, GstSegment *segment)
{
  LOCK_UNTIL_RETURN (self);
  const gboolean changed = self->segment_changed;

  *segment = in_file_time (self);
  self->segment_changed = FALSE;
  return changed;
}

/* Turns @segment into the one that @event asks for. */
static gboolean
apply_seek (const GstQovTimeline *self, GstEvent *event, GstSegment *segment)
{
  GstSeekType start_type, stop_type;
  GstSeekFlags flags;
  GstFormat format;
  gint64 start, stop;
  gdouble rate;

  gst_event_parse_seek (event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (!self->open || !convert (self, format, TRUE, &start) ||
      !convert (self, format, TRUE, &stop) ||
      (format != GST_FORMAT_TIME && (start_type == GST_SEEK_TYPE_END || stop < -1)))
    return FALSE;
  /* A seek that only reverses the direction goes on from the position. */
  if (rate < 0 && start_type == GST_SEEK_TYPE_NONE)
    segment->stop = segment->position;
  if (stop_type == GST_SEEK_TYPE_END && stop >= 0 && !self->exact_duration) {
    stop_type = GST_SEEK_TYPE_SET;
    stop = -1;
  }

  /* An estimated duration could cut off the end, so only a seek that needs one gets it. */
  const gboolean needs_end =
      rate < 0 || start_type == GST_SEEK_TYPE_END || stop_type == GST_SEEK_TYPE_END;
  const GstQuiteokSeekHint hint = { .position = segment->position,
    .duration = self->exact_duration || needs_end ? self->duration : NONE };
  g_autoptr (GstEvent) in_time =
      gst_event_new_seek (rate, GST_FORMAT_TIME, flags, start_type, start, stop_type, stop);

  return gst_quiteok_seek_apply (in_time, &hint, segment);
}

gboolean
gst_qov_timeline_can_seek (GstQovTimeline *self, GstEvent *event)
{
  LOCK_UNTIL_RETURN (self);
  GstSegment segment = self->seek ? self->after_seek : self->segment;

  return self->seekable && apply_seek (self, event, &segment);
}

gboolean
gst_qov_timeline_queue_seek (GstQovTimeline *self, GstEvent *event)
{
  LOCK_UNTIL_RETURN (self);
  GstSegment before = self->seek ? self->after_seek : self->segment, after = before;

  if (!apply_seek (self, event, &after))
    return FALSE;
  gst_event_replace (&self->seek, event);
  self->before_seek = before;
  self->after_seek = after;
  g_cond_signal (&self->seek_queued);
  return TRUE;
}

gboolean
gst_qov_timeline_has_seek (GstQovTimeline *self, gboolean block)
{
  LOCK_UNTIL_RETURN (self);
  while (block && !self->seek && self->open)
    g_cond_wait (&self->seek_queued, GST_OBJECT_GET_LOCK (self->element));
  return self->seek != NULL;
}

gboolean
gst_qov_timeline_take_seek (GstQovTimeline *self, GstQovSeek *seek)
{
  LOCK_UNTIL_RETURN (self);
  g_autoptr (GstEvent) event = g_steal_pointer (&self->seek);

  if (event) {
    /* The seek is applied again, since the exact duration may be known by now. */
    self->segment =
        apply_seek (self, event, &self->before_seek) ? self->before_seek : self->after_seek;
    self->segment_changed = TRUE;
    seek->segment = in_file_time (self);
    seek->seqnum = gst_event_get_seqnum (event);
    seek->past_end = self->exact_duration && self->segment.start >= self->duration;
    gst_event_parse_seek (event, NULL, NULL, &seek->flags, NULL, NULL, NULL, NULL);
    gst_event_parse_seek_trickmode_interval (event, &seek->keyframe_interval);
  }
  return event != NULL;
}

void
gst_qov_timeline_snap (GstQovTimeline *self, GstClockTime time)
{
  GstSegment *segment = &self->segment;

  LOCK_UNTIL_RETURN (self);
  time -= MIN (time, self->origin);
  if (segment->rate < 0) /* A stop is not played, so it goes just past the keyframe. */
    segment->position = segment->stop = MAX (time + 1, segment->start);
  else
    segment->position = segment->time = segment->start = MIN (time, segment->stop);
}

gboolean
gst_qov_timeline_query (GstQovTimeline *self, GstQuery *query, gboolean frames)
{
  LOCK_UNTIL_RETURN (self);
  const GstSegment *segment = self->seek ? &self->after_seek : &self->segment;
  gint64 position =
      (gint64) (segment->time + MAX (segment->position, segment->start) - segment->start);
  gint64 duration = (gint64) MAX (self->duration, self->exact_duration ? 0 : (guint64) position);
  const gint64 stop =
      segment->stop == NONE ? duration : (gint64) (segment->time + segment->stop - segment->start);
  GstFormat format = GST_FORMAT_TIME;

  gst_structure_get_enum (
      gst_query_get_structure (query), "format", GST_TYPE_FORMAT, (gint *) &format);

  const gboolean counted = frames && format == GST_FORMAT_DEFAULT && self->frames;
  gboolean ok = (frames || format == GST_FORMAT_TIME) && convert (self, format, FALSE, &position) &&
      convert (self, format, FALSE, &duration);

  duration = counted ? self->frames : duration;
  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_POSITION:
      gst_query_set_position (query, format, ok ? position : -1);
      return ok;
    case GST_QUERY_DURATION:
      gst_query_set_duration (query, format, ok || counted ? duration : -1);
      return counted || (ok && duration != -1);
    case GST_QUERY_SEEKING:
      ok &= self->seekable;
      gst_query_set_seeking (query, format, ok, ok ? 0 : -1, ok ? duration : -1);
      return TRUE;
    default:
      gst_query_set_segment (query, segment->rate, GST_FORMAT_TIME, (gint64) segment->time, stop);
      return TRUE;
  }
}
