/**
 * SECTION:element-ewzsdec
 * @title: ewzsdec
 * @see_also: ewzsenc, ewzsparse
 *
 * Decodes EWZS, and repeats the file's loop as often as `loops` says.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=sound.ewzsnd ! ewzsparse ! ewzsdec loops=2 ! \
 *     audioconvert ! audioresample ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokblockdec.h"
#include "gstewzselements.h"

GST_DEBUG_CATEGORY_STATIC (gst_ewzs_dec_debug);
#define GST_CAT_DEFAULT gst_ewzs_dec_debug

G_DECLARE_FINAL_TYPE (GstEwzsDec, gst_ewzs_dec, GST, EWZS_DEC, GstQuiteokBlockDec)

struct _GstEwzsDec {
  GstQuiteokBlockDec parent;

  QokEwzsHeader header;
};

G_DEFINE_TYPE (GstEwzsDec, gst_ewzs_dec, GST_TYPE_QUITEOK_BLOCK_DEC)
GST_ELEMENT_REGISTER_DEFINE (ewzsdec, "ewzsdec", GST_RANK_PRIMARY, gst_ewzs_dec_get_type ());

static gboolean
gst_ewzs_dec_configure (GstQuiteokBlockDec *dec, const GstStructure *caps, guint channels)
{
  GST_DEBUG_OBJECT (dec, "%u channels", channels);
  GST_EWZS_DEC (dec)->header.info.channels = channels;
  return TRUE;
}

static QokStatus
gst_ewzs_dec_decode (GstQuiteokBlockDec *dec, gpointer state, const guint8 *data, gsize size,
    const GstMapInfo *output, gsize *count, QokError *error)
{
  G_STATIC_ASSERT (sizeof (QokEwzsState) <= GST_QUITEOK_STATE_SIZE);
  return qok_ewzs_decode (&GST_EWZS_DEC (dec)->header, state, data, size, (gint16 *) output->data,
      output->size / sizeof (gint16), count, dec->cpu, error);
}

static void
gst_ewzs_dec_class_init (GstEwzsDecClass *klass)
{
  GstQuiteokBlockDecClass *dec_class = &klass->parent_class;

  dec_class->format = GST_AUDIO_FORMAT_S16;
  dec_class->configure = gst_ewzs_dec_configure;
  dec_class->bound = qok_ewzs_decode_bound;
  dec_class->decode = gst_ewzs_dec_decode;
  gst_quiteok_block_dec_class_add_loops (dec_class);

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "EWZS decoder", "Codec/Decoder/Audio",
      "Decodes EWZS, IMA ADPCM for games", GST_EWZS_CAPS ("true"), GST_EWZS_RAW_CAPS);

  GST_DEBUG_CATEGORY_INIT (gst_ewzs_dec_debug, "ewzsdec", 0, "EWZS decoder");
}

static void
gst_ewzs_dec_init (GstEwzsDec *self)
{
}
