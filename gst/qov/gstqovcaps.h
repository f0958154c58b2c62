/* Between what a QOV file says of its pictures, and caps and buffer flags. */
#pragma once

#include <gst/video/video.h>
#include <quiteok/qov_stream.h>

#define GST_QOV_FILE_CAPS "video/x-qov, systemstream = (boolean) true"

/* Optional fields:
 * - the booleans alpha, motion and b-frames, which are the header's flags;
 * - the boolean gray, for 4:2:0 whose U and V are all 128;
 * - the boolean spec-matrix, for YUV in the specification's matrix, which has no colorimetry;
 * - those of raw video that say what a picture means, from colorimetry to multiview-mode. */
#define GST_QOV_FRAME_CAPS \
  "video/x-qov, systemstream = (boolean) false, " \
  "width = (int) [ 1, 65535 ], height = (int) [ 1, 65535 ], framerate = (fraction) [ 0, MAX ], " \
  "colorspace = (string) { srgb, srgba, linear, linear-alpha, yuv420, yuv422, yuv444, yuva420 }"

#define GST_QOV_AUDIO_CAPS \
  "audio/x-qoa, parsed = (boolean) true, rate = (int) [ 1, 16777215 ], channels = (int) [ 1, 8 ]; " \
  "audio/x-opus, channel-mapping-family = (int) 0"

/* The frame caps for the video of @stream, and the caps of its audio. */
GstCaps *gst_qov_stream_to_caps (const QokQovStream *stream);
GstCaps *gst_qov_stream_to_audio_caps (const QokQovStream *stream);

/* Fills all of @stream from fixed frame caps: version 2, no audio. */
gboolean gst_qov_stream_from_caps (QokQovStream *stream, const GstCaps *caps);

/* The fields that frame caps share with raw video. The first needs the format and the gray flag of
 * @stream, and where @s has no color it gives the one that raw video would have. */
void gst_qov_stream_read_video_fields (QokQovStream *stream, const GstStructure *s);
void gst_qov_stream_write_video_fields (const QokQovStream *stream, GstStructure *s);

/* Between QOK_QOV_FIELD_ flags and GstVideoBufferFlags, which frames carry as raw video does. */
guint8 gst_qov_field_flags_from_buffer (GstBuffer *buffer);
void gst_qov_field_flags_to_buffer (guint8 flags, GstBuffer *buffer);

static inline void
gst_qov_field_flags_copy (GstBuffer *to, GstBuffer *from)
{
  gst_qov_field_flags_to_buffer (gst_qov_field_flags_from_buffer (from), to);
}
