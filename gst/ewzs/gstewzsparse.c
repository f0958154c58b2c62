/**
 * SECTION:element-ewzsparse
 * @title: ewzsparse
 * @see_also: ewzsenc, ewzsdec
 *
 * Reads an EWZS file, and gives its loop as tags.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=sound.ewzsnd ! ewzsparse ! ewzsdec ! \
 *     audioconvert ! audioresample ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokblockparse.h"
#include "gstewzselements.h"

GST_DEBUG_CATEGORY_STATIC (gst_ewzs_parse_debug);
#define GST_CAT_DEFAULT gst_ewzs_parse_debug

G_DECLARE_FINAL_TYPE (GstEwzsParse, gst_ewzs_parse, GST, EWZS_PARSE, GstQuiteokBlockParse)

struct _GstEwzsParse {
  GstQuiteokBlockParse parent;
};

G_DEFINE_TYPE (GstEwzsParse, gst_ewzs_parse, GST_TYPE_QUITEOK_BLOCK_PARSE)
GST_ELEMENT_REGISTER_DEFINE (
    ewzsparse, "ewzsparse", GST_RANK_PRIMARY + 1, gst_ewzs_parse_get_type ());

static QokStatus
gst_ewzs_parse_read_header (GstQuiteokBlockParse *parse, const guint8 *data, gsize size,
    gboolean last, GstQuiteokBlockHeader *result)
{
  QokEwzsHeader header;
  const QokStatus status = qok_ewzs_read_header (data, size, &header, &result->error);

  if (status == QOK_OK) {
    GST_DEBUG_OBJECT (parse, "%u samples", header.info.samples);
    result->info = header.info;
  }
  return status;
}

static void
gst_ewzs_parse_class_init (GstEwzsParseClass *klass)
{
  ((GstQuiteokParseClass *) klass)->codec_name = GST_EWZS_CODEC_NAME;
  klass->parent_class.read_header = gst_ewzs_parse_read_header;

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "EWZS parser", "Codec/Parser/Audio",
      "Parses EWZS, IMA ADPCM for games", "audio/x-ewzs", GST_EWZS_CAPS ("true"));

  GST_DEBUG_CATEGORY_INIT (gst_ewzs_parse_debug, "ewzsparse", 0, "EWZS parser");
}

static void
gst_ewzs_parse_init (GstEwzsParse *self)
{
}
