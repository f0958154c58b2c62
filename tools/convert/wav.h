#pragma once

#include <gst/gst.h>

/* Gives the header that @wavenc writes what it leaves out: the loop in the stream's tags, and the
 * channel mask. */
void wav_complete_header (GstElement *wavenc);
