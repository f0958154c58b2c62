#include "gstqovvideo.h"

static QokQovLayout
layout_of (const GstVideoFormatInfo *format)
{
  switch (format->format) {
    case GST_VIDEO_FORMAT_RGBA:
    case GST_VIDEO_FORMAT_RGBx:
      return QOK_QOV_LAYOUT_RGBA;
    case GST_VIDEO_FORMAT_BGRA:
    case GST_VIDEO_FORMAT_BGRx:
      return QOK_QOV_LAYOUT_BGRA;
    case GST_VIDEO_FORMAT_RGB:
      return QOK_QOV_LAYOUT_RGB;
    case GST_VIDEO_FORMAT_BGR:
      return QOK_QOV_LAYOUT_BGR;
    case GST_VIDEO_FORMAT_NV12:
      return QOK_QOV_LAYOUT_NV12;
    case GST_VIDEO_FORMAT_YUY2:
      return QOK_QOV_LAYOUT_YUY2;
    case GST_VIDEO_FORMAT_UYVY:
      return QOK_QOV_LAYOUT_UYVY;
    default:
      return QOK_QOV_LAYOUT_PLANES;
  }
}

QokQovPicture
gst_qov_picture_from_frame (const GstVideoFrame *frame)
{
  QokQovPicture picture = { .layout = layout_of (frame->info.finfo) };

  for (guint i = 0; i < GST_VIDEO_FRAME_N_PLANES (frame); i++) {
    const guint plane = GST_VIDEO_FRAME_COMP_PLANE (frame, i);

    picture.data[i] = GST_VIDEO_FRAME_PLANE_DATA (frame, plane);
    picture.stride[i] = GST_VIDEO_FRAME_PLANE_STRIDE (frame, plane);
  }
  return picture;
}

QokQovFormat
gst_qov_format_from_video (const GstVideoInfo *info)
{
  const gboolean alpha = GST_VIDEO_INFO_HAS_ALPHA (info);
  QokQovFormat format = { info->width, info->height, alpha ? QOK_QOV_YUVA420 : QOK_QOV_YUV420,
    alpha };

  if (GST_VIDEO_INFO_IS_RGB (info) && info->colorimetry.transfer == GST_VIDEO_TRANSFER_GAMMA10)
    format.colorspace = alpha ? QOK_QOV_LINEAR_ALPHA : QOK_QOV_LINEAR;
  else if (GST_VIDEO_INFO_IS_RGB (info))
    format.colorspace = alpha ? QOK_QOV_SRGBA : QOK_QOV_SRGB;
  else if (GST_VIDEO_INFO_IS_YUV (info) && info->finfo->h_sub[GST_VIDEO_COMP_U] == 0)
    format.colorspace = info->finfo->w_sub[GST_VIDEO_COMP_U] ? QOK_QOV_YUV422 : QOK_QOV_YUV444;
  return format;
}

GstVideoFormat
gst_qov_format_to_video (const QokQovFormat *format)
{
  const gboolean alpha = qok_qov_format_has_alpha (format);

  switch (format->colorspace) {
    case QOK_QOV_YUV420:
    case QOK_QOV_YUVA420:
      return alpha ? GST_VIDEO_FORMAT_A420 : GST_VIDEO_FORMAT_I420;
    /* GStreamer 1.22 has no planar format for these two with alpha. */
    case QOK_QOV_YUV422:
      return alpha ? GST_VIDEO_FORMAT_AYUV : GST_VIDEO_FORMAT_Y42B;
    case QOK_QOV_YUV444:
      return alpha ? GST_VIDEO_FORMAT_AYUV : GST_VIDEO_FORMAT_Y444;
    default:
      return alpha ? GST_VIDEO_FORMAT_RGBA : GST_VIDEO_FORMAT_RGBx;
  }
}

GstBufferPool *
gst_qov_video_pool_new (gsize size)
{
  const GstAllocationParams params = { .align = 63 };
  GstBufferPool *pool = gst_buffer_pool_new ();
  GstStructure *config = gst_buffer_pool_get_config (pool);

  gst_buffer_pool_config_set_params (config, NULL, size, 0, 0);
  gst_buffer_pool_config_set_allocator (config, NULL, &params);
  gst_buffer_pool_set_config (pool, config);
  gst_buffer_pool_set_active (pool, TRUE);
  return pool;
}

void
gst_qov_video_pool_clear (GstBufferPool **pool)
{
  if (*pool)
    gst_buffer_pool_set_active (*pool, FALSE);
  gst_clear_object (pool);
}

GstClockTime
gst_qov_video_duration (guint frames, guint rate_num, guint rate_den)
{
  return gst_util_uint64_scale_ceil (
      frames * GST_SECOND, rate_num > 0 ? rate_den : 1, rate_num > 0 ? rate_num : 30);
}

GParamSpec *
gst_qov_video_threads_param_spec (void)
{
  return g_param_spec_uint ("n-threads", "Threads",
      "The most threads that work on a frame (0 = automatic)", 0, G_MAXINT, 0,
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);
}

GParamSpec *
gst_qov_video_max_pixels_param_spec (void)
{
  return g_param_spec_uint64 ("max-pixels", "Maximum pixels",
      "Refuse pictures with more pixels than this", 1, G_MAXUINT64, QOK_QOV_DEFAULT_MAX_PIXELS,
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);
}
