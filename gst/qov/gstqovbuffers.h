/* Buffers of any size, from pools, so that large frames do not fault in new pages each. */
#pragma once

#include <gst/gst.h>

#define GST_QOV_BUFFER_CLASSES 16

/* Zeroes are a valid value. It belongs to one thread at a time; its buffers go anywhere. */
typedef struct {
  GstBufferPool *pools[GST_QOV_BUFFER_CLASSES];
} GstQovBuffers;

GstBuffer *gst_qov_buffers_get (GstQovBuffers *buffers, gsize size);
void gst_qov_buffers_clear (GstQovBuffers *buffers);
