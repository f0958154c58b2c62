/**
 * SECTION:element-qpadec
 * @title: qpadec
 * @see_also: qpaenc, qpaparse
 *
 * Decodes QPA to unsigned 8-bit samples.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=sound.qpa ! qpaparse ! qpadec ! \
 *     audioconvert ! audioresample ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokblockdec.h"
#include "gstqpaelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_qpa_dec_debug);
#define GST_CAT_DEFAULT gst_qpa_dec_debug

G_DECLARE_FINAL_TYPE (GstQpaDec, gst_qpa_dec, GST, QPA_DEC, GstQuiteokBlockDec)

struct _GstQpaDec {
  GstQuiteokBlockDec parent;

  QokQpaHeader header;
};

G_DEFINE_TYPE (GstQpaDec, gst_qpa_dec, GST_TYPE_QUITEOK_BLOCK_DEC)
GST_ELEMENT_REGISTER_DEFINE (qpadec, "qpadec", GST_RANK_PRIMARY, gst_qpa_dec_get_type ());

static gboolean
gst_qpa_dec_configure (GstQuiteokBlockDec *dec, const GstStructure *caps, guint channels)
{
  gint quality;

  if (!gst_structure_get_int (caps, "quality", &quality) || quality < 1 ||
      quality > QOK_QPA_MAX_QUALITY)
    return FALSE;
  GST_DEBUG_OBJECT (dec, "level %d", quality);
  GST_QPA_DEC (dec)->header.quality = quality;
  return TRUE;
}

static QokStatus
gst_qpa_dec_decode (GstQuiteokBlockDec *dec, gpointer state, const guint8 *data, gsize size,
    const GstMapInfo *output, gsize *count, QokError *error)
{
  G_STATIC_ASSERT (sizeof (QokQpaState) <= GST_QUITEOK_STATE_SIZE);
  return qok_qpa_decode (&GST_QPA_DEC (dec)->header, state, data, size, output->data, output->size,
      count, dec->cpu, error);
}

static void
gst_qpa_dec_class_init (GstQpaDecClass *klass)
{
  GstQuiteokBlockDecClass *dec_class = &klass->parent_class;

  dec_class->format = GST_AUDIO_FORMAT_U8;
  dec_class->configure = gst_qpa_dec_configure;
  dec_class->bound = qok_qpa_decode_bound;
  dec_class->decode = gst_qpa_dec_decode;

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "QPA decoder", "Codec/Decoder/Audio",
      "Decodes Questionable PICO-8 Audio", GST_QPA_CAPS ("true"), GST_QPA_RAW_CAPS);

  GST_DEBUG_CATEGORY_INIT (gst_qpa_dec_debug, "qpadec", 0, "QPA decoder");
}

static void
gst_qpa_dec_init (GstQpaDec *self)
{
}
