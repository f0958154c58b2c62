#include "gstqovpacker.h"

#include "gstqovbuffers.h"

#include <string.h>

/* A frame below this is not worth another thread. It is copied even if it does not shrink: sinks
 * and queues keep many small buffers, and each would pin one that has room for a keyframe. */
#define SMALL_FRAME (64 * 1024)

/* Each thread holds a frame and its packed form, so large pictures get fewer. */
#define AUTO_MAX_THREADS 8
#define AUTO_PICTURE_BYTES (32 * 1024 * 1024)

struct GstQovPacker {
  QokQovCompression compression;
  GThreadPool *threads;
  GstQovBuffers buffers;

  GMutex lock;
  GCond changed;
  gboolean woken;
};

GstQovPacker *
gst_qov_packer_new (void)
{
  GstQovPacker *packer = g_new0 (GstQovPacker, 1);

  g_mutex_init (&packer->lock);
  g_cond_init (&packer->changed);
  return packer;
}

void
gst_qov_packer_free (GstQovPacker *packer)
{
  gst_qov_packer_stop (packer);
  g_mutex_clear (&packer->lock);
  g_cond_clear (&packer->changed);
  g_free (packer);
}

/* Returns whether the job's stored buffer now holds the payload. */
static gboolean
store_payload (QokQovCompression compression, GstQovPackJob *job)
{
  GstMapInfo in, out;
  gsize size = 0;

  if (!gst_buffer_map (job->frame, &in, GST_MAP_READ))
    return FALSE;
  if (gst_buffer_map (job->stored, &out, GST_MAP_WRITE)) {
    const guint8 *payload = in.data + QOK_QOV_FRAME_HEADER_SIZE;
    const gsize payload_size = in.size - QOK_QOV_FRAME_HEADER_SIZE;
    guint8 *stored = out.data + GST_QOV_PACK_HEADROOM;

    size = job->packed_size = qok_qov_pack (compression, in.data, in.size, stored);
    if (size == 0 && in.size < SMALL_FRAME)
      memcpy (stored, payload, size = payload_size);
    gst_buffer_unmap (job->stored, &out);
    gst_buffer_set_size (job->stored, GST_QOV_PACK_HEADROOM + size);
  }
  gst_buffer_unmap (job->frame, &in);
  return size > 0;
}

static void
run_job (gpointer data, gpointer user_data)
{
  GstQovPackJob *job = data;
  GstQovPacker *packer = user_data;

  if (!store_payload (packer->compression, job))
    gst_clear_buffer (&job->stored);

  g_mutex_lock (&packer->lock);
  job->done = TRUE;
  g_cond_signal (&packer->changed);
  g_mutex_unlock (&packer->lock);
}

static guint
choose_threads (const QokQovFormat *format)
{
  const guint64 picture_bytes =
      (guint64) format->width * format->height * (qok_qov_format_is_yuv (format) ? 2 : 4);
  const guint affordable = CLAMP (AUTO_PICTURE_BYTES / picture_bytes, 2, AUTO_MAX_THREADS);

  return MIN (g_get_num_processors (), affordable);
}

guint
gst_qov_packer_start (
    GstQovPacker *packer, QokQovCompression compression, guint threads, const QokQovFormat *format)
{
  packer->compression = compression;
  if (threads == 0)
    threads = choose_threads (format);
  if (threads == 1 || compression == QOK_QOV_COMPRESSION_NONE)
    return 1;
  packer->threads = g_thread_pool_new (run_job, packer, threads, FALSE, NULL);
  return threads + 1;
}

void
gst_qov_packer_stop (GstQovPacker *packer)
{
  if (packer->threads)
    g_thread_pool_free (g_steal_pointer (&packer->threads), FALSE, TRUE);
  gst_qov_buffers_clear (&packer->buffers);
}

void
gst_qov_packer_submit (GstQovPacker *packer, GstQovPackJob *job)
{
  const gsize size = gst_buffer_get_size (job->frame);
  const gboolean small = size < SMALL_FRAME;

  if (packer->compression == QOK_QOV_COMPRESSION_NONE && !small) {
    job->done = TRUE;
    return;
  }
  job->stored = gst_qov_buffers_get (
      &packer->buffers, GST_QOV_PACK_HEADROOM + size - QOK_QOV_FRAME_HEADER_SIZE);
  /* LZ4's high mode is slow enough that a thread pays for any frame. */
  if (packer->threads && (!small || packer->compression == QOK_QOV_COMPRESSION_HIGH))
    g_thread_pool_push (packer->threads, job, NULL);
  else
    run_job (job, packer);
}

gboolean
gst_qov_packer_is_done (GstQovPacker *packer, const GstQovPackJob *job)
{
  g_mutex_lock (&packer->lock);
  const gboolean done = job->done;
  g_mutex_unlock (&packer->lock);

  return done;
}

void
gst_qov_packer_wait (GstQovPacker *packer, const GstQovPackJob *job)
{
  g_mutex_lock (&packer->lock);
  while (!job->done && !packer->woken)
    g_cond_wait (&packer->changed, &packer->lock);
  packer->woken = FALSE;
  g_mutex_unlock (&packer->lock);
}

void
gst_qov_packer_wake (GstQovPacker *packer)
{
  g_mutex_lock (&packer->lock);
  packer->woken = TRUE;
  g_cond_signal (&packer->changed);
  g_mutex_unlock (&packer->lock);
}
