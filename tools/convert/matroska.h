/* What matroskamux needs help with. */
#pragma once

#include <gst/video/video.h>

/* It writes no video past the start of the audio that it has, and ignores GAP events, so it could
 * wait for audio that is behind more video than the queues hold. This makes the raw audio that
 * leaves @pad come in short buffers, with silence for its GAP events. */
void matroska_prepare_audio (GstPad *pad);

/* In GStreamer 1.22 it writes no field order, a fifth of HDR's luminance, and tags in quotes with
 * escapes. This corrects what leaves @muxer, without changing its size. */
void matroska_correct_metadata (GstElement *muxer);

/* Tells that correction of the video that leaves @pad. */
void matroska_prepare_video (GstElement *muxer, GstPad *pad, GstVideoFieldOrder order);
