#include "gstqovpacker.h"

#include "qov/gstqovbuffers.h"

#include <string.h>

/* A frame below this is not worth another thread. It is copied even if it does not shrink: sinks
 * and queues keep many small buffers, and each would pin one that has room for a keyframe. */
#define SMALL_FRAME (64 * 1024)

/* Each thread holds a frame and its packed form, so large pictures get fewer. */
#define AUTO_MAX_THREADS 8
#define AUTO_PICTURE_BYTES (32 * 1024 * 1024)

#define MAX_EARLY_JOBS 2 /* a pad holds one frame, and upstream waits with the next */

struct GstQovPacker {
  GMutex lock; /* for all fields */
  GCond changed;
  gboolean woken;

  QokQovCompression compression;
  GstQovBuffers buffers;
  GThreadPool *threads;
  gint pooled_jobs; /* that the threads have not finished */
  gboolean upstream_helps;
  gconstpointer queued; /* the last frame that arrived, until it is submitted; only compared */
  GQueue early_jobs;    /* upstream's, whose frames are yet to be submitted; oldest first */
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
run_job (GstQovPacker *packer, GstQovPackJob *job, gboolean pooled)
{
  if (!store_payload (packer->compression, job))
    gst_clear_buffer (&job->stored);

  g_mutex_lock (&packer->lock);
  job->done = TRUE;
  packer->pooled_jobs -= pooled;
  g_cond_signal (&packer->changed);
  g_mutex_unlock (&packer->lock);
}

static void
run_pooled_job (gpointer job, gpointer packer)
{
  run_job (packer, job, TRUE);
}

static guint
choose_threads (const QokQovFormat *format)
{
  const guint64 picture_bytes =
      (guint64) format->width * format->height * (qok_qov_format_is_yuv (format) ? 2 : 4);
  const guint affordable = CLAMP (AUTO_PICTURE_BYTES / picture_bytes, 2, AUTO_MAX_THREADS);

  return MIN (g_get_num_processors (), affordable);
}

/* Where no core is left for upstream, its thread counts as one of ours. With a thread more than
 * there are cores, they keep waking and displacing each other, and cores stand idle. */
guint
gst_qov_packer_start (
    GstQovPacker *packer, QokQovCompression compression, guint threads, const QokQovFormat *format)
{
  if (compression == QOK_QOV_COMPRESSION_NONE)
    threads = 1;
  else if (threads == 0)
    threads = choose_threads (format);

  g_mutex_lock (&packer->lock);
  packer->compression = compression;
  packer->upstream_helps = threads >= g_get_num_processors ();
  if (threads > 1)
    packer->threads =
        g_thread_pool_new (run_pooled_job, packer, threads - packer->upstream_helps, FALSE, NULL);
  g_mutex_unlock (&packer->lock);
  return threads > 1 ? threads + 1 : 1;
}

void
gst_qov_packer_stop (GstQovPacker *packer)
{
  g_mutex_lock (&packer->lock);
  GThreadPool *threads = g_steal_pointer (&packer->threads);
  g_mutex_unlock (&packer->lock);

  /* Without threads, upstream starts no more jobs. */
  if (threads)
    g_thread_pool_free (threads, FALSE, TRUE);
  while (packer->early_jobs.length > 0)
    gst_qov_packer_free_job (packer, g_queue_pop_head (&packer->early_jobs));
  gst_qov_buffers_clear (&packer->buffers);
}

/* LZ4's high mode is slow enough that a thread pays for any frame. Call it under the lock. */
static gboolean
is_for_threads (const GstQovPacker *packer, GstBuffer *frame)
{
  const gboolean slow = packer->compression == QOK_QOV_COMPRESSION_HIGH;

  return packer->threads &&
      gst_buffer_get_size (frame) >= (slow ? QOK_QOV_FRAME_HEADER_SIZE : SMALL_FRAME);
}

/* Call it under the lock. */
static GstQovPackJob *
new_job (GstQovPacker *packer, GstBuffer *frame)
{
  const gsize size = gst_buffer_get_size (frame);
  GstQovPackJob *job = g_new0 (GstQovPackJob, 1);

  job->frame = gst_buffer_ref (frame);
  job->done = size < QOK_QOV_FRAME_HEADER_SIZE ||
      (packer->compression == QOK_QOV_COMPRESSION_NONE && size >= SMALL_FRAME);
  if (!job->done)
    job->stored = gst_qov_buffers_get (
        &packer->buffers, GST_QOV_PACK_HEADROOM + size - QOK_QOV_FRAME_HEADER_SIZE);
  return job;
}

void
gst_qov_packer_frame_arrives (GstQovPacker *packer, GstBuffer *frame)
{
  GstQovPackJob *job = NULL;

  g_mutex_lock (&packer->lock);
  if (packer->upstream_helps && packer->queued && is_for_threads (packer, frame) &&
      packer->pooled_jobs >= g_thread_pool_get_max_threads (packer->threads) &&
      packer->early_jobs.length < MAX_EARLY_JOBS) {
    job = new_job (packer, frame);
    g_queue_push_tail (&packer->early_jobs, job);
  }
  packer->queued = frame;
  g_mutex_unlock (&packer->lock);
  if (job)
    run_job (packer, job, FALSE);
}

GstQovPackJob *
gst_qov_packer_submit (GstQovPacker *packer, GstBuffer *frame)
{
  gboolean runs_here = FALSE;

  g_mutex_lock (&packer->lock);
  GstQovPackJob *job = g_queue_peek_head (&packer->early_jobs);

  if (packer->queued == frame)
    packer->queued = NULL;
  if (job && job->frame == frame) {
    g_queue_pop_head (&packer->early_jobs);
  } else if (is_for_threads (packer, frame)) {
    job = new_job (packer, frame);
    packer->pooled_jobs++;
    g_thread_pool_push (packer->threads, job, NULL);
  } else {
    job = new_job (packer, frame);
    runs_here = !job->done;
  }
  g_mutex_unlock (&packer->lock);
  if (runs_here)
    run_job (packer, job, FALSE);
  return job;
}

void
gst_qov_packer_free_job (GstQovPacker *packer, GstQovPackJob *job)
{
  if (!job)
    return;
  while (!gst_qov_packer_is_done (packer, job))
    gst_qov_packer_wait (packer, job);
  gst_clear_buffer (&job->stored);
  gst_buffer_unref (job->frame);
  g_free (job);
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
