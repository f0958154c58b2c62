/**
 * SECTION:element-vadpcmenc
 * @title: vadpcmenc
 * @see_also: vadpcmparse, vadpcmdec
 *
 * Encodes mono audio as VADPCM in an AIFC file. The codebook is trained on the whole input, which
 * is held until its end. A loop comes from the properties, or else from the input's tags.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=20 ! audioconvert ! audioresample ! \
 *     vadpcmenc loop-start=1000 ! filesink location=tone.aifc
 * ]|
 */
#include "common/gstquiteokfileenc.h"
#include "gstvadpcmelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_vadpcm_enc_debug);
#define GST_CAT_DEFAULT gst_vadpcm_enc_debug

#define DEFAULT_PREDICTORS 4

G_DECLARE_FINAL_TYPE (GstVadpcmEnc, gst_vadpcm_enc, GST, VADPCM_ENC, GstQuiteokFileEnc)

struct _GstVadpcmEnc {
  GstQuiteokFileEnc parent;

  gint predictors; /* atomic */
};

G_DEFINE_TYPE (GstVadpcmEnc, gst_vadpcm_enc, GST_TYPE_QUITEOK_FILE_ENC)
GST_ELEMENT_REGISTER_DEFINE (vadpcmenc, "vadpcmenc", GST_RANK_PRIMARY, gst_vadpcm_enc_get_type ());

static QokStatus
gst_vadpcm_enc_create (
    GstQuiteokEnc *enc, const GstAudioInfo *info, QokEffort effort, QokError *error)
{
  const QokVadpcmSettings settings = { info->rate,
    g_atomic_int_get (&GST_VADPCM_ENC (enc)->predictors), effort, qok_cpu_detect () };

  GST_DEBUG_OBJECT (enc, "%u predictors", settings.predictors);
  return qok_vadpcm_encoder_new (&settings, &enc->encoder, error);
}

static void
gst_vadpcm_enc_class_init (GstVadpcmEncClass *klass)
{
  GstQuiteokEncClass *enc_class = (GstQuiteokEncClass *) klass;

  enc_class->codec_name = GST_VADPCM_CODEC_NAME;
  enc_class->create = gst_vadpcm_enc_create;

  gst_quiteok_file_enc_class_add_int (&klass->parent_class,
      G_STRUCT_OFFSET (GstVadpcmEnc, predictors), "predictors", "Predictors",
      "The number of predictors in the codebook", 1, QOK_VADPCM_MAX_PREDICTORS, DEFAULT_PREDICTORS);
  gst_quiteok_file_enc_class_add_loop (&klass->parent_class, TRUE);

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "VADPCM encoder", "Codec/Encoder/Audio",
      "Encodes Nintendo 64 VADPCM in AIFC", GST_VADPCM_RAW_CAPS, GST_VADPCM_CAPS ("false"));

  GST_DEBUG_CATEGORY_INIT (gst_vadpcm_enc_debug, "vadpcmenc", 0, "VADPCM encoder");
}

static void
gst_vadpcm_enc_init (GstVadpcmEnc *self)
{
}
