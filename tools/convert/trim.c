#include "trim.h"

#include "elements.h"

#include <gst/audio/audio.h>

/* Matroska rounds times to this. */
#define TIME_PRECISION ((gint64) GST_MSECOND)
/* Audio whose timestamps are no further than this from its count of samples has no gap. */
#define AUDIO_TOLERANCE_MS 40
/* A GAP event can overtake what a decoder holds, but not by this much. */
#define GAP_LEAD ((gint64) (5 * GST_SECOND))
#define NEVER (G_MAXINT64 / 4)

G_DECLARE_FINAL_TYPE (Trim, trim, QUITEOK, TRIM, GstElement)

/* Times are counted from the start of the stretch, so those before it are negative. */
struct _Trim {
  GstElement parent;

  GstPad *srcpad;
  gint64 start, duration;

  GstSegment segment;
  GstAudioInfo audio; /* its rate is 0 for video */
  gint64 next_time;   /* the end of the last buffer */
  gint64 next_sample; /* counted from running time 0; -1 if unknown */
  GstBuffer *held;    /* the newest picture from before the start */
  gboolean has_segment, done;
};

G_DEFINE_TYPE (Trim, trim, GST_TYPE_ELEMENT)

static gint64
time_of (const Trim *self, GstClockTime timestamp)
{
  guint64 magnitude = 0;
  const int sign = GST_CLOCK_TIME_IS_VALID (timestamp) && self->segment.format == GST_FORMAT_TIME
      ? gst_segment_to_running_time_full (&self->segment, GST_FORMAT_TIME, timestamp, &magnitude)
      : 0;

  return sign ? sign * (gint64) MIN (magnitude, NEVER) - self->start : self->next_time;
}

static gint64
samples_in (const Trim *self, gint64 time)
{
  return (gint64) gst_util_uint64_scale_round (MAX (time, 0), self->audio.rate, GST_SECOND);
}

static GstFlowReturn
push (Trim *self, GstBuffer *buffer, gint64 from, gint64 to)
{
  buffer = gst_buffer_make_writable (buffer);
  GST_BUFFER_PTS (buffer) = from;
  GST_BUFFER_DTS (buffer) = GST_CLOCK_TIME_NONE;
  GST_BUFFER_DURATION (buffer) =
      to > from ? (GstClockTime) (MIN (to, self->duration) - from) : GST_CLOCK_TIME_NONE;
  return gst_pad_push (self->srcpad, buffer);
}

/* The held picture belongs to the stretch if it is still on show at its start. */
static GstFlowReturn
release_held (Trim *self, gint64 until)
{
  g_autoptr (GstBuffer) held = g_steal_pointer (&self->held);

  return held && until > TIME_PRECISION ? push (self, g_steal_pointer (&held), 0, until)
                                        : GST_FLOW_OK;
}

static GstFlowReturn
finish (Trim *self)
{
  self->done = TRUE;
  gst_pad_push_event (self->srcpad, gst_event_new_eos ());
  return GST_FLOW_EOS;
}

static GstFlowReturn
trim_video (Trim *self, GstBuffer *buffer)
{
  const gint64 time = time_of (self, GST_BUFFER_PTS (buffer));
  const gint64 last_end = self->held ? time : self->next_time;

  self->next_time = time +
      (GST_BUFFER_DURATION_IS_VALID (buffer) ? MIN (GST_BUFFER_DURATION (buffer), NEVER) : 0);
  if (time < -TIME_PRECISION) {
    gst_buffer_replace (&self->held, buffer);
    gst_buffer_unref (buffer);
    return GST_FLOW_OK;
  }

  const GstFlowReturn flow = release_held (self, time);

  if (flow == GST_FLOW_OK && time < self->duration - MIN (TIME_PRECISION, self->duration / 2))
    return push (self, buffer, MAX (time, 0), self->next_time);
  gst_buffer_unref (buffer);
  if (flow != GST_FLOW_OK)
    return flow;
  /* The last picture stays until the end. */
  if (last_end > 0 && last_end < self->duration - TIME_PRECISION)
    gst_pad_push_event (self->srcpad, gst_event_new_gap (last_end, self->duration - last_end));
  return finish (self);
}

static GstFlowReturn
trim_audio (Trim *self, GstBuffer *buffer)
{
  const GstAudioMeta *meta = gst_buffer_get_audio_meta (buffer);
  const gint64 count =
      (gint64) (meta ? meta->samples : gst_buffer_get_size (buffer) / self->audio.bpf);
  const gint64 stamped = samples_in (self, time_of (self, GST_BUFFER_PTS (buffer)) + self->start);
  const gboolean follows = self->next_sample >= 0 &&
      (!GST_BUFFER_PTS_IS_VALID (buffer) ||
          ABS (stamped - self->next_sample) <= samples_in (self, AUDIO_TOLERANCE_MS * GST_MSECOND));
  const gint64 position = follows ? self->next_sample : stamped;
  const gint64 first = position - samples_in (self, self->start);
  const gint64 wanted = samples_in (self, self->duration);
  const gint64 from = MAX (first, 0), to = MIN (first + count, wanted);
  GstFlowReturn flow = GST_FLOW_OK;

  self->next_sample = position + count;
  if (from < to)
    flow = push (self, gst_audio_buffer_truncate (buffer, self->audio.bpf, from - first, to - from),
        GST_FRAMES_TO_CLOCK_TIME (from, self->audio.rate),
        GST_FRAMES_TO_CLOCK_TIME (to, self->audio.rate));
  else
    gst_buffer_unref (buffer);
  return flow == GST_FLOW_OK && to == wanted ? finish (self) : flow;
}

static GstFlowReturn
trim_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  Trim *self = QUITEOK_TRIM (parent);

  if (!self->done)
    return self->audio.rate ? trim_audio (self, buffer) : trim_video (self, buffer);
  gst_buffer_unref (buffer);
  return GST_FLOW_EOS;
}

static void
handle_gap (Trim *self, GstEvent *event)
{
  GstClockTime timestamp, duration;

  gst_event_parse_gap (event, &timestamp, &duration);

  const gint64 time = time_of (self, timestamp);
  const gint64 end = time + (GST_CLOCK_TIME_IS_VALID (duration) ? MIN (duration, NEVER) : 0);
  const gint64 from = MAX (time, 0), to = MIN (end, self->duration);

  if (end > TIME_PRECISION)
    release_held (self, end);
  if (from < to)
    gst_pad_push_event (self->srcpad, gst_event_new_gap (from, to - from));
  if (time > self->duration + GAP_LEAD)
    finish (self);
}

static void
set_caps (Trim *self, GstEvent *event)
{
  const int rate = self->audio.rate;
  GstCaps *caps;

  gst_event_parse_caps (event, &caps);
  if (gst_structure_has_name (gst_caps_get_structure (caps, 0), "audio/x-raw"))
    gst_audio_info_from_caps (&self->audio, caps);
  if (self->audio.rate != rate)
    self->next_sample = -1;
  /* It would be read in the new format. */
  release_held (self, self->next_time);
}

static gboolean
trim_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  Trim *self = QUITEOK_TRIM (parent);
  g_autoptr (GstEvent) owned = event;
  GstSegment whole;

  if (self->done)
    return TRUE;
  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment (event, &self->segment);
      if (self->has_segment)
        return TRUE;
      self->has_segment = TRUE;
      gst_segment_init (&whole, GST_FORMAT_TIME);
      return gst_pad_push_event (self->srcpad, gst_event_new_segment (&whole));
    case GST_EVENT_GAP:
      handle_gap (self, event);
      return TRUE;
    case GST_EVENT_TOC: /* its times are those of the whole input */
      return TRUE;
    case GST_EVENT_CAPS:
      set_caps (self, event);
      break;
    case GST_EVENT_EOS:
      release_held (self, self->next_time);
      break;
    default:
      break;
  }
  return gst_pad_event_default (pad, parent, g_steal_pointer (&owned));
}

static void
trim_finalize (GObject *object)
{
  gst_clear_buffer (&QUITEOK_TRIM (object)->held);
  G_OBJECT_CLASS (trim_parent_class)->finalize (object);
}

static void
trim_class_init (TrimClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = trim_finalize;
}

static void
trim_init (Trim *self)
{
  self->srcpad = element_add_pads (GST_ELEMENT (self), "ANY", TRUE, trim_chain, trim_event);
  self->next_sample = -1;
}

GstElement *
trim_new (GstClockTime start, GstClockTime duration)
{
  Trim *self = g_object_new (trim_get_type (), NULL);

  self->start = (gint64) start;
  self->duration = (gint64) MIN (duration, NEVER);
  self->next_time = -self->start;
  return GST_ELEMENT (self);
}
