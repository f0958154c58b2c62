/**
 * SECTION:element-qovenc
 * @title: qovenc
 * @see_also: qovmux, qovdec
 *
 * Encodes video to QOV frames, losslessly unless #GstQovEnc:tolerance is set.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 videotestsrc num-buffers=300 ! qovenc ! qovmux ! filesink location=test.qov
 * ]|
 */
#include "common/gstquiteokeffort.h"
#include "common/gstquiteokpool.h"
#include "gstqovimport.h"
#include "qov/gstqovcaps.h"
#include "qov/gstqovelements.h"
#include "qov/gstqovvideo.h"

GST_DEBUG_CATEGORY_STATIC (gst_qov_enc_debug);
#define GST_CAT_DEFAULT gst_qov_enc_debug

#define DEFAULT_KEYFRAME_INTERVAL 60
#define MAX_B_FRAMES 16

enum {
  PROP_0,
  PROP_EFFORT,
  PROP_KEYFRAME_INTERVAL,
  PROP_MOTION,
  PROP_B_FRAMES,
  PROP_TOLERANCE,
  PROP_YUV_MATRIX,
  PROP_N_THREADS,
};

typedef struct {
  gint effort;
  guint keyframe_interval;
  gboolean motion;
  guint b_frames;
  guint tolerance;
  gint yuv_matrix;
  guint n_threads;
} Settings;

#define GST_TYPE_QOV_ENC (gst_qov_enc_get_type ())
G_DECLARE_FINAL_TYPE (GstQovEnc, gst_qov_enc, GST, QOV_ENC, GstVideoEncoder)

struct _GstQovEnc {
  GstVideoEncoder parent;

  Settings properties; /* under the object lock */
  Settings settings;   /* of the current stream */

  GstQovImport import;
  QokQovEncoder *encoder;
  GstBufferPool *pool;

  guint position; /* frames since the last keyframe that was due or forced; 0 before the first */
  GQueue waiting; /* frames that are to become B-frames */
  GstClockTime next_time; /* of a frame that comes without one */
  GQueue events;          /* the sticky ones since the last frame or gap */
};

static GstStaticPadTemplate sink_template =
    GST_STATIC_PAD_TEMPLATE ("sink", GST_PAD_SINK, GST_PAD_ALWAYS,
        GST_STATIC_CAPS ("video/x-raw, "
                         "format = (string) " GST_QOV_IMPORT_FORMATS ", "
                         "width = (int) [ 1, 65535 ], height = (int) [ 1, 65535 ], "
                         "framerate = (fraction) [ 0, MAX ]"));

static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE (
    "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_QOV_FRAME_CAPS));

G_DEFINE_TYPE (GstQovEnc, gst_qov_enc, GST_TYPE_VIDEO_ENCODER)
GST_ELEMENT_REGISTER_DEFINE (qovenc, "qovenc", GST_RANK_PRIMARY, GST_TYPE_QOV_ENC)

static GType
matrix_get_type (void)
{
  static const GEnumValue values[] = {
    { GST_QOV_MATRIX_INPUT, "Store the planes as they are, and name their colorimetry", "input" },
    { GST_QOV_MATRIX_SPEC, "Convert to the specification's matrix, for the first QOV players",
        "spec" },
    { GST_QOV_MATRIX_BT601, "Convert to full-range BT.601, for today's QOV players", "bt601" },
    { 0, NULL, NULL },
  };
  static gsize type;

  if (g_once_init_enter (&type))
    g_once_init_leave (&type, g_enum_register_static ("GstQovEncYuvMatrix", values));
  return type;
}

/* Frames */

static gboolean
fill_output (GstQovEnc *self, GstVideoCodecFrame *frame, QokQovFrameType type)
{
  GstVideoFrame input;
  GstMapInfo output;
  QokError error = { "the output buffer cannot be mapped" };
  size_t size = 0;

  if (!gst_video_frame_map (&input, &self->import.info, frame->input_buffer, GST_MAP_READ)) {
    GST_ELEMENT_ERROR (self, STREAM, FORMAT, ("A video frame does not fit its caps."),
        ("cannot map %" GST_PTR_FORMAT, (void *) frame->input_buffer));
    return FALSE;
  }
  if (gst_buffer_map (frame->output_buffer, &output, GST_MAP_WRITE)) {
    const QokQovPicture picture = gst_qov_import_picture (&self->import, &input);

    if (qok_qov_encode (self->encoder, &picture, type, output.data, output.size, &size, &error) ==
            QOK_OK &&
        output.data[0] == QOK_QOV_KEYFRAME)
      GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT (frame);
    gst_buffer_unmap (frame->output_buffer, &output);
  }
  gst_video_frame_unmap (&input);
  if (size == 0)
    GST_ELEMENT_ERROR (self, STREAM, ENCODE, (NULL), ("%s", error.message));
  gst_buffer_set_size (frame->output_buffer, (gssize) size);
  return size > 0;
}

/* Takes @frame. */
static GstFlowReturn
encode (GstQovEnc *self, GstVideoCodecFrame *frame, QokQovFrameType type, GstClockTime dts)
{
  const GstFlowReturn flow =
      gst_buffer_pool_acquire_buffer (self->pool, &frame->output_buffer, NULL);

  if (flow != GST_FLOW_OK || !fill_output (self, frame, type)) {
    gst_video_codec_frame_unref (frame);
    return flow != GST_FLOW_OK ? flow : GST_FLOW_ERROR;
  }
  GST_LOG_OBJECT (self, "frame %u: %" G_GSIZE_FORMAT " bytes", frame->system_frame_number,
      gst_buffer_get_size (frame->output_buffer));
  gst_qov_field_flags_copy (frame->output_buffer, frame->input_buffer);
  frame->dts = dts;
  return gst_video_encoder_finish_frame (GST_VIDEO_ENCODER (self), frame);
}

static void
forget_events (GstQovEnc *self)
{
  g_queue_clear_full (&self->events, (GDestroyNotify) gst_event_unref);
}

static void
start_over (GstQovEnc *self)
{
  g_queue_clear_full (&self->waiting, (GDestroyNotify) gst_video_codec_frame_unref);
  self->position = 0;
}

static GstFlowReturn
encode_waiting (GstQovEnc *self, QokQovFrameType type)
{
  GstFlowReturn flow = GST_FLOW_OK;
  GstVideoCodecFrame *frame;

  /* An unlinked or flushing pad does not end the loop, since no frame may stay behind. */
  while ((frame = g_queue_pop_head (&self->waiting))) {
    const GstFlowReturn pushed = encode (self, frame, type, frame->pts);

    flow = flow == GST_FLOW_OK ? pushed : flow;
  }
  return flow;
}

static GstClockTime
duration_of (const GstQovEnc *self, guint frames)
{
  return gst_qov_video_duration (frames, self->import.info.fps_n, self->import.info.fps_d);
}

/* Once frames are reordered, only their times tell in which order to show them. */
static void
ensure_time (GstQovEnc *self, GstVideoCodecFrame *frame)
{
  if (!GST_CLOCK_TIME_IS_VALID (frame->pts) && self->settings.b_frames > 0)
    frame->pts = self->next_time;
  if (GST_CLOCK_TIME_IS_VALID (frame->pts))
    self->next_time = frame->pts +
        (GST_CLOCK_TIME_IS_VALID (frame->duration) ? frame->duration : duration_of (self, 1));
}

/* The frames before a keyframe that is due wait for it. A keyframe that the library makes at a
 * scene cut does not move that schedule. */
static GstFlowReturn
gst_qov_enc_handle_frame (GstVideoEncoder *encoder, GstVideoCodecFrame *frame)
{
  GstQovEnc *self = GST_QOV_ENC (encoder);
  const guint interval = self->settings.keyframe_interval;

  if (!self->encoder) {
    gst_video_codec_frame_unref (frame);
    return GST_FLOW_NOT_NEGOTIATED;
  }
  forget_events (self);
  ensure_time (self, frame);
  if (self->position == 0 || self->position >= interval ||
      GST_VIDEO_CODEC_FRAME_IS_FORCE_KEYFRAME (frame)) {
    const GstVideoCodecFrame *earliest = g_queue_peek_head (&self->waiting);
    const GstFlowReturn key =
        encode (self, frame, QOK_QOV_KEYFRAME, earliest ? earliest->pts : frame->pts);

    if (key == GST_FLOW_ERROR) {
      start_over (self);
      return key;
    }
    self->position = 1;

    const GstFlowReturn between = encode_waiting (self, QOK_QOV_B_FRAME);

    return key != GST_FLOW_OK ? key : between;
  }
  if (interval - self->position++ > self->settings.b_frames)
    return encode (self, frame, QOK_QOV_P_FRAME, frame->pts);
  g_queue_push_tail (&self->waiting, frame);
  return GST_FLOW_OK;
}

static GstFlowReturn
gst_qov_enc_finish (GstVideoEncoder *encoder)
{
  return encode_waiting (GST_QOV_ENC (encoder), QOK_QOV_P_FRAME);
}

static gboolean
gst_qov_enc_flush (GstVideoEncoder *encoder)
{
  start_over (GST_QOV_ENC (encoder));
  return TRUE;
}

static void
close_encoder (GstQovEnc *self)
{
  start_over (self);
  g_clear_pointer (&self->encoder, qok_qov_encoder_free);
  gst_qov_import_close (&self->import);
  gst_qov_video_pool_clear (&self->pool);
}

static gboolean
gst_qov_enc_stop (GstVideoEncoder *encoder)
{
  close_encoder (GST_QOV_ENC (encoder));
  forget_events (GST_QOV_ENC (encoder));
  return TRUE;
}

/* Events */

/* The base class keeps every event until the next frame. A muxer needs to know of a gap at once, or
 * its other streams wait for good. So this sends @event, after the sticky events that must precede
 * it; the base class repeats those with the next frame. */
static gboolean
push_without_frame (GstQovEnc *self, GstEvent *event)
{
  GstVideoEncoder *encoder = GST_VIDEO_ENCODER (self);
  GstPad *pad = GST_VIDEO_ENCODER_SRC_PAD (encoder);

  /* This sends the caps, and what belongs before them. */
  if (self->events.length > 0 && !gst_video_encoder_negotiate (encoder)) {
    gst_event_unref (event);
    return FALSE;
  }
  for (GstEvent *sticky; (sticky = g_queue_pop_head (&self->events));) {
    if (GST_EVENT_TYPE (sticky) > GST_EVENT_CAPS)
      gst_pad_push_event (pad, sticky);
    else
      gst_event_unref (sticky);
  }
  return gst_pad_push_event (pad, event);
}

static void
remember_event (GstQovEnc *self, GstEvent *event)
{
  const GstSegment *segment;

  if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT) {
    gst_event_parse_segment (event, &segment);
    self->next_time = segment->format == GST_FORMAT_TIME ? segment->start : 0;
  }
  g_queue_push_tail (&self->events, gst_event_ref (event));
}

static gboolean
gst_qov_enc_sink_event (GstVideoEncoder *encoder, GstEvent *event)
{
  GstQovEnc *self = GST_QOV_ENC (encoder);
  const GstEventType type = GST_EVENT_TYPE (event);
  const gboolean pause = type == GST_EVENT_GAP || type == GST_EVENT_SEGMENT_DONE;

  /* Frames are not reordered across these. */
  if (pause || type == GST_EVENT_SEGMENT) {
    GST_VIDEO_ENCODER_STREAM_LOCK (encoder);
    gst_qov_enc_finish (encoder);
    GST_VIDEO_ENCODER_STREAM_UNLOCK (encoder);
  }
  if (pause && self->encoder)
    return push_without_frame (self, event);
  if (GST_EVENT_IS_STICKY (event) && GST_EVENT_IS_SERIALIZED (event) && type != GST_EVENT_EOS)
    remember_event (self, event);
  return GST_VIDEO_ENCODER_CLASS (gst_qov_enc_parent_class)->sink_event (encoder, event);
}

/* Caps */

static gboolean
open_encoder (GstQovEnc *self)
{
  const QokQovEncoderSettings settings = {
    .effort = self->settings.effort,
    .motion = self->settings.motion,
    .b_frames = self->settings.b_frames > 0,
    .tolerance = self->settings.tolerance,
    .cpu = qok_cpu_detect (),
  };
  const QokJobRunner runner = gst_quiteok_pool_runner (self->settings.n_threads);
  const QokQovFormat *format = &self->import.stream.info.format;
  QokError error;

  if (qok_qov_encoder_new (format, &settings, &self->encoder, &error) != QOK_OK) {
    GST_ELEMENT_ERROR (
        self, STREAM, ENCODE, ("This video cannot be encoded: %s.", error.message), (NULL));
    return FALSE;
  }
  qok_qov_encoder_set_runner (self->encoder, &runner);
  self->pool = gst_qov_video_pool_new (qok_qov_encode_bound (format));
  return TRUE;
}

static void
announce (GstQovEnc *self, GstVideoCodecState *input)
{
  GstVideoEncoder *encoder = GST_VIDEO_ENCODER (self);
  GstTagList *tags = gst_tag_list_new (
      GST_TAG_VIDEO_CODEC, "Quite OK Video (QOV)", GST_TAG_ENCODER, "qovenc", NULL);
  const GstClockTime latency = duration_of (self, self->settings.b_frames);
  QokQovStream stream = self->import.stream;

  stream.info.has_motion = self->settings.motion;
  stream.info.has_b_frames = self->settings.b_frames > 0;

  GstVideoCodecState *output =
      gst_video_encoder_set_output_state (encoder, gst_qov_stream_to_caps (&stream), input);

  /* The base class would write these of the input's over ours. */
  output->info.colorimetry = (GstVideoColorimetry) { 0 };
  output->info.chroma_site = GST_VIDEO_CHROMA_SITE_UNKNOWN;
  GST_VIDEO_INFO_MULTIVIEW_MODE (&output->info) = GST_VIDEO_MULTIVIEW_MODE_NONE;
  gst_video_codec_state_unref (output);
  gst_video_encoder_set_latency (encoder, latency, latency);
  gst_video_encoder_merge_tags (encoder, tags, GST_TAG_MERGE_REPLACE);
  gst_tag_list_unref (tags);
}

/* New caps start a new stream. One file cannot hold that; it is qovmux that says so. */
static gboolean
gst_qov_enc_set_format (GstVideoEncoder *encoder, GstVideoCodecState *state)
{
  GstQovEnc *self = GST_QOV_ENC (encoder);

  gst_qov_enc_finish (encoder);
  close_encoder (self);

  GST_OBJECT_LOCK (self);
  self->settings = self->properties;
  GST_OBJECT_UNLOCK (self);
  self->settings.b_frames = MIN (self->settings.b_frames, self->settings.keyframe_interval - 1);
  gst_qov_import_open (&self->import, GST_ELEMENT (self), state, self->settings.yuv_matrix);
  if (!open_encoder (self))
    return FALSE;
  announce (self, state);
  return TRUE;
}

/* If the size comes before the formats in the caps, GStreamer 1.22's videoconvert takes the first
 * format rather than the one that loses least: I420 even for ARGB or YUY2. */
static GstCaps *
gst_qov_enc_getcaps (GstVideoEncoder *encoder, GstCaps *filter)
{
  static const gchar *const late[] = { "width", "height", "pixel-aspect-ratio" };
  GstCaps *caps = gst_caps_make_writable (gst_video_encoder_proxy_getcaps (encoder, NULL, filter));

  for (guint i = 0; i < gst_caps_get_size (caps); i++) {
    GstStructure *s = gst_caps_get_structure (caps, i);

    for (gsize j = 0; j < G_N_ELEMENTS (late); j++) {
      GValue value = G_VALUE_INIT;

      if (!gst_structure_has_field (s, late[j]))
        continue;
      gst_value_init_and_copy (&value, gst_structure_get_value (s, late[j]));
      gst_structure_remove_field (s, late[j]);
      gst_structure_take_value (s, late[j], &value);
    }
  }
  return caps;
}

static gboolean
gst_qov_enc_propose_allocation (GstVideoEncoder *encoder, GstQuery *query)
{
  const guint held = GST_QOV_ENC (encoder)->settings.b_frames;

  gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
  if (!GST_VIDEO_ENCODER_CLASS (gst_qov_enc_parent_class)->propose_allocation (encoder, query))
    return FALSE;
  if (held > 0 && gst_query_get_n_allocation_pools (query) > 0) {
    GstBufferPool *pool;
    guint size, min, max;

    gst_query_parse_nth_allocation_pool (query, 0, &pool, &size, &min, &max);
    gst_query_set_nth_allocation_pool (query, 0, pool, size, min + held + 1, 0);
    gst_clear_object (&pool);
  }
  return TRUE;
}

/* Properties */

static void
gst_qov_enc_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  Settings *properties = &GST_QOV_ENC (object)->properties;

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_EFFORT:
      properties->effort = g_value_get_enum (value);
      break;
    case PROP_KEYFRAME_INTERVAL:
      properties->keyframe_interval = g_value_get_uint (value);
      break;
    case PROP_MOTION:
      properties->motion = g_value_get_boolean (value);
      break;
    case PROP_B_FRAMES:
      properties->b_frames = g_value_get_uint (value);
      break;
    case PROP_TOLERANCE:
      properties->tolerance = g_value_get_uint (value);
      break;
    case PROP_YUV_MATRIX:
      properties->yuv_matrix = g_value_get_enum (value);
      break;
    case PROP_N_THREADS:
      properties->n_threads = g_value_get_uint (value);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  }
  GST_OBJECT_UNLOCK (object);
}

static void
gst_qov_enc_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  const Settings *properties = &GST_QOV_ENC (object)->properties;

  GST_OBJECT_LOCK (object);
  switch (id) {
    case PROP_EFFORT:
      g_value_set_enum (value, properties->effort);
      break;
    case PROP_KEYFRAME_INTERVAL:
      g_value_set_uint (value, properties->keyframe_interval);
      break;
    case PROP_MOTION:
      g_value_set_boolean (value, properties->motion);
      break;
    case PROP_B_FRAMES:
      g_value_set_uint (value, properties->b_frames);
      break;
    case PROP_TOLERANCE:
      g_value_set_uint (value, properties->tolerance);
      break;
    case PROP_YUV_MATRIX:
      g_value_set_enum (value, properties->yuv_matrix);
      break;
    case PROP_N_THREADS:
      g_value_set_uint (value, properties->n_threads);
      break;
    default:
      G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  }
  GST_OBJECT_UNLOCK (object);
}

static void
install_properties (GObjectClass *object_class)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;

  object_class->set_property = gst_qov_enc_set_property;
  object_class->get_property = gst_qov_enc_get_property;
  g_object_class_install_property (object_class, PROP_EFFORT, gst_quiteok_effort_param_spec ());
  g_object_class_install_property (object_class, PROP_KEYFRAME_INTERVAL,
      g_param_spec_uint ("keyframe-interval", "Keyframe interval",
          "The most frames from one keyframe to the next", 1, G_MAXINT, DEFAULT_KEYFRAME_INTERVAL,
          flags));
  g_object_class_install_property (object_class, PROP_MOTION,
      g_param_spec_boolean ("motion", "Motion",
          "Search for motion vectors (not every QOV player reads them)", FALSE, flags));
  g_object_class_install_property (object_class, PROP_B_FRAMES,
      g_param_spec_uint ("b-frames", "B-frames",
          "How many frames before each keyframe are B-frames (other QOV players do not read them)",
          0, MAX_B_FRAMES, 0, flags));
  g_object_class_install_property (object_class, PROP_TOLERANCE,
      g_param_spec_uint ("tolerance", "Tolerance",
          "How far a decoded color sample may be from its source (0 = lossless)", 0, 255, 0,
          flags));
  g_object_class_install_property (object_class, PROP_YUV_MATRIX,
      g_param_spec_enum ("yuv-matrix", "YUV matrix", "The matrix that YUV planes are stored in",
          matrix_get_type (), GST_QOV_MATRIX_INPUT, flags));
  g_object_class_install_property (
      object_class, PROP_N_THREADS, gst_qov_video_threads_param_spec ());
  gst_type_mark_as_plugin_api (matrix_get_type (), 0);
}

static void
gst_qov_enc_class_init (GstQovEncClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstVideoEncoderClass *encoder_class = GST_VIDEO_ENCODER_CLASS (klass);

  GST_DEBUG_CATEGORY_INIT (gst_qov_enc_debug, "qovenc", 0, "QOV encoder");
  install_properties (G_OBJECT_CLASS (klass));
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);
  gst_element_class_set_static_metadata (element_class, "QOV encoder", "Codec/Encoder/Video",
      "Encodes video to lossless QOV frames", "The gst-quiteok contributors");

  encoder_class->set_format = gst_qov_enc_set_format;
  encoder_class->handle_frame = gst_qov_enc_handle_frame;
  encoder_class->finish = gst_qov_enc_finish;
  encoder_class->flush = gst_qov_enc_flush;
  encoder_class->stop = gst_qov_enc_stop;
  encoder_class->sink_event = gst_qov_enc_sink_event;
  encoder_class->getcaps = gst_qov_enc_getcaps;
  encoder_class->propose_allocation = gst_qov_enc_propose_allocation;
}

static void
gst_qov_enc_init (GstQovEnc *self)
{
  self->properties = (Settings) { .effort = GST_QUITEOK_DEFAULT_EFFORT,
    .keyframe_interval = DEFAULT_KEYFRAME_INTERVAL };
  GST_PAD_SET_ACCEPT_TEMPLATE (GST_VIDEO_ENCODER_SINK_PAD (self));
}
