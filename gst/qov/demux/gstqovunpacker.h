/* A queue that turns packets into buffers: verified, decompressed, and in the order they came. */
#pragma once

#include "gstqovinput.h"

typedef struct _GstQovUnpacker GstQovUnpacker;

GstQovUnpacker *gst_qov_unpacker_new (void);
void gst_qov_unpacker_free (GstQovUnpacker *self);
void gst_qov_unpacker_flush (GstQovUnpacker *self);

/* Reads @packet from @input. In pull mode a large frame goes to the shared threads, and is not due
 * until a few more have. Pop all that is due before the next push. */
GstFlowReturn gst_qov_unpacker_push (
    GstQovUnpacker *self, GstQovInput *input, const QokQovPacket *packet, GstBufferFlags flags);
/* Gives the oldest item, if it is due or @drain, until the next call. Its status tells of damage;
 * there is no @buffer for that, nor for the frames that depend on a damaged one. */
const QokQovItem *gst_qov_unpacker_pop (GstQovUnpacker *self, gboolean drain, GstBuffer **buffer);
