#include "gstqovunpacker.h"

#include "common/gstquiteokpool.h"
#include "qov/gstqovbuffers.h"
#include "qov/gstqovcaps.h"

#define MAX_JOBS 32
#define MAX_BYTES (128 << 20)    /* stored and unpacked; one more frame may pass it */
#define MIN_TASK_SIZE (64 << 10) /* stored; less work than this is not worth waking a thread */

typedef struct {
  QokQovPacket packet;
  const guint8 *data;
  GstBuffer *stored, *buffer; /* the first keeps the data for a task */
  GstMapInfo map;
  gboolean shared; /* the buffer is the stored bytes */
  GstQuiteokTask *task;
} Job;

struct _GstQovUnpacker {
  GstQovBuffers buffers;
  Job jobs[MAX_JOBS];
  guint head, length, frames, threads;
  gsize bytes, last_size; /* the second of a frame: a lone large one is not worth a thread */
  guint missing; /* references: 2 after a damaged frame, and one less after each keyframe */
  GstClockTime keyframe_time;
};

GstQovUnpacker *
gst_qov_unpacker_new (void)
{
  GstQovUnpacker *self = g_new0 (GstQovUnpacker, 1);

  self->threads = gst_quiteok_pool_threads (0);
  return self;
}

static void
unpack (gpointer data)
{
  static GPrivate context = G_PRIVATE_INIT ((GDestroyNotify) qok_qov_unpacker_free);
  QokQovUnpacker *unpacker = g_private_get (&context);
  Job *job = data;
  QokQovItem *item = &job->packet.item;
  GstMapInfo map;

  if (job->shared) {
    item->status = qok_qov_packet_verify (&job->packet, job->data, &item->problem);
  } else if (unpacker || !(item->status = qok_qov_unpacker_new (&unpacker, &item->problem))) {
    g_private_set (&context, unpacker);
    gst_buffer_map (job->buffer, &map, GST_MAP_WRITE);
    item->status =
        qok_qov_packet_extract (&job->packet, unpacker, job->data, map.data, &item->problem);
    gst_buffer_unmap (job->buffer, &map);
  }
}

GstFlowReturn
gst_qov_unpacker_push (
    GstQovUnpacker *self, GstQovInput *input, const QokQovPacket *packet, GstBufferFlags flags)
{
  const QokQovItem *item = &packet->item;
  QokBytes stored;

  if (!input->bytes.peek (input->bytes.user, item->offset, item->offset, item->size, &stored))
    return input->flow;

  Job *job = &self->jobs[(self->head + self->length++) % MAX_JOBS];

  *job = (Job) { .packet = *packet, .data = stored.data };
  self->bytes += item->size + item->data_size;
  self->frames += item->kind == QOK_QOV_ITEM_FRAME;
  if (stored.size < item->size) {
    job->packet.item.status = QOK_NEED_MORE;
    job->packet.item.problem = (QokError) { "the input shrank while it was read" };
    return GST_FLOW_OK;
  }
  job->buffer = item->verbatim ? gst_qov_input_share (input, item->offset, item->size) : NULL;
  if (!(job->shared = job->buffer != NULL))
    job->buffer = gst_qov_buffers_get (&self->buffers, item->data_size);
  GST_BUFFER_PTS (job->buffer) = GST_BUFFER_DTS (job->buffer) = item->time;
  GST_BUFFER_DURATION (job->buffer) = item->duration;
  GST_BUFFER_FLAG_SET (job->buffer, flags);
  if (packet->has_field_flags)
    gst_qov_field_flags_to_buffer (packet->field_flags, job->buffer);
  if (!input->bytes.remote && self->threads > 1 && !job->shared &&
      MIN (item->size, self->last_size) >= MIN_TASK_SIZE) {
    /* Holding upstream's buffers, all of different sizes, would make its heap shrink and grow. */
    job->stored = gst_qov_buffers_get (&self->buffers, item->size);
    gst_buffer_map (job->stored, &job->map, GST_MAP_WRITE);
    job->data = memcpy (job->map.data, stored.data, item->size);
    job->task = gst_quiteok_task_start (unpack, job);
  } else {
    unpack (job);
  }
  self->last_size = item->kind == QOK_QOV_ITEM_FRAME ? item->size : self->last_size;
  return GST_FLOW_OK;
}

/* Whether a frame lacks a reference, which the reader cannot know. */
static gboolean
is_orphan (GstQovUnpacker *self, const QokQovItem *item)
{
  if (item->chunk.type == QOK_QOV_CHUNK_B_FRAME)
    return self->missing > (item->time > self->keyframe_time);
  if (item->status != QOK_OK) {
    self->missing = 2;
  } else if (item->chunk.type == QOK_QOV_CHUNK_KEYFRAME && self->missing) {
    self->missing--;
    self->keyframe_time = item->time;
  }
  return self->missing == 2;
}

const QokQovItem *
gst_qov_unpacker_pop (GstQovUnpacker *self, gboolean drain, GstBuffer **buffer)
{
  Job *job = &self->jobs[self->head];
  const QokQovItem *item = &job->packet.item;
  const gboolean full =
      self->length == MAX_JOBS || self->frames > self->threads || self->bytes > MAX_BYTES;

  if (self->length == 0 || (job->task && !full && !drain))
    return NULL;
  if (job->task) {
    /* Rather than wait for another thread, do a later frame. */
    for (guint i = 0; i < self->length && !gst_quiteok_task_is_done (job->task); i++)
      if (self->jobs[(self->head + i) % MAX_JOBS].task)
        gst_quiteok_task_try_run (self->jobs[(self->head + i) % MAX_JOBS].task);
    gst_quiteok_task_finish (job->task);
    gst_buffer_unmap (job->stored, &job->map);
    gst_buffer_unref (job->stored);
  }
  self->head = --self->length ? (self->head + 1) % MAX_JOBS : 0;
  self->bytes -= item->size + item->data_size;
  self->frames -= item->kind == QOK_QOV_ITEM_FRAME;
  if ((item->kind == QOK_QOV_ITEM_FRAME && is_orphan (self, item)) || item->status != QOK_OK)
    gst_clear_buffer (&job->buffer);
  *buffer = job->buffer;
  return item;
}

void
gst_qov_unpacker_flush (GstQovUnpacker *self)
{
  for (GstBuffer *buffer; gst_qov_unpacker_pop (self, TRUE, &buffer);)
    gst_clear_buffer (&buffer);
  self->missing = 0;
}

void
gst_qov_unpacker_free (GstQovUnpacker *self)
{
  gst_qov_unpacker_flush (self);
  gst_qov_buffers_clear (&self->buffers);
  g_free (self);
}
