/**
 * SECTION:element-qovdemux
 * @title: qovdemux
 * @see_also: qovmux, qovdec, qoadec
 *
 * Splits a QOV file or stream into video frames and audio. It seeks in files and on HTTP
 * servers, with or without an index, joins live streams, and plays on after damage.
 *
 * ## Example launch line
 *
 * |[
 * gst-launch-1.0 filesrc location=talk.qov ! qovdemux name=d \
 *     d.video_0 ! queue ! qovdec ! videoconvert ! autovideosink \
 *     d.audio_0 ! queue ! qoadec ! audioconvert ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokelement.h"
#include "common/gstquiteokupstream.h"
#include "gstqovpush.h"
#include "qov/gstqovcaps.h"
#include "qov/gstqovelements.h"
#include "qov/gstqovvideo.h"

GST_DEBUG_CATEGORY_STATIC (gst_qov_demux_debug);
#define GST_CAT_DEFAULT gst_qov_demux_debug

#define PROP_MAX_PIXELS 1
#define IS_VIDEO(pad) g_str_has_prefix (GST_PAD_NAME (pad), "video")
/* If upstream's segment is in time, as with RTSP, it seeks and knows the duration. */
#define IS_IN_TIME(sinkpad) (gst_quiteok_upstream_get_segment (sinkpad).format == GST_FORMAT_TIME)

#define GST_TYPE_QOV_DEMUX (gst_qov_demux_get_type ())
G_DECLARE_FINAL_TYPE (GstQovDemux, gst_qov_demux, GST, QOV_DEMUX, GstElement)

struct _GstQovDemux {
  GstElement element;
  GstPad *sinkpad;
  GstPad *task_pad; /* runs the task, since in push mode upstream holds the sink pad's lock */
  guint64 max_pixels;
  GstQovTimeline timeline;
  GRecMutex read_lock; /* held by the task while it reads or seeks */
  GRecMutex seek_lock; /* one flushing seek at a time */
  gint seek_seqnum;    /* of the last seek; atomic */

  /* From the sink pad's activation until READY */
  GstQovInput *input;
  GstQovPads *pads;
  GstQovPlayback *playback;
  GstQovPush *push; /* only in push mode; set under the object lock */
  gboolean got_buffer;
  gboolean idle; /* the task waits for a seek */
};

static GstStaticPadTemplate templates[] = {
  GST_STATIC_PAD_TEMPLATE (
      "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_QOV_FILE_CAPS)),
  GST_STATIC_PAD_TEMPLATE (
      "video_%u", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS (GST_QOV_FRAME_CAPS)),
  GST_STATIC_PAD_TEMPLATE (
      "audio_%u", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS (GST_QOV_AUDIO_CAPS)),
};

G_DEFINE_TYPE (GstQovDemux, gst_qov_demux, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (qovdemux, "qovdemux", GST_RANK_PRIMARY, GST_TYPE_QOV_DEMUX)

/* The task carries out all seeks, as finding the place may have to wait for the network. */
static void
loop (gpointer user)
{
  GstQovDemux *self = user;

  if (self->idle && !gst_qov_timeline_has_seek (&self->timeline, TRUE)) {
    gst_pad_pause_task (self->task_pad);
    return;
  }
  if (self->idle && self->push)
    gst_qov_push_take_over (self->push);

  g_rec_mutex_lock (&self->read_lock);
  const GstFlowReturn flow = gst_qov_timeline_has_seek (&self->timeline, FALSE)
      ? gst_qov_playback_seek (self->playback)
      : gst_qov_playback_read (self->playback, GST_CLOCK_TIME_NONE);

  if ((self->idle = flow != GST_FLOW_OK) && !gst_qov_timeline_has_seek (&self->timeline, FALSE)) {
    GST_DEBUG_OBJECT (self, "stopping: %s", gst_flow_get_name (flow));
    gst_qov_playback_finish (self->playback, flow);
  }
  g_rec_mutex_unlock (&self->read_lock);
}

/* Sends @event, which is a result of @seek, downstream. */
static gboolean
push_for_seek (GstQovDemux *self, GstEvent *event, GstEvent *seek)
{
  gst_event_set_seqnum (event, gst_event_get_seqnum (seek));
  if (!self->push && GST_EVENT_IS_UPSTREAM (event)) /* A pull may be waiting for a download. */
    gst_pad_push_event (self->sinkpad, gst_event_ref (event));
  return gst_pad_event_default (self->sinkpad, GST_OBJECT (self), event);
}

static gboolean
seek_with_flush (GstQovDemux *self, GstEvent *seek)
{
  g_rec_mutex_lock (&self->seek_lock);
  const gboolean possible = gst_qov_timeline_can_seek (&self->timeline, seek) &&
      (!self->push || gst_qov_push_try_seek (self->push));

  if (possible) {
    gst_qov_input_set_flushing (self->input, TRUE);
    push_for_seek (self, gst_event_new_flush_start (), seek);
    if (self->push)
      gst_qov_push_take_over (self->push);
    g_rec_mutex_lock (&self->read_lock);
    gst_qov_input_set_flushing (self->input, FALSE);
    push_for_seek (self, gst_event_new_flush_stop (TRUE), seek);
    gst_qov_timeline_queue_seek (&self->timeline, seek);
    g_rec_mutex_unlock (&self->read_lock);
  }
  g_rec_mutex_unlock (&self->seek_lock);
  return possible;
}

static gboolean
handle_seek (GstQovDemux *self, GstPad *pad, GstEvent *seek)
{
  GstSeekFlags flags;
  GstFormat format;
  gdouble rate, old_rate;

  gst_event_parse_seek (seek, &rate, &format, &flags, NULL, NULL, NULL, NULL);
  if (format != GST_FORMAT_TIME && !IS_VIDEO (pad))
    return FALSE;
  if (flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE) {
    g_autoptr (GstQuery) query = gst_query_new_segment (GST_FORMAT_TIME);

    gst_qov_timeline_query (&self->timeline, query, FALSE);
    gst_query_parse_segment (query, &old_rate, NULL, NULL, NULL);
    return rate / old_rate > 0 &&
        push_for_seek (self,
            gst_event_new_instant_rate_change (
                rate / old_rate, (GstSegmentFlags) flags & GST_SEGMENT_INSTANT_FLAGS),
            seek);
  }
  /* A seek without a flush never waits, so it may come from any thread, the task's included. */
  if (flags & GST_SEEK_FLAG_FLUSH)
    return seek_with_flush (self, seek);
  return gst_qov_timeline_can_seek (&self->timeline, seek) &&
      gst_qov_timeline_queue_seek (&self->timeline, seek);
}

static gboolean
src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstQovDemux *self = GST_QOV_DEMUX (parent);
  const gint seqnum = (gint) gst_event_get_seqnum (event);
  g_autoptr (GstEvent) owned = event;

  /* Upstream would renegotiate, and its query would block in a tee's prerolled other branch. */
  if (GST_EVENT_TYPE (event) == GST_EVENT_RECONFIGURE &&
      gst_pad_get_last_flow_return (pad) != GST_FLOW_NOT_LINKED)
    return TRUE;
  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK || IS_IN_TIME (self->sinkpad))
    return gst_pad_event_default (pad, parent, g_steal_pointer (&owned));
  /* A seek on a pipeline arrives once through each sink. */
  if (seqnum != g_atomic_int_get (&self->seek_seqnum) && !handle_seek (self, pad, event))
    return FALSE;
  g_atomic_int_set (&self->seek_seqnum, seqnum);
  return TRUE;
}

static gboolean
src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  GstQovDemux *self = GST_QOV_DEMUX (parent);
  const GstQueryType type = GST_QUERY_TYPE (query);
  const gboolean needs_length = type == GST_QUERY_DURATION || type == GST_QUERY_SEEKING;

  if (type == GST_QUERY_CAPS)
    return gst_quiteok_answer_caps_query (pad, query);
  if (needs_length && IS_IN_TIME (self->sinkpad) && gst_pad_peer_query (self->sinkpad, query))
    return TRUE;
  if (needs_length || type == GST_QUERY_POSITION || type == GST_QUERY_SEGMENT)
    return gst_qov_timeline_query (&self->timeline, query, IS_VIDEO (pad));
  return gst_pad_query_default (pad, parent, query);
}

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstQovDemux *self = GST_QOV_DEMUX (parent);

  if (!self->got_buffer) {
    const GstSegment segment = gst_quiteok_upstream_get_segment (pad);

    self->got_buffer = self->idle = TRUE;
    if (segment.format == GST_FORMAT_BYTES && segment.start == 0 &&
        gst_qov_input_query_size (self->input))
      gst_pad_start_task (self->task_pad, loop, self, NULL);
  }
  return gst_qov_push_chain (self->push, buffer);
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstQovDemux *self = GST_QOV_DEMUX (parent);
  gboolean forward = FALSE;

  if (GST_EVENT_TYPE (event) == GST_EVENT_TAG) {
    gst_pad_store_sticky_event (pad, event);
    gst_qov_pads_update_tags (self->pads);
  } else if (GST_EVENT_IS_SERIALIZED (event)) {
    forward = self->push && gst_qov_push_event (self->push, event);
  } else { /* without the stream lock, so a state change may overtake it */
    GST_OBJECT_LOCK (self);
    forward = self->push && gst_qov_push_event (self->push, event);
    GST_OBJECT_UNLOCK (self);
  }
  if (forward)
    gst_pad_event_default (pad, parent, g_steal_pointer (&event));
  gst_clear_event (&event);
  return TRUE;
}

static gboolean
sink_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  const GstQueryType type = GST_QUERY_TYPE (query);

  /* Downstream's answers are not about the file: a muxer upstream must not think it can seek. */
  return type != GST_QUERY_SEEKING && type != GST_QUERY_POSITION && type != GST_QUERY_ALLOCATION &&
      gst_pad_query_default (pad, parent, query);
}

static gboolean
sink_activate (GstPad *pad, GstObject *parent)
{
  const gboolean pull = gst_quiteok_upstream_get_pull_flags (pad) & GST_SCHEDULING_FLAG_SEEKABLE;

  return (pull && gst_pad_activate_mode (pad, GST_PAD_MODE_PULL, TRUE)) ||
      gst_pad_activate_mode (pad, GST_PAD_MODE_PUSH, TRUE);
}

static void
clear (GstQovDemux *self)
{
  gst_pad_stop_task (self->task_pad);
  GST_OBJECT_LOCK (self);
  g_clear_pointer (&self->push, gst_qov_push_free);
  GST_OBJECT_UNLOCK (self);
  g_clear_pointer (&self->playback, gst_qov_playback_free);
  g_clear_pointer (&self->pads, gst_qov_pads_free);
  g_clear_pointer (&self->input, gst_qov_input_free);
  self->got_buffer = self->idle = FALSE;
  g_atomic_int_set (&self->seek_seqnum, GST_SEQNUM_INVALID);
}

static gboolean
sink_activate_mode (GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
  GstQovDemux *self = GST_QOV_DEMUX (parent);
  const gboolean pull = mode == GST_PAD_MODE_PULL;

  if (!active) {
    g_autoptr (GstEvent) flush = gst_event_new_flush_start ();

    gst_qov_timeline_set_open (&self->timeline, FALSE);
    if (self->push)
      gst_qov_input_event (self->input, flush);
    g_rec_mutex_lock (&self->seek_lock); /* A seek that is under way gets to finish. */
    if (self->input)
      gst_qov_input_set_flushing (self->input, TRUE);
    g_rec_mutex_unlock (&self->seek_lock);
    return gst_pad_stop_task (self->task_pad);
  }

  clear (self);
  gst_qov_timeline_set_open (&self->timeline, TRUE);
  self->input = gst_qov_input_new (pad, mode);
  self->pads = gst_qov_pads_new (pad, &self->timeline, src_event, src_query);
  GST_OBJECT_LOCK (self);
  self->playback = gst_qov_playback_new (
      GST_ELEMENT (self), self->input, &self->timeline, self->pads, self->max_pixels);
  if (!pull)
    self->push = gst_qov_push_new (pad, self->input, &self->timeline, self->pads, self->playback);
  GST_OBJECT_UNLOCK (self);
  return !pull || gst_pad_start_task (self->task_pad, loop, self, NULL);
}

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_qov_demux_parent_class)->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    clear (GST_QOV_DEMUX (element));
  return result;
}

static void
set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GST_OBJECT_LOCK (object);
  GST_QOV_DEMUX (object)->max_pixels = g_value_get_uint64 (value);
  GST_OBJECT_UNLOCK (object);
}

static void
get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GST_OBJECT_LOCK (object);
  g_value_set_uint64 (value, GST_QOV_DEMUX (object)->max_pixels);
  GST_OBJECT_UNLOCK (object);
}

static void
finalize (GObject *object)
{
  GstQovDemux *self = GST_QOV_DEMUX (object);

  gst_object_unparent (GST_OBJECT (self->task_pad));
  g_cond_clear (&self->timeline.seek_queued);
  g_rec_mutex_clear (&self->read_lock);
  g_rec_mutex_clear (&self->seek_lock);
  G_OBJECT_CLASS (gst_qov_demux_parent_class)->finalize (object);
}

static void
gst_qov_demux_init (GstQovDemux *self)
{
  self->max_pixels = QOK_QOV_DEFAULT_MAX_PIXELS;
  self->timeline.element = GST_ELEMENT (self);
  g_cond_init (&self->timeline.seek_queued);
  g_rec_mutex_init (&self->read_lock);
  g_rec_mutex_init (&self->seek_lock);
  self->task_pad = gst_pad_new ("task", GST_PAD_SINK);
  gst_object_set_parent (GST_OBJECT (self->task_pad), GST_OBJECT (self));

  self->sinkpad = gst_pad_new_from_static_template (&templates[0], "sink");
  gst_pad_set_activate_function (self->sinkpad, sink_activate);
  gst_pad_set_activatemode_function (self->sinkpad, sink_activate_mode);
  gst_pad_set_chain_function (self->sinkpad, sink_chain);
  gst_pad_set_event_function (self->sinkpad, sink_event);
  gst_pad_set_query_function (self->sinkpad, sink_query);
  gst_element_add_pad (GST_ELEMENT (self), self->sinkpad);
}

static void
gst_qov_demux_class_init (GstQovDemuxClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);

  GST_DEBUG_CATEGORY_INIT (gst_qov_demux_debug, "qovdemux", 0, "QOV demuxer");
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  g_object_class_install_property (
      object_class, PROP_MAX_PIXELS, gst_qov_video_max_pixels_param_spec ());

  element_class->change_state = change_state;
  for (gsize i = 0; i < G_N_ELEMENTS (templates); i++)
    gst_element_class_add_static_pad_template (element_class, &templates[i]);
  gst_element_class_set_static_metadata (element_class, "QOV demuxer", "Codec/Demuxer",
      "Splits a Quite OK Video file or stream into frames and audio",
      "The gst-quiteok contributors");
}
