#include "gstqovcolor.h"

/* H.273 has no code points for these, so they take some that it reserves. */
#define PRIMARIES_ADOBE_RGB 255

static const struct {
  GstVideoTransferFunction transfer;
  guint8 code;
} own_transfers[] = {
  { GST_VIDEO_TRANSFER_GAMMA18, 253 },
  { GST_VIDEO_TRANSFER_GAMMA20, 254 },
  { GST_VIDEO_TRANSFER_ADOBERGB, 255 },
};

/* GStreamer has no name for the two sites at the bottom. */
static const GstVideoChromaSite chroma_sites[] = {
  [QOK_QOV_CHROMA_SITE_LEFT] = GST_VIDEO_CHROMA_SITE_MPEG2,
  [QOK_QOV_CHROMA_SITE_CENTER] = GST_VIDEO_CHROMA_SITE_JPEG,
  [QOK_QOV_CHROMA_SITE_TOP_LEFT] = GST_VIDEO_CHROMA_SITE_COSITED,
  [QOK_QOV_CHROMA_SITE_TOP] = GST_VIDEO_CHROMA_SITE_V_COSITED,
  [QOK_QOV_CHROMA_SITE_PAL_DV] = GST_VIDEO_CHROMA_SITE_DV,
};

/* Colorimetry */

/* What GStreamer assumes of raw video whose caps do not say. */
static GstVideoColorimetry
usual_colorimetry (const QokQovStream *stream)
{
  const GstVideoFormat yuv = stream->gray ? GST_VIDEO_FORMAT_GRAY8 : GST_VIDEO_FORMAT_I420;
  GstVideoInfo info;

  gst_video_info_set_format (&info,
      qok_qov_format_is_yuv (&stream->info.format) ? yuv : GST_VIDEO_FORMAT_RGBA, 1,
      stream->info.format.height);
  return info.colorimetry;
}

/* GStreamer throws away all of a colorimetry whose matrix does not suit the format. */
static GstVideoColorimetry
complete (GstVideoColorimetry colorimetry, const QokQovStream *stream)
{
  const GstVideoColorimetry usual = usual_colorimetry (stream);

  if (colorimetry.range == GST_VIDEO_COLOR_RANGE_UNKNOWN)
    colorimetry.range = usual.range;
  if (colorimetry.matrix == GST_VIDEO_COLOR_MATRIX_UNKNOWN ||
      colorimetry.matrix == GST_VIDEO_COLOR_MATRIX_RGB ||
      usual.matrix == GST_VIDEO_COLOR_MATRIX_RGB)
    colorimetry.matrix = usual.matrix;
  return colorimetry;
}

static GstVideoColorimetry
color_to_colorimetry (QokQovColor color)
{
  GstVideoColorimetry colorimetry = {
    .range = color.full_range ? GST_VIDEO_COLOR_RANGE_0_255 : GST_VIDEO_COLOR_RANGE_16_235,
    .matrix = gst_video_color_matrix_from_iso (color.matrix),
    .transfer = gst_video_transfer_function_from_iso (color.transfer),
    .primaries = gst_video_color_primaries_from_iso (color.primaries),
  };

  for (gsize i = 0; i < G_N_ELEMENTS (own_transfers); i++)
    if (own_transfers[i].code == color.transfer)
      colorimetry.transfer = own_transfers[i].transfer;
  if (color.primaries == PRIMARIES_ADOBE_RGB)
    colorimetry.primaries = GST_VIDEO_COLOR_PRIMARIES_ADOBERGB;
  return colorimetry;
}

static QokQovColor
color_from_colorimetry (GstVideoColorimetry colorimetry)
{
  QokQovColor color = {
    .primaries = gst_video_color_primaries_to_iso (colorimetry.primaries),
    .transfer = gst_video_transfer_function_to_iso (colorimetry.transfer),
    .matrix = gst_video_color_matrix_to_iso (colorimetry.matrix),
    .full_range = colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255,
  };

  for (gsize i = 0; i < G_N_ELEMENTS (own_transfers); i++)
    if (own_transfers[i].transfer == colorimetry.transfer)
      color.transfer = own_transfers[i].code;
  if (colorimetry.primaries == GST_VIDEO_COLOR_PRIMARIES_ADOBERGB)
    color.primaries = PRIMARIES_ADOBE_RGB;
  return color;
}

GstVideoColorimetry
gst_qov_color_get_colorimetry (const QokQovStream *stream)
{
  return complete (color_to_colorimetry (stream->info.color), stream);
}

static void
read_colorimetry (QokQovStream *stream, const GstStructure *s)
{
  const gchar *name = gst_structure_get_string (s, "colorimetry");
  const GstVideoColorimetry usual = usual_colorimetry (stream);
  GstVideoColorimetry colorimetry = usual;

  if (name && !gst_video_colorimetry_from_string (&colorimetry, name))
    colorimetry = usual;
  colorimetry = complete (colorimetry, stream);
  stream->info.has_color = qok_qov_format_is_yuv (&stream->info.format) ||
      !gst_video_colorimetry_is_equal (&colorimetry, &usual);
  if (stream->info.has_color)
    stream->info.color = color_from_colorimetry (colorimetry);
}

/* Chroma siting */

static QokQovChromaSite
read_chroma_site (const GstStructure *s)
{
  const gchar *name = gst_structure_get_string (s, "chroma-site");
  const GstVideoChromaSite site = name ? gst_video_chroma_site_from_string (name) : 0;

  for (gsize i = 0; i < G_N_ELEMENTS (chroma_sites); i++)
    if (chroma_sites[i] == site)
      return i;
  return QOK_QOV_CHROMA_SITE_UNKNOWN;
}

/* HDR */

static void
read_hdr (QokQovStream *stream, const GstStructure *s)
{
  const gchar *mastering = gst_structure_get_string (s, "mastering-display-info");
  const gchar *light = gst_structure_get_string (s, "content-light-level");
  GstVideoMasteringDisplayInfo display;
  GstVideoContentLightLevel level;

  if (mastering && gst_video_mastering_display_info_from_string (&display, mastering)) {
    const GstVideoMasteringDisplayInfoCoordinates *p = display.display_primaries;

    stream->has_mastering = true;
    stream->mastering = (QokQovMastering) {
      .primaries = { { p[0].x, p[0].y }, { p[1].x, p[1].y }, { p[2].x, p[2].y } },
      .white = { display.white_point.x, display.white_point.y },
      .max_luminance = display.max_display_mastering_luminance,
      .min_luminance = display.min_display_mastering_luminance,
    };
  }
  if (light && gst_video_content_light_level_from_string (&level, light)) {
    stream->has_light_level = true;
    stream->light_level =
        (QokQovLightLevel) { level.max_content_light_level, level.max_frame_average_light_level };
  }
}

static gchar *
mastering_to_string (const QokQovMastering *mastering)
{
  const guint16 (*p)[2] = mastering->primaries;

  return gst_video_mastering_display_info_to_string (&(GstVideoMasteringDisplayInfo) {
      .display_primaries = { { p[0][0], p[0][1] }, { p[1][0], p[1][1] }, { p[2][0], p[2][1] } },
      .white_point = { mastering->white[0], mastering->white[1] },
      .max_display_mastering_luminance = mastering->max_luminance,
      .min_display_mastering_luminance = mastering->min_luminance,
  });
}

static gchar *
light_level_to_string (const QokQovLightLevel *level)
{
  return gst_video_content_light_level_to_string (&(GstVideoContentLightLevel) {
      .max_content_light_level = level->max_content,
      .max_frame_average_light_level = level->max_frame_average,
  });
}

/* All together */

void
gst_qov_color_read_fields (QokQovStream *stream, const GstStructure *s)
{
  read_colorimetry (stream, s);
  if (qok_qov_format_is_yuv (&stream->info.format) && !stream->gray)
    stream->info.chroma_site = read_chroma_site (s);
  read_hdr (stream, s);
}

static void
take_string (GstStructure *s, const gchar *field, gchar *value)
{
  if (value)
    gst_structure_set (s, field, G_TYPE_STRING, value, NULL);
  g_free (value);
}

void
gst_qov_color_write_fields (const QokQovStream *stream, GstStructure *s)
{
  const GstVideoColorimetry colorimetry = gst_qov_color_get_colorimetry (stream);

  if (stream->info.has_color)
    take_string (s, "colorimetry", gst_video_colorimetry_to_string (&colorimetry));
  take_string (
      s, "chroma-site", gst_video_chroma_site_to_string (chroma_sites[stream->info.chroma_site]));
  if (stream->has_mastering)
    take_string (s, "mastering-display-info", mastering_to_string (&stream->mastering));
  if (stream->has_light_level)
    take_string (s, "content-light-level", light_level_to_string (&stream->light_level));
}
