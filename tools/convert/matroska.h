/* matroskamux writes no video past the start of the sound that it has, and ignores GAP events. The
 * pictures of a gap, or even of one QOA frame's time, may not fit the queues before it, and then
 * more sound never comes. */
#pragma once

#include <gst/gst.h>

/* Makes the raw sound that leaves @pad come in short buffers, with silence for its GAP events. */
void pace_sound (GstPad *pad);
