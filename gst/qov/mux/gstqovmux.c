/**
 * SECTION:element-qovmux
 * @title: qovmux
 * @see_also: qovenc, qoaenc, qovdemux
 *
 * Writes QOV video and, optionally, QOA audio as a QOV file or stream. It interleaves them by time,
 * compresses frames with LZ4 or Zstandard, adds checksums and tags, and ends the file with an
 * index.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc num-buffers=90 ! qovenc ! qovmux name=m ! filesink location=a.qov \
 *     audiotestsrc num-buffers=130 ! qoaenc ! m.
 * ]|
 */
#include "gstqovmuxfile.h"
#include "qov/gstqovcaps.h"
#include "qov/gstqovelements.h"

GST_DEBUG_CATEGORY (gst_qov_mux_debug);
#define GST_CAT_DEFAULT gst_qov_mux_debug

#define GST_TYPE_QOV_MUX (gst_qov_mux_get_type ())
G_DECLARE_FINAL_TYPE (GstQovMux, gst_qov_mux, GST, QOV_MUX, GstAggregator)

struct _GstQovMux {
  GstAggregator parent;

  /* Under the object lock. */
  GstQovMuxSettings settings;
  gboolean too_late[GST_QOV_MUX_STREAMS]; /* to request that pad */

  GstQovMuxQueue *queue;
  GstQovMuxFile file;
  GstQovMuxTags tags;
};

static GstStaticPadTemplate sink_templates[GST_QOV_MUX_STREAMS] = {
  [GST_QOV_MUX_VIDEO] = GST_STATIC_PAD_TEMPLATE (
      "video", GST_PAD_SINK, GST_PAD_REQUEST, GST_STATIC_CAPS (GST_QOV_FRAME_CAPS)),
  [GST_QOV_MUX_AUDIO] = GST_STATIC_PAD_TEMPLATE ("audio", GST_PAD_SINK, GST_PAD_REQUEST,
      GST_STATIC_CAPS ("audio/x-qoa, parsed = (boolean) true, "
                       "rate = (int) [ 1, 16777215 ], channels = (int) [ 1, 8 ]")),
};

static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_QOV_FILE_CAPS));

G_DEFINE_TYPE_WITH_CODE (GstQovMux, gst_qov_mux, GST_TYPE_AGGREGATOR,
    G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, NULL) G_IMPLEMENT_INTERFACE (GST_TYPE_TAG_SETTER, NULL))
GST_ELEMENT_REGISTER_DEFINE (qovmux, "qovmux", GST_RANK_PRIMARY, GST_TYPE_QOV_MUX);

#define BASE_CLASS GST_AGGREGATOR_CLASS (gst_qov_mux_parent_class)

/* The aggregator's thread */

static GstFlowReturn
open_file (GstQovMux *self, const GstQovMuxHeads *heads)
{
  GST_OBJECT_LOCK (self);
  const GstQovMuxSettings settings = self->settings;
  self->too_late[GST_QOV_MUX_VIDEO] = self->too_late[GST_QOV_MUX_AUDIO] = TRUE;
  GST_OBJECT_UNLOCK (self);

  const GstFlowReturn flow = gst_qov_mux_file_open (&self->file, heads, &settings, &self->tags);

  /* Audio can be added to a header that can be written again. */
  GST_OBJECT_LOCK (self);
  self->too_late[GST_QOV_MUX_AUDIO] = !self->file.output.seekable;
  GST_OBJECT_UNLOCK (self);
  return flow;
}

static gboolean
has_caps (const GstQovMuxPad *pad)
{
  return pad && pad->has_caps;
}

static GstFlowReturn
add_next_frame (GstQovMux *self, const GstQovMuxHeads *heads)
{
  GstQovMuxPad *pad = heads->pad[heads->next];
  const gboolean is_gap = heads->frame[heads->next].size == 0;

  if (!is_gap && !pad->has_caps) {
    GST_ELEMENT_ERROR (self, CORE, NEGOTIATION, ("The format of the input is unknown."),
        ("a buffer came without usable caps on the %s pad", GST_PAD_NAME (pad)));
    return GST_FLOW_NOT_NEGOTIATED;
  }
  if (!is_gap && !gst_qov_mux_file_is_open (&self->file) &&
      has_caps (heads->pad[GST_QOV_MUX_VIDEO])) {
    const GstFlowReturn flow = open_file (self, heads);

    if (flow != GST_FLOW_OK)
      return flow;
  }

  const GstQovMuxFrame frame = gst_qov_mux_heads_take (heads);

  gst_aggregator_selected_samples (
      GST_AGGREGATOR (self), MAX (frame.pts, 0), GST_CLOCK_TIME_NONE, frame.duration, NULL);
  return gst_qov_mux_file_add (&self->file, pad, &frame);
}

static GstFlowReturn
finish (GstQovMux *self, const GstQovMuxHeads *heads)
{
  GstFlowReturn flow =
      gst_qov_mux_file_is_open (&self->file) ? GST_FLOW_OK : open_file (self, heads);

  if (flow == GST_FLOW_OK)
    flow = gst_qov_mux_file_finish (&self->file);
  return flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
}

static GstFlowReturn
gst_qov_mux_aggregate (GstAggregator *aggregator, gboolean timeout)
{
  GstQovMux *self = GST_QOV_MUX (aggregator);
  g_auto (GstQovMuxHeads) heads;
  GstFlowReturn flow = GST_FLOW_OK;

  gst_qov_mux_heads_peek (&heads, aggregator);

  GstQovMuxPad *video = heads.pad[GST_QOV_MUX_VIDEO];
  const gboolean ended = heads.next < 0 && !heads.has_empty_pad;

  /* An application that links pads as they appear may request the video's after audio has come. */
  if (!gst_qov_mux_file_is_open (&self->file) && !has_caps (video) &&
      (video ? gst_aggregator_pad_is_eos (GST_AGGREGATOR_PAD (video))
             : ended || gst_qov_mux_file_is_full (&self->file))) {
    GST_ELEMENT_ERROR (self, STREAM, MUX, ("There is no video, and a QOV file needs some."),
        ("the video pad %s", video ? "ended without caps" : "was not requested"));
    return GST_FLOW_ERROR;
  }
  if (ended)
    return finish (self, &heads);
  if (heads.next >= 0 && (timeout || !heads.has_empty_pad))
    flow = add_next_frame (self, &heads);
  return flow == GST_FLOW_OK ? gst_qov_mux_file_write (&self->file, FALSE) : flow;
}

static GstClockTime
gst_qov_mux_get_next_time (GstAggregator *aggregator)
{
  g_auto (GstQovMuxHeads) heads;

  gst_qov_mux_heads_peek (&heads, aggregator);
  return gst_qov_mux_heads_get_deadline (
      &heads, gst_qov_mux_file_is_open (&GST_QOV_MUX (aggregator)->file));
}

/* Events and queries */

static gboolean
gst_qov_mux_sink_event (GstAggregator *aggregator, GstAggregatorPad *pad, GstEvent *event)
{
  GstQovMux *self = GST_QOV_MUX (aggregator);
  GstTagList *tags;
  GstCaps *caps;

  if (GST_EVENT_TYPE (event) == GST_EVENT_TAG) {
    gst_event_parse_tag (event, &tags);
    gst_qov_mux_tags_add (&self->tags, GST_QOV_MUX_PAD (pad)->stream, tags,
        gst_qov_mux_file_is_open (&self->file) ? GST_ELEMENT (self) : NULL);
  }
  if (GST_EVENT_TYPE (event) != GST_EVENT_CAPS)
    return BASE_CLASS->sink_event (aggregator, pad, event);
  gst_event_parse_caps (event, &caps);

  const gboolean usable = gst_qov_mux_pad_set_caps (GST_QOV_MUX_PAD (pad), caps);

  gst_event_unref (event);
  return usable;
}

static gboolean
gst_qov_mux_sink_query_pre_queue (GstAggregator *aggregator, GstAggregatorPad *pad, GstQuery *query)
{
  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_SEEKING:    /* an encoder must not take the sink's answer for its own file's */
    case GST_QUERY_ALLOCATION: /* there is nothing to propose, so do not make it wait in line */
      return FALSE;
    default:
      return BASE_CLASS->sink_query_pre_queue (aggregator, pad, query);
  }
}

/* The base class would flush, and so truncate, the file even for a seek that then fails. */
static gboolean
gst_qov_mux_src_event (GstAggregator *aggregator, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK)
    return BASE_CLASS->src_event (aggregator, event);
  gst_event_unref (event);
  return FALSE;
}

static gboolean
send_to_pad (GstElement *element, GstPad *pad, gpointer event)
{
  gst_pad_send_event (pad, gst_event_ref (event));
  return TRUE;
}

/* The base class would pass EOS on without letting the file be finished. */
static gboolean
gst_qov_mux_send_event (GstElement *element, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) != GST_EVENT_EOS)
    return GST_ELEMENT_CLASS (BASE_CLASS)->send_event (element, event);

  const gboolean sent = gst_element_foreach_sink_pad (element, send_to_pad, event);

  gst_event_unref (event);
  return sent;
}

/* Pads and states */

/* The aggregator's thread may be waiting for a frame's compression while a core is idle. */
static GstFlowReturn
gst_qov_mux_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  const GstFlowReturn flow = GST_QOV_MUX_PAD (pad)->base_chain (pad, parent, buffer);

  gst_qov_mux_queue_wake (GST_QOV_MUX (parent)->queue);
  return flow;
}

static GstAggregatorPad *
gst_qov_mux_create_new_pad (
    GstAggregator *aggregator, GstPadTemplate *templ, const gchar *req_name, const GstCaps *caps)
{
  GstQovMux *self = GST_QOV_MUX (aggregator);
  const gchar *name = GST_PAD_TEMPLATE_NAME_TEMPLATE (templ);
  const GstQovMuxStream stream =
      g_str_equal (name, "video") ? GST_QOV_MUX_VIDEO : GST_QOV_MUX_AUDIO;
  g_autoptr (GstPad) existing = gst_element_get_static_pad (GST_ELEMENT (self), name);

  if (existing) {
    GST_WARNING_OBJECT (self, "a QOV file holds one %s stream", name);
    return NULL;
  }

  GST_OBJECT_LOCK (self);
  const gboolean too_late = self->too_late[stream];
  GST_OBJECT_UNLOCK (self);

  if (too_late) {
    GST_ELEMENT_WARNING (self, STREAM, MUX,
        ("The %s stream comes too late: the file has already begun.", name),
        ("request all pads before data flows"));
    return NULL;
  }

  GstQovMuxPad *pad = g_object_new (
      GST_TYPE_QOV_MUX_PAD, "name", name, "direction", GST_PAD_SINK, "template", templ, NULL);

  pad->stream = stream;
  pad->base_chain = GST_PAD_CHAINFUNC (pad);
  gst_pad_set_chain_function (GST_PAD (pad), gst_qov_mux_chain);
  return GST_AGGREGATOR_PAD (pad);
}

static gboolean
reset_pad (GstElement *element, GstPad *pad, gpointer stopping)
{
  gst_qov_mux_pad_reset (GST_QOV_MUX_PAD (pad), GPOINTER_TO_INT (stopping));
  return TRUE;
}

static void
reset (GstQovMux *self, gboolean stopping)
{
  gst_qov_mux_file_reset (&self->file);
  if (stopping)
    gst_qov_mux_tags_clear (&self->tags);
  gst_element_foreach_sink_pad (GST_ELEMENT (self), reset_pad, GINT_TO_POINTER (stopping));

  GST_OBJECT_LOCK (self);
  self->too_late[GST_QOV_MUX_VIDEO] = self->too_late[GST_QOV_MUX_AUDIO] = FALSE;
  GST_OBJECT_UNLOCK (self);
}

/* A flush begins a new file: filesink truncates on it, and splitmuxsink counts on that. */
static GstFlowReturn
gst_qov_mux_flush (GstAggregator *aggregator)
{
  reset (GST_QOV_MUX (aggregator), FALSE);
  return GST_FLOW_OK;
}

/* A flush during the shutdown can restart the task, which the base class stops only after this. */
static GstStateChangeReturn
gst_qov_mux_change_state (GstElement *element, GstStateChange transition)
{
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS (BASE_CLASS)->change_state (element, transition);

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY)
    reset (GST_QOV_MUX (element), TRUE);
  return result;
}

/* The object */

static void
gst_qov_mux_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  GST_OBJECT_LOCK (object);
  gst_qov_mux_settings_set (&GST_QOV_MUX (object)->settings, id, value);
  GST_OBJECT_UNLOCK (object);
}

static void
gst_qov_mux_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  GST_OBJECT_LOCK (object);
  gst_qov_mux_settings_get (&GST_QOV_MUX (object)->settings, id, value);
  GST_OBJECT_UNLOCK (object);
}

static void
gst_qov_mux_finalize (GObject *object)
{
  GstQovMux *self = GST_QOV_MUX (object);

  reset (self, TRUE);
  gst_qov_mux_queue_free (self->queue);
  G_OBJECT_CLASS (BASE_CLASS)->finalize (object);
}

static void
gst_qov_mux_class_init (GstQovMuxClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstAggregatorClass *aggregator_class = GST_AGGREGATOR_CLASS (klass);

  GST_DEBUG_CATEGORY_INIT (gst_qov_mux_debug, "qovmux", 0, "QOV muxer");

  object_class->set_property = gst_qov_mux_set_property;
  object_class->get_property = gst_qov_mux_get_property;
  object_class->finalize = gst_qov_mux_finalize;
  gst_qov_mux_settings_install (object_class);

  element_class->change_state = gst_qov_mux_change_state;
  element_class->send_event = gst_qov_mux_send_event;
  gst_element_class_set_static_metadata (element_class, "QOV muxer", "Codec/Muxer",
      "Writes QOV video and QOA audio as a QOV file", "The gst-quiteok contributors");
  gst_element_class_add_static_pad_template_with_gtype (
      element_class, &src_template, GST_TYPE_AGGREGATOR_PAD);
  for (gint i = 0; i < GST_QOV_MUX_STREAMS; i++)
    gst_element_class_add_static_pad_template_with_gtype (
        element_class, &sink_templates[i], GST_TYPE_QOV_MUX_PAD);
  gst_type_mark_as_plugin_api (GST_TYPE_QOV_MUX_PAD, 0);

  aggregator_class->aggregate = gst_qov_mux_aggregate;
  aggregator_class->get_next_time = gst_qov_mux_get_next_time;
  aggregator_class->create_new_pad = gst_qov_mux_create_new_pad;
  aggregator_class->sink_event = gst_qov_mux_sink_event;
  aggregator_class->sink_query_pre_queue = gst_qov_mux_sink_query_pre_queue;
  aggregator_class->src_event = gst_qov_mux_src_event;
  aggregator_class->flush = gst_qov_mux_flush;
  aggregator_class->negotiate = NULL; /* the caps go out with the header */
}

static void
gst_qov_mux_init (GstQovMux *self)
{
  self->settings = gst_qov_mux_default_settings;
  self->queue = gst_qov_mux_queue_new (gst_qov_mux_video_is_due, GST_AGGREGATOR (self));
  self->file.queue = self->queue;
  self->file.output.mux = GST_AGGREGATOR (self);
}
