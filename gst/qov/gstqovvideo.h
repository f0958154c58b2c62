/* Raw video, in the library's terms. */
#pragma once

#include <gst/video/video.h>
#include <quiteok/qov_codec.h>

/* The library's view of a mapped frame, in a format that qovenc takes or in GBRA, which stands in
 * for four planes of any size. */
QokQovPicture gst_qov_picture_from_frame (const GstVideoFrame *frame);

/* The QOV format that holds raw video of @info exactly; for gray, that is 4:2:0. */
QokQovFormat gst_qov_format_from_video (const GstVideoInfo *info);

/* The raw format that pictures of @format decode to; for RGB, in one of several orders. */
GstVideoFormat gst_qov_format_to_video (const QokQovFormat *format);

/* An active pool of system memory, aligned for the vector kernels. */
GstBufferPool *gst_qov_video_pool_new (gsize size);
void gst_qov_video_pool_clear (GstBufferPool **pool);

/* Rounded up. A variable rate counts as 30 frames a second. */
GstClockTime gst_qov_video_duration (guint frames, guint rate_num, guint rate_den);

/* The n-threads property of qovenc and qovdec. */
GParamSpec *gst_qov_video_threads_param_spec (void);

/* The max-pixels property of qovdemux and qovdec. */
GParamSpec *gst_qov_video_max_pixels_param_spec (void);
