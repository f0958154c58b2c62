#include "gstqovcaps.h"

#include "gstqovcolor.h"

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

static const struct {
  const gchar *mode, *order;
} interlacings[] = {
  [QOK_QOV_PROGRESSIVE] = { "progressive", NULL },
  [QOK_QOV_INTERLACED] = { "interleaved", NULL },
  [QOK_QOV_TOP_FIELD_FIRST] = { "interleaved", "top-field-first" },
  [QOK_QOV_BOTTOM_FIELD_FIRST] = { "interleaved", "bottom-field-first" },
  [QOK_QOV_MIXED] = { "mixed", NULL },
};

static const gchar *const multiview_modes[] = {
  [QOK_QOV_MULTIVIEW_MONO] = "mono",
  [QOK_QOV_MULTIVIEW_LEFT] = "left",
  [QOK_QOV_MULTIVIEW_RIGHT] = "right",
  [QOK_QOV_MULTIVIEW_SIDE_BY_SIDE] = "side-by-side",
  [QOK_QOV_MULTIVIEW_SIDE_BY_SIDE_QUINCUNX] = "side-by-side-quincunx",
  [QOK_QOV_MULTIVIEW_COLUMN_INTERLEAVED] = "column-interleaved",
  [QOK_QOV_MULTIVIEW_ROW_INTERLEAVED] = "row-interleaved",
  [QOK_QOV_MULTIVIEW_TOP_BOTTOM] = "top-bottom",
  [QOK_QOV_MULTIVIEW_CHECKERBOARD] = "checkerboard",
  [QOK_QOV_MULTIVIEW_FRAME_BY_FRAME] = "frame-by-frame",
  [QOK_QOV_MULTIVIEW_MULTIVIEW_FRAME_BY_FRAME] = "multiview-frame-by-frame",
  [QOK_QOV_MULTIVIEW_SEPARATED] = "separated",
};

static const struct {
  guint8 field;
  GstVideoBufferFlags buffer;
} field_flags[] = {
  { QOK_QOV_FIELD_INTERLACED, GST_VIDEO_BUFFER_FLAG_INTERLACED },
  { QOK_QOV_FIELD_TOP_FIRST, GST_VIDEO_BUFFER_FLAG_TFF },
  { QOK_QOV_FIELD_REPEAT_FIRST, GST_VIDEO_BUFFER_FLAG_RFF },
  { QOK_QOV_FIELD_ONLY_ONE, GST_VIDEO_BUFFER_FLAG_ONEFIELD },
  { QOK_QOV_FIELD_MULTIPLE_VIEWS, GST_VIDEO_BUFFER_FLAG_MULTIPLE_VIEW },
  { QOK_QOV_FIELD_FIRST_IN_BUNDLE, GST_VIDEO_BUFFER_FLAG_FIRST_IN_BUNDLE },
};

/* Writing caps */

static void
set_string (GstStructure *s, const gchar *field, const gchar *value)
{
  if (value)
    gst_structure_set (s, field, G_TYPE_STRING, value, NULL);
}

static void
set_fraction (GstStructure *s, const gchar *field, QokFraction value, gint otherwise)
{
  if (value.num == 0 || value.den == 0)
    value = (QokFraction) { otherwise, 1 };
  gst_structure_set (s, field, GST_TYPE_FRACTION, (gint) value.num, (gint) value.den, NULL);
}

static void
set_multiview (GstStructure *s, const QokQovMultiview *multiview)
{
  if (multiview->mode == QOK_QOV_MULTIVIEW_NONE)
    return;
  gst_structure_set (s, "multiview-mode", G_TYPE_STRING, multiview_modes[multiview->mode],
      "multiview-flags", GST_TYPE_VIDEO_MULTIVIEW_FLAGSET, (guint) multiview->flags,
      GST_FLAG_SET_MASK_EXACT, NULL);
  if (multiview->views > 1)
    gst_structure_set (s, "views", G_TYPE_INT, (gint) multiview->views, NULL);
}

void
gst_qov_stream_write_video_fields (const QokQovStream *stream, GstStructure *s)
{
  const QokQovInfo *info = &stream->info;

  set_fraction (s, "framerate", info->frame_rate, 0);
  if (info->frame_rate.num == 0 && stream->max_frame_rate.num > 0)
    set_fraction (s, "max-framerate", stream->max_frame_rate, 0);
  gst_qov_color_write_fields (stream, s);
  set_fraction (s, "pixel-aspect-ratio", info->pixel_aspect, 1);
  set_string (s, "interlace-mode", interlacings[info->interlace].mode);
  set_string (s, "field-order", interlacings[info->interlace].order);
  set_multiview (s, &stream->multiview);
}

GstCaps *
gst_qov_stream_to_caps (const QokQovStream *stream)
{
  QokQovStream stated = *stream;
  QokQovInfo *info = &stated.info;
  const gboolean yuv = qok_qov_format_is_yuv (&info->format);
  GstStructure *s =
      gst_structure_new ("video/x-qov", "systemstream", G_TYPE_BOOLEAN, FALSE, "width", G_TYPE_INT,
          (gint) info->format.width, "height", G_TYPE_INT, (gint) info->format.height, NULL);

  for (gsize i = 0; i < G_N_ELEMENTS (colorspaces); i++)
    if (colorspaces[i].value == info->format.colorspace)
      set_string (s, "colorspace", colorspaces[i].name);
  gst_structure_set (s, "alpha", G_TYPE_BOOLEAN, info->format.alpha, "motion", G_TYPE_BOOLEAN,
      info->has_motion, "b-frames", G_TYPE_BOOLEAN, info->has_b_frames, NULL);
  if (stream->gray)
    gst_structure_set (s, "gray", G_TYPE_BOOLEAN, TRUE, NULL);
  if (yuv && !info->has_color && info->version == 3) {
    info->has_color = true;
    info->color = GST_QOV_COLOR_BT601;
  } else if (yuv && !info->has_color) {
    gst_structure_set (s, "spec-matrix", G_TYPE_BOOLEAN, TRUE, NULL);
  }
  gst_qov_stream_write_video_fields (&stated, s);
  return gst_caps_new_full (s, NULL);
}

/* Reading caps */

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
    return (QokFraction) { otherwise, 1 };
  return (QokFraction) { num, den };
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
      *format = (QokQovFormat) { width, height, colorspaces[i].value, get_flag (s, "alpha") };
      return qok_qov_format_check (format, G_MAXUINT64, NULL) == QOK_OK;
    }
  }
  return FALSE;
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

static QokQovMultiview
get_multiview (const GstStructure *s)
{
  const gchar *name = gst_structure_get_string (s, "multiview-mode");
  QokQovMultiviewMode mode = QOK_QOV_MULTIVIEW_NONE;
  guint flags = 0;
  gint views = 0;

  for (gsize i = 0; i < G_N_ELEMENTS (multiview_modes); i++)
    if (g_strcmp0 (name, multiview_modes[i]) == 0)
      mode = i;
  gst_structure_get_flagset (s, "multiview-flags", &flags, NULL);
  gst_structure_get_int (s, "views", &views);
  /* Every decoder labels ordinary video as mono. */
  if (mode == QOK_QOV_MULTIVIEW_NONE || (mode == QOK_QOV_MULTIVIEW_MONO && flags == 0))
    return (QokQovMultiview) { 0 };
  return (QokQovMultiview) { mode, flags, CLAMP (views, 0, G_MAXUINT8) };
}

void
gst_qov_stream_read_video_fields (QokQovStream *stream, const GstStructure *s)
{
  QokQovInfo *info = &stream->info;

  info->frame_rate = get_fraction (s, "framerate", 0);
  if (info->frame_rate.num == 0 && gst_structure_has_field (s, "max-framerate"))
    stream->max_frame_rate = get_fraction (s, "max-framerate", 0);
  gst_qov_color_read_fields (stream, s);
  info->pixel_aspect = get_fraction (s, "pixel-aspect-ratio", 1);
  info->interlace = get_interlace (s);
  stream->multiview = get_multiview (s);
  stream->field_flags =
      info->interlace != QOK_QOV_PROGRESSIVE || stream->multiview.mode != QOK_QOV_MULTIVIEW_NONE;
}

gboolean
gst_qov_stream_from_caps (QokQovStream *stream, const GstCaps *caps)
{
  const GstStructure *s = gst_caps_get_structure (caps, 0);
  QokQovInfo *info = &stream->info;

  *stream = (QokQovStream) { .info = { .version = 2,
                                 .has_motion = get_flag (s, "motion"),
                                 .has_b_frames = get_flag (s, "b-frames") } };
  if (!get_format (s, &info->format))
    return FALSE;

  stream->gray =
      info->format.colorspace == QOK_QOV_YUV420 && !info->format.alpha && get_flag (s, "gray");
  gst_qov_stream_read_video_fields (stream, s);
  if (qok_qov_format_is_yuv (&info->format) && get_flag (s, "spec-matrix")) {
    info->has_color = false;
    info->color = (QokQovColor) { 0 };
  }
  return TRUE;
}

/* Buffer flags */

guint8
gst_qov_field_flags_from_buffer (GstBuffer *buffer)
{
  guint8 flags = 0;

  for (gsize i = 0; i < G_N_ELEMENTS (field_flags); i++)
    if (GST_BUFFER_FLAG_IS_SET (buffer, field_flags[i].buffer))
      flags |= field_flags[i].field;
  return flags;
}

void
gst_qov_field_flags_to_buffer (guint8 flags, GstBuffer *buffer)
{
  for (gsize i = 0; i < G_N_ELEMENTS (field_flags); i++)
    if (flags & field_flags[i].field)
      GST_BUFFER_FLAG_SET (buffer, field_flags[i].buffer);
}

GstCaps *
gst_qov_stream_to_audio_caps (const QokQovStream *stream)
{
  GstCaps *caps = gst_caps_from_string (stream->audio_codec == QOK_QOV_AUDIO_OPUS
          ? "audio/x-opus, channel-mapping-family=0"
          : "audio/x-qoa, parsed=true");

  gst_caps_set_simple (caps, "rate", G_TYPE_INT, (gint) stream->info.audio_rate, "channels",
      G_TYPE_INT, (gint) stream->info.audio_channels, NULL);
  return caps;
}
