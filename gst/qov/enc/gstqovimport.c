#include "gstqovimport.h"

#include "qov/gstqovcaps.h"
#include "qov/gstqovcolor.h"
#include "qov/gstqovvideo.h"

#include <string.h>

typedef enum {
  LOSS_FIELDS,
  LOSS_VIEWS,
  LOSS_CAPTIONS,
  LOSS_TIMECODES,
} Loss;

static void
warn_once (GstQovImport *import, Loss loss)
{
  static const gchar *const names[] = {
    [LOSS_FIELDS] = "fields that are stored apart (interlace-mode=fields)",
    [LOSS_VIEWS] = "views that are stored apart (multiview-mode=separated), but for the first",
    [LOSS_CAPTIONS] = "closed captions",
    [LOSS_TIMECODES] = "timecodes",
  };

  if (!(import->losses & 1u << loss))
    GST_ELEMENT_WARNING (
        import->element, STREAM, FORMAT, ("A QOV file cannot keep %s.", names[loss]), (NULL));
  import->losses |= 1u << loss;
}

static void
describe_input (GstQovImport *import, const GstCaps *caps)
{
  g_autoptr (GstStructure) fields = gst_structure_copy (gst_caps_get_structure (caps, 0));
  g_autofree gchar *usual_site = gst_video_chroma_site_to_string (import->info.chroma_site);
  QokQovStream *stream = &import->stream;

  /* The caps come first, since GstVideoInfo forgets their site along with a partial colorimetry. */
  if (usual_site && !gst_structure_has_field (fields, "chroma-site"))
    gst_structure_set (fields, "chroma-site", G_TYPE_STRING, usual_site, NULL);
  stream->info.format = gst_qov_format_from_video (&import->info);
  stream->gray = GST_VIDEO_INFO_IS_GRAY (&import->info);
  gst_qov_stream_read_video_fields (stream, fields);
  if (import->info.interlace_mode == GST_VIDEO_INTERLACE_MODE_FIELDS)
    warn_once (import, LOSS_FIELDS);
  if (stream->multiview.mode == QOK_QOV_MULTIVIEW_SEPARATED) {
    warn_once (import, LOSS_VIEWS);
    stream->multiview = (QokQovMultiview) { 0 };
  }
}

static void
prepare_conversion (GstQovImport *import)
{
  const GstVideoColorimetry colorimetry = gst_qov_color_get_colorimetry (&import->stream);
  QokQovInfo *info = &import->stream.info;

  import->source.full_range = info->color.full_range;
  gst_video_color_matrix_get_Kr_Kb (colorimetry.matrix, &import->source.kr, &import->source.kb);
  if (import->target == GST_QOV_MATRIX_SPEC) {
    info->has_color = false;
  } else if (colorimetry.matrix == GST_VIDEO_COLOR_MATRIX_BT601 && info->color.full_range) {
    return;
  } else {
    info->color.matrix = GST_QOV_COLOR_BT601.matrix;
    info->color.full_range = true;
  }
  import->converted = g_malloc (qok_qov_picture_size (&info->format));
}

void
gst_qov_import_open (
    GstQovImport *import, GstElement *element, const GstVideoCodecState *state, GstQovMatrix matrix)
{
  *import = (GstQovImport) { .element = element, .info = state->info, .target = matrix };
  describe_input (import, state->caps);
  if (import->stream.gray)
    import->neutral = memset (g_malloc (state->info.width), 128, state->info.width);
  if (matrix != GST_QOV_MATRIX_INPUT && !GST_VIDEO_INFO_IS_RGB (&state->info))
    prepare_conversion (import);
}

void
gst_qov_import_close (GstQovImport *import)
{
  g_clear_pointer (&import->converted, g_free);
  g_clear_pointer (&import->neutral, g_free);
}

QokQovPicture
gst_qov_import_picture (GstQovImport *import, const GstVideoFrame *frame)
{
  const QokQovFormat *format = &import->stream.info.format;
  QokQovPicture picture = gst_qov_picture_from_frame (frame);

  if (gst_buffer_get_video_caption_meta (frame->buffer))
    warn_once (import, LOSS_CAPTIONS);
  if (gst_buffer_get_video_time_code_meta (frame->buffer))
    warn_once (import, LOSS_TIMECODES);
  if (import->neutral)
    picture.data[1] = picture.data[2] = import->neutral; /* with a stride of 0 */
  if (!import->converted)
    return picture;

  const QokQovPicture converted = qok_qov_picture_wrap (format, import->converted);

  if (import->target == GST_QOV_MATRIX_SPEC)
    qok_qov_color_to_spec (format, &import->source, &picture, &converted);
  else
    qok_qov_color_to_bt601 (format, &import->source, &picture, &converted);
  return converted;
}
