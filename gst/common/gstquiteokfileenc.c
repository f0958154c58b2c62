#include "gstquiteokfileenc.h"

#include "gstquiteokdownstream.h"
#include "gstquiteoklooptags.h"
#include "gstquiteoktime.h"

GST_DEBUG_CATEGORY_STATIC (gst_quiteok_file_enc_debug);
#define GST_CAT_DEFAULT gst_quiteok_file_enc_debug

#define OUTPUT_BUFFER_SIZE (256 * 1024)

#define parent_class gst_quiteok_file_enc_parent_class
G_DEFINE_ABSTRACT_TYPE (GstQuiteokFileEnc, gst_quiteok_file_enc, GST_TYPE_QUITEOK_ENC)

/* A property's id is its offset. */
static void
set_int (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  g_atomic_int_set ((gint *) G_STRUCT_MEMBER_P (object, id), g_value_get_int (value));
}

static void
get_int (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  g_value_set_int (value, g_atomic_int_get ((gint *) G_STRUCT_MEMBER_P (object, id)));
}

void
gst_quiteok_file_enc_class_add_int (GstQuiteokFileEncClass *klass, glong offset, const gchar *name,
    const gchar *nick, const gchar *blurb, gint min, gint max, gint initial)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->set_property = set_int;
  object_class->get_property = get_int;
  g_object_class_install_property (object_class, offset,
      g_param_spec_int (name, nick, blurb, min, max, initial,
          G_PARAM_READWRITE | G_PARAM_CONSTRUCT | G_PARAM_STATIC_STRINGS |
              GST_PARAM_MUTABLE_READY));
}

void
gst_quiteok_file_enc_class_add_loop (GstQuiteokFileEncClass *klass, gboolean with_end)
{
  klass->stores_loops = TRUE;
  gst_quiteok_file_enc_class_add_int (klass, G_STRUCT_OFFSET (GstQuiteokFileEnc, loop_start),
      "loop-start", "Loop start",
      "The first sample of the loop (-1 = none, unless the input's tags have one)", -1, G_MAXINT,
      -1);
  if (with_end)
    gst_quiteok_file_enc_class_add_int (klass, G_STRUCT_OFFSET (GstQuiteokFileEnc, loop_end),
        "loop-end", "Loop end",
        "The first sample after the loop (-1 = none: a loop runs to the end)", -1, G_MAXINT, -1);
}

static QokLoop
loop_from_tags (GstQuiteokFileEnc *self, guint rate)
{
  const GstClockTime skipped = GST_AUDIO_ENCODER_INPUT_SEGMENT (self).time;
  gint64 source_rate;

  /* Comments count in the source's samples. A resampler lets this query through to the decoder. */
  if (!gst_pad_peer_query_convert (GST_AUDIO_ENCODER_SINK_PAD (self), GST_FORMAT_TIME, GST_SECOND,
          GST_FORMAT_DEFAULT, &source_rate) ||
      source_rate <= 0)
    source_rate = rate;

  guint tag_rate = source_rate;
  const QokLoop loop = gst_quiteok_loop_from_tags (self->input_tags, &tag_rate);

  return gst_quiteok_loop_scale (loop, tag_rate, rate, gst_quiteok_sample_at (skipped, rate));
}

static gboolean
has_loop_properties (GstQuiteokFileEnc *self)
{
  return g_atomic_int_get (&self->loop_start) >= 0 || g_atomic_int_get (&self->loop_end) >= 0;
}

static QokLoop
choose_loop (GstQuiteokFileEnc *self, guint rate)
{
  const gint start = g_atomic_int_get (&self->loop_start);
  const gint end = g_atomic_int_get (&self->loop_end);

  if (has_loop_properties (self))
    return (QokLoop) { MAX (start, 0), end < 0 ? GST_QUITEOK_LOOP_OPEN : (guint) end,
      QOK_LOOP_ENDLESS };
  return self->input_tags ? loop_from_tags (self, rate) : (QokLoop) { 0 };
}

static void
warn_of_lost_loop (GstQuiteokFileEnc *self, const QokError *error)
{
  GST_ELEMENT_WARNING (
      self, STREAM, ENCODE, ("The file will have no loop."), ("%s", error->message));
}

/* A loop that cannot be stored must not cost the audio, so its error waits for the end. */
static void
set_loop (GstQuiteokFileEnc *self, guint rate)
{
  self->loop = choose_loop (self, rate);
  if (self->loop.count == 0)
    return;

  GST_DEBUG_OBJECT (self, "loop from %u to %u", self->loop.start, self->loop.end);
  if (qok_audio_encoder_set_loop (self->parent.encoder, &self->loop, &self->loop_error) != QOK_OK) {
    self->loop_refused = TRUE;
    self->loop = (QokLoop) { 0 };
    warn_of_lost_loop (self, &self->loop_error);
  }
}

static void
set_file_format (GstQuiteokFileEnc *self, GstCaps *caps)
{
  GST_OBJECT_LOCK (self);
  gst_caps_replace (&self->file_format, caps);
  GST_OBJECT_UNLOCK (self);
}

static GstFlowReturn
gst_quiteok_file_enc_fed (GstQuiteokEnc *enc, guint count)
{
  GstQuiteokFileEnc *self = GST_QUITEOK_FILE_ENC (enc);
  GstAudioEncoder *encoder = GST_AUDIO_ENCODER (enc);
  const GstAudioInfo *info = gst_audio_encoder_get_audio_info (encoder);

  if (enc->samples == count) {
    g_autoptr (GstCaps) caps = gst_audio_info_to_caps (info);

    set_file_format (self, caps);
    if (GST_QUITEOK_FILE_ENC_GET_CLASS (self)->stores_loops)
      set_loop (self, info->rate);
  }

  const GstFlowReturn flow = gst_audio_encoder_finish_frame (encoder, NULL, count);
  const GstClockTime from = gst_quiteok_time_of (self->segment_samples, info->rate);
  const GstClockTime to = gst_quiteok_time_of (self->segment_samples + count, info->rate);

  /* Without gaps the sink would hold up the whole pipeline's preroll until the end. */
  self->segment_samples += count;
  if (flow == GST_FLOW_OK)
    gst_pad_push_event (
        encoder->srcpad, gst_event_new_gap (encoder->input_segment.start + from, to - from));
  return flow;
}

static GstFlowReturn
push_file (GstQuiteokFileEnc *self, const QokAudioOutput *file)
{
  GstFlowReturn flow = gst_quiteok_enc_push_events (&self->parent);

  gst_quiteok_downstream_seek (GST_AUDIO_ENCODER_SRC_PAD (self), 0);
  for (gsize offset = 0; offset < file->size && flow == GST_FLOW_OK; offset += OUTPUT_BUFFER_SIZE) {
    const gsize size = MIN (file->size - offset, OUTPUT_BUFFER_SIZE);
    GstBuffer *buffer = gst_buffer_new_memdup (file->data + offset, size);

    GST_BUFFER_OFFSET (buffer) = offset;
    GST_BUFFER_OFFSET_END (buffer) = offset + size;
    flow = gst_pad_push (GST_AUDIO_ENCODER_SRC_PAD (self), buffer);
  }
  return flow;
}

static GstFlowReturn
gst_quiteok_file_enc_end (GstQuiteokEnc *enc)
{
  GstQuiteokFileEnc *self = GST_QUITEOK_FILE_ENC (enc);
  GstQuiteokFileEncClass *klass = GST_QUITEOK_FILE_ENC_GET_CLASS (self);
  QokError error;

  if (!enc->encoder)
    return gst_quiteok_enc_fail (enc, GST_QUITEOK_ENC_NO_AUDIO, "nothing was written");

  while (qok_audio_encoder_advance (enc->encoder) > 0) {
    if (GST_PAD_IS_FLUSHING (GST_AUDIO_ENCODER_SRC_PAD (self)))
      return GST_FLOW_FLUSHING;
  }

  const QokStatus status = qok_audio_encoder_finish (enc->encoder, &error);
  const QokAudioOutput file = qok_audio_encoder_take (enc->encoder);

  if (file.size == 0)
    return gst_quiteok_enc_fail (enc, "Cannot encode the audio.", error.message);
  if (status != QOK_OK && !has_loop_properties (self))
    warn_of_lost_loop (self, &error);
  if (klass->review)
    klass->review (self, file.samples, &self->loop);

  const GstFlowReturn flow = push_file (self, &file);

  /* Only a loop that was asked for is worth an error. */
  if (flow != GST_FLOW_OK || (status == QOK_OK && !self->loop_refused) ||
      !has_loop_properties (self))
    return flow;

  g_autofree gchar *text = g_strdup_printf (
      "Cannot store the loop: %s.", self->loop_refused ? self->loop_error.message : error.message);

  return gst_quiteok_enc_fail (enc, text, "the file is complete, but has no loop");
}

static gboolean
gst_quiteok_file_enc_announce (GstQuiteokEnc *enc, const GstAudioInfo *info)
{
  GstAudioEncoder *encoder = GST_AUDIO_ENCODER (enc);
  const GstAudioInfo *old = gst_audio_encoder_get_audio_info (encoder);

  if (enc->encoder && !enc->failed &&
      (info->rate != old->rate || info->channels != old->channels)) {
    g_autofree gchar *detail = g_strdup_printf (
        "from %d Hz and %d channels to %d and %d; the file is complete up to that point", old->rate,
        old->channels, info->rate, info->channels);

    if (gst_quiteok_file_enc_end (enc) != GST_FLOW_FLUSHING)
      gst_quiteok_enc_fail (enc,
          "The format of the audio changed. Put audioconvert and audioresample before the encoder.",
          detail);
  }

  g_autoptr (GstCaps) caps =
      gst_caps_make_writable (gst_pad_get_pad_template_caps (encoder->srcpad));

  gst_caps_set_simple (
      caps, "rate", G_TYPE_INT, info->rate, "channels", G_TYPE_INT, info->channels, NULL);
  return gst_audio_encoder_set_output_format (encoder, caps);
}

static void
gst_quiteok_file_enc_reset (GstQuiteokEnc *enc)
{
  GstQuiteokFileEnc *self = GST_QUITEOK_FILE_ENC (enc);

  self->loop = (QokLoop) { 0 };
  self->loop_refused = FALSE;
  self->segment_samples = 0;
  set_file_format (self, NULL);
}

/* A file has one format, so that is what converters upstream must keep to. */
static GstCaps *
gst_quiteok_file_enc_getcaps (GstAudioEncoder *encoder, GstCaps *filter)
{
  GstQuiteokFileEnc *self = GST_QUITEOK_FILE_ENC (encoder);
  g_autoptr (GstCaps) format = NULL;

  GST_OBJECT_LOCK (self);
  gst_caps_replace (&format, self->file_format);
  GST_OBJECT_UNLOCK (self);

  if (!format)
    return gst_audio_encoder_proxy_getcaps (encoder, NULL, filter);
  return filter ? gst_caps_intersect_full (filter, format, GST_CAPS_INTERSECT_FIRST)
                : g_steal_pointer (&format);
}

static void
keep_tags (GstQuiteokFileEnc *self, GstEvent *event)
{
  g_autoptr (GstTagList) old = self->input_tags;
  GstTagList *tags;

  gst_event_parse_tag (event, &tags);
  self->input_tags = gst_tag_list_merge (old, tags, GST_TAG_MERGE_REPLACE);
}

static gboolean
gst_quiteok_file_enc_sink_event (GstAudioEncoder *encoder, GstEvent *event)
{
  GstQuiteokFileEnc *self = GST_QUITEOK_FILE_ENC (encoder);

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_STREAM_START:
      gst_clear_tag_list (&self->input_tags);
      break;
    case GST_EVENT_TAG:
      keep_tags (self, event);
      break;
    case GST_EVENT_SEGMENT:
      self->segment_samples = 0;
      break;
    case GST_EVENT_GAP:
      /* GstAudioEncoder would hold it until more audio comes, and the sink's preroll with it. */
      if (gst_pad_has_current_caps (encoder->sinkpad))
        return GST_AUDIO_ENCODER_CLASS (parent_class)->sink_event (encoder, event) &&
            gst_quiteok_enc_push_events (&self->parent) == GST_FLOW_OK;
      break;
    default:
      break;
  }
  return GST_AUDIO_ENCODER_CLASS (parent_class)->sink_event (encoder, event);
}

static gboolean
gst_quiteok_file_enc_stop (GstAudioEncoder *encoder)
{
  gst_clear_tag_list (&GST_QUITEOK_FILE_ENC (encoder)->input_tags);
  return GST_AUDIO_ENCODER_CLASS (parent_class)->stop (encoder);
}

static void
gst_quiteok_file_enc_class_init (GstQuiteokFileEncClass *klass)
{
  GstAudioEncoderClass *encoder_class = GST_AUDIO_ENCODER_CLASS (klass);
  GstQuiteokEncClass *enc_class = (GstQuiteokEncClass *) klass;

  encoder_class->stop = gst_quiteok_file_enc_stop;
  encoder_class->getcaps = gst_quiteok_file_enc_getcaps;
  encoder_class->sink_event = gst_quiteok_file_enc_sink_event;

  enc_class->announce = gst_quiteok_file_enc_announce;
  enc_class->fed = gst_quiteok_file_enc_fed;
  enc_class->end = gst_quiteok_file_enc_end;
  enc_class->reset = gst_quiteok_file_enc_reset;

  GST_DEBUG_CATEGORY_INIT (
      gst_quiteok_file_enc_debug, "quiteokfileenc", 0, "Base of the whole-file audio encoders");
  gst_quiteok_loop_register_tags ();
  gst_type_mark_as_plugin_api (GST_TYPE_QUITEOK_FILE_ENC, 0);
}

static void
gst_quiteok_file_enc_init (GstQuiteokFileEnc *self)
{
  self->loop_start = self->loop_end = -1;
}
