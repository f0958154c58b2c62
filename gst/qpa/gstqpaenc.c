/**
 * SECTION:element-qpaenc
 * @title: qpaenc
 * @see_also: qpaparse, qpadec
 *
 * Encodes unsigned 8-bit mono audio as a QPA file, for PICO-8. The file is pushed at the end of
 * the input.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=20 ! audioconvert ! audioresample ! \
 *     qpaenc quality=3 ! filesink location=tone.qpa
 * ]|
 */
#include "common/gstquiteokfileenc.h"
#include "gstqpaelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_qpa_enc_debug);
#define GST_CAT_DEFAULT gst_qpa_enc_debug

#define DEFAULT_QUALITY 2

G_DECLARE_FINAL_TYPE (GstQpaEnc, gst_qpa_enc, GST, QPA_ENC, GstQuiteokFileEnc)

struct _GstQpaEnc {
  GstQuiteokFileEnc parent;

  gint quality; /* atomic */
};

G_DEFINE_TYPE (GstQpaEnc, gst_qpa_enc, GST_TYPE_QUITEOK_FILE_ENC)
GST_ELEMENT_REGISTER_DEFINE (qpaenc, "qpaenc", GST_RANK_PRIMARY, gst_qpa_enc_get_type ());

static QokStatus
gst_qpa_enc_create (GstQuiteokEnc *enc, const GstAudioInfo *info, QokEffort effort, QokError *error)
{
  const QokQpaSettings settings = { g_atomic_int_get (&GST_QPA_ENC (enc)->quality), effort,
    qok_cpu_detect () };

  GST_DEBUG_OBJECT (enc, "level %u", settings.quality);
  return qok_qpa_encoder_new (&settings, &enc->encoder, error);
}

static void
gst_qpa_enc_review (GstQuiteokFileEnc *enc, guint64 samples, const QokLoop *loop)
{
  if (samples > QOK_QPA_PICO8_SAMPLES)
    GST_ELEMENT_WARNING (enc, STREAM, ENCODE,
        ("PICO-8's own decoder will play only the first %d samples.", QOK_QPA_PICO8_SAMPLES),
        ("the file has %" G_GUINT64_FORMAT, samples));
}

static void
gst_qpa_enc_class_init (GstQpaEncClass *klass)
{
  GstQuiteokEncClass *enc_class = (GstQuiteokEncClass *) klass;

  enc_class->codec_name = GST_QPA_CODEC_NAME;
  enc_class->create = gst_qpa_enc_create;
  klass->parent_class.review = gst_qpa_enc_review;

  gst_quiteok_file_enc_class_add_int (&klass->parent_class, G_STRUCT_OFFSET (GstQpaEnc, quality),
      "quality", "Quality", "The level, from 1.1 to 4.6 bits a sample", 1, QOK_QPA_MAX_QUALITY,
      DEFAULT_QUALITY);

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "QPA encoder", "Codec/Encoder/Audio",
      "Encodes Questionable PICO-8 Audio", GST_QPA_RAW_CAPS, GST_QPA_CAPS ("false"));

  GST_DEBUG_CATEGORY_INIT (gst_qpa_enc_debug, "qpaenc", 0, "QPA encoder");
}

static void
gst_qpa_enc_init (GstQpaEnc *self)
{
}
