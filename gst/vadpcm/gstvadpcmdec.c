/**
 * SECTION:element-vadpcmdec
 * @title: vadpcmdec
 * @see_also: vadpcmenc, vadpcmparse
 *
 * Decodes VADPCM, and repeats the file's loop as often as `loops` says.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=sound.aifc ! vadpcmparse ! vadpcmdec loops=2 ! \
 *     audioconvert ! audioresample ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokblockdec.h"
#include "gstvadpcmelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_vadpcm_dec_debug);
#define GST_CAT_DEFAULT gst_vadpcm_dec_debug

G_DECLARE_FINAL_TYPE (GstVadpcmDec, gst_vadpcm_dec, GST, VADPCM_DEC, GstQuiteokBlockDec)

struct _GstVadpcmDec {
  GstQuiteokBlockDec parent;

  QokVadpcmHeader header;
};

G_DEFINE_TYPE (GstVadpcmDec, gst_vadpcm_dec, GST_TYPE_QUITEOK_BLOCK_DEC)
GST_ELEMENT_REGISTER_DEFINE (vadpcmdec, "vadpcmdec", GST_RANK_PRIMARY, gst_vadpcm_dec_get_type ());

static gboolean
gst_vadpcm_dec_configure (GstQuiteokBlockDec *dec, const GstStructure *caps, guint channels)
{
  QokVadpcmCodebook *codebook = &GST_VADPCM_DEC (dec)->header.codebook;
  guint16 data[sizeof codebook->vectors / sizeof (guint16)] = { 0 };
  g_autoptr (GstBuffer) buffer = NULL;
  gint order, predictors;

  if (!gst_structure_get (
          caps, "order", G_TYPE_INT, &order, "predictors", G_TYPE_INT, &predictors, NULL) ||
      order < 0 || order > QOK_VADPCM_MAX_ORDER || predictors < 1 ||
      predictors > QOK_VADPCM_MAX_PREDICTORS)
    return FALSE;

  const guint values = predictors * order * 8;

  if (values > 0 &&
      (!gst_structure_get (caps, "codec_data", GST_TYPE_BUFFER, &buffer, NULL) ||
          gst_buffer_extract (buffer, 0, data, sizeof data) != values * sizeof *data))
    return FALSE;

  GST_DEBUG_OBJECT (dec, "%d predictors of order %d", predictors, order);
  *codebook = (QokVadpcmCodebook) { .order = order, .predictors = predictors };
  for (guint i = 0; i < values; i++)
    codebook->vectors[i / 8 / order][i / 8 % order][i % 8] = (gint16) GUINT16_FROM_BE (data[i]);
  return TRUE;
}

static QokStatus
gst_vadpcm_dec_decode (GstQuiteokBlockDec *dec, gpointer state, const guint8 *data, gsize size,
    const GstMapInfo *output, gsize *count, QokError *error)
{
  G_STATIC_ASSERT (sizeof (QokVadpcmState) <= GST_QUITEOK_STATE_SIZE);
  return qok_vadpcm_decode (&GST_VADPCM_DEC (dec)->header, state, data, size,
      (gint16 *) output->data, output->size / sizeof (gint16), count, dec->cpu, error);
}

static void
gst_vadpcm_dec_class_init (GstVadpcmDecClass *klass)
{
  GstQuiteokBlockDecClass *dec_class = &klass->parent_class;

  dec_class->format = GST_AUDIO_FORMAT_S16;
  dec_class->configure = gst_vadpcm_dec_configure;
  dec_class->bound = qok_vadpcm_decode_bound;
  dec_class->decode = gst_vadpcm_dec_decode;
  gst_quiteok_block_dec_class_add_loops (dec_class);

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "VADPCM decoder", "Codec/Decoder/Audio",
      "Decodes Nintendo 64 VADPCM in AIFC", GST_VADPCM_CAPS ("true"), GST_VADPCM_RAW_CAPS);

  GST_DEBUG_CATEGORY_INIT (gst_vadpcm_dec_debug, "vadpcmdec", 0, "VADPCM decoder");
}

static void
gst_vadpcm_dec_init (GstVadpcmDec *self)
{
}
