/**
 * SECTION:element-vadpcmparse
 * @title: vadpcmparse
 * @see_also: vadpcmenc, vadpcmdec
 *
 * Reads VADPCM from an AIFC file, and gives its loop as tags. Chunks may come in any order. In push
 * mode the audio is held until it is clear that no codebook or loop follows it.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 filesrc location=sound.aifc ! vadpcmparse ! vadpcmdec ! \
 *     audioconvert ! audioresample ! autoaudiosink
 * ]|
 */
#include "common/gstquiteokblockparse.h"
#include "gstvadpcmelements.h"

GST_DEBUG_CATEGORY_STATIC (gst_vadpcm_parse_debug);
#define GST_CAT_DEFAULT gst_vadpcm_parse_debug

G_DECLARE_FINAL_TYPE (GstVadpcmParse, gst_vadpcm_parse, GST, VADPCM_PARSE, GstQuiteokBlockParse)

struct _GstVadpcmParse {
  GstQuiteokBlockParse parent;

  QokVadpcmReader reader;
};

G_DEFINE_TYPE (GstVadpcmParse, gst_vadpcm_parse, GST_TYPE_QUITEOK_BLOCK_PARSE)
GST_ELEMENT_REGISTER_DEFINE (
    vadpcmparse, "vadpcmparse", GST_RANK_PRIMARY + 1, gst_vadpcm_parse_get_type ());

static void
put_codebook (GstStructure *caps, const QokVadpcmCodebook *codebook)
{
  const guint order = codebook->order, values = codebook->predictors * order * 8;

  gst_structure_set (
      caps, "order", G_TYPE_INT, order, "predictors", G_TYPE_INT, codebook->predictors, NULL);
  if (values == 0)
    return;

  guint16 *data = g_new (guint16, values);

  for (guint i = 0; i < values; i++)
    data[i] = GUINT16_TO_BE (codebook->vectors[i / 8 / order][i / 8 % order][i % 8]);

  g_autoptr (GstBuffer) buffer = gst_buffer_new_wrapped (data, values * sizeof *data);

  gst_structure_set (caps, "codec_data", GST_TYPE_BUFFER, buffer, NULL);
}

static QokStatus
gst_vadpcm_parse_read_header (GstQuiteokBlockParse *parse, const guint8 *data, gsize size,
    gboolean last, GstQuiteokBlockHeader *result)
{
  QokVadpcmReader *reader = &GST_VADPCM_PARSE (parse)->reader;
  const guint64 start = parse->header_offset;
  QokStatus status = QOK_OK;
  QokVadpcmHeader header;
  QokError missing;

  if (start == 0)
    *reader = (QokVadpcmReader) { 0 };
  for (guint64 at = 0; status == QOK_OK && at < size; at = reader->offset - start)
    status = qok_vadpcm_reader_feed (reader, data + at, size - at, &result->error);
  parse->header_offset = reader->offset;

  const gboolean failed = status != QOK_OK && status != QOK_NEED_MORE;

  if (qok_vadpcm_reader_get_header (reader, &header, &missing) != QOK_OK) {
    if (status == QOK_OK)
      result->error = missing;
    return failed ? status : QOK_NEED_MORE;
  }
  /* A loop may yet follow. */
  if (header.info.loop.count == 0 && !last && !failed)
    return QOK_NEED_MORE;

  GST_DEBUG_OBJECT (parse, "%u samples from byte %" G_GUINT64_FORMAT, header.info.samples,
      header.info.data_offset);
  result->info = header.info;
  put_codebook (result->caps, &header.codebook);
  return QOK_OK;
}

static void
gst_vadpcm_parse_class_init (GstVadpcmParseClass *klass)
{
  ((GstQuiteokParseClass *) klass)->codec_name = GST_VADPCM_CODEC_NAME;
  klass->parent_class.read_header = gst_vadpcm_parse_read_header;

  gst_quiteok_describe (GST_ELEMENT_CLASS (klass), "VADPCM parser", "Codec/Parser/Audio",
      "Parses Nintendo 64 VADPCM in AIFC", "audio/x-vadpcm", GST_VADPCM_CAPS ("true"));

  GST_DEBUG_CATEGORY_INIT (gst_vadpcm_parse_debug, "vadpcmparse", 0, "VADPCM parser");
}

static void
gst_vadpcm_parse_init (GstVadpcmParse *self)
{
}
