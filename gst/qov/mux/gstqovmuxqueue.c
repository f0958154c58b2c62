#include "gstqovmuxqueue.h"

#include "common/gstquiteokpool.h"
#include "qov/gstqovbuffers.h"

/* A frame below this is not worth another thread. It is copied even if it does not shrink: sinks
 * and queues keep many small buffers, and each would pin one that has room for a keyframe. */
#define SMALL_FRAME (64 * 1024)
#define SMALL_FRAME_IF_SLOW (2 * 1024) /* for the two high settings */

/* Large frames get fewer threads, since each job holds a frame and its packed form. */
#define MAX_BYTES (64 * 1024 * 1024)
#define MIN_JOBS 3

struct GstQovMuxQueue {
  gboolean (*has_input) (GstAggregator *mux);
  GstAggregator *mux;

  GstQovMuxSettings settings;
  QokQovFormat format;
  GstQovBuffers buffers;
  GAsyncQueue *packers; /* those not in use */

  GQueue entries;
  guint jobs, max_jobs; /* video frames among them */
  gsize bytes;
  gboolean backlog; /* input was waiting when the last frame was done, so use the pool */

  GMutex lock;
  GCond changed;
  gboolean woken; /* under the lock */
};

typedef struct {
  GstQovMuxChunk chunk;
  GstQovMuxQueue *queue;
  GstQuiteokTask *task; /* NULL unless it went to the pool */
  GstBuffer *packed;    /* NULL where the frame itself is stored */
  gint busy;            /* atomic */
} Entry;

GstQovMuxQueue *
gst_qov_mux_queue_new (gboolean (*has_input) (GstAggregator *mux), GstAggregator *mux)
{
  GstQovMuxQueue *self = g_new (GstQovMuxQueue, 1);

  *self = (GstQovMuxQueue) { has_input, mux, .packers = g_async_queue_new () };
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  return self;
}

void
gst_qov_mux_queue_free (GstQovMuxQueue *self)
{
  gst_qov_mux_queue_clear (self);
  g_async_queue_unref (self->packers);
  g_mutex_clear (&self->lock);
  g_cond_clear (&self->changed);
  g_free (self);
}

void
gst_qov_mux_queue_configure (
    GstQovMuxQueue *self, const GstQovMuxSettings *settings, const QokQovFormat *format)
{
  const guint threads = gst_quiteok_pool_threads (settings->n_threads);

  self->settings = *settings;
  self->format = *format;
  self->backlog = FALSE;
  /* If all cores are used, one more job is queued, so that no thread runs dry. */
  self->max_jobs = threads + (threads > 1 && threads >= gst_quiteok_pool_threads (0));
}

static GstQovMuxChunk
remove_oldest (GstQovMuxQueue *self)
{
  g_autofree Entry *entry = g_queue_pop_head (&self->entries);
  GstQovMuxFrame *frame = &entry->chunk.frame;

  g_clear_pointer (&entry->task, gst_quiteok_task_cancel);
  self->jobs -= frame->stream == GST_QOV_MUX_VIDEO;
  self->bytes -= frame->size;
  if (entry->packed) {
    gst_buffer_unref (frame->buffer);
    frame->buffer = entry->packed;
  }
  return entry->chunk;
}

void
gst_qov_mux_queue_clear (GstQovMuxQueue *self)
{
  while (self->entries.length > 0)
    gst_buffer_unref (remove_oldest (self).frame.buffer);
  for (QokQovPacker *packer; (packer = g_async_queue_try_pop (self->packers));)
    qok_qov_packer_free (packer);
  gst_qov_buffers_clear (&self->buffers);
}

/* Returns the bytes written to @out, or 0 if the frame is to be stored itself. */
static gsize
pack (GstQovMuxQueue *self, const GstMapInfo *frame, guint8 *out, QokQovStoredFrame *stored)
{
  QokQovPacker *packer = g_async_queue_try_pop (self->packers);
  gsize size = 0;

  if (packer ||
      qok_qov_packer_new (&self->format, self->settings.compression, &packer, NULL) == QOK_OK) {
    size = stored->frame.packed_size = qok_qov_packer_pack (
        packer, frame->data, frame->size, out + QOK_QOV_FRAME_HEADER_SIZE, &stored->method);
    g_async_queue_push_front (self->packers, packer);
  }
  if (size == 0 && frame->size >= SMALL_FRAME)
    return 0;
  memcpy (out, frame->data, size ? QOK_QOV_FRAME_HEADER_SIZE : frame->size);
  return size ? QOK_QOV_FRAME_HEADER_SIZE + size : frame->size;
}

static void
run_job (gpointer data)
{
  Entry *entry = data;
  GstBuffer *frame = entry->chunk.frame.buffer;
  GstMapInfo in, out;
  gsize size = 0;

  if (entry->packed && gst_buffer_map (frame, &in, GST_MAP_READ)) {
    gst_buffer_map (entry->packed, &out, GST_MAP_WRITE);
    size = pack (entry->queue, &in, out.data, &entry->chunk.stored);
    gst_buffer_unmap (entry->packed, &out);
    gst_buffer_unmap (frame, &in);
  }
  if (size > 0)
    gst_buffer_set_size (frame = entry->packed, size);
  else
    gst_clear_buffer (&entry->packed);

  if (entry->queue->settings.checksums && gst_buffer_map (frame, &in, GST_MAP_READ)) {
    const gsize header_size = MIN (in.size, QOK_QOV_FRAME_HEADER_SIZE);

    entry->chunk.stored.checksum = qok_qov_checksum (in.data + header_size, in.size - header_size);
    gst_buffer_unmap (frame, &in);
  }
  g_atomic_int_set (&entry->busy, FALSE);
  gst_qov_mux_queue_wake (entry->queue);
}

GstQovMuxChunk *
gst_qov_mux_queue_push (GstQovMuxQueue *self, const GstQovMuxFrame *frame)
{
  const QokQovCompression compression = self->settings.compression;
  const gboolean slow =
      compression == QOK_QOV_COMPRESSION_HIGH || compression == QOK_QOV_COMPRESSION_ZSTD_HIGH;
  const gsize size = frame->size;
  Entry *entry = g_new (Entry, 1);

  *entry =
      (Entry) { .chunk.frame = *frame, .queue = self, .busy = frame->stream == GST_QOV_MUX_VIDEO };
  g_queue_push_tail (&self->entries, entry);
  self->bytes += size;
  if (!entry->busy)
    return &entry->chunk;

  self->jobs++;
  if (size > QOK_QOV_FRAME_HEADER_SIZE &&
      (compression != QOK_QOV_COMPRESSION_NONE || size < SMALL_FRAME))
    entry->packed = gst_qov_buffers_get (&self->buffers, size + QOK_QOV_MAX_TRAILER_SIZE);
  if (self->backlog && self->max_jobs > 1 && size >= (slow ? SMALL_FRAME_IF_SLOW : SMALL_FRAME))
    entry->task = gst_quiteok_task_start (run_job, entry);
  else
    run_job (entry);
  return &entry->chunk;
}

/* Runs the oldest job that no thread has begun. */
static gboolean
run_waiting_job (GstQovMuxQueue *self)
{
  for (GList *item = self->entries.head; item; item = item->next) {
    const Entry *entry = item->data;

    if (entry->task && gst_quiteok_task_try_run (entry->task))
      return TRUE;
  }
  return FALSE;
}

static void
wait_until_woken (GstQovMuxQueue *self)
{
  g_mutex_lock (&self->lock);
  while (!self->woken)
    g_cond_wait (&self->changed, &self->lock);
  self->woken = FALSE;
  g_mutex_unlock (&self->lock);
}

void
gst_qov_mux_queue_wake (GstQovMuxQueue *self)
{
  g_mutex_lock (&self->lock);
  self->woken = TRUE;
  g_cond_signal (&self->changed);
  g_mutex_unlock (&self->lock);
}

gboolean
gst_qov_mux_queue_pop (GstQovMuxQueue *self, gboolean draining, GstQovMuxChunk *chunk)
{
  Entry *oldest = g_queue_peek_head (&self->entries);
  const gboolean has_room =
      !draining && self->jobs < (self->bytes < MAX_BYTES ? self->max_jobs : MIN_JOBS);

  if (!oldest || oldest->chunk.held)
    return FALSE;
  while (g_atomic_int_get (&oldest->busy)) {
    if (has_room && self->has_input (self->mux))
      return FALSE;
    if (has_room || !run_waiting_job (self))
      wait_until_woken (self);
  }
  *chunk = remove_oldest (self);
  if (chunk->frame.stream == GST_QOV_MUX_VIDEO)
    self->backlog = self->jobs > 0 || self->has_input (self->mux);
  return TRUE;
}
