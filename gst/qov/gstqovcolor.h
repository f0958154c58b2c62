/* Color in caps: colorimetry, chroma siting and HDR. */
#pragma once

#include <gst/video/video.h>
#include <quiteok/qov_stream.h>

/* What QOV's own tools mean by YUV today: full-range BT.601, made from sRGB. */
#define GST_QOV_COLOR_BT601 \
  ((QokQovColor) { .primaries = 1, .transfer = 13, .matrix = 6, .full_range = true })

/* For a @stream that has a color. Its range and its matrix are never unknown. */
GstVideoColorimetry gst_qov_color_get_colorimetry (const QokQovStream *stream);

void gst_qov_color_read_fields (QokQovStream *stream, const GstStructure *s);
void gst_qov_color_write_fields (const QokQovStream *stream, GstStructure *s);
