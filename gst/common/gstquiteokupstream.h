#pragma once

#include <gst/gst.h>

/* Whether a seek in bytes from this sink pad, in push mode, would work. */
gboolean gst_quiteok_upstream_can_seek (GstPad *sinkpad);
