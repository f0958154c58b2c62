#include "info_video.h"

static void
report_fraction (Report *report, const char *key, QokFraction fraction)
{
  g_autofree char *text = g_strdup_printf ("%u/%u", fraction.num, fraction.den);

  report_string (report, key, text);
}

/* A code point without a name is given as its number. */
static void
report_named (Report *report, const char *key, const char *const *names, gsize count, guint value)
{
  g_autofree char *number = g_strdup_printf ("%u", value);

  report_string (report, key, value < count && names[value] ? names[value] : number);
}

#define REPORT_NAMED(report, key, names, value) \
  report_named (report, key, names, G_N_ELEMENTS (names), value)

static void
report_color (Report *report, const QokQovInfo *info)
{
  static const char *const primaries[] = { [1] = "bt709",
    "unknown",
    [4] = "bt470m",
    "bt470bg",
    "smpte170m",
    "smpte240m",
    "film",
    "bt2020",
    "smpte428",
    "smpte431",
    "smpte432",
    [22] = "ebu3213",
    [255] = "adobe-rgb" };
  static const char *const transfers[] = { [1] = "bt709",
    "unknown",
    [4] = "gamma22",
    "gamma28",
    "bt601",
    "smpte240m",
    "linear",
    "log100",
    "log316",
    [13] = "srgb",
    "bt2020-10",
    "bt2020-12",
    "pq",
    [18] = "hlg",
    [253] = "gamma18",
    "gamma20",
    "adobe-rgb" };
  static const char *const matrices[] = { "rgb", "bt709", "unknown", [4] = "fcc", "bt601", "bt601",
    "smpte240m", [9] = "bt2020" };
  const gboolean yuv = qok_qov_format_is_yuv (&info->format);

  if (!info->has_color && !yuv)
    return;
  report_open (report, "color", REPORT_ROW);
  report_string (report, "range", !info->has_color || info->color.full_range ? "full" : "limited");
  if (info->has_color) {
    REPORT_NAMED (report, "matrix", matrices, info->color.matrix);
    REPORT_NAMED (report, "transfer", transfers, info->color.transfer);
    REPORT_NAMED (report, "primaries", primaries, info->color.primaries);
  } else {
    report_string (report, "matrix", info->version == 3 ? "bt601" : "spec");
  }
  report_close (report);
}

static void
report_hdr (Report *report, const QokQovStream *stream)
{
  static const char *const keys[4][2] = { { "red_x", "red_y" }, { "green_x", "green_y" },
    { "blue_x", "blue_y" }, { "white_x", "white_y" } };
  const QokQovMastering *display = &stream->mastering;

  if (stream->has_mastering) {
    report_open (report, "mastering_display", REPORT_ROW);
    for (int i = 0; i < 4; i++)
      for (int axis = 0; axis < 2; axis++)
        report_exact (report, keys[i][axis],
            (i < 3 ? display->primaries[i][axis] : display->white[axis]) / 50000.0);
    report_exact (report, "max_luminance", display->max_luminance / 10000.0);
    report_exact (report, "min_luminance", display->min_luminance / 10000.0);
    report_close (report);
  }
  if (stream->has_light_level) {
    report_open (report, "light_level", REPORT_ROW);
    report_count (report, "max_cll", stream->light_level.max_content);
    report_count (report, "max_fall", stream->light_level.max_frame_average);
    report_close (report);
  }
}

/* The frames' own flags come first, since the metadata may not know the order. */
static void
report_fields (Report *report, const Video *video)
{
  const QokQovInterlace mode = video->stream.info.interlace;
  const gboolean flagged = video->stream.checksums || video->stream.field_flags;
  const guint64 fields = mode == QOK_QOV_MIXED ? video->interlaced_frames : video->frames;
  const char *order = "unknown";

  report_string (report, "interlace",
      mode == QOK_QOV_PROGRESSIVE ? "progressive"
          : mode == QOK_QOV_MIXED ? "mixed"
                                  : "interlaced");
  if (mode == QOK_QOV_PROGRESSIVE)
    return;
  if (mode == QOK_QOV_TOP_FIELD_FIRST || mode == QOK_QOV_BOTTOM_FIELD_FIRST)
    order = mode == QOK_QOV_TOP_FIELD_FIRST ? "top-field-first" : "bottom-field-first";
  else if (flagged && fields > 0)
    order = video->top_first_frames == fields ? "top-field-first"
        : video->top_first_frames == 0        ? "bottom-field-first"
                                              : "varying";
  report_string (report, "field_order", order);
  if (mode == QOK_QOV_MIXED && flagged)
    report_count (report, "interlaced_frames", fields);
}

static void
report_picture (Report *report, const Video *video)
{
  static const char *const sites[] = { NULL, "left", "center", "top-left", "top", "bottom-left",
    "bottom", "pal-dv" };
  /* As GStreamer's image-orientation tag has them. */
  static const char *const orientations[] = { NULL, "rotate-0", "flip-rotate-0", "rotate-180",
    "flip-rotate-180", "flip-rotate-270", "rotate-90", "flip-rotate-90", "rotate-270" };
  static const char *const views[] = { NULL, "mono", "left", "right", "side-by-side",
    "side-by-side-quincunx", "column-interleaved", "row-interleaved", "top-bottom", "checkerboard",
    "frame-by-frame", "multiview-frame-by-frame", "separated" };
  const QokQovStream *stream = &video->stream;

  report_flag (report, "gray", stream->gray);
  report_color (report, &stream->info);
  if (stream->info.chroma_site)
    REPORT_NAMED (report, "chroma_site", sites, stream->info.chroma_site);
  report_hdr (report, stream);
  if (stream->info.pixel_aspect.num)
    report_fraction (report, "pixel_aspect", stream->info.pixel_aspect);
  if (stream->orientation)
    REPORT_NAMED (report, "orientation", orientations, stream->orientation);
  report_fields (report, video);
  if (stream->multiview.mode) {
    report_open (report, "multiview", REPORT_ROW);
    REPORT_NAMED (report, "mode", views, stream->multiview.mode);
    report_count (report, "flags", stream->multiview.flags);
    report_count (report, "views", stream->multiview.views);
    report_close (report);
  }
}

static void
report_frames (Report *report, const Video *video)
{
  const QokQovStream *stream = &video->stream;

  report_count (report, "frames", video->frames);
  report_count (report, "keyframes", video->keyframes);
  report_count (report, "b_frames", video->b_frames);
  report_count (report, "motion_frames", video->motion_frames);
  report_count (report, "lz4_frames", video->packed_frames[QOK_QOV_METHOD_LZ4]);
  if (stream->zstd)
    report_count (report, "zstd_frames", video->packed_frames[QOK_QOV_METHOD_ZSTD]);
  if (stream->info.version == 3) {
    report_count (report, "range_coded_frames", video->packed_frames[QOK_QOV_METHOD_RANGE]);
    report_count (report, "dct_frames", video->dct_frames);
    report_flag (report, "lossy", stream->lossy.flags || video->dct_frames);
  }
  if (stream->lossy.flags) {
    report_count (report, "quality", stream->lossy.quality);
    report_count (report, "base_qp", stream->lossy.base_qp);
  }
}

void
info_report_video (Report *report, const Video *video)
{
  static const char *const colorspaces[2][4] = { { "srgb", "srgba", "linear", "linear-alpha" },
    { "yuv420", "yuv422", "yuv444", "yuva420" } };
  const QokQovInfo *info = &video->stream.info;
  const QokQovFormat *format = &info->format;

  report_open (report, NULL, REPORT_OBJECT);
  report_string (report, "type", "video");
  report_count (report, "version", info->version);
  report_count (report, "width", format->width);
  report_count (report, "height", format->height);
  report_string (
      report, "colorspace", colorspaces[qok_qov_format_is_yuv (format)][format->colorspace & 3]);
  report_flag (report, "alpha", qok_qov_format_has_alpha (format));
  report_picture (report, video);
  report_fraction (report, "framerate", info->frame_rate);
  if (video->stream.max_frame_rate.num)
    report_fraction (report, "max_framerate", video->stream.max_frame_rate);
  report_frames (report, video);
  report_flag (report, "indexed", video->indexed);
  report_flag (report, "checksums", video->stream.checksums);
  report_close (report);
}

void
info_report_tags (Report *report, const Video *video)
{
  static const char *const scopes[] = { NULL, "file", "video", "audio" };
  QokQovTag tag;

  for (gsize at = 0; video->tags && qok_qov_tags_next (video->tags, &at, &tag);) {
    report_open (report, NULL, REPORT_ROW);
    REPORT_NAMED (report, "scope", scopes, tag.scope);
    report_string (report, "name", tag.name);
    report_string (report, "value", tag.value);
    report_close (report);
  }
}
