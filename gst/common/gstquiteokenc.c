#include "gstquiteokenc.h"

#include "gstquiteokdownstream.h"
#include "gstquiteokeffort.h"

GST_DEBUG_CATEGORY_STATIC (gst_quiteok_enc_debug);
#define GST_CAT_DEFAULT gst_quiteok_enc_debug

/* Between two pieces of a long buffer, the encoder notices a flush. No QOA frame is longer, so each
 * comes out in a buffer of its own. */
#define PIECE_SAMPLES 5120

enum {
  PROP_EFFORT = 1,
};

#define parent_class gst_quiteok_enc_parent_class
G_DEFINE_ABSTRACT_TYPE (GstQuiteokEnc, gst_quiteok_enc, GST_TYPE_AUDIO_ENCODER)

GstFlowReturn
gst_quiteok_enc_fail (GstQuiteokEnc *self, const gchar *text, const gchar *detail)
{
  gst_quiteok_downstream_drain (GST_AUDIO_ENCODER_SRC_PAD (self));
  self->failed = TRUE;
  GST_ELEMENT_ERROR (self, STREAM, ENCODE, ("%s", text), ("%s", detail));
  return GST_FLOW_ERROR;
}

GstFlowReturn
gst_quiteok_enc_push_events (GstQuiteokEnc *self)
{
  return gst_audio_encoder_finish_frame (GST_AUDIO_ENCODER (self), NULL, 0);
}

static void
reset (GstQuiteokEnc *self)
{
  g_clear_pointer (&self->encoder, qok_audio_encoder_free);
  self->samples = 0;
  self->failed = FALSE;
  GST_QUITEOK_ENC_GET_CLASS (self)->reset (self);
}

static GstFlowReturn
end_early (GstQuiteokEnc *self, const QokError *error)
{
  GstQuiteokEncClass *klass = GST_QUITEOK_ENC_GET_CLASS (self);
  const GstFlowReturn flow = self->encoder ? klass->end (self) : GST_FLOW_OK;
  g_autofree gchar *text = g_strdup_printf (
      "Cannot encode all of the audio as %s: %s.", klass->codec_name, error->message);

  if (flow == GST_FLOW_FLUSHING)
    return flow;
  return gst_quiteok_enc_fail (self, text, "the output is complete up to that point");
}

static GstFlowReturn
gst_quiteok_enc_handle_frame (GstAudioEncoder *encoder, GstBuffer *buffer)
{
  GstQuiteokEnc *self = GST_QUITEOK_ENC (encoder);
  GstQuiteokEncClass *klass = GST_QUITEOK_ENC_GET_CLASS (self);
  const GstAudioInfo *info = gst_audio_encoder_get_audio_info (encoder);
  QokError error;
  GstMapInfo map;

  if (self->failed)
    return GST_FLOW_ERROR;
  if (GST_PAD_IS_FLUSHING (GST_AUDIO_ENCODER_SINK_PAD (self)))
    return GST_FLOW_FLUSHING;
  if (!self->encoder &&
      klass->create (self, info, g_atomic_int_get (&self->effort), &error) != QOK_OK)
    return end_early (self, &error);
  if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
    return gst_quiteok_enc_fail (self, "Cannot read the input.", "a buffer cannot be mapped");

  const guint count = map.size / GST_AUDIO_INFO_BPF (info);
  gconstpointer samples = klass->prepare ? klass->prepare (self, map.data, count) : map.data;
  const QokStatus status = qok_audio_encoder_push (self->encoder, samples, count, &error);

  gst_buffer_unmap (buffer, &map);
  self->samples += count;
  return status == QOK_OK ? klass->fed (self, count) : end_early (self, &error);
}

static gboolean
gst_quiteok_enc_set_format (GstAudioEncoder *encoder, GstAudioInfo *info)
{
  GstQuiteokEnc *self = GST_QUITEOK_ENC (encoder);

  GST_DEBUG_OBJECT (self, "%d Hz, %d channels", info->rate, info->channels);
  gst_audio_encoder_set_frame_samples_min (encoder, 1);
  gst_audio_encoder_set_frame_samples_max (encoder, PIECE_SAMPLES);
  return GST_QUITEOK_ENC_GET_CLASS (self)->announce (self, info);
}

/* GstAudioEncoder waits for a buffer before it calls set_format(), but gaps can come first. */
static gboolean
announce_early (GstQuiteokEnc *self, GstEvent *event)
{
  GstAudioInfo info;
  GstCaps *caps;

  gst_event_parse_caps (event, &caps);
  if (!gst_audio_info_from_caps (&info, caps))
    return FALSE;
  return GST_AUDIO_INFO_IS_VALID (gst_audio_encoder_get_audio_info (GST_AUDIO_ENCODER (self))) ||
      GST_QUITEOK_ENC_GET_CLASS (self)->announce (self, &info);
}

/* GstAudioEncoder drops other segments, such as that of a file of raw samples. */
static GstEvent *
ensure_time_segment (GstEvent *event)
{
  GstSegment segment;

  gst_event_copy_segment (event, &segment);
  if (segment.format == GST_FORMAT_TIME)
    return event;
  gst_event_unref (event);
  gst_segment_init (&segment, GST_FORMAT_TIME);
  return gst_event_new_segment (&segment);
}

static void
end_at_eos (GstQuiteokEnc *self)
{
  /* Without caps the encoder was never used, as in encodebin when it passes the audio through. */
  if (self->failed || !gst_pad_has_current_caps (GST_AUDIO_ENCODER_SINK_PAD (self)))
    return;

  const GstFlowReturn flow = GST_QUITEOK_ENC_GET_CLASS (self)->end (self);

  /* An event has no flow return for upstream to report. */
  if (flow == GST_FLOW_NOT_LINKED || flow == GST_FLOW_NOT_NEGOTIATED)
    GST_ELEMENT_FLOW_ERROR (self, flow);
  reset (self);
}

static gboolean
gst_quiteok_enc_sink_event (GstAudioEncoder *encoder, GstEvent *event)
{
  GstQuiteokEnc *self = GST_QUITEOK_ENC (encoder);

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_CAPS:
      if (!announce_early (self, event)) {
        gst_event_unref (event);
        return FALSE;
      }
      break;
    case GST_EVENT_SEGMENT:
      event = ensure_time_segment (event);
      break;
    case GST_EVENT_FLUSH_STOP:
      /* filesink empties its file at a flush. */
      reset (self);
      break;
    case GST_EVENT_EOS:
      end_at_eos (self);
      break;
    default:
      break;
  }
  return GST_AUDIO_ENCODER_CLASS (parent_class)->sink_event (encoder, event);
}

/* Upstream would answer for its own bytes, which are not ours. */
static gboolean
gst_quiteok_enc_src_query (GstAudioEncoder *encoder, GstQuery *query)
{
  GstFormat format = GST_FORMAT_UNDEFINED;

  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION)
    gst_query_parse_duration (query, &format, NULL);
  else if (GST_QUERY_TYPE (query) == GST_QUERY_POSITION)
    gst_query_parse_position (query, &format, NULL);
  else if (GST_QUERY_TYPE (query) == GST_QUERY_SEEKING)
    gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
  return format != GST_FORMAT_BYTES &&
      GST_AUDIO_ENCODER_CLASS (parent_class)->src_query (encoder, query);
}

static gboolean
gst_quiteok_enc_start (GstAudioEncoder *encoder)
{
  g_autoptr (GstTagList) tags =
      gst_tag_list_new (GST_TAG_AUDIO_CODEC, GST_QUITEOK_ENC_GET_CLASS (encoder)->codec_name, NULL);

  gst_audio_encoder_merge_tags (encoder, tags, GST_TAG_MERGE_REPLACE);
  return TRUE;
}

static gboolean
gst_quiteok_enc_stop (GstAudioEncoder *encoder)
{
  reset (GST_QUITEOK_ENC (encoder));
  return TRUE;
}

static void
gst_quiteok_enc_set_property (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  g_atomic_int_set (&GST_QUITEOK_ENC (object)->effort, g_value_get_enum (value));
}

static void
gst_quiteok_enc_get_property (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  g_value_set_enum (value, g_atomic_int_get (&GST_QUITEOK_ENC (object)->effort));
}

static void
gst_quiteok_enc_class_init (GstQuiteokEncClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);
  GstAudioEncoderClass *encoder_class = GST_AUDIO_ENCODER_CLASS (klass);

  object_class->set_property = gst_quiteok_enc_set_property;
  object_class->get_property = gst_quiteok_enc_get_property;
  g_object_class_install_property (object_class, PROP_EFFORT, gst_quiteok_effort_param_spec ());

  encoder_class->start = gst_quiteok_enc_start;
  encoder_class->stop = gst_quiteok_enc_stop;
  encoder_class->set_format = gst_quiteok_enc_set_format;
  encoder_class->handle_frame = gst_quiteok_enc_handle_frame;
  encoder_class->sink_event = gst_quiteok_enc_sink_event;
  encoder_class->src_query = gst_quiteok_enc_src_query;

  GST_DEBUG_CATEGORY_INIT (gst_quiteok_enc_debug, "quiteokenc", 0, "Base of the audio encoders");
  gst_type_mark_as_plugin_api (GST_TYPE_QUITEOK_ENC, 0);
}

static void
gst_quiteok_enc_init (GstQuiteokEnc *self)
{
  self->effort = GST_QUITEOK_DEFAULT_EFFORT;

  /* The base class drains at each new segment too, where a file must simply go on. */
  gst_audio_encoder_set_drainable (GST_AUDIO_ENCODER (self), FALSE);
  GST_PAD_SET_ACCEPT_TEMPLATE (GST_AUDIO_ENCODER_SINK_PAD (self));
}
