/**
 * SECTION:element-ewzsenc
 * @title: ewzsenc
 * @see_also: ewzsparse, ewzsdec
 *
 * Encodes audio as an EWZS file, which is pushed at the end of the input. A loop comes from
 * `loop-start`, or else from the input's tags, and always runs to the end.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=20 ! audioconvert ! audioresample ! \
 *     ewzsenc loop-start=1000 ! filesink location=tone.ewzsnd
 * ]|
 */
#include "common/gstquiteokfileenc.h"
#include "gstewzselements.h"

GST_DEBUG_CATEGORY_STATIC (gst_ewzs_enc_debug);
#define GST_CAT_DEFAULT gst_ewzs_enc_debug

G_DECLARE_FINAL_TYPE (GstEwzsEnc, gst_ewzs_enc, GST, EWZS_ENC, GstQuiteokFileEnc)

struct _GstEwzsEnc {
  GstQuiteokFileEnc parent;
};

G_DEFINE_TYPE (GstEwzsEnc, gst_ewzs_enc, GST_TYPE_QUITEOK_FILE_ENC)
GST_ELEMENT_REGISTER_DEFINE (ewzsenc, "ewzsenc", GST_RANK_PRIMARY, gst_ewzs_enc_get_type ());

static QokStatus
gst_ewzs_enc_create (
    GstQuiteokEnc *enc, const GstAudioInfo *info, QokEffort effort, QokError *error)
{
  const QokEwzsSettings settings = { info->rate, info->channels, effort, qok_cpu_detect () };

  GST_DEBUG_OBJECT (enc, "%u Hz, %u channels", settings.rate, settings.channels);
  return qok_ewzs_encoder_new (&settings, &enc->encoder, error);
}

static void
gst_ewzs_enc_review (GstQuiteokFileEnc *enc, guint64 samples, const QokLoop *loop)
{
  /* Resampling may have moved an end that was the audio's by one. */
  if (loop->count != 0 && (guint64) loop->end + 1 < samples)
    GST_ELEMENT_WARNING (enc, STREAM, ENCODE, ("An EWZS loop always runs to the end of the audio."),
        ("the input's loop ends at sample %u of %" G_GUINT64_FORMAT, loop->end, samples));
}

static void
gst_ewzs_enc_class_init (GstEwzsEncClass *klass)
{
  GstQuiteokEncClass *enc_class = (GstQuiteokEncClass *) klass;

  enc_class->codec_name = GST_EWZS_CODEC_NAME;
  enc_class->create = gst_ewzs_enc_create;
  klass->parent_class.review = gst_ewzs_enc_review;

  gst_quiteok_file_enc_class_add_loop (&klass->parent_class, FALSE);

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "EWZS encoder", "Codec/Encoder/Audio",
      "Encodes EWZS, IMA ADPCM for games", GST_EWZS_RAW_CAPS, GST_EWZS_CAPS ("false"));

  GST_DEBUG_CATEGORY_INIT (gst_ewzs_enc_debug, "ewzsenc", 0, "EWZS encoder");
}

static void
gst_ewzs_enc_init (GstEwzsEnc *self)
{
}
