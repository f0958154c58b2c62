/* An element that passes one stretch of raw video or audio, exact to the frame and the sample. */
#pragma once

#include <gst/gst.h>

/* @start is a running time, and becomes time 0. @duration may be GST_CLOCK_TIME_NONE. The first
 * picture is the one that is on show at @start. */
GstElement *trim_new (GstClockTime start, GstClockTime duration);
