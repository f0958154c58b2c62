#include "gstqovbuffers.h"

/* Each pool's buffers are twice the size of those before. What a frame leaves of one is never
 * touched, and below the first size malloc() does as well. */
#define FIRST_CLASS_BITS 15

static GstBufferPool *
make_pool (guint size)
{
  GstBufferPool *pool = gst_buffer_pool_new ();
  GstStructure *config = gst_buffer_pool_get_config (pool);

  gst_buffer_pool_config_set_params (config, NULL, size, 0, 0);
  if (!gst_buffer_pool_set_config (pool, config) || !gst_buffer_pool_set_active (pool, TRUE))
    gst_clear_object (&pool);
  return pool;
}

GstBuffer *
gst_qov_buffers_get (GstQovBuffers *buffers, gsize size)
{
  const guint bits = g_bit_storage (size);
  GstBuffer *buffer = NULL;

  if (bits >= FIRST_CLASS_BITS && bits < FIRST_CLASS_BITS + GST_QOV_BUFFER_CLASSES) {
    GstBufferPool **pool = &buffers->pools[bits - FIRST_CLASS_BITS];

    if (!*pool)
      *pool = make_pool (1u << bits);
    if (*pool && gst_buffer_pool_acquire_buffer (*pool, &buffer, NULL) == GST_FLOW_OK) {
      gst_buffer_set_size (buffer, size);
      return buffer;
    }
  }
  return gst_buffer_new_allocate (NULL, size, NULL);
}

void
gst_qov_buffers_clear (GstQovBuffers *buffers)
{
  for (int i = 0; i < GST_QOV_BUFFER_CLASSES; i++) {
    if (buffers->pools[i])
      gst_buffer_pool_set_active (buffers->pools[i], FALSE);
    gst_clear_object (&buffers->pools[i]);
  }
}
