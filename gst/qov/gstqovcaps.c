#include "gstqovcaps.h"

static const struct {
  QokQovColorspace value;
  const gchar *name;
} colorspaces[] = {
  { QOK_QOV_SRGB, "srgb" },
  { QOK_QOV_SRGBA, "srgba" },
  { QOK_QOV_LINEAR, "linear" },
  { QOK_QOV_LINEAR_ALPHA, "linear-alpha" },
  { QOK_QOV_YUV420, "yuv420" },
  { QOK_QOV_YUV422, "yuv422" },
  { QOK_QOV_YUV444, "yuv444" },
  { QOK_QOV_YUVA420, "yuva420" },
};

/* GStreamer has no name for the two sites at the bottom. */
static const GstVideoChromaSite chroma_sites[] = {
  [QOK_QOV_CHROMA_SITE_LEFT] = GST_VIDEO_CHROMA_SITE_MPEG2,
  [QOK_QOV_CHROMA_SITE_CENTER] = GST_VIDEO_CHROMA_SITE_JPEG,
  [QOK_QOV_CHROMA_SITE_TOP_LEFT] = GST_VIDEO_CHROMA_SITE_COSITED,
  [QOK_QOV_CHROMA_SITE_TOP] = GST_VIDEO_CHROMA_SITE_V_COSITED,
  [QOK_QOV_CHROMA_SITE_PAL_DV] = GST_VIDEO_CHROMA_SITE_DV,
};

static const struct {
  const gchar *mode, *order;
} interlacings[] = {
  [QOK_QOV_PROGRESSIVE] = { "progressive", NULL },
  [QOK_QOV_INTERLACED] = { "interleaved", NULL },
  [QOK_QOV_TOP_FIELD_FIRST] = { "interleaved", "top-field-first" },
  [QOK_QOV_BOTTOM_FIELD_FIRST] = { "interleaved", "bottom-field-first" },
  [QOK_QOV_MIXED] = { "mixed", NULL },
};

static void
set_string (GstStructure *s, const gchar *field, const gchar *value)
{
  if (value)
    gst_structure_set (s, field, G_TYPE_STRING, value, NULL);
}

GstVideoColorimetry
gst_qov_info_get_colorimetry (const QokQovInfo *info)
{
  return (GstVideoColorimetry){
    .range = info->color.full_range ? GST_VIDEO_COLOR_RANGE_0_255 : GST_VIDEO_COLOR_RANGE_16_235,
    .matrix = gst_video_color_matrix_from_iso (info->color.matrix),
    .transfer = gst_video_transfer_function_from_iso (info->color.transfer),
    .primaries = gst_video_color_primaries_from_iso (info->color.primaries),
  };
}

static void
set_color (GstStructure *s, const QokQovInfo *info)
{
  const GstVideoColorimetry colorimetry = gst_qov_info_get_colorimetry (info);
  gchar *name = info->has_color ? gst_video_colorimetry_to_string (&colorimetry) : NULL;
  gchar *site = gst_video_chroma_site_to_string (chroma_sites[info->chroma_site]);

  set_string (s, "colorimetry", name);
  set_string (s, "chroma-site", site);
  if (!info->has_color && qok_qov_format_is_yuv (&info->format))
    gst_structure_set (s, "spec-matrix", G_TYPE_BOOLEAN, TRUE, NULL);
  g_free (name);
  g_free (site);
}

static void
set_fraction (GstStructure *s, const gchar *field, QokFraction value, gint otherwise)
{
  if (value.num == 0 || value.den == 0)
    value = (QokFraction){ otherwise, 1 };
  gst_structure_set (s, field, GST_TYPE_FRACTION, (gint) value.num, (gint) value.den, NULL);
}

GstCaps *
gst_qov_info_to_caps (const QokQovInfo *info)
{
  GstStructure *s =
      gst_structure_new ("video/x-qov", "systemstream", G_TYPE_BOOLEAN, FALSE, "width", G_TYPE_INT,
          (gint) info->format.width, "height", G_TYPE_INT, (gint) info->format.height, NULL);

  set_fraction (s, "framerate", info->frame_rate, 0);
  for (gsize i = 0; i < G_N_ELEMENTS (colorspaces); i++)
    if (colorspaces[i].value == info->format.colorspace)
      set_string (s, "colorspace", colorspaces[i].name);
  gst_structure_set (s, "alpha", G_TYPE_BOOLEAN, info->format.alpha, "motion", G_TYPE_BOOLEAN,
      info->has_motion, "b-frames", G_TYPE_BOOLEAN, info->has_b_frames, NULL);
  set_color (s, info);
  set_fraction (s, "pixel-aspect-ratio", info->pixel_aspect, 1);
  set_string (s, "interlace-mode", interlacings[info->interlace].mode);
  set_string (s, "field-order", interlacings[info->interlace].order);
  return gst_caps_new_full (s, NULL);
}

static gboolean
get_flag (const GstStructure *s, const gchar *field)
{
  gboolean value;

  return gst_structure_get_boolean (s, field, &value) && value;
}

static QokFraction
get_fraction (const GstStructure *s, const gchar *field, gint otherwise)
{
  gint num, den;

  if (!gst_structure_get_fraction (s, field, &num, &den) || num <= 0)
    return (QokFraction){ otherwise, 1 };
  return (QokFraction){ num, den };
}

static gboolean
get_format (const GstStructure *s, QokQovFormat *format)
{
  const gchar *name = gst_structure_get_string (s, "colorspace");
  gint width, height;

  if (!gst_structure_get (s, "width", G_TYPE_INT, &width, "height", G_TYPE_INT, &height, NULL))
    return FALSE;
  for (gsize i = 0; i < G_N_ELEMENTS (colorspaces); i++) {
    if (g_strcmp0 (name, colorspaces[i].name) == 0) {
      *format = (QokQovFormat){ width, height, colorspaces[i].value, get_flag (s, "alpha") };
      return qok_qov_format_check (format, G_MAXUINT64, NULL) == QOK_OK;
    }
  }
  return FALSE;
}

static void
get_color (const GstStructure *s, QokQovInfo *info)
{
  const gchar *name = gst_structure_get_string (s, "colorimetry");
  const gboolean yuv = qok_qov_format_is_yuv (&info->format);
  GstVideoColorimetry colorimetry;
  GstVideoInfo usual;

  gst_video_info_set_format (
      &usual, yuv ? GST_VIDEO_FORMAT_I420 : GST_VIDEO_FORMAT_RGBA, 1, info->format.height);
  if (!name || !gst_video_colorimetry_from_string (&colorimetry, name))
    colorimetry = usual.colorimetry;
  if (colorimetry.range == GST_VIDEO_COLOR_RANGE_UNKNOWN)
    colorimetry.range = usual.colorimetry.range;

  info->has_color = yuv ? !get_flag (s, "spec-matrix")
                        : !gst_video_colorimetry_is_equal (&colorimetry, &usual.colorimetry);
  if (info->has_color)
    info->color = (QokQovColor){
      .primaries = gst_video_color_primaries_to_iso (colorimetry.primaries),
      .transfer = gst_video_transfer_function_to_iso (colorimetry.transfer),
      .matrix = gst_video_color_matrix_to_iso (colorimetry.matrix),
      .full_range = colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255,
    };
}

static QokQovChromaSite
get_chroma_site (const GstStructure *s)
{
  const gchar *name = gst_structure_get_string (s, "chroma-site");
  const GstVideoChromaSite site = name ? gst_video_chroma_site_from_string (name) : 0;

  for (gsize i = 0; i < G_N_ELEMENTS (chroma_sites); i++)
    if (chroma_sites[i] == site)
      return i;
  return QOK_QOV_CHROMA_SITE_UNKNOWN;
}

static QokQovInterlace
get_interlace (const GstStructure *s)
{
  const gchar *mode = gst_structure_get_string (s, "interlace-mode");
  const gchar *order = gst_structure_get_string (s, "field-order");
  QokQovInterlace found = QOK_QOV_PROGRESSIVE;

  for (gsize i = 0; i < G_N_ELEMENTS (interlacings); i++)
    if (g_strcmp0 (mode, interlacings[i].mode) == 0 &&
        (!interlacings[i].order || g_strcmp0 (order, interlacings[i].order) == 0))
      found = i;
  return found;
}

gboolean
gst_qov_info_from_caps (QokQovInfo *info, const GstCaps *caps)
{
  const GstStructure *s = gst_caps_get_structure (caps, 0);

  *info = (QokQovInfo){
    .version = 2,
    .has_motion = get_flag (s, "motion"),
    .has_b_frames = get_flag (s, "b-frames"),
    .frame_rate = get_fraction (s, "framerate", 0),
    .pixel_aspect = get_fraction (s, "pixel-aspect-ratio", 1),
    .interlace = get_interlace (s),
  };
  if (!get_format (s, &info->format))
    return FALSE;
  get_color (s, info);
  if (qok_qov_format_is_yuv (&info->format))
    info->chroma_site = get_chroma_site (s);
  return TRUE;
}
