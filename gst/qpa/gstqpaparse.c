/**
 * SECTION:element-qpaparse
 * @title: qpaparse
 * @see_also: qpaenc, qpadec
 *
 * Reads a QPA file of any quality level, with or without the header of the Defy tool.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=sound.qpa ! qpaparse ! qpadec ! \
 *     audioconvert ! audioresample ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokblockparse.h"
#include "gstqpaelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_qpa_parse_debug);
#define GST_CAT_DEFAULT gst_qpa_parse_debug

G_DECLARE_FINAL_TYPE (GstQpaParse, gst_qpa_parse, GST, QPA_PARSE, GstQuiteokBlockParse)

struct _GstQpaParse {
  GstQuiteokBlockParse parent;
};

G_DEFINE_TYPE (GstQpaParse, gst_qpa_parse, GST_TYPE_QUITEOK_BLOCK_PARSE)
GST_ELEMENT_REGISTER_DEFINE (qpaparse, "qpaparse", GST_RANK_PRIMARY + 1, gst_qpa_parse_get_type ());

static QokStatus
gst_qpa_parse_read_header (GstQuiteokBlockParse *parse, const guint8 *data, gsize size,
    gboolean last, GstQuiteokBlockHeader *result)
{
  QokQpaHeader header;
  const QokStatus status = qok_qpa_read_header (data, size, &header, &result->error);

  if (status == QOK_OK) {
    GST_DEBUG_OBJECT (parse, "level %u, %u samples", header.quality, header.info.samples);
    result->info = header.info;
    gst_structure_set (result->caps, "quality", G_TYPE_INT, header.quality, NULL);
  }
  return status;
}

static void
gst_qpa_parse_class_init (GstQpaParseClass *klass)
{
  ((GstQuiteokParseClass *) klass)->codec_name = GST_QPA_CODEC_NAME;
  klass->parent_class.read_header = gst_qpa_parse_read_header;

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "QPA parser", "Codec/Parser/Audio",
      "Parses Questionable PICO-8 Audio", "audio/x-qpa", GST_QPA_CAPS ("true"));

  GST_DEBUG_CATEGORY_INIT (gst_qpa_parse_debug, "qpaparse", 0, "QPA parser");
}

static void
gst_qpa_parse_init (GstQpaParse *self)
{
}
