#pragma once

#include <gst/gst.h>

/* Whether a seek in bytes from this sink pad, in push mode, would work. */
gboolean gst_quiteok_upstream_can_seek (GstPad *sinkpad);

/* How this sink pad could pull; 0 if it cannot. */
GstSchedulingFlags gst_quiteok_upstream_get_pull_flags (GstPad *sinkpad);

gboolean gst_quiteok_upstream_is_live (GstPad *sinkpad);

/* The segment on this sink pad; its format is undefined if there is none. */
GstSegment gst_quiteok_upstream_get_segment (GstPad *sinkpad);

/* The buffers of the `streamheader` field of its caps, joined; empty if there are none. */
GstBuffer *gst_quiteok_upstream_get_streamheader (GstPad *sinkpad);
