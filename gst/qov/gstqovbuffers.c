#include "gstqovbuffers.h"

#include "gstqovvideo.h"

/* Each pool's buffers are twice the size of those before. What a frame leaves of one is never
 * touched, and below the first size malloc() does as well. */
#define FIRST_CLASS_BITS 15

GstBuffer *
gst_qov_buffers_get (GstQovBuffers *buffers, gsize size)
{
  const guint bits = g_bit_storage (size);
  GstBuffer *buffer = NULL;

  if (bits >= FIRST_CLASS_BITS && bits < FIRST_CLASS_BITS + GST_QOV_BUFFER_CLASSES) {
    GstBufferPool **pool = &buffers->pools[bits - FIRST_CLASS_BITS];

    if (!*pool)
      *pool = gst_qov_video_pool_new (1u << bits);
    if (gst_buffer_pool_acquire_buffer (*pool, &buffer, NULL) == GST_FLOW_OK) {
      gst_buffer_set_size (buffer, size);
      return buffer;
    }
  }
  return gst_buffer_new_allocate (NULL, size, NULL);
}

void
gst_qov_buffers_clear (GstQovBuffers *buffers)
{
  for (int i = 0; i < GST_QOV_BUFFER_CLASSES; i++)
    gst_qov_video_pool_clear (&buffers->pools[i]);
}
