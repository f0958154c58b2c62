/* What matroskamux needs help with. */
#pragma once

#include <gst/video/video.h>

/* It writes no video past the start of the audio that it has, and ignores GAP events, so it could
 * wait for audio that is behind more video than the queues hold. This makes the raw audio that
 * leaves @pad come in short buffers, with silence for its GAP events. */
void matroska_prepare_audio (GstPad *pad);

/* It writes no field order. This adds it to the header, for the video that leaves @pad. */
void matroska_prepare_video (GstElement *muxer, GstPad *pad, GstVideoFieldOrder order);
