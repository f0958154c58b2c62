/* What an element that writes a file needs from its sink. */
#pragma once

#include <gst/gst.h>

gboolean gst_quiteok_downstream_can_seek (GstPad *srcpad);

/* Says that the buffers that follow go at byte @offset of the file. */
void gst_quiteok_downstream_seek (GstPad *srcpad, guint64 offset);

/* To be called before posting an error: applications then stop, and lose what is in a queue. */
void gst_quiteok_downstream_drain (GstPad *srcpad);

/* Takes @header. It is for those who join a stream late, as clients of tcpserversink do. */
void gst_quiteok_caps_take_streamheader (GstCaps *caps, GstBuffer *header);
