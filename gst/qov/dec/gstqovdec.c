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
#include "gstqovoutput.h"
#include "qov/gstqovcaps.h"
#include "qov/gstqovcolor.h"
#include "qov/gstqovelements.h"
#include "qov/gstqovvideo.h"

GST_DEBUG_CATEGORY_STATIC (gst_qov_dec_debug);
#define GST_CAT_DEFAULT gst_qov_dec_debug

typedef enum {
  GST_QOV_DEC_MATRIX_AUTO,
  GST_QOV_DEC_MATRIX_SPEC,
  GST_QOV_DEC_MATRIX_BT601,
} GstQovDecMatrix;

#define MAX_EARLY_FRAMES 64

enum {
  PROP_0,
  PROP_YUV_MATRIX,
  PROP_CHROMA_START,
  PROP_MAX_PIXELS,
};

typedef struct {
  gint yuv_matrix;
  gint chroma_start;
  guint64 max_pixels;
} Settings;

#define GST_TYPE_QOV_DEC (gst_qov_dec_get_type ())
G_DECLARE_FINAL_TYPE (GstQovDec, gst_qov_dec, GST, QOV_DEC, GstVideoDecoder)

struct _GstQovDec {
  GstVideoDecoder parent;

  Settings properties; /* under the object lock */

  QokQovDecoder *decoder;
  GstQovOutput output;
  gboolean reorders; /* the stream may have B-frames */

  GstQovSlot *last;             /* the newest keyframe or P-frame */
  GstQovSlot *before_key;       /* the one before it, while that is a held keyframe */
  GstVideoCodecFrame *held_key; /* not shown yet, since B-frames may follow */
  GstClockTime key_time;
  GQueue early; /* B-frames that came before their keyframe */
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
    { GST_QOV_DEC_MATRIX_AUTO, "What the file says, or else the specification's", "auto" },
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

/* Frames that are not shown */

static GstFlowReturn
discard (GstQovDec *self, GstVideoCodecFrame *frame, GstFlowReturn flow)
{
  GST_DEBUG_OBJECT (self, "discarding the frame at %" GST_TIME_FORMAT, GST_TIME_ARGS (frame->pts));
  gst_video_decoder_release_frame (GST_VIDEO_DECODER (self), frame);
  return flow;
}

static GstFlowReturn
discard_damaged (GstQovDec *self, GstVideoCodecFrame *frame, const gchar *reason)
{
  GstFlowReturn flow = GST_FLOW_OK;

  GST_ELEMENT_WARNING (self, STREAM, DECODE, ("A video frame is damaged, and is left out."),
      ("at %" GST_TIME_FORMAT ": %s", GST_TIME_ARGS (frame->pts), reason));
  /* This is an error only past the max-errors property. */
  GST_VIDEO_DECODER_ERROR (
      self, 1, STREAM, DECODE, ("Too many video frames are damaged."), ("%s", reason), flow);
  return discard (self, frame, flow);
}

static gboolean
is_late (GstQovDec *self, GstVideoCodecFrame *frame)
{
  gboolean qos = FALSE;

  if (gst_video_decoder_get_max_decode_time (GST_VIDEO_DECODER (self), frame) < 0)
    g_object_get (self, "qos", &qos, NULL);
  return qos;
}

static GstFlowReturn
show (GstQovDec *self, GstQovSlot *slot, GstVideoCodecFrame *frame)
{
  if (GST_BUFFER_FLAG_IS_SET (frame->input_buffer, GST_BUFFER_FLAG_DECODE_ONLY))
    return discard (self, frame, GST_FLOW_OK);
  if (is_late (self, frame))
    return gst_video_decoder_drop_frame (GST_VIDEO_DECODER (self), frame);
  return gst_qov_output_push (&self->output, slot, frame);
}

/* Decoding */

/* Maps @slots and decodes into the first. The others may be NULL, or the same as the first. */
static QokStatus
decode (GstQovDec *self, GstBuffer *input, GstQovSlot *const slots[3], QokError *error)
{
  GstVideoFrame frames[3] = { 0 };
  QokQovPicture pictures[3] = { 0 };
  QokStatus status = QOK_OK;
  GstMapInfo map;

  for (guint i = 0; i == 0 || (i < 3 && slots[i]); i++) {
    const GstMapFlags flags =
        (i == 0 ? GST_MAP_READWRITE : GST_MAP_READ) | GST_VIDEO_FRAME_MAP_FLAG_NO_REF;

    if (i > 0 && slots[i] == slots[0]) {
      pictures[i] = pictures[0];
    } else if (gst_video_frame_map (&frames[i], &slots[i]->info, slots[i]->buffer, flags)) {
      pictures[i] = gst_qov_picture_from_frame (&frames[i]);
      pictures[i].serial = slots[i]->serial;
    } else {
      frames[i].buffer = NULL;
      status = QOK_ERROR_NO_MEMORY;
    }
  }
  if (status == QOK_OK && gst_buffer_map (input, &map, GST_MAP_READ)) {
    status = qok_qov_decode (
        self->decoder, map.data, map.size, &pictures[0], &pictures[1], &pictures[2], error);
    slots[0]->serial = pictures[0].serial;
    gst_buffer_unmap (input, &map);
  } else {
    status = QOK_ERROR_NO_MEMORY;
    g_strlcpy (error->message, "a buffer cannot be mapped", sizeof error->message);
  }
  for (guint i = 0; i < 3; i++)
    if (frames[i].buffer)
      gst_video_frame_unmap (&frames[i]);
  return status;
}

/* Decodes @frame against @previous and @next, into a picture that the caller then holds. If that
 * fails, *@slot is NULL and the frame is gone. */
static GstFlowReturn
decode_frame (GstQovDec *self, GstVideoCodecFrame *frame, GstQovSlot *previous, GstQovSlot *next,
    GstQovSlot **slot)
{
  const GstFlowReturn flow = gst_qov_output_acquire (&self->output, next ? NULL : previous, slot);
  QokError error;

  if (flow != GST_FLOW_OK) {
    *slot = NULL;
    return discard (self, frame, flow);
  }

  const QokStatus status =
      decode (self, frame->input_buffer, (GstQovSlot *[]){ *slot, previous, next }, &error);

  if (status == QOK_OK)
    return GST_FLOW_OK;
  gst_qov_output_release (slot);
  if (status == QOK_ERROR_DAMAGED)
    return discard_damaged (self, frame, error.message);
  GST_ELEMENT_ERROR (self, STREAM, DECODE, (NULL), ("%s", error.message));
  return discard (self, frame, GST_FLOW_ERROR);
}

/* Order */

static GstFlowReturn
first_failure (GstFlowReturn first, GstFlowReturn second)
{
  return first != GST_FLOW_OK ? first : second;
}

static GstFlowReturn
show_held_key (GstQovDec *self)
{
  gst_qov_output_release (&self->before_key);
  return self->held_key ? show (self, self->last, g_steal_pointer (&self->held_key)) : GST_FLOW_OK;
}

static void
forget_references (GstQovDec *self)
{
  if (self->held_key)
    discard (self, g_steal_pointer (&self->held_key), GST_FLOW_OK);
  while (!g_queue_is_empty (&self->early))
    discard (self, g_queue_pop_head (&self->early), GST_FLOW_OK);
  gst_qov_output_release (&self->last);
  gst_qov_output_release (&self->before_key);
}

static GstFlowReturn
decode_between (GstQovDec *self, GstVideoCodecFrame *frame)
{
  GstQovSlot *slot;

  if (!self->before_key)
    return discard (self, frame, GST_FLOW_OK);
  /* Nothing depends on a B-frame, so a late one is not even decoded. */
  if (is_late (self, frame))
    return gst_video_decoder_drop_frame (GST_VIDEO_DECODER (self), frame);

  GstFlowReturn flow = decode_frame (self, frame, self->before_key, self->last, &slot);

  if (slot)
    flow = show (self, slot, frame);
  gst_qov_output_release (&slot);
  return flow;
}

static GstFlowReturn
handle_b_frame (GstQovDec *self, GstVideoCodecFrame *frame)
{
  if (!self->reorders)
    return discard_damaged (self, frame, "the header says that there are no B-frames");
  if (!self->last || !GST_CLOCK_TIME_IS_VALID (frame->pts) || frame->pts <= self->key_time)
    return decode_between (self, frame);
  if (self->early.length >= MAX_EARLY_FRAMES)
    return discard_damaged (
        self, frame, "more than " G_STRINGIFY (MAX_EARLY_FRAMES) " B-frames wait for a keyframe");
  g_queue_push_tail (&self->early, frame);
  return GST_FLOW_OK;
}

static GstFlowReturn
handle_p_frame (GstQovDec *self, GstVideoCodecFrame *frame)
{
  GstQovSlot *slot;

  if (!self->last)
    return discard (self, frame, GST_FLOW_OK);

  const GstFlowReturn flow = decode_frame (self, frame, self->last, NULL, &slot);

  gst_qov_output_release (&self->last);
  self->last = slot;
  return slot ? show (self, slot, frame) : flow;
}

static GstFlowReturn
handle_keyframe (GstQovDec *self, GstVideoCodecFrame *frame)
{
  self->before_key = g_steal_pointer (&self->last);
  if (!self->reorders)
    gst_qov_output_release (&self->before_key);

  GstFlowReturn flow = decode_frame (self, frame, NULL, NULL, &self->last);

  if (!self->last) {
    forget_references (self);
    return flow;
  }
  if (!self->reorders)
    return show (self, self->last, frame);
  self->held_key = frame;
  self->key_time = frame->pts;
  while (!g_queue_is_empty (&self->early))
    flow = first_failure (flow, decode_between (self, g_queue_pop_head (&self->early)));
  return flow;
}

static GstFlowReturn
gst_qov_dec_handle_frame (GstVideoDecoder *decoder, GstVideoCodecFrame *frame)
{
  GstQovDec *self = GST_QOV_DEC (decoder);
  const gboolean discont = GST_BUFFER_IS_DISCONT (frame->input_buffer);
  GstFlowReturn flow = GST_FLOW_OK;
  guint8 type = 0;

  if (!self->decoder)
    return discard (self, frame, GST_FLOW_NOT_NEGOTIATED);
  gst_buffer_extract (frame->input_buffer, 0, &type, 1);
  if (discont || type != QOK_QOV_B_FRAME)
    flow = show_held_key (self);
  if (discont)
    forget_references (self);
  if (type == QOK_QOV_KEYFRAME)
    return first_failure (flow, handle_keyframe (self, frame));
  if (type == QOK_QOV_B_FRAME)
    return first_failure (flow, handle_b_frame (self, frame));
  /* An unknown type fails as a P-frame would, and so breaks the chain. */
  return first_failure (flow, handle_p_frame (self, frame));
}

static GstFlowReturn
gst_qov_dec_drain (GstVideoDecoder *decoder)
{
  return show_held_key (GST_QOV_DEC (decoder));
}

static gboolean
gst_qov_dec_flush (GstVideoDecoder *decoder)
{
  forget_references (GST_QOV_DEC (decoder));
  return TRUE;
}

static gboolean
gst_qov_dec_stop (GstVideoDecoder *decoder)
{
  GstQovDec *self = GST_QOV_DEC (decoder);

  forget_references (self);
  gst_qov_output_close (&self->output);
  g_clear_pointer (&self->decoder, qok_qov_decoder_free);
  return TRUE;
}

/* Caps */

static void
choose_color (GstQovOutput *output, const QokQovInfo *info, GstQovDecMatrix matrix)
{
  const gboolean yuv = qok_qov_format_is_yuv (&info->format);
  const gboolean linear =
      info->format.colorspace == QOK_QOV_LINEAR || info->format.colorspace == QOK_QOV_LINEAR_ALPHA;
  const gboolean stated = info->has_color && (!yuv || matrix == GST_QOV_DEC_MATRIX_AUTO);

  output->from_spec = yuv && !stated && matrix != GST_QOV_DEC_MATRIX_BT601;
  if (stated)
    output->colorimetry = gst_qov_color_get_colorimetry (&(QokQovStream){ .info = *info });
  else
    output->colorimetry = (GstVideoColorimetry){ GST_VIDEO_COLOR_RANGE_0_255,
      yuv ? GST_VIDEO_COLOR_MATRIX_BT601 : GST_VIDEO_COLOR_MATRIX_RGB,
      linear ? GST_VIDEO_TRANSFER_GAMMA10 : GST_VIDEO_TRANSFER_SRGB,
      GST_VIDEO_COLOR_PRIMARIES_BT709 };
  if (!yuv)
    output->colorimetry.matrix = GST_VIDEO_COLOR_MATRIX_RGB;
}

static gboolean
gst_qov_dec_set_format (GstVideoDecoder *decoder, GstVideoCodecState *state)
{
  GstQovDec *self = GST_QOV_DEC (decoder);
  QokError error = { "the caps lack a size or a colorspace" };
  QokQovInfo info;

  show_held_key (self);
  gst_qov_dec_stop (decoder);

  GST_OBJECT_LOCK (self);
  const Settings settings = self->properties;
  GST_OBJECT_UNLOCK (self);

  const QokQovDecoderSettings wanted = { settings.chroma_start, qok_cpu_detect () };

  if (!gst_qov_info_from_caps (&info, state->caps) ||
      qok_qov_format_check (&info.format, settings.max_pixels, &error) != QOK_OK ||
      qok_qov_decoder_new (&info.format, &wanted, &self->decoder, &error) != QOK_OK) {
    GST_ELEMENT_ERROR (self, STREAM, DECODE, ("This video cannot be decoded: %s.", error.message),
        ("%" GST_PTR_FORMAT, (void *) state->caps));
    return FALSE;
  }
  self->reorders = info.has_b_frames;
  self->output.input = state;
  self->output.format = info.format;
  self->output.references = self->reorders ? 2 : 1;
  choose_color (&self->output, &info, settings.yuv_matrix);
  gst_qov_output_open (&self->output);

  const GstClockTime latency =
      gst_qov_video_duration (self->reorders, info.frame_rate.num, info.frame_rate.den);

  gst_video_decoder_set_latency (decoder, latency, latency);
  return TRUE;
}

static gboolean
gst_qov_dec_sink_event (GstVideoDecoder *decoder, GstEvent *event)
{
  return !gst_quiteok_refuse_file (GST_VIDEO_DECODER_SINK_PAD (decoder), event, "qovdemux") &&
      GST_VIDEO_DECODER_CLASS (gst_qov_dec_parent_class)->sink_event (decoder, event);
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
  g_object_class_install_property (object_class, PROP_MAX_PIXELS,
      g_param_spec_uint64 ("max-pixels", "Maximum pixels",
          "Refuse pictures with more pixels than this", 1, G_MAXUINT64, QOK_QOV_DEFAULT_MAX_PIXELS,
          flags));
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
  decoder_class->negotiate = gst_qov_dec_negotiate;
  decoder_class->decide_allocation = gst_qov_dec_decide_allocation;
}

static void
gst_qov_dec_init (GstQovDec *self)
{
  GstVideoDecoder *decoder = GST_VIDEO_DECODER (self);

  self->properties.max_pixels = QOK_QOV_DEFAULT_MAX_PIXELS;
  self->output.decoder = decoder;
  gst_video_decoder_set_packetized (decoder, TRUE);
  gst_video_decoder_set_needs_format (decoder, TRUE);
  gst_video_decoder_set_use_default_pad_acceptcaps (decoder, TRUE);
  GST_PAD_SET_ACCEPT_TEMPLATE (GST_VIDEO_DECODER_SINK_PAD (self));
}
