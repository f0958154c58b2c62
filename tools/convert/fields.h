/* The field order of a picture, wherever GStreamer has put it. */
#pragma once

#include <gst/video/video.h>

/* GST_VIDEO_FIELD_ORDER_UNKNOWN for a progressive picture. */
static inline GstVideoFieldOrder
field_order_of (const GstVideoInfo *info, guint buffer_flags)
{
  if (info->interlace_mode == GST_VIDEO_INTERLACE_MODE_PROGRESSIVE ||
      (info->interlace_mode == GST_VIDEO_INTERLACE_MODE_MIXED &&
          !(buffer_flags & GST_VIDEO_BUFFER_FLAG_INTERLACED)))
    return GST_VIDEO_FIELD_ORDER_UNKNOWN;
  if (GST_VIDEO_INFO_FIELD_ORDER (info) != GST_VIDEO_FIELD_ORDER_UNKNOWN)
    return GST_VIDEO_INFO_FIELD_ORDER (info);
  return buffer_flags & GST_VIDEO_BUFFER_FLAG_TFF ? GST_VIDEO_FIELD_ORDER_TOP_FIELD_FIRST
                                                  : GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
}
