/**
 * SECTION:element-qovdec
 * @title: qovdec
 * @see_also: qovdemux, qovenc
 *
 * Decodes QOV frames.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=test.qov ! qovdemux ! qovdec ! videoconvert ! autovideosink
 * ]|
 */
#include "common/gstquiteokelement.h"
#include "common/gstquiteokpool.h"
#include "gstqovreorder.h"
#include "qov/gstqovcaps.h"
#include "qov/gstqovcolor.h"
#include "qov/gstqovelements.h"
#include "qov/gstqovvideo.h"

GST_DEBUG_CATEGORY (gst_qov_dec_debug);
#define GST_CAT_DEFAULT gst_qov_dec_debug

typedef enum {
  GST_QOV_DEC_MATRIX_AUTO,
  GST_QOV_DEC_MATRIX_SPEC,
  GST_QOV_DEC_MATRIX_BT601,
} GstQovDecMatrix;

enum {
  PROP_0,
  PROP_YUV_MATRIX,
  PROP_CHROMA_START,
  PROP_MAX_PIXELS,
  PROP_N_THREADS,
};

typedef struct {
  gint yuv_matrix;
  gint chroma_start;
  guint64 max_pixels;
  guint n_threads;
} Settings;

#define GST_TYPE_QOV_DEC (gst_qov_dec_get_type ())
G_DECLARE_FINAL_TYPE (GstQovDec, gst_qov_dec, GST, QOV_DEC, GstVideoDecoder)

struct _GstQovDec {
  GstVideoDecoder parent;

  Settings properties; /* under the object lock */

  GstQovReorder reorder;
  GstQovOutput output;
};

static GstStaticPadTemplate sink_template = GST_STATIC_PAD_TEMPLATE (
    "sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_QOV_FRAME_CAPS));

static GstStaticPadTemplate src_template = GST_STATIC_PAD_TEMPLATE ("src", GST_PAD_SRC,
    GST_PAD_ALWAYS, GST_STATIC_CAPS (GST_VIDEO_CAPS_MAKE (GST_QOV_OUTPUT_FORMATS)));

G_DEFINE_TYPE (GstQovDec, gst_qov_dec, GST_TYPE_VIDEO_DECODER)
GST_ELEMENT_REGISTER_DEFINE (qovdec, "qovdec", GST_RANK_PRIMARY, GST_TYPE_QOV_DEC)

static GType
matrix_get_type (void)
{
  static const GEnumValue values[] = {
    { GST_QOV_DEC_MATRIX_AUTO, "What the file says, or else that of its version", "auto" },
    { GST_QOV_DEC_MATRIX_SPEC, "The specification's, converted to BT.601 on output", "spec" },
    { GST_QOV_DEC_MATRIX_BT601, "Full-range BT.601; the planes pass untouched", "bt601" },
    { 0, NULL, NULL },
  };
  static gsize type;

  if (g_once_init_enter (&type))
    g_once_init_leave (&type, g_enum_register_static ("GstQovDecYuvMatrix", values));
  return type;
}

static GType
chroma_start_get_type (void)
{
  static const GEnumValue values[] = {
    { QOK_QOV_CHROMA_START_AUTO, "Tell it from each keyframe", "auto" },
    { QOK_QOV_CHROMA_START_0, "0, as the format's own tools have it", "0" },
    { QOK_QOV_CHROMA_START_128, "128, as the specification has it", "128" },
    { 0, NULL, NULL },
  };
  static gsize type;

  if (g_once_init_enter (&type))
    g_once_init_leave (&type, g_enum_register_static ("GstQovDecChromaStart", values));
  return type;
}

/* Frames */

static GstFlowReturn
gst_qov_dec_handle_frame (GstVideoDecoder *decoder, GstVideoCodecFrame *frame)
{
  return gst_qov_reorder_decode (&GST_QOV_DEC (decoder)->reorder, frame);
}

static GstFlowReturn
gst_qov_dec_drain (GstVideoDecoder *decoder)
{
  return gst_qov_reorder_drain (&GST_QOV_DEC (decoder)->reorder, GST_CLOCK_TIME_NONE);
}

static gboolean
gst_qov_dec_flush (GstVideoDecoder *decoder)
{
  gst_qov_reorder_flush (&GST_QOV_DEC (decoder)->reorder);
  return TRUE;
}

static gboolean
gst_qov_dec_stop (GstVideoDecoder *decoder)
{
  GstQovDec *self = GST_QOV_DEC (decoder);

  gst_qov_reorder_flush (&self->reorder);
  gst_qov_output_close (&self->output);
  g_clear_pointer (&self->reorder.decoder, qok_qov_decoder_free);
  return TRUE;
}

/* Events and queries */

static gboolean
gst_qov_dec_sink_event (GstVideoDecoder *decoder, GstEvent *event)
{
  GstClockTime start, duration;

  /* The base class lets a gap overtake the frames that a decoder holds. */
  if (GST_EVENT_TYPE (event) == GST_EVENT_GAP) {
    gst_event_parse_gap (event, &start, &duration);
    GST_VIDEO_DECODER_STREAM_LOCK (decoder);
    gst_qov_reorder_drain (&GST_QOV_DEC (decoder)->reorder,
        start + (GST_CLOCK_TIME_IS_VALID (duration) ? duration : 0));
    GST_VIDEO_DECODER_STREAM_UNLOCK (decoder);
  }
  return !gst_quiteok_refuse_file (GST_VIDEO_DECODER_SINK_PAD (decoder), event, "qovdemux") &&
      GST_VIDEO_DECODER_CLASS (gst_qov_dec_parent_class)->sink_event (decoder, event);
}

/* For a demuxer that knows only the time. */
static gboolean
estimate_frame_count (GstPad *sinkpad, GstQuery *query)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (sinkpad);
  gint num, den;
  gint64 time;

  if (!caps ||
      !gst_structure_get_fraction (gst_caps_get_structure (caps, 0), "framerate", &num, &den) ||
      num <= 0 || !gst_pad_peer_query_duration (sinkpad, GST_FORMAT_TIME, &time) || time < 0)
    return FALSE;
  gst_query_set_duration (query, GST_FORMAT_DEFAULT,
      (gint64) gst_util_uint64_scale_round (time, num, den * GST_SECOND));
  return TRUE;
}

static gboolean
gst_qov_dec_src_query (GstVideoDecoder *decoder, GstQuery *query)
{
  GstFormat format = GST_FORMAT_UNDEFINED;

  if (GST_VIDEO_DECODER_CLASS (gst_qov_dec_parent_class)->src_query (decoder, query))
    return TRUE;
  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION)
    gst_query_parse_duration (query, &format, NULL);
  return format == GST_FORMAT_DEFAULT &&
      estimate_frame_count (GST_VIDEO_DECODER_SINK_PAD (decoder), query);
}

/* Caps */

/* Gives @info the color that its pictures come out in. Returns whether they are stored in the
 * specification's matrix. */
static gboolean
choose_color (QokQovInfo *info, GstQovDecMatrix matrix)
{
  const gboolean yuv = qok_qov_format_is_yuv (&info->format);

  if (info->has_color && (!yuv || matrix == GST_QOV_DEC_MATRIX_AUTO))
    return FALSE;
  info->has_color = true;
  info->color = GST_QOV_COLOR_BT601; /* which for RGB comes to sRGB */
  if (info->format.colorspace == QOK_QOV_LINEAR || info->format.colorspace == QOK_QOV_LINEAR_ALPHA)
    info->color.transfer = gst_video_transfer_function_to_iso (GST_VIDEO_TRANSFER_GAMMA10);
  return yuv && matrix != GST_QOV_DEC_MATRIX_BT601;
}

static gboolean
gst_qov_dec_set_format (GstVideoDecoder *decoder, GstVideoCodecState *state)
{
  GstQovDec *self = GST_QOV_DEC (decoder);
  QokError error = { "the caps lack a size or a colorspace" };
  QokQovStream stream;
  QokQovInfo *info = &stream.info;

  gst_qov_dec_drain (decoder);
  gst_qov_dec_stop (decoder);

  GST_OBJECT_LOCK (self);
  const Settings settings = self->properties;
  GST_OBJECT_UNLOCK (self);

  const QokQovDecoderSettings wanted = { settings.chroma_start, qok_cpu_detect () };
  const QokJobRunner runner = gst_quiteok_pool_runner (settings.n_threads);

  if (!gst_qov_stream_from_caps (&stream, state->caps) ||
      qok_qov_format_check (&info->format, settings.max_pixels, &error) != QOK_OK ||
      qok_qov_decoder_new (&info->format, &wanted, &self->reorder.decoder, &error) != QOK_OK) {
    GST_ELEMENT_ERROR (self, STREAM, DECODE, ("This video cannot be decoded: %s.", error.message),
        ("%" GST_PTR_FORMAT, (void *) state->caps));
    return FALSE;
  }

  const gboolean from_spec = choose_color (info, settings.yuv_matrix);
  const GstClockTime latency =
      gst_qov_video_duration (info->has_b_frames, info->frame_rate.num, info->frame_rate.den);

  qok_qov_decoder_set_runner (self->reorder.decoder, &runner);
  self->reorder.b_frames = info->has_b_frames;
  gst_qov_output_open (&self->output, state, &stream, from_spec);
  gst_video_decoder_set_latency (decoder, latency, latency);
  return TRUE;
}

static gboolean
gst_qov_dec_negotiate (GstVideoDecoder *decoder)
{
  return gst_qov_output_negotiate (&GST_QOV_DEC (decoder)->output, gst_qov_dec_parent_class);
}

static gboolean
gst_qov_dec_decide_allocation (GstVideoDecoder *decoder, GstQuery *query)
{
  return gst_qov_output_decide_allocation (
      &GST_QOV_DEC (decoder)->output, gst_qov_dec_parent_class, query);
}

/* Properties */

static void
gst_qov_dec_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  Settings *properties = &GST_QOV_DEC (object)->properties;

  GST_OBJECT_LOCK (object);
  if (id == PROP_YUV_MATRIX)
    properties->yuv_matrix = g_value_get_enum (value);
  else if (id == PROP_CHROMA_START)
    properties->chroma_start = g_value_get_enum (value);
  else if (id == PROP_MAX_PIXELS)
    properties->max_pixels = g_value_get_uint64 (value);
  else if (id == PROP_N_THREADS)
    properties->n_threads = g_value_get_uint (value);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  GST_OBJECT_UNLOCK (object);
}

static void
gst_qov_dec_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  const Settings *properties = &GST_QOV_DEC (object)->properties;

  GST_OBJECT_LOCK (object);
  if (id == PROP_YUV_MATRIX)
    g_value_set_enum (value, properties->yuv_matrix);
  else if (id == PROP_CHROMA_START)
    g_value_set_enum (value, properties->chroma_start);
  else if (id == PROP_MAX_PIXELS)
    g_value_set_uint64 (value, properties->max_pixels);
  else if (id == PROP_N_THREADS)
    g_value_set_uint (value, properties->n_threads);
  else
    G_OBJECT_WARN_INVALID_PROPERTY_ID (object, id, pspec);
  GST_OBJECT_UNLOCK (object);
}

static void
install_properties (GObjectClass *object_class)
{
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;

  object_class->set_property = gst_qov_dec_set_property;
  object_class->get_property = gst_qov_dec_get_property;
  g_object_class_install_property (object_class, PROP_YUV_MATRIX,
      g_param_spec_enum ("yuv-matrix", "YUV matrix",
          "The matrix that YUV planes are taken to be in", matrix_get_type (),
          GST_QOV_DEC_MATRIX_AUTO, flags));
  g_object_class_install_property (object_class, PROP_CHROMA_START,
      g_param_spec_enum ("chroma-start", "Chroma start",
          "The value that a keyframe's U and V planes start from", chroma_start_get_type (),
          QOK_QOV_CHROMA_START_AUTO, flags));
  g_object_class_install_property (
      object_class, PROP_MAX_PIXELS, gst_qov_video_max_pixels_param_spec ());
  g_object_class_install_property (
      object_class, PROP_N_THREADS, gst_qov_video_threads_param_spec ());
  gst_type_mark_as_plugin_api (matrix_get_type (), 0);
  gst_type_mark_as_plugin_api (chroma_start_get_type (), 0);
}

static void
gst_qov_dec_class_init (GstQovDecClass *klass)
{
  GstElementClass *element_class = GST_ELEMENT_CLASS (klass);
  GstVideoDecoderClass *decoder_class = GST_VIDEO_DECODER_CLASS (klass);

  GST_DEBUG_CATEGORY_INIT (gst_qov_dec_debug, "qovdec", 0, "QOV decoder");
  install_properties (G_OBJECT_CLASS (klass));
  gst_element_class_add_static_pad_template (element_class, &sink_template);
  gst_element_class_add_static_pad_template (element_class, &src_template);
  gst_element_class_set_static_metadata (element_class, "QOV decoder", "Codec/Decoder/Video",
      "Decodes QOV frames", "The gst-quiteok contributors");

  decoder_class->set_format = gst_qov_dec_set_format;
  decoder_class->handle_frame = gst_qov_dec_handle_frame;
  decoder_class->drain = gst_qov_dec_drain;
  decoder_class->finish = gst_qov_dec_drain;
  decoder_class->flush = gst_qov_dec_flush;
  decoder_class->stop = gst_qov_dec_stop;
  decoder_class->sink_event = gst_qov_dec_sink_event;
  decoder_class->src_query = gst_qov_dec_src_query;
  decoder_class->negotiate = gst_qov_dec_negotiate;
  decoder_class->decide_allocation = gst_qov_dec_decide_allocation;
}

static void
gst_qov_dec_init (GstQovDec *self)
{
  GstVideoDecoder *decoder = GST_VIDEO_DECODER (self);

  self->properties.max_pixels = QOK_QOV_DEFAULT_MAX_PIXELS;
  self->output.decoder = self->reorder.element = decoder;
  self->reorder.output = &self->output;
  gst_video_decoder_set_packetized (decoder, TRUE);
  gst_video_decoder_set_needs_format (decoder, TRUE);
  gst_video_decoder_set_use_default_pad_acceptcaps (decoder, TRUE);
  GST_PAD_SET_ACCEPT_TEMPLATE (GST_VIDEO_DECODER_SINK_PAD (self));
}
