/* Push mode from a source that can seek. With a thread of its own that waits for bytes, the demuxer
 * seeks in the same way as in pull mode, and never sends a seek from upstream's thread. The flushes
 * and segments that come of its byte seeks end here. */
#include "common/gstquiteokupstream.h"
#include "gstqovdemux.h"

#define QUEUE_SIZE (256 << 10)
#define HISTORY_SIZE (256 << 10) /* kept behind the reader, to save a request on a step back */
#define MAX_READ_THROUGH (256 << 10)
#define REQUEST_ALIGNMENT 4096

struct _GstQovRemote {
  GstQovInput input;
  GstPad *pad;
  GstQovWindow *window;

  GMutex lock;
  GCond changed;
  GQueue queue;
  gsize queued;
  guint64 queue_end; /* the offset of the next byte from upstream */
  gboolean flushing, ended, interrupted;
  GstFlowReturn closed;
};

static void
empty_queue (GstQovRemote *remote)
{
  g_queue_clear_full (&remote->queue, (GDestroyNotify) gst_buffer_unref);
  remote->queued = 0;
}

static void
unlock_and_wake (GstQovRemote *remote)
{
  g_cond_broadcast (&remote->changed);
  g_mutex_unlock (&remote->lock);
}

GstFlowReturn
gst_qov_remote_chain (GstQovRemote *remote, GstBuffer *buffer)
{
  const gsize size = gst_buffer_get_size (buffer);

  g_mutex_lock (&remote->lock);
  while (remote->queued >= QUEUE_SIZE && !remote->flushing && remote->closed == GST_FLOW_OK)
    g_cond_wait (&remote->changed, &remote->lock);

  const GstFlowReturn flow = remote->flushing ? GST_FLOW_FLUSHING : remote->closed;

  if (flow == GST_FLOW_OK && size > 0) {
    g_queue_push_tail (&remote->queue, g_steal_pointer (&buffer));
    remote->queued += size;
    remote->queue_end += size;
  }
  unlock_and_wake (remote);
  gst_clear_buffer (&buffer);
  return flow;
}

void
gst_qov_remote_event (GstQovRemote *remote, GstEvent *event)
{
  const GstSegment *segment;

  g_mutex_lock (&remote->lock);
  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      remote->flushing = GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_START;
      remote->ended = FALSE;
      empty_queue (remote);
      break;
    case GST_EVENT_SEGMENT:
      gst_event_parse_segment (event, &segment);
      if (segment->format == GST_FORMAT_BYTES && segment->start != remote->queue_end) {
        empty_queue (remote);
        remote->queue_end = segment->start;
      }
      break;
    case GST_EVENT_EOS:
      remote->ended = TRUE;
      break;
    default:
      break;
  }
  unlock_and_wake (remote);
  gst_event_unref (event);
}

void
gst_qov_remote_close (GstQovRemote *remote, GstFlowReturn flow)
{
  g_mutex_lock (&remote->lock);
  remote->closed = flow;
  unlock_and_wake (remote);
}

static void
remote_interrupt (GstQovInput *input, gboolean interrupted)
{
  GstQovRemote *remote = (GstQovRemote *) input;

  g_mutex_lock (&remote->lock);
  remote->interrupted = interrupted;
  unlock_and_wake (remote);
}

/* Waits for upstream's next buffer, and gives its offset. At the end, that is the end's offset. */
static GstFlowReturn
pop (GstQovRemote *remote, GstBuffer **buffer, guint64 *offset)
{
  GstFlowReturn flow = GST_FLOW_FLUSHING;

  g_mutex_lock (&remote->lock);
  while (!remote->interrupted && !remote->ended && g_queue_is_empty (&remote->queue))
    g_cond_wait (&remote->changed, &remote->lock);
  *offset = remote->queue_end - remote->queued;
  if (!remote->interrupted) {
    *buffer = g_queue_pop_head (&remote->queue);
    remote->queued -= *buffer ? gst_buffer_get_size (*buffer) : 0;
    flow = *buffer ? GST_FLOW_OK : GST_FLOW_EOS;
  }
  /* Waking upstream for each buffer would cost more than the buffer. */
  if (remote->queued < QUEUE_SIZE / 2)
    g_cond_broadcast (&remote->changed);
  g_mutex_unlock (&remote->lock);
  return flow;
}

static GstFlowReturn
request (GstQovRemote *remote, guint64 offset)
{
  offset -= offset % REQUEST_ALIGNMENT;
  GST_DEBUG_OBJECT (remote->pad, "asking for the bytes from %" G_GUINT64_FORMAT, offset);
  if (!gst_pad_push_event (remote->pad,
          gst_event_new_seek (1.0, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
              GST_SEEK_TYPE_SET, (gint64) offset, GST_SEEK_TYPE_NONE, -1)))
    return GST_PAD_IS_ACTIVE (remote->pad) ? GST_FLOW_NOT_SUPPORTED : GST_FLOW_FLUSHING;
  gst_qov_window_move (remote->window, offset);
  return GST_FLOW_OK;
}

static GstFlowReturn
fetch (GstQovRemote *remote, guint64 keep, guint64 offset, guint64 end)
{
  GstQovWindow *window = remote->window;
  const guint64 read_through = MIN (MAX_READ_THROUGH, remote->input.bytes.size / 8 + 16384);
  gboolean requested = offset < window->start || keep > window->end + read_through;
  GstFlowReturn flow = requested ? request (remote, keep) : GST_FLOW_OK;

  while (flow == GST_FLOW_OK && window->end < end) {
    GstBuffer *buffer = NULL;
    guint64 at;

    window->keep = keep - MIN (keep, HISTORY_SIZE);
    flow = pop (remote, &buffer, &at);
    if (flow != GST_FLOW_FLUSHING && at != window->end) {
      /* Someone else has moved upstream, or it does not go where it is sent. */
      gst_clear_buffer (&buffer);
      flow = requested ? GST_FLOW_NOT_SUPPORTED : request (remote, keep);
      requested = TRUE;
    } else if (buffer && !gst_qov_window_append (window, buffer)) {
      flow = GST_FLOW_ERROR;
    }
  }
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

static bool
remote_peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  GstQovRemote *remote = user;
  const QokQovInput *held = &remote->window->input.bytes;
  const guint64 end = MIN (offset + size, remote->input.bytes.size);

  g_mutex_lock (&remote->lock);
  remote->input.flow = remote->interrupted ? GST_FLOW_FLUSHING : GST_FLOW_OK;
  g_mutex_unlock (&remote->lock);

  if (remote->input.flow == GST_FLOW_OK && offset < end)
    remote->input.flow = fetch (remote, keep, offset, end);
  held->peek (held->user, keep, offset, size, bytes);
  return remote->input.flow == GST_FLOW_OK;
}

static GstBuffer *
remote_share (GstQovInput *input, guint64 offset, gsize size)
{
  GstQovInput *held = &((GstQovRemote *) input)->window->input;

  return held->share (held, offset, size);
}

static void
remote_free (GstQovInput *input)
{
  GstQovRemote *remote = (GstQovRemote *) input;

  empty_queue (remote);
  remote->window->input.free (&remote->window->input);
  g_mutex_clear (&remote->lock);
  g_cond_clear (&remote->changed);
  g_free (remote);
}

GstQovRemote *
gst_qov_remote_new (GstPad *sinkpad)
{
  gint64 size;

  if (!gst_quiteok_upstream_can_seek (sinkpad) ||
      !gst_pad_peer_query_duration (sinkpad, GST_FORMAT_BYTES, &size) || size <= 0)
    return NULL;

  GstQovRemote *remote = g_new0 (GstQovRemote, 1);

  remote->input = (GstQovInput){
    .bytes = { .peek = remote_peek, .user = remote, .size = (guint64) size, .remote = true },
    .share = remote_share,
    .interrupt = remote_interrupt,
    .free = remote_free,
  };
  remote->pad = sinkpad;
  remote->window = gst_qov_window_new ();
  g_mutex_init (&remote->lock);
  g_cond_init (&remote->changed);
  return remote;
}
