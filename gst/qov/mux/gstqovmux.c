/**
 * SECTION:element-qovmux
 * @title: qovmux
 * @see_also: qovenc, qoaenc, qovdemux
 *
 * Writes QOV video and, optionally, QOA audio as a QOV file or stream. It interleaves them by time,
 * compresses frames with LZ4 on several threads, and ends the file with an index.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc num-buffers=90 ! qovenc ! qovmux name=m ! filesink location=a.qov \
 *     audiotestsrc num-buffers=130 ! qoaenc ! m.
 * ]|
 */
#include "gstqovmuxinterleave.h"
#include "qov/gstqovcaps.h"
#include "qov/gstqovelements.h"

GST_DEBUG_CATEGORY (gst_qov_mux_debug);
#define GST_CAT_DEFAULT gst_qov_mux_debug

enum {
  PROP_COMPRESSION = 1,
  PROP_VERSION,
  PROP_STREAMABLE,
  PROP_N_THREADS,
};

static const GstQovMuxSettings default_settings = {
  .compression = QOK_QOV_COMPRESSION_FAST,
  .version = 2,
};

static GstStaticPadTemplate sink_templates[GST_QOV_MUX_PAD_COUNT] = {
  [GST_QOV_MUX_INPUT_VIDEO] = GST_STATIC_PAD_TEMPLATE (
      "video", GST_PAD_SINK, GST_PAD_REQUEST, GST_STATIC_CAPS (GST_QOV_FRAME_CAPS)),
  [GST_QOV_MUX_INPUT_AUDIO] = GST_STATIC_PAD_TEMPLATE ("audio", GST_PAD_SINK, GST_PAD_REQUEST,
      GST_STATIC_CAPS ("audio/x-qoa, parsed = (boolean) true, "
                       "rate = (int) [ 1, 16777215 ], channels = (int) [ 1, 8 ]")),
};

static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_QOV_FILE_CAPS));

G_DEFINE_TYPE_WITH_CODE (
    GstQovMux, gst_qov_mux, GST_TYPE_AGGREGATOR, G_IMPLEMENT_INTERFACE (GST_TYPE_PRESET, NULL))
GST_ELEMENT_REGISTER_DEFINE (qovmux, "qovmux", GST_RANK_PRIMARY, GST_TYPE_QOV_MUX);

#define BASE_CLASS GST_AGGREGATOR_CLASS (gst_qov_mux_parent_class)

/* Events and queries */

static gboolean
gst_qov_mux_sink_event (GstAggregator *aggregator, GstAggregatorPad *pad, GstEvent *event)
{
  GstCaps *caps;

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

/* The aggregator's thread may be waiting for a frame's compression while a thread is idle. */
static GstFlowReturn
gst_qov_mux_chain (GstPad *pad, GstObject *parent, GstBuffer *buffer)
{
  GstQovMux *self = GST_QOV_MUX (parent);
  const gboolean video = GST_QOV_MUX_PAD (pad)->kind == GST_QOV_MUX_INPUT_VIDEO;

  if (video)
    gst_qov_packer_frame_arrives (self->file.packer, buffer);
  gst_qov_mux_stall_watch (&self->stall);
  g_atomic_int_add (&self->stall.video_chains, video);

  const GstFlowReturn flow = GST_QOV_MUX_PAD (pad)->base_chain (pad, parent, buffer);

  g_atomic_int_add (&self->stall.video_chains, video);
  gst_qov_packer_wake (self->file.packer);
  return flow;
}

static GstFlowReturn
aggregate_and_count (GstAggregator *aggregator, gboolean timeout)
{
  GstQovMuxStall *stall = &GST_QOV_MUX (aggregator)->stall;

  g_atomic_int_inc (&stall->aggregates);

  const GstFlowReturn flow = gst_qov_mux_aggregate (aggregator, timeout);

  g_atomic_int_inc (&stall->aggregates);
  return flow;
}

static GstAggregatorPad *
gst_qov_mux_create_new_pad (
    GstAggregator *aggregator, GstPadTemplate *templ, const gchar *req_name, const GstCaps *caps)
{
  GstQovMux *self = GST_QOV_MUX (aggregator);
  const gchar *name = GST_PAD_TEMPLATE_NAME_TEMPLATE (templ);
  GstPad *existing = gst_element_get_static_pad (GST_ELEMENT (self), name);

  if (existing) {
    GST_WARNING_OBJECT (self, "a QOV file holds one %s stream", name);
    gst_object_unref (existing);
    return NULL;
  }

  GST_OBJECT_LOCK (self);
  const gboolean started = self->started;
  GST_OBJECT_UNLOCK (self);

  if (started) {
    GST_ELEMENT_WARNING (self, STREAM, MUX,
        ("The %s stream comes too late: the file has already begun.", name),
        ("request all pads before data flows"));
    return NULL;
  }

  GstQovMuxPad *pad = g_object_new (
      GST_TYPE_QOV_MUX_PAD, "name", name, "direction", GST_PAD_SINK, "template", templ, NULL);

  pad->kind = g_str_equal (name, "video") ? GST_QOV_MUX_INPUT_VIDEO : GST_QOV_MUX_INPUT_AUDIO;
  pad->base_chain = GST_PAD_CHAINFUNC (pad);
  gst_pad_set_chain_function (GST_PAD (pad), gst_qov_mux_chain);
  GST_PAD_SET_ACCEPT_TEMPLATE (pad);
  return GST_AGGREGATOR_PAD (pad);
}

static gboolean
rewind_pad (GstElement *element, GstPad *pad, gpointer forget_caps)
{
  gst_qov_mux_pad_rewind (GST_QOV_MUX_PAD (pad));
  if (forget_caps)
    GST_QOV_MUX_PAD (pad)->has_caps = FALSE;
  return TRUE;
}

static void
reset (GstQovMux *self, gboolean forget_caps)
{
  gst_qov_mux_file_reset (&self->file);
  gst_element_foreach_sink_pad (GST_ELEMENT (self), rewind_pad, GINT_TO_POINTER (forget_caps));
  self->dropping_video = self->dropping_audio = FALSE;

  GST_OBJECT_LOCK (self);
  self->started = FALSE;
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

  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    gst_qov_mux_stall_reset (&GST_QOV_MUX (element)->stall);
    reset (GST_QOV_MUX (element), TRUE);
  }
  return result;
}

/* The object */

static GType
register_compression_type (void)
{
  static const GEnumValue values[] = {
    { QOK_QOV_COMPRESSION_NONE, "Store frames as they are", "none" },
    { QOK_QOV_COMPRESSION_FAST, "LZ4", "fast" },
    { QOK_QOV_COMPRESSION_HIGH, "LZ4 HC: smaller, and slow to write", "high" },
    { 0, NULL, NULL },
  };

  return g_enum_register_static ("GstQovMuxCompression", values);
}

static void
gst_qov_mux_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  GstQovMuxSettings *settings = &GST_QOV_MUX (object)->settings;

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_COMPRESSION:
      settings->compression = g_value_get_enum (value);
      break;
    case PROP_VERSION:
      settings->version = g_value_get_uint (value);
      break;
    case PROP_STREAMABLE:
      settings->streamable = g_value_get_boolean (value);
      break;
    case PROP_N_THREADS:
      settings->n_threads = g_value_get_uint (value);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  }
  GST_OBJECT_UNLOCK (object);
}

static void
gst_qov_mux_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  const GstQovMuxSettings *settings = &GST_QOV_MUX (object)->settings;

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_COMPRESSION:
      g_value_set_enum (value, settings->compression);
      break;
    case PROP_VERSION:
      g_value_set_uint (value, settings->version);
      break;
    case PROP_STREAMABLE:
      g_value_set_boolean (value, settings->streamable);
      break;
    case PROP_N_THREADS:
      g_value_set_uint (value, settings->n_threads);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  }
  GST_OBJECT_UNLOCK (object);
}

static void
gst_qov_mux_finalize (GObject *object)
{
  GstQovMux *self = GST_QOV_MUX (object);

  gst_qov_mux_file_reset (&self->file);
  gst_qov_packer_free (self->file.packer);
  g_cond_clear (&self->stall.stop);
  G_OBJECT_CLASS (BASE_CLASS)->finalize (object);
}

static void
install_properties (GObjectClass *klass)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;
  const GType compression = register_compression_type ();

  g_object_class_install_property (klass, PROP_COMPRESSION,
      g_param_spec_enum ("compression", "Compression", "How video frames are compressed",
          compression, default_settings.compression, flags));
  g_object_class_install_property (klass, PROP_VERSION,
      g_param_spec_uint ("version", "Version",
          "The QOV version; 1 holds frames of at most 65535 bytes", 1, 2, default_settings.version,
          flags));
  g_object_class_install_property (klass, PROP_STREAMABLE,
      g_param_spec_boolean ("streamable", "Streamable",
          "Never seek back to write the frame count, even if the sink can",
          default_settings.streamable, flags));
  g_object_class_install_property (klass, PROP_N_THREADS,
      g_param_spec_uint ("n-threads", "Threads", "Threads for compression (0 = automatic)", 0, 256,
          default_settings.n_threads, flags));
  gst_type_mark_as_plugin_api (compression, 0);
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
  install_properties (object_class);

  element_class->change_state = gst_qov_mux_change_state;
  element_class->send_event = gst_qov_mux_send_event;
  gst_element_class_set_static_metadata (element_class, "QOV muxer", "Codec/Muxer",
      "Writes QOV video and QOA audio as a QOV file", "The gst-quiteok contributors");
  gst_element_class_add_static_pad_template_with_gtype (
      element_class, &src_template, GST_TYPE_AGGREGATOR_PAD);
  for (gint i = 0; i < GST_QOV_MUX_PAD_COUNT; i++)
    gst_element_class_add_static_pad_template_with_gtype (
        element_class, &sink_templates[i], GST_TYPE_QOV_MUX_PAD);
  gst_type_mark_as_plugin_api (GST_TYPE_QOV_MUX_PAD, 0);

  aggregator_class->aggregate = aggregate_and_count;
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
  self->settings = default_settings;
  self->file.mux = self->stall.mux = GST_AGGREGATOR (self);
  g_cond_init (&self->stall.stop);
  self->file.packer = gst_qov_packer_new ();
}
