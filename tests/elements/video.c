#include "video.h"

GstVideoInfo
video_info (GstVideoFormat format, guint width, guint height)
{
  GstVideoInfo info;

  gst_video_info_set_format (&info, format, width, height);
  info.fps_n = 25;
  return info;
}

static guint8
sample (guint number, guint component, guint x, guint y)
{
  const guint32 place =
      (component << 24 | y << 12 | x) + (y / 2 == number % 8 && x < 6 ? number + 1 : 0) * 77777;

  return place * 2654435761u * (place | 1) >> 24;
}

static guint8 *
sample_in (const GstVideoFrame *frame, guint component, guint x, guint y)
{
  return GST_VIDEO_FRAME_COMP_DATA (frame, component) +
      y * GST_VIDEO_FRAME_COMP_STRIDE (frame, component) +
      x * GST_VIDEO_FRAME_COMP_PSTRIDE (frame, component);
}

GstBuffer *
video_frame (const GstVideoInfo *info, guint number, guint padding)
{
  GstVideoInfo padded = *info;
  GstVideoFrame frame;

  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES (info); i++) {
    padded.stride[i] += (gint) padding;
    padded.offset[i] += i * padding * info->height;
    padded.size += padding * info->height;
  }

  GstBuffer *buffer = gst_buffer_new_and_alloc (padded.size);

  gst_buffer_memset (buffer, 0, number, padded.size);
  if (padding)
    gst_buffer_add_video_meta_full (buffer, 0, info->finfo->format, info->width, info->height,
        GST_VIDEO_INFO_N_PLANES (info), padded.offset, padded.stride);
  fail_unless (gst_video_frame_map (&frame, info, buffer, GST_MAP_WRITE));
  for (guint c = 0; c < GST_VIDEO_INFO_N_COMPONENTS (info); c++)
    for (gint y = 0; y < GST_VIDEO_INFO_COMP_HEIGHT (info, c); y++)
      for (gint x = 0; x < GST_VIDEO_INFO_COMP_WIDTH (info, c); x++)
        *sample_in (&frame, c, x, y) = sample (number, c, x, y);
  gst_video_frame_unmap (&frame);
  GST_BUFFER_PTS (buffer) = number * FRAME_TIME;
  GST_BUFFER_DURATION (buffer) = FRAME_TIME;
  return buffer;
}

void
assert_shows (GstBuffer *buffer, const GstVideoInfo *info, guint number, gboolean has_alpha)
{
  GstVideoFrame frame;
  guint wrong = 0;

  fail_unless (buffer != NULL, "frame %u is missing", number);
  fail_unless_equals_uint64 (GST_BUFFER_PTS (buffer), number * FRAME_TIME);
  fail_unless (gst_video_frame_map (&frame, info, buffer, GST_MAP_READ));
  for (guint c = 0; c < GST_VIDEO_INFO_N_COMPONENTS (info); c++)
    for (gint y = 0; y < GST_VIDEO_INFO_COMP_HEIGHT (info, c); y++)
      for (gint x = 0; x < GST_VIDEO_INFO_COMP_WIDTH (info, c); x++)
        wrong +=
            *sample_in (&frame, c, x, y) != (c == 3 && !has_alpha ? 255 : sample (number, c, x, y));
  fail_unless (wrong == 0, "%u samples of %s frame %u are wrong", wrong, info->finfo->name, number);
  gst_video_frame_unmap (&frame);
  gst_buffer_unref (buffer);
}

GstVideoInfo
video_info_of (GstPad *pad)
{
  GstCaps *caps = gst_pad_get_current_caps (pad);
  GstVideoInfo info;

  fail_unless (caps && gst_video_info_from_caps (&info, caps));
  gst_caps_unref (caps);
  return info;
}
