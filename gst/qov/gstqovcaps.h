/* The caps of QOV files and frames. */
#pragma once

#include <gst/video/video.h>
#include <quiteok/qov_container.h>

#define GST_QOV_FILE_CAPS "video/x-qov, systemstream = (boolean) true"

/* Optional fields: the booleans alpha, motion and b-frames, which are the header's flags;
 * colorimetry, chroma-site, pixel-aspect-ratio, interlace-mode and field-order, as in raw video;
 * and the boolean spec-matrix, for YUV in the specification's matrix, which has no colorimetry. */
#define GST_QOV_FRAME_CAPS \
  "video/x-qov, systemstream = (boolean) false, " \
  "width = (int) [ 1, 65535 ], height = (int) [ 1, 65535 ], framerate = (fraction) [ 0, MAX ], " \
  "colorspace = (string) { srgb, srgba, linear, linear-alpha, yuv420, yuv422, yuv444, yuva420 }"

/* The frame caps for the video of @info. */
GstCaps *gst_qov_info_to_caps (const QokQovInfo *info);

/* Fills all of @info from fixed frame caps: version 2, no audio. YUV caps with neither colorimetry
 * nor spec-matrix get the colorimetry that raw video of that size would have. */
gboolean gst_qov_info_from_caps (QokQovInfo *info, const GstCaps *caps);

/* For an @info that has a color. */
GstVideoColorimetry gst_qov_info_get_colorimetry (const QokQovInfo *info);
