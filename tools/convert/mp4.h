/* What qtdemux needs help with. */
#pragma once

#include <gst/gst.h>

/* Corrects two faults of GStreamer 1.22's @demuxer, where it can seek in its input:
 * - It compares a track's own time with the movie's duration, and so ends the track early by as
 *   much as its edit list skips: 20 ms of AAC, or seconds of a file that was cut without encoding.
 * - It knows only seven of the eight orientations. */
void mp4_correct_demuxer (GstElement *demuxer);
