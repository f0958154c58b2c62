#include "y4m.h"

#include "fields.h"

#include <gst/base/gstbaseparse.h>
#include <gst/video/video.h>

#define FILE_CAPS "application/x-yuv4mpeg, y4mversion = (int) 2"
#define MAX_LINE 1024
#define FRAME_MARK "FRAME"
#define DEFAULT_FRAMERATE 30

static const struct {
  const char *name;
  GstVideoFormat format;
  GstVideoChromaSite site;
} layouts[] = {
  { "420jpeg", GST_VIDEO_FORMAT_I420, GST_VIDEO_CHROMA_SITE_JPEG },
  { "420mpeg2", GST_VIDEO_FORMAT_I420, GST_VIDEO_CHROMA_SITE_MPEG2 },
  { "420paldv", GST_VIDEO_FORMAT_I420, GST_VIDEO_CHROMA_SITE_DV },
  { "420", GST_VIDEO_FORMAT_I420, GST_VIDEO_CHROMA_SITE_JPEG },
#define PLAIN(name, format) { name, GST_VIDEO_FORMAT_##format, GST_VIDEO_CHROMA_SITE_UNKNOWN }
  PLAIN ("422", Y42B),
  PLAIN ("444", Y444),
  PLAIN ("411", Y41B),
  PLAIN ("mono", GRAY8),
  PLAIN ("mono16", GRAY16_LE),
  PLAIN ("420p10", I420_10LE),
  PLAIN ("422p10", I422_10LE),
  PLAIN ("444p10", Y444_10LE),
  PLAIN ("420p12", I420_12LE),
  PLAIN ("422p12", I422_12LE),
  PLAIN ("444p12", Y444_12LE),
};

/* The layout of @info's pictures in a file, where rows have no padding. */
static GstVideoInfo
packed_info (const GstVideoInfo *info)
{
  GstVideoInfo packed = *info;

  packed.size = 0;
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES (info); i++) {
    packed.offset[i] = packed.size;
    packed.stride[i] = GST_VIDEO_INFO_COMP_WIDTH (info, i) * GST_VIDEO_INFO_COMP_PSTRIDE (info, i);
    packed.size += (gsize) packed.stride[i] * GST_VIDEO_INFO_COMP_HEIGHT (info, i);
  }
  return packed;
}

/* A copy of the picture in @buffer, laid out as @to says; or NULL. */
static GstBuffer *
copy_picture (GstBuffer *buffer, const GstVideoInfo *from, const GstVideoInfo *to)
{
  g_autoptr (GstBuffer) copy = gst_buffer_new_allocate (NULL, to->size, NULL);
  GstVideoFrame in, out;

  if (!gst_video_frame_map (&in, from, buffer, GST_MAP_READ))
    return NULL;

  const gboolean mapped = gst_video_frame_map (&out, to, copy, GST_MAP_WRITE);

  if (mapped) {
    gst_video_frame_copy (&out, &in);
    gst_video_frame_unmap (&out);
  }
  gst_video_frame_unmap (&in);
  return mapped ? g_steal_pointer (&copy) : NULL;
}

static void
describe (gpointer klass, const char *kind, const char *sink, const char *src)
{
  g_autoptr (GstCaps) sink_caps = gst_caps_from_string (sink);
  g_autoptr (GstCaps) src_caps = gst_caps_from_string (src);

  gst_element_class_set_static_metadata (klass, "YUV4MPEG2", kind, "YUV4MPEG2 video", PACKAGE);
  gst_element_class_add_pad_template (
      klass, gst_pad_template_new ("sink", GST_PAD_SINK, GST_PAD_ALWAYS, sink_caps));
  gst_element_class_add_pad_template (
      klass, gst_pad_template_new ("src", GST_PAD_SRC, GST_PAD_ALWAYS, src_caps));
}

/* Reading. */

G_DECLARE_FINAL_TYPE (Y4mParse, y4m_parse, QUITEOK, Y4M_PARSE, GstBaseParse)

struct _Y4mParse {
  GstBaseParse parent;

  GstVideoInfo info, packed; /* zeroes before the header */
  guint64 frames;
};

G_DEFINE_TYPE (Y4mParse, y4m_parse, GST_TYPE_BASE_PARSE)

/* What follows @key in the last word that starts with it, or else @otherwise. */
static const char *
field (GStrv words, const char *key, const char *otherwise)
{
  for (; *words; words++)
    if (g_str_has_prefix (*words, key))
      otherwise = *words + strlen (key);
  return otherwise;
}

/* 0 unless @text starts with a number that fits. */
static int
number (const char *text)
{
  const guint64 value = g_ascii_strtoull (text, NULL, 10);

  return value <= G_MAXINT ? (int) value : 0;
}

static void
read_ratio (const char *text, int *above, int *below)
{
  const char *colon = strchr (text, ':');

  if (colon && number (text) && number (colon + 1)) {
    *above = number (text);
    *below = number (colon + 1);
  }
}

static gboolean
read_header (const char *line, GstVideoInfo *info)
{
  g_auto (GStrv) words = g_strsplit (line, " ", 0);
  const int width = number (field (words, "W", "")), height = number (field (words, "H", ""));
  const char interlacing = field (words, "I", "p")[0];
  gsize i = 0;

  while (i < G_N_ELEMENTS (layouts) && !g_str_equal (layouts[i].name, field (words, "C", "420")))
    i++;
  if (i == G_N_ELEMENTS (layouts) || MIN (width, height) < 1 || (gint64) width * height > 1 << 28 ||
      !gst_video_info_set_format (info, layouts[i].format, width, height))
    return FALSE;

  info->fps_n = DEFAULT_FRAMERATE;
  read_ratio (field (words, "F", ""), &info->fps_n, &info->fps_d);
  read_ratio (field (words, "A", ""), &info->par_n, &info->par_d);
  if (layouts[i].site)
    info->chroma_site = layouts[i].site;
  if (interlacing == 't' || interlacing == 'b') {
    info->interlace_mode = GST_VIDEO_INTERLACE_MODE_INTERLEAVED;
    GST_VIDEO_INFO_FIELD_ORDER (info) = interlacing == 't'
        ? GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST
        : GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
  }

  const char *range = field (words, "XCOLORRANGE=", NULL);

  if (range)
    info->colorimetry.range =
        g_str_equal (range, "FULL") ? GST_VIDEO_COLOR_RANGE_0_255 : GST_VIDEO_COLOR_RANGE_16_235;
  return TRUE;
}

static GstFlowReturn
handle_header (Y4mParse *self, GstBaseParseFrame *frame, const char *line)
{
  GstBaseParse *parse = GST_BASE_PARSE (self);

  if (!read_header (line, &self->info)) {
    g_autofree char *shown = g_strescape (line, NULL);

    GST_ELEMENT_ERROR (
        self, STREAM, FORMAT, ("This kind of Y4M is not supported: %s", shown), (NULL));
    return GST_FLOW_ERROR;
  }
  self->packed = packed_info (&self->info);

  g_autoptr (GstCaps) caps = gst_video_info_to_caps (&self->info);

  gst_pad_set_caps (parse->srcpad, caps);
  gst_base_parse_set_frame_rate (parse, self->info.fps_n, self->info.fps_d, 0, 0);
  frame->flags |= GST_BASE_PARSE_FRAME_FLAG_DROP;
  return gst_base_parse_finish_frame (parse, frame, (int) strlen (line) + 1);
}

static GstClockTime
frame_time (const GstVideoInfo *info, guint64 frame)
{
  return gst_util_uint64_scale (frame, info->fps_d * GST_SECOND, info->fps_n);
}

static GstFlowReturn
handle_picture (Y4mParse *self, GstBaseParseFrame *frame, gsize offset)
{
  g_autoptr (GstBuffer) picture =
      gst_buffer_copy_region (frame->buffer, GST_BUFFER_COPY_MEMORY, offset, self->packed.size);
  GstBuffer *out = frame->out_buffer = copy_picture (picture, &self->packed, &self->info);

  if (!out)
    return GST_FLOW_ERROR;
  GST_BUFFER_PTS (out) = GST_BUFFER_DTS (out) = frame_time (&self->info, self->frames++);
  GST_BUFFER_DURATION (out) = frame_time (&self->info, self->frames) - GST_BUFFER_PTS (out);
  if (GST_VIDEO_INFO_FIELD_ORDER (&self->info) == GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST)
    GST_BUFFER_FLAG_SET (out, GST_VIDEO_BUFFER_FLAG_TFF);
  return gst_base_parse_finish_frame (
      GST_BASE_PARSE (self), frame, (int) (offset + self->packed.size));
}

static GstFlowReturn
y4m_parse_handle_frame (GstBaseParse *parse, GstBaseParseFrame *frame, gint *skip)
{
  Y4mParse *self = QUITEOK_Y4M_PARSE (parse);
  const gsize size = gst_buffer_get_size (frame->buffer);
  char line[MAX_LINE];
  char *end = memchr (line, '\n', gst_buffer_extract (frame->buffer, 0, line, sizeof line));

  if (end)
    *end = '\0';
  if (end && !self->packed.size)
    return handle_header (self, frame, line);
  if (end ? !g_str_has_prefix (line, FRAME_MARK) : size >= sizeof line) {
    GST_ELEMENT_ERROR (self, STREAM, DEMUX,
        ("The Y4M data is damaged after %" G_GUINT64_FORMAT " frames.", self->frames), (NULL));
    return GST_FLOW_ERROR;
  }

  const gsize needed = end ? end + 1 - line + self->packed.size : size + 1;

  if (end && size >= needed)
    return handle_picture (self, frame, end + 1 - line);
  if (GST_BASE_PARSE_DRAINING (parse)) {
    GST_ELEMENT_WARNING (self, STREAM, DEMUX, ("The input ends inside a frame."), (NULL));
    *skip = (int) size;
  }
  gst_base_parse_set_min_frame_size (parse, MIN (needed, self->packed.size + sizeof FRAME_MARK));
  return GST_FLOW_OK;
}

static void
y4m_parse_class_init (Y4mParseClass *klass)
{
  describe (klass, "Codec/Demuxer", FILE_CAPS, "video/x-raw");
  GST_BASE_PARSE_CLASS (klass)->handle_frame = y4m_parse_handle_frame;
}

static void
y4m_parse_init (Y4mParse *self)
{
}

/* Writing. */

G_DECLARE_FINAL_TYPE (Y4mEnc, y4m_enc, QUITEOK, Y4M_ENC, GstVideoEncoder)

struct _Y4mEnc {
  GstVideoEncoder parent;

  GstVideoInfo info;
  GstVideoInfo packed; /* with the frame rate that the header has; zeroes before that */
  guint64 frames;
  GstClockTime origin;
};

G_DEFINE_TYPE (Y4mEnc, y4m_enc, GST_TYPE_VIDEO_ENCODER)

static gboolean
y4m_enc_set_format (GstVideoEncoder *encoder, GstVideoCodecState *state)
{
  QUITEOK_Y4M_ENC (encoder)->info = state->info;
  gst_video_codec_state_unref (
      gst_video_encoder_set_output_state (encoder, gst_caps_from_string (FILE_CAPS), state));
  return TRUE;
}

static void
write_header (GString *text, const GstVideoInfo *info, GstBuffer *first)
{
  const GstVideoFieldOrder order = field_order_of (info, GST_BUFFER_FLAGS (first));
  const char *range = info->colorimetry.range == GST_VIDEO_COLOR_RANGE_0_255 ? "FULL" : "LIMITED";
  const char interlacing = "ptb"[order];
  const char *layout = NULL;

  for (gsize i = G_N_ELEMENTS (layouts); i-- > 0;)
    if (layouts[i].format == GST_VIDEO_INFO_FORMAT (info) &&
        (!layout || layouts[i].site == info->chroma_site))
      layout = layouts[i].name;
  g_string_append_printf (text, "YUV4MPEG2 W%d H%d F%d:%d I%c A%d:%d C%s XCOLORRANGE=%s\n",
      info->width, info->height, info->fps_n, info->fps_d, interlacing, info->par_n, info->par_d,
      layout, range);
}

static void
warn_of_uneven_times (Y4mEnc *self, const GstVideoCodecFrame *frame)
{
  const GstClockTime period = frame_time (&self->packed, 1);
  const GstClockTime end =
      gst_segment_to_running_time (&self->parent.input_segment, GST_FORMAT_TIME, frame->pts) +
      (GST_CLOCK_TIME_IS_VALID (frame->duration) ? frame->duration : period);

  if (self->frames++ == 0)
    self->origin = end - period;
  if (GST_CLOCK_TIME_IS_VALID (frame->pts) &&
      ABS (GST_CLOCK_DIFF (end, self->origin + frame_time (&self->packed, self->frames))) >
          (GstClockTimeDiff) (2 * period))
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("The frames have uneven times, which Y4M cannot keep; each is written once, at %d/%d "
         "frames a second.",
            self->packed.fps_n, self->packed.fps_d),
        (NULL));
}

static GstFlowReturn
y4m_enc_handle_frame (GstVideoEncoder *encoder, GstVideoCodecFrame *frame)
{
  Y4mEnc *self = QUITEOK_Y4M_ENC (encoder);
  g_autoptr (GString) text = g_string_new (NULL);

  if (!self->packed.size) {
    self->packed = packed_info (&self->info);
    if (self->packed.fps_n == 0) {
      self->packed.fps_n = DEFAULT_FRAMERATE;
      self->packed.fps_d = 1;
    }
    write_header (text, &self->packed, frame->input_buffer);
  }
  g_string_append (text, FRAME_MARK "\n");
  warn_of_uneven_times (self, frame);

  GstBuffer *picture = copy_picture (frame->input_buffer, &self->info, &self->packed);

  if (!picture) {
    gst_video_codec_frame_unref (frame);
    return GST_FLOW_ERROR;
  }
  frame->output_buffer = gst_buffer_append (gst_buffer_new_memdup (text->str, text->len), picture);
  GST_VIDEO_CODEC_FRAME_SET_SYNC_POINT (frame);
  return gst_video_encoder_finish_frame (encoder, frame);
}

static void
y4m_enc_class_init (Y4mEncClass *klass)
{
  g_autoptr (GString) caps = g_string_new ("video/x-raw, format = { I420");

  for (gsize i = 0; i < G_N_ELEMENTS (layouts); i++)
    if (layouts[i].format != GST_VIDEO_FORMAT_I420)
      g_string_append_printf (caps, ", %s", gst_video_format_to_string (layouts[i].format));
  describe (klass, "Codec/Encoder/Video", g_string_append (caps, " }")->str, FILE_CAPS);
  GST_VIDEO_ENCODER_CLASS (klass)->set_format = y4m_enc_set_format;
  GST_VIDEO_ENCODER_CLASS (klass)->handle_frame = y4m_enc_handle_frame;
}

static void
y4m_enc_init (Y4mEnc *self)
{
}

void
y4m_register (void)
{
  gst_element_register (NULL, "quiteoky4mparse", GST_RANK_PRIMARY + 1, y4m_parse_get_type ());
  gst_element_register (NULL, "quiteoky4menc", GST_RANK_NONE, y4m_enc_get_type ());
}
