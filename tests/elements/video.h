/* Pictures for the tests of qovenc and qovdec. */
#pragma once

#include <gst/check/gstcheck.h>
#include <gst/check/gstharness.h>
#include <gst/video/video.h>

#define FRAME_TIME (GST_SECOND / 25)

/* Of 25 frames a second. */
GstVideoInfo video_info (GstVideoFormat format, guint width, guint height);

/* Frame @number of a clip in which a small patch moves over noise. With @padding, rows have that
 * many bytes more, and a video meta says so. */
GstBuffer *video_frame (const GstVideoInfo *info, guint number, guint padding);

/* @buffer, which it takes, shows that frame at its time; alpha is 255 unless @has_alpha. */
void assert_shows (GstBuffer *buffer, const GstVideoInfo *info, guint number, gboolean has_alpha);

/* The caps of @pad. */
GstVideoInfo video_info_of (GstPad *pad);
