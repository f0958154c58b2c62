#include "gstqovinput.h"

#include "common/gstquiteokupstream.h"

#define MIN_READ_AHEAD 96 /* a frame's end, its trailer, a SYNC, and the header after that */
#define MAX_READ_AHEAD (32 << 10)
#define HISTORY_SIZE (256 << 10) /* kept behind the reader, to save a request on a step back */
#define MAX_READ_THROUGH (256 << 10)
#define REQUEST_ALIGNMENT 4096
#define TAIL_SIZE (1 << 20) /* holds the index, and as much of the last group as is read */

static const guint8 *
get_data (const GstQovInput *self)
{
  return self->buffer ? self->map.data : self->gathered;
}

static void
drop_before (GstQovInput *self, guint64 offset)
{
  if (self->buffer)
    gst_buffer_unmap (self->buffer, &self->map);
  gst_clear_buffer (&self->buffer);
  self->start = self->keep = offset;
}

/* Makes room for @more gathered bytes. Those held are moved only when that drops at least as many,
 * or doubles the room, so each is moved a few times at most. */
static gboolean
make_room (GstQovInput *self, gsize more)
{
  const guint64 keep = CLAMP (self->keep, self->start, self->end);
  const gsize dropped = keep - self->start, held = self->end - keep;
  const gboolean fits = !self->buffer && dropped + held + more <= self->capacity;

  if (fits && dropped / 8 < held)
    return TRUE;
  if (!fits && held + more > self->capacity / 2) {
    guint8 *larger = g_try_realloc_n (self->gathered, 2, held + more);

    if (!larger)
      return FALSE;
    self->gathered = larger;
    self->capacity = 2 * (held + more);
  }
  if (held > 0)
    memmove (self->gathered, get_data (self) + dropped, held);
  drop_before (self, keep);
  return TRUE;
}

static GstFlowReturn
add_bytes (GstQovInput *self, GstBuffer *buffer)
{
  const gsize size = gst_buffer_get_size (buffer);
  gboolean ok = size == 0;

  if (self->keep >= self->end && gst_buffer_n_memory (buffer) == 1) {
    drop_before (self, self->end);
    if ((ok = gst_buffer_map (buffer, &self->map, GST_MAP_READ)))
      self->buffer = g_steal_pointer (&buffer);
  } else if (!ok && make_room (self, size)) {
    ok = gst_buffer_extract (buffer, 0, self->gathered + (self->end - self->start), size) == size;
  }
  gst_clear_buffer (&buffer);
  self->end += ok ? size : 0;
  return ok ? GST_FLOW_OK : GST_QOV_FLOW_NO_MEMORY;
}

/* A large frame is checked by a few bytes at its ends, and then read once. For small chunks the
 * read-ahead starts short and doubles, so that a seek reads little that it does not need. */
static GstFlowReturn
pull (GstQovInput *self, guint64 keep, guint64 offset, guint64 end)
{
  const gboolean small =
      keep >= self->start && keep <= self->end && end - keep < MAX_READ_AHEAD / 2;
  GstBuffer *buffer = NULL; /* not one of our own, which GstBaseTransform would ignore */

  self->read_ahead = CLAMP (small ? 2 * self->read_ahead : 0, MIN_READ_AHEAD, MAX_READ_AHEAD);
  drop_before (self, self->end = small ? keep : offset);

  GstFlowReturn flow =
      gst_pad_pull_range (self->pad, self->start, end - self->start + self->read_ahead, &buffer);

  if (flow == GST_FLOW_OK && (flow = add_bytes (self, buffer)) == GST_FLOW_OK &&
      self->end > self->start) /* A recording can be played while it grows. */
    self->bytes.size = MAX (self->bytes.size, self->end);
  return flow == GST_FLOW_EOS ? GST_FLOW_OK : flow;
}

/* Push mode with random access: waits for the bytes, after a seek unless they are on their way. */
static GstFlowReturn
fetch (GstQovInput *self, guint64 keep, guint64 offset, guint64 end)
{
  const guint64 read_through = MIN (MAX_READ_THROUGH, self->file_size / 8 + 16384);
  g_autoptr (GMutexLocker) locker G_GNUC_UNUSED = g_mutex_locker_new (&self->lock);
  gboolean requested = FALSE;

  while (!self->flushing && !self->failed) {
    const gboolean coming = offset >= self->start && keep <= self->end + read_through &&
        (self->awaits_segment || self->position == self->end);

    if (offset >= end || (coming && (self->ended || end <= self->end)))
      return GST_FLOW_OK;
    if (coming) {
      self->keep = keep - MIN (keep, HISTORY_SIZE);
      self->wanted = end;
      g_cond_broadcast (&self->changed);
      g_cond_wait (&self->changed, &self->lock);
      self->wanted = 0;
    } else if (requested) {
      return GST_PAD_IS_ACTIVE (self->pad) ? GST_FLOW_NOT_SUPPORTED : GST_FLOW_FLUSHING;
    } else {
      drop_before (self, self->end = keep - keep % REQUEST_ALIGNMENT);
      g_mutex_unlock (&self->lock);
      gst_qov_input_request (self, self->start);
      g_mutex_lock (&self->lock);
      requested = TRUE;
    }
  }
  return self->flushing ? GST_FLOW_FLUSHING : GST_QOV_FLOW_NO_MEMORY;
}

static bool
peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  GstQovInput *self = user;

  self->keep = keep;
  if (g_atomic_int_get (&self->flushing))
    self->flow = GST_FLOW_FLUSHING;
  else if (offset >= self->start && offset + size <= self->end)
    self->flow = GST_FLOW_OK;
  else if (!self->push_mode)
    self->flow = pull (self, keep, offset, offset + size);
  else if (self->random_access)
    self->flow = fetch (self, keep, offset, MIN (offset + size, self->file_size));
  else
    self->flow = self->bytes.size == self->end ? GST_FLOW_OK : GST_QOV_FLOW_NEED_MORE;
  *bytes = (QokBytes) { NULL, 0 };
  if (offset >= self->start && offset < self->end)
    *bytes = (QokBytes) { get_data (self) + (offset - self->start), self->end - offset };
  return self->flow == GST_FLOW_OK;
}

GstQovInput *
gst_qov_input_new (GstPad *sinkpad, GstPadMode mode)
{
  GstQovInput *self = g_new0 (GstQovInput, 1);

  self->push_mode = mode == GST_PAD_MODE_PUSH;
  self->bytes = (QokQovInput) { peek, self, QOK_QOV_UNKNOWN,
    self->push_mode ||
        gst_quiteok_upstream_get_pull_flags (sinkpad) & GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED };
  self->pad = sinkpad;
  self->position = QOK_QOV_UNKNOWN;
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  return self;
}

void
gst_qov_input_free (GstQovInput *self)
{
  drop_before (self, 0);
  g_free (self->gathered);
  g_mutex_clear (&self->lock);
  g_cond_clear (&self->changed);
  g_free (self);
}

gboolean
gst_qov_input_query_size (GstQovInput *self)
{
  gint64 size;

  if ((!self->push_mode || gst_quiteok_upstream_can_seek (self->pad)) &&
      gst_pad_peer_query_duration (self->pad, GST_FORMAT_BYTES, &size) && size > 0)
    self->bytes.size = self->file_size = size;
  /* downloadbuffer ignores a jump that closely follows a read of the file's end, and makes it wait
   * for the download. So the end, which a seek needs, is fetched well before any seek. */
  if (self->file_size > TAIL_SIZE && self->bytes.remote && !self->push_mode)
    pull (self, self->file_size - TAIL_SIZE, self->file_size - TAIL_SIZE, self->file_size);
  return self->file_size > 0;
}

GstBuffer *
gst_qov_input_share (GstQovInput *self, guint64 offset, gsize size)
{
  return self->buffer
      ? gst_buffer_copy_region (self->buffer, GST_BUFFER_COPY_MEMORY, offset - self->start, size)
      : NULL;
}

void
gst_qov_input_set_flushing (GstQovInput *self, gboolean flushing)
{
  g_mutex_lock (&self->lock);
  g_atomic_int_set (&self->flushing, flushing);
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}

GstFlowReturn
gst_qov_input_append (GstQovInput *self, GstBuffer *buffer)
{
  const GstFlowReturn flow = buffer ? add_bytes (self, buffer) : GST_FLOW_OK;

  /* A file's size lets the reader skip large chunks, but another file may follow it. */
  if (!buffer || self->end >= self->bytes.size)
    self->bytes.size = buffer ? QOK_QOV_UNKNOWN : self->end;
  return flow;
}

guint64
gst_qov_input_skip (GstQovInput *self)
{
  drop_before (self, self->end);
  self->bytes.size = QOK_QOV_UNKNOWN;
  return self->end;
}

void
gst_qov_input_start_random_access (GstQovInput *self)
{
  if (self->random_access)
    return;
  drop_before (self, self->end = 0);
  self->bytes.size = self->file_size;
  self->random_access = TRUE;
}

gboolean
gst_qov_input_request (GstQovInput *self, guint64 offset)
{
  return gst_pad_push_event (self->pad,
      gst_event_new_seek (1.0, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
          GST_SEEK_TYPE_SET, (gint64) offset, GST_SEEK_TYPE_NONE, -1));
}

GstFlowReturn
gst_qov_input_chain (GstQovInput *self, GstBuffer *buffer)
{
  g_mutex_lock (&self->lock);
  while (!self->upstream_flushing && (self->wanted == 0 || self->position != self->end))
    g_cond_wait (&self->changed, &self->lock);

  const GstFlowReturn flow = self->upstream_flushing ? GST_FLOW_FLUSHING : GST_FLOW_OK;

  if (flow == GST_FLOW_OK) {
    self->position += gst_buffer_get_size (buffer);
    self->failed = add_bytes (self, g_steal_pointer (&buffer)) != GST_FLOW_OK;
    if (self->end >= self->wanted || self->failed) {
      self->wanted = 0;
      g_cond_broadcast (&self->changed);
    }
  }
  g_mutex_unlock (&self->lock);
  gst_clear_buffer (&buffer);
  return flow;
}

void
gst_qov_input_event (GstQovInput *self, GstEvent *event)
{
  const GstEventType type = GST_EVENT_TYPE (event);
  const GstSegment *segment;

  g_mutex_lock (&self->lock);
  if (type == GST_EVENT_FLUSH_START || type == GST_EVENT_FLUSH_STOP) {
    self->upstream_flushing = type == GST_EVENT_FLUSH_START;
    self->awaits_segment = TRUE;
    self->ended = FALSE;
  } else if (type == GST_EVENT_SEGMENT) {
    gst_event_parse_segment (event, &segment);
    self->position = segment->format == GST_FORMAT_BYTES ? segment->start : QOK_QOV_UNKNOWN;
    self->awaits_segment = FALSE;
  }
  self->ended |= type == GST_EVENT_EOS;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}
