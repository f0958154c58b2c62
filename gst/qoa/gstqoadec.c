/**
 * SECTION:element-qoadec
 * @title: qoadec
 * @see_also: qoaparse, qoaenc, qovdemux
 *
 * Decodes QOA frames, from a QOA file or from the audio track of a QOV file.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=song.qoa ! qoaparse ! qoadec ! audioconvert ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokdec.h"
#include "common/gstquiteoktime.h"
#include "gstqoaelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_qoa_dec_debug);
#define GST_CAT_DEFAULT gst_qoa_dec_debug

G_DECLARE_FINAL_TYPE (GstQoaDec, gst_qoa_dec, GST, QOA_DEC, GstQuiteokDec)

struct _GstQoaDec {
  GstQuiteokDec parent;

  QokCpu cpu;
};

G_DEFINE_TYPE (GstQoaDec, gst_qoa_dec, GST_TYPE_QUITEOK_DEC)
GST_ELEMENT_REGISTER_DEFINE (qoadec, "qoadec", GST_RANK_PRIMARY, gst_qoa_dec_get_type ());

static gboolean
set_output_format (GstAudioDecoder *decoder, gint rate, gint channels)
{
  const GstAudioInfo *current = gst_audio_decoder_get_audio_info (decoder);
  GstAudioChannelPosition positions[GST_QOA_MAX_POSITIONS];
  GstAudioInfo info;

  if (current->rate == rate && current->channels == channels)
    return TRUE;

  GST_DEBUG_OBJECT (decoder, "%d Hz, %d channels", rate, channels);
  gst_audio_info_set_format (&info, GST_AUDIO_FORMAT_S16, rate, channels,
      gst_qoa_channel_positions (channels, positions) ? positions : NULL);
  return gst_audio_decoder_set_output_format (decoder, &info);
}

static gboolean
gst_qoa_dec_set_format (GstAudioDecoder *decoder, GstCaps *caps)
{
  gint rate, channels;

  return gst_structure_get (gst_caps_get_structure (caps, 0), "rate", G_TYPE_INT, &rate, "channels",
             G_TYPE_INT, &channels, NULL) &&
      set_output_format (decoder, rate, channels);
}

/* Frames are decoded together for speed, but pushed one by one so that a volume change, say, does
 * not wait for a second of audio. */
static GstFlowReturn
push_frames (GstQuiteokDec *dec, GstBuffer *audio, gsize count, guint rate)
{
  const GstClockTime start = GST_BUFFER_PTS (dec->input);
  GstFlowReturn flow = GST_FLOW_OK;

  for (gsize first = 0; first < count && flow == GST_FLOW_OK; first += QOK_QOA_FRAME_SAMPLES) {
    const GstClockTime pts =
        GST_CLOCK_TIME_IS_VALID (start) ? start + gst_quiteok_time_of (first, rate) : start;

    flow =
        gst_quiteok_dec_push (dec, audio, first, MIN (count - first, QOK_QOA_FRAME_SAMPLES), pts);
  }
  return flow;
}

static GstFlowReturn
gst_qoa_dec_decode (GstQuiteokDec *dec, const guint8 *data, gsize size)
{
  QokQoaFrame frame;
  QokError error;
  GstMapInfo map;
  gsize count;

  /* A payloader such as rtpgstpay loses the HEADER flag. */
  if (size == QOK_QOA_HEADER_SIZE && gst_qoa_is_file_header (data, size))
    return GST_FLOW_OK;
  if (qok_qoa_read_frame_header (data, size, &frame, &error) != QOK_OK) {
    gst_quiteok_dec_report_damage (dec, error.message);
    return GST_FLOW_OK;
  }
  if (!set_output_format (GST_AUDIO_DECODER (dec), frame.rate, frame.channels))
    return GST_FLOW_NOT_NEGOTIATED;

  g_autoptr (GstBuffer) audio =
      gst_quiteok_dec_allocate (dec, qok_qoa_decode_bound (size) / frame.channels + 1, &map);

  if (!audio)
    return GST_FLOW_ERROR;
  if (qok_qoa_decode (data, size, (gint16 *) map.data, map.size / sizeof (gint16), &count,
          GST_QOA_DEC (dec)->cpu, &error) != QOK_OK)
    gst_quiteok_dec_report_damage (dec, error.message);
  gst_buffer_unmap (audio, &map);
  return push_frames (dec, audio, count, frame.rate);
}

static void
gst_qoa_dec_class_init (GstQoaDecClass *klass)
{
  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "QOA decoder", "Codec/Decoder/Audio",
      "Decodes Quite OK Audio", GST_QOA_FRAME_CAPS ("[ 1, 255 ]"), GST_QOA_RAW_CAPS ("[ 1, 255 ]"));

  GST_AUDIO_DECODER_CLASS (klass)->set_format = gst_qoa_dec_set_format;
  klass->parent_class.decode = gst_qoa_dec_decode;

  GST_DEBUG_CATEGORY_INIT (gst_qoa_dec_debug, "qoadec", 0, "QOA decoder");
}

static void
gst_qoa_dec_init (GstQoaDec *self)
{
  self->cpu = qok_cpu_detect ();
}
