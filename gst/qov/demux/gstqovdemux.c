/**
 * SECTION:element-qovdemux
 * @title: qovdemux
 * @see_also: qovmux, qovdec, qoadec
 *
 * Splits a QOV file or stream into video frames and QOA audio. It seeks in files and on HTTP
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
#include "gstqovdemux.h"

#include "qov/gstqovcaps.h"
#include "qov/gstqovelements.h"

GST_DEBUG_CATEGORY (gst_qov_demux_debug);

enum {
  PROP_MAX_PIXELS = 1,
};

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_QOV_FILE_CAPS));

G_DEFINE_TYPE (GstQovDemux, gst_qov_demux, GST_TYPE_ELEMENT)
GST_ELEMENT_REGISTER_DEFINE (qovdemux, "qovdemux", GST_RANK_PRIMARY, GST_TYPE_QOV_DEMUX)

/* The thread, for all input that can seek */

static gboolean
take_seek (GstQovDemux *demux, GstQovSeek *seek)
{
  GstQovDemuxState *state = &demux->state;

  GST_OBJECT_LOCK (demux);
  const gboolean pending = state->seek.pending;

  if (pending) {
    *seek = state->seek;
    state->segment = seek->segment;
    state->seek.pending = FALSE;
  }
  GST_OBJECT_UNLOCK (demux);
  return pending;
}

/* Under the lock, so that the seek that restarts the task cannot come just too early. */
static gboolean
pause_unless_seeking (GstQovDemux *demux)
{
  GST_OBJECT_LOCK (demux);
  const gboolean pause = !demux->state.seek.pending;

  if (pause && !demux->state.joining)
    gst_task_pause (demux->task);
  GST_OBJECT_UNLOCK (demux);
  return pause;
}

static void
loop (gpointer user)
{
  GstQovDemux *demux = user;
  GstQovDemuxState *state = &demux->state;
  GstQovSeek seek;
  GstFlowReturn flow = take_seek (demux, &seek) ? gst_qov_demux_start_seek (demux, &seek)
                                                : gst_qov_demux_read_item (demux);

  if (flow == GST_QOV_FLOW_DONE && state->out.rate < 0)
    flow = gst_qov_demux_step_back (demux);
  if (flow == GST_FLOW_OK)
    return;

  GST_DEBUG_OBJECT (demux, "stopping: %s", gst_flow_get_name (flow));
  if (pause_unless_seeking (demux) && flow != GST_FLOW_FLUSHING)
    gst_qov_demux_finish (demux, flow);
}

static void
post_stream_status (GstQovDemux *demux, GstStreamStatusType type)
{
  GstMessage *message =
      gst_message_new_stream_status (GST_OBJECT (demux->sinkpad), type, GST_ELEMENT (demux));
  GValue task = G_VALUE_INIT;

  g_value_set_object (g_value_init (&task, GST_TYPE_TASK), demux->task);
  gst_message_set_stream_status_object (message, &task);
  g_value_unset (&task);
  gst_element_post_message (GST_ELEMENT (demux), message);
}

static void
thread_entered (GstTask *task, GThread *thread, gpointer demux)
{
  post_stream_status (demux, GST_STREAM_STATUS_TYPE_ENTER);
}

static void
thread_left (GstTask *task, GThread *thread, gpointer demux)
{
  post_stream_status (demux, GST_STREAM_STATUS_TYPE_LEAVE);
}

/* Takes @input, and starts the thread on it unless the pad is being deactivated. */
static gboolean
start_thread (GstQovDemux *demux, GstQovInput *input, GstQovRemote *remote)
{
  post_stream_status (demux, GST_STREAM_STATUS_TYPE_CREATE);
  GST_OBJECT_LOCK (demux);
  const gboolean started = !demux->state.closing && gst_task_start (demux->task);

  if (started) {
    demux->state.input = input;
    demux->state.remote = remote;
  }
  GST_OBJECT_UNLOCK (demux);
  if (!started)
    input->free (input);
  return started;
}

static void
stop_thread (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;

  GST_OBJECT_LOCK (demux);
  state->closing = TRUE;
  state->seekable = FALSE;
  if (state->remote)
    gst_qov_remote_close (state->remote, GST_FLOW_FLUSHING);
  GST_OBJECT_UNLOCK (demux);

  /* A flushing seek that is under way gets to finish, for which the task must still be able to
   * pause. After that, a pause would undo the stop. */
  g_rec_mutex_lock (&demux->flush_lock);
  GST_OBJECT_LOCK (demux);
  state->joining = TRUE;
  GST_OBJECT_UNLOCK (demux);
  g_rec_mutex_unlock (&demux->flush_lock);
  if (gst_task_get_state (demux->task) != GST_TASK_STOPPED) {
    state->input->interrupt (state->input, TRUE);
    gst_task_join (demux->task);
  }
}

/* The sink pad */

static GstFlowReturn
sink_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstQovDemux *demux = GST_QOV_DEMUX (parent);
  GstQovDemuxState *state = &demux->state;

  if (!state->input && state->upstream.format == GST_FORMAT_BYTES && state->upstream.start == 0) {
    GstQovRemote *remote = gst_qov_remote_new (pad);

    if (remote && !start_thread (demux, (GstQovInput *) remote, remote)) {
      gst_buffer_unref (buffer);
      return GST_FLOW_FLUSHING;
    }
  }
  return state->remote ? gst_qov_remote_chain (state->remote, buffer)
                       : gst_qov_demux_unseekable_chain (demux, buffer);
}

static gboolean
sink_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstQovDemux *demux = GST_QOV_DEMUX (parent);
  GstQovDemuxState *state = &demux->state;

  GST_OBJECT_LOCK (demux);
  if (GST_EVENT_TYPE (event) == GST_EVENT_TAG) {
    GstTagList *tags;

    gst_event_parse_tag (event, &tags);
    gst_tag_list_take (&state->upstream_tags,
        gst_tag_list_merge (state->upstream_tags, tags, GST_TAG_MERGE_REPLACE));
    g_atomic_int_set (&state->need_tags, TRUE);
    gst_clear_event (&event);
  } else if (state->remote) {
    gst_qov_remote_event (state->remote, g_steal_pointer (&event));
  }
  GST_OBJECT_UNLOCK (demux);

  if (event && GST_PAD_MODE (pad) == GST_PAD_MODE_PULL)
    gst_clear_event (&event);
  return !event || gst_qov_demux_unseekable_event (demux, event);
}

static gboolean
sink_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  /* What lies downstream says nothing about the file, which a muxer might want to rewrite. */
  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_SEEKING:
    case GST_QUERY_POSITION:
    case GST_QUERY_ALLOCATION:
      return FALSE;
    default:
      return gst_pad_query_default (pad, parent, query);
  }
}

static gboolean
sink_activate (GstPad *pad, GstObject *parent)
{
  GstQuery *query = gst_query_new_scheduling ();
  const gboolean pull = gst_pad_peer_query (pad, query) &&
      gst_query_has_scheduling_mode_with_flags (
          query, GST_PAD_MODE_PULL, GST_SCHEDULING_FLAG_SEEKABLE);

  gst_query_unref (query);
  return (pull && gst_pad_activate_mode (pad, GST_PAD_MODE_PULL, TRUE)) ||
      gst_pad_activate_mode (pad, GST_PAD_MODE_PUSH, TRUE);
}

static void
forget_all (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;

  gst_qov_demux_remove_pads (demux);
  GST_OBJECT_LOCK (demux);
  qok_qov_reader_free (state->reader);
  if (state->input)
    state->input->free (state->input);
  gst_clear_tag_list (&state->upstream_tags);
  g_free (state->damage);
  *state = (GstQovDemuxState){
    .duration = GST_CLOCK_TIME_NONE,
    .origin = GST_CLOCK_TIME_NONE,
    .arrival = GST_CLOCK_TIME_NONE,
    .next_offset = GST_BUFFER_OFFSET_NONE,
    .need_anchor = TRUE,
    .seqnum = gst_util_seqnum_next (),
  };
  gst_segment_init (&state->segment, GST_FORMAT_TIME);
  state->out = state->segment;
  GST_OBJECT_UNLOCK (demux);
  gst_qov_buffers_clear (&demux->buffers);
}

static gboolean
sink_activate_mode (GstPad *pad, GstObject *parent, GstPadMode mode, gboolean active)
{
  GstQovDemux *demux = GST_QOV_DEMUX (parent);

  if (!active) {
    stop_thread (demux);
    return TRUE;
  }
  forget_all (demux);
  return mode != GST_PAD_MODE_PULL ||
      start_thread (demux, gst_qov_pull_input_new (pad, &demux->buffers), NULL);
}

/* The element */

static GstStateChangeReturn
change_state (GstElement *element, GstStateChange transition)
{
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (gst_qov_demux_parent_class)->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    forget_all (GST_QOV_DEMUX (element));
  return result;
}

static void
set_property (GObject *object, guint id, const GValue *value, GParamSpec *spec)
{
  GST_OBJECT_LOCK (object);
  if (id == PROP_MAX_PIXELS)
    GST_QOV_DEMUX (object)->max_pixels = g_value_get_uint64 (value);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, spec);
  GST_OBJECT_UNLOCK (object);
}

static void
get_property (GObject *object, guint id, GValue *value, GParamSpec *spec)
{
  GST_OBJECT_LOCK (object);
  if (id == PROP_MAX_PIXELS)
    g_value_set_uint64 (value, GST_QOV_DEMUX (object)->max_pixels);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, spec);
  GST_OBJECT_UNLOCK (object);
}

static void
finalize (GObject *object)
{
  GstQovDemux *demux = GST_QOV_DEMUX (object);

  gst_object_unref (demux->task);
  g_rec_mutex_clear (&demux->task_lock);
  g_rec_mutex_clear (&demux->flush_lock);
  gst_flow_combiner_free (demux->flows);
  G_OBJECT_CLASS (gst_qov_demux_parent_class)->finalize (object);
}

static void
gst_qov_demux_init (GstQovDemux *demux)
{
  demux->max_pixels = QOK_QOV_DEFAULT_MAX_PIXELS;
  demux->flows = gst_flow_combiner_new ();
  g_rec_mutex_init (&demux->task_lock);
  g_rec_mutex_init (&demux->flush_lock);
  demux->task = gst_task_new (loop, demux, NULL);
  gst_task_set_lock (demux->task, &demux->task_lock);
  gst_task_set_enter_callback (demux->task, thread_entered, demux, NULL);
  gst_task_set_leave_callback (demux->task, thread_left, demux, NULL);

  demux->sinkpad = gst_pad_new_from_static_template (&sink_template, "sink");
  gst_pad_set_activate_function (demux->sinkpad, sink_activate);
  gst_pad_set_activatemode_function (demux->sinkpad, sink_activate_mode);
  gst_pad_set_chain_function (demux->sinkpad, sink_chain);
  gst_pad_set_event_function (demux->sinkpad, sink_event);
  gst_pad_set_query_function (demux->sinkpad, sink_query);
  gst_element_add_pad (GST_ELEMENT (demux), demux->sinkpad);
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
  g_object_class_install_property (object_class, PROP_MAX_PIXELS,
      g_param_spec_uint64 ("max-pixels", "Maximum pixels",
          "Refuse a stream whose pictures have more pixels than this", 1, G_MAXUINT64,
          QOK_QOV_DEFAULT_MAX_PIXELS,
          G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY));

  element_class->change_state = change_state;
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_qov_demux_add_templates (element_class);
  gst_element_class_set_static_metadata (element_class, "QOV demuxer", "Codec/Demuxer",
      "Splits a Quite OK Video file or stream into frames and audio",
      "The gst-quiteok contributors");
}
