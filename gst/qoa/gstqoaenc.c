/**
 * SECTION:element-qoaenc
 * @title: qoaenc
 * @see_also: qoadec, qovmux
 *
 * Encodes audio as QOA. Straight into a sink it writes a whole file, and fills in the length at the
 * end if the sink can seek. Before a muxer it writes frames of at most 40 ms, so that pictures need
 * not wait long for them, and ends one early at a gap, so that each sample keeps its time.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=100 ! audioconvert ! qoaenc ! filesink location=tone.qoa
 * ]|
 */
#include "common/gstquiteokdownstream.h"
#include "common/gstquiteokenc.h"
#include "common/gstquiteoktime.h"
#include "gstqoaelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_qoa_enc_debug);
#define GST_CAT_DEFAULT gst_qoa_enc_debug

#define SHORT_FRAMES_PER_SECOND 25
#define MIN_FRAME_SAMPLES 320 /* QOV version 3 asks for 256 or more */

G_DECLARE_FINAL_TYPE (GstQoaEnc, gst_qoa_enc, GST, QOA_ENC, GstQuiteokEnc)

struct _GstQoaEnc {
  GstQuiteokEnc parent;

  gboolean announced;
  gboolean timed; /* downstream wants frames with times, not a file */
  gboolean begun; /* the file header has gone out */
  gboolean format_changed;
  guint frame_samples;
  guint open; /* samples of the frame that is not yet full */
  guint held; /* those of them that GstAudioEncoder holds too, and has the time of */
  GstClockTime next_pts;
  GstAudioChannelMixer *mixer; /* for a layout that is not QOA's */
  gint16 *mixed;
};

#define parent_class gst_qoa_enc_parent_class
G_DEFINE_TYPE (GstQoaEnc, gst_qoa_enc, GST_TYPE_QUITEOK_ENC)
GST_ELEMENT_REGISTER_DEFINE (qoaenc, "qoaenc", GST_RANK_PRIMARY, gst_qoa_enc_get_type ());

static GstBuffer *
new_header (guint64 samples)
{
  guint8 data[QOK_QOA_HEADER_SIZE];

  qok_qoa_write_header (samples, data);

  GstBuffer *buffer = gst_buffer_new_memdup (data, sizeof data);

  GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_HEADER);
  return buffer;
}

/* Not by gst_audio_encoder_set_headers(), which leaks the frame if the header's push fails. */
static GstFlowReturn
begin_file (GstQoaEnc *self)
{
  const GstFlowReturn flow = gst_quiteok_enc_push_events (&self->parent);

  self->begun = TRUE;
  return flow == GST_FLOW_OK ? gst_pad_push (GST_AUDIO_ENCODER_SRC_PAD (self), new_header (0))
                             : flow;
}

/* So that no piece of input runs on from one frame into the next. */
static void
ask_for_rest_of_frame (GstQoaEnc *self)
{
  gst_audio_encoder_set_frame_samples_max (
      GST_AUDIO_ENCODER (self), self->frame_samples - self->open);
  gst_audio_encoder_set_frame_max (GST_AUDIO_ENCODER (self), 1); /* for a rest of one sample */
}

/* Pushes the frame that is ready, if there is one. */
static GstFlowReturn
push_frame (GstQoaEnc *self)
{
  const QokAudioOutput frame = qok_audio_encoder_take (self->parent.encoder);

  self->open -= frame.samples;
  ask_for_rest_of_frame (self);
  if (frame.size == 0)
    return GST_FLOW_OK;

  const guint released = self->held - self->open;
  const GstFlowReturn flow = self->begun ? GST_FLOW_OK : begin_file (self);

  self->held = self->open;
  if (flow != GST_FLOW_OK) {
    gst_audio_encoder_finish_frame (GST_AUDIO_ENCODER (self), NULL, released);
    return flow;
  }
  return gst_audio_encoder_finish_frame (
      GST_AUDIO_ENCODER (self), gst_buffer_new_memdup (frame.data, frame.size), released);
}

static gconstpointer
gst_qoa_enc_prepare (GstQuiteokEnc *enc, gconstpointer samples, guint count)
{
  GstQoaEnc *self = GST_QOA_ENC (enc);

  if (!self->mixer)
    return samples;
  self->mixed = g_renew (gint16, self->mixed, count * GST_QOA_MAX_POSITIONS);
  gst_audio_channel_mixer_samples (
      self->mixer, (gpointer[]) { (gpointer) samples }, (gpointer[]) { self->mixed }, count);
  return self->mixed;
}

static GstFlowReturn
gst_qoa_enc_fed (GstQuiteokEnc *enc, guint count)
{
  GstQoaEnc *self = GST_QOA_ENC (enc);
  const guint rate = gst_audio_encoder_get_audio_info (GST_AUDIO_ENCODER (enc))->rate;

  self->open += count;
  self->held += count;
  if (GST_CLOCK_TIME_IS_VALID (self->next_pts))
    self->next_pts += gst_quiteok_time_of (count, rate);
  /* A live muxer's header waits only so long for the caps. The first frame reports any failure. */
  if (self->timed && enc->samples == count)
    gst_quiteok_enc_push_events (enc);
  if (self->open == self->frame_samples)
    qok_audio_encoder_flush (enc->encoder);
  return push_frame (self);
}

/* Encodes the samples that do not fill a frame. The next one gets a new encoder. */
static GstFlowReturn
end_frame (GstQoaEnc *self)
{
  GstQuiteokEnc *enc = &self->parent;
  GstFlowReturn flow = GST_FLOW_OK;

  if (enc->encoder && qok_audio_encoder_finish (enc->encoder, NULL) == QOK_OK)
    flow = push_frame (self);
  g_clear_pointer (&enc->encoder, qok_audio_encoder_free);
  return flow;
}

static GstFlowReturn
gst_qoa_enc_end (GstQuiteokEnc *enc)
{
  GstQoaEnc *self = GST_QOA_ENC (enc);
  GstPad *srcpad = GST_AUDIO_ENCODER_SRC_PAD (self);

  if (enc->samples == 0) {
    /* A muxer may well have other tracks to save. */
    if (!self->announced || !self->timed)
      return gst_quiteok_enc_fail (enc, GST_QUITEOK_ENC_NO_AUDIO, "nothing was written");
    GST_ELEMENT_WARNING (self, STREAM, ENCODE, (GST_QUITEOK_ENC_NO_AUDIO), (NULL));
    return gst_quiteok_enc_push_events (enc);
  }

  const GstFlowReturn flow = end_frame (self);

  /* Only a file without a length may change its format. */
  if (flow != GST_FLOW_OK || self->format_changed || !gst_quiteok_downstream_can_seek (srcpad))
    return flow;

  GST_DEBUG_OBJECT (self, "writing the length, %" G_GUINT64_FORMAT " samples", enc->samples);
  gst_quiteok_enc_push_events (enc);
  gst_quiteok_downstream_seek (srcpad, 0);
  return gst_pad_push (srcpad, new_header (enc->samples));
}

static QokStatus
gst_qoa_enc_create (GstQuiteokEnc *enc, const GstAudioInfo *info, QokEffort effort, QokError *error)
{
  const QokQoaSettings settings = { info->rate, info->channels, effort, qok_cpu_detect () };

  return qok_qoa_encoder_new (&settings, &enc->encoder, error);
}

/* Muxers and decoders ask for parsed=true; sinks take anything. */
static gboolean
downstream_wants_frames (GstPad *srcpad)
{
  g_autoptr (GstCaps) caps = gst_pad_peer_query_caps (srcpad, NULL);

  for (guint i = 0; i < gst_caps_get_size (caps); i++) {
    const GstStructure *structure = gst_caps_get_structure (caps, i);

    if (gst_structure_has_name (structure, "audio/x-qoa"))
      return gst_structure_has_field (structure, "parsed");
  }
  return FALSE;
}

/* A .qoa file must have full frames. The short lengths divide a full one, so that such frames can
 * be joined for a file without being encoded again. */
static guint
choose_frame_samples (GstQoaEnc *self, guint rate)
{
  guint samples = QOK_QOA_FRAME_SAMPLES;

  if (self->timed && !gst_quiteok_downstream_can_seek (GST_AUDIO_ENCODER_SRC_PAD (self)))
    while (samples > MIN_FRAME_SAMPLES && samples > rate / SHORT_FRAMES_PER_SECOND)
      samples /= 2;
  return samples;
}

static gboolean
gst_qoa_enc_announce (GstQuiteokEnc *enc, const GstAudioInfo *info)
{
  GstQoaEnc *self = GST_QOA_ENC (enc);
  GstAudioEncoder *encoder = GST_AUDIO_ENCODER (enc);
  const GstAudioInfo *old = gst_audio_encoder_get_audio_info (encoder);
  g_autoptr (GstCaps) caps = gst_qoa_frame_caps (info->rate, info->channels);

  if (enc->samples > 0 && (info->rate != old->rate || info->channels != old->channels)) {
    end_frame (self);
    self->format_changed = TRUE;
  }

  g_clear_pointer (&self->mixer, gst_audio_channel_mixer_free);
  self->mixer = gst_qoa_new_mixer (info);
  self->announced = TRUE;
  self->timed = downstream_wants_frames (encoder->srcpad);
  if (!self->timed)
    gst_quiteok_caps_take_streamheader (caps, new_header (0));
  if (self->open == 0)
    self->frame_samples = choose_frame_samples (self, info->rate);
  ask_for_rest_of_frame (self);

  const GstClockTime latency = gst_quiteok_time_of (self->frame_samples, info->rate);

  gst_audio_encoder_set_latency (encoder, latency, latency);
  return gst_audio_encoder_set_output_format (encoder, caps);
}

static void
gst_qoa_enc_reset (GstQuiteokEnc *enc)
{
  GstQoaEnc *self = GST_QOA_ENC (enc);

  self->begun = self->format_changed = FALSE;
  self->open = self->held = 0;
  ask_for_rest_of_frame (self);
  self->next_pts = GST_CLOCK_TIME_NONE;
}

/* GstAudioEncoder does not show the input's timestamps to handle_frame(). */
static GstPadProbeReturn
watch_for_gaps (GstPad *pad, GstPadProbeInfo *probe, gpointer user_data)
{
  GstQoaEnc *self = user_data;
  GstAudioEncoder *encoder = GST_AUDIO_ENCODER (self);
  GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER (probe);
  const GstClockTime pts = GST_BUFFER_PTS (buffer);

  if (self->timed && GST_CLOCK_TIME_IS_VALID (pts) && GST_CLOCK_TIME_IS_VALID (self->next_pts) &&
      pts > self->next_pts + gst_audio_encoder_get_tolerance (encoder)) {
    GST_DEBUG_OBJECT (self, "gap before %" GST_TIME_FORMAT, GST_TIME_ARGS (pts));
    end_frame (self);
  }
  if (GST_CLOCK_TIME_IS_VALID (pts))
    self->next_pts = pts;
  return GST_PAD_PROBE_OK;
}

/* GstAudioEncoder would keep the event until the next frame, and so stall a muxer. */
static gboolean
handle_gap (GstQoaEnc *self, GstEvent *event)
{
  if (self->timed)
    end_frame (self);
  if (self->open > 0 || !self->announced) {
    gst_event_unref (event);
    return TRUE;
  }
  return GST_AUDIO_ENCODER_CLASS (parent_class)->sink_event (GST_AUDIO_ENCODER (self), event) &&
      gst_quiteok_enc_push_events (&self->parent) == GST_FLOW_OK;
}

static gboolean
gst_qoa_enc_sink_event (GstAudioEncoder *encoder, GstEvent *event)
{
  GstQoaEnc *self = GST_QOA_ENC (encoder);

  if (GST_EVENT_TYPE (event) == GST_EVENT_GAP)
    return handle_gap (self, event);

  if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT) {
    if (self->timed)
      end_frame (self);
    /* The base class is about to let go of its samples; a file's frame stays open. */
    self->held = 0;
    self->next_pts = GST_CLOCK_TIME_NONE;
  }
  return GST_AUDIO_ENCODER_CLASS (parent_class)->sink_event (encoder, event);
}

static gboolean
gst_qoa_enc_stop (GstAudioEncoder *encoder)
{
  GstQoaEnc *self = GST_QOA_ENC (encoder);

  self->announced = FALSE;
  g_clear_pointer (&self->mixer, gst_audio_channel_mixer_free);
  g_clear_pointer (&self->mixed, g_free);
  return GST_AUDIO_ENCODER_CLASS (parent_class)->stop (encoder);
}

static void
gst_qoa_enc_class_init (GstQoaEncClass *klass)
{
  GstAudioEncoderClass *encoder_class = GST_AUDIO_ENCODER_CLASS (klass);
  GstQuiteokEncClass *enc_class = (GstQuiteokEncClass *) klass;

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "QOA encoder", "Codec/Encoder/Audio",
      "Encodes Quite OK Audio", GST_QOA_RAW_CAPS ("[ 1, 31 ]"), GST_QOA_FRAME_CAPS ("[ 1, 31 ]"));

  encoder_class->stop = gst_qoa_enc_stop;
  encoder_class->sink_event = gst_qoa_enc_sink_event;

  enc_class->codec_name = GST_QOA_CODEC_NAME;
  enc_class->announce = gst_qoa_enc_announce;
  enc_class->create = gst_qoa_enc_create;
  enc_class->prepare = gst_qoa_enc_prepare;
  enc_class->fed = gst_qoa_enc_fed;
  enc_class->end = gst_qoa_enc_end;
  enc_class->reset = gst_qoa_enc_reset;

  GST_DEBUG_CATEGORY_INIT (gst_qoa_enc_debug, "qoaenc", 0, "QOA encoder");
}

static void
gst_qoa_enc_init (GstQoaEnc *self)
{
  self->next_pts = GST_CLOCK_TIME_NONE;
  gst_pad_add_probe (
      GST_AUDIO_ENCODER_SINK_PAD (self), GST_PAD_PROBE_TYPE_BUFFER, watch_for_gaps, self, NULL);
}
