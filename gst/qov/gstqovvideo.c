#include "gstqovvideo.h"

static QokQovLayout
layout_of (const GstVideoFormatInfo *format)
{
  if (GST_VIDEO_FORMAT_INFO_N_PLANES (format) > 1)
    return format->format == GST_VIDEO_FORMAT_NV12 ? QOK_QOV_LAYOUT_NV12 : QOK_QOV_LAYOUT_PLANES;
  if (GST_VIDEO_FORMAT_INFO_PSTRIDE (format, 0) == 3)
    return QOK_QOV_LAYOUT_RGB;
  return GST_VIDEO_FORMAT_INFO_POFFSET (format, GST_VIDEO_COMP_R) == 0 ? QOK_QOV_LAYOUT_RGBA
                                                                       : QOK_QOV_LAYOUT_BGRA;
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
  else if (GST_VIDEO_INFO_FORMAT (info) == GST_VIDEO_FORMAT_Y42B)
    format.colorspace = QOK_QOV_YUV422;
  else if (GST_VIDEO_INFO_FORMAT (info) == GST_VIDEO_FORMAT_Y444)
    format.colorspace = QOK_QOV_YUV444;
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
