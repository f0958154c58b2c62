/* Not a GstAdapter: the reader looks at both ends of a chunk before it takes any, and must do that
 * in constant time however small the buffers that the chunk came in. */
#include "gstqovinput.h"

#define HISTORY_SIZE (256 << 10) /* kept behind the reader, to save a request on a step back */
#define MAX_READ_THROUGH (256 << 10)
#define REQUEST_ALIGNMENT 4096

typedef struct {
  GstQovInput input;
  GstPad *pad;

  /* The bytes are in one buffer from upstream where that will do, and else gathered. */
  guint64 start, end;
  guint64 keep; /* those before this can go */
  GstBuffer *buffer;
  GstMapInfo map;
  guint8 *gathered;
  gsize capacity;

  /* Random access. Upstream's thread touches the bytes only while a peek waits for them. */
  GMutex lock;
  GCond changed;
  guint64 wanted;   /* the end of what it waits for, or 0 */
  guint64 position; /* of upstream's next byte */
  gboolean random_access, flushing, upstream_flushing, awaits_segment, ended, failed;
} PushInput;

static const guint8 *
get_data (const PushInput *self)
{
  return self->buffer ? self->map.data : self->gathered;
}

static void
drop_before (PushInput *self, guint64 offset)
{
  if (self->buffer)
    gst_buffer_unmap (self->buffer, &self->map);
  gst_clear_buffer (&self->buffer);
  self->start = self->keep = offset;
}

/* Makes room for @more gathered bytes. Those held are moved only when that drops at least as many,
 * or doubles the room, so each is moved a few times at most. */
static gboolean
make_room (PushInput *self, gsize more)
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

GstFlowReturn
gst_qov_push_input_append (GstQovInput *input, GstBuffer *buffer)
{
  PushInput *self = (PushInput *) input;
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

guint64
gst_qov_push_input_get_end (GstQovInput *input, gboolean drop)
{
  PushInput *self = (PushInput *) input;

  if (drop)
    drop_before (self, self->end);
  return self->end;
}

void
gst_qov_push_input_start_random_access (GstQovInput *input, guint64 size)
{
  PushInput *self = (PushInput *) input;

  g_mutex_lock (&self->lock);
  if (!self->random_access)
    drop_before (self, self->end = 0);
  self->random_access = TRUE;
  input->bytes.size = size;
  g_mutex_unlock (&self->lock);
}

gboolean
gst_qov_push_input_request (GstQovInput *input, guint64 offset)
{
  return gst_pad_push_event (((PushInput *) input)->pad,
      gst_event_new_seek (1.0, GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
          GST_SEEK_TYPE_SET, (gint64) offset, GST_SEEK_TYPE_NONE, -1));
}

GstFlowReturn
gst_qov_push_input_chain (GstQovInput *input, GstBuffer *buffer)
{
  PushInput *self = (PushInput *) input;

  g_mutex_lock (&self->lock);
  while (!self->upstream_flushing && (self->wanted == 0 || self->position != self->end))
    g_cond_wait (&self->changed, &self->lock);

  const GstFlowReturn flow = self->upstream_flushing ? GST_FLOW_FLUSHING : GST_FLOW_OK;

  if (flow == GST_FLOW_OK) {
    self->position += gst_buffer_get_size (buffer);
    self->failed = gst_qov_push_input_append (input, g_steal_pointer (&buffer)) != GST_FLOW_OK;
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
gst_qov_push_input_event (GstQovInput *input, GstEvent *event)
{
  PushInput *self = (PushInput *) input;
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

static GstFlowReturn
fetch_locked (PushInput *self, guint64 keep, guint64 offset, guint64 end)
{
  const guint64 read_through = MIN (MAX_READ_THROUGH, self->input.bytes.size / 8 + 16384);
  gboolean requested = FALSE;

  while (!self->flushing && !self->failed) {
    const gboolean on_its_way = offset >= self->start && keep <= self->end + read_through &&
        (self->awaits_segment || self->position == self->end);

    if (offset >= end || (offset >= self->start && end <= self->end) || (on_its_way && self->ended))
      return GST_FLOW_OK;
    if (on_its_way) {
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
      gst_qov_push_input_request (&self->input, self->start);
      g_mutex_lock (&self->lock);
      requested = TRUE;
    }
  }
  return self->flushing ? GST_FLOW_FLUSHING : GST_QOV_FLOW_NO_MEMORY;
}

static bool
push_peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  PushInput *self = user;
  GstQovInput *input = user;

  if (self->random_access) {
    g_mutex_lock (&self->lock);
    input->flow = fetch_locked (self, keep, offset, MIN (offset + size, input->bytes.size));
    g_mutex_unlock (&self->lock);
  } else {
    const gboolean there = offset >= self->start && offset + size <= self->end;

    self->keep = keep;
    input->flow = there || input->bytes.size == self->end ? GST_FLOW_OK : GST_QOV_FLOW_NEED_MORE;
  }
  *bytes = (QokBytes){ NULL, 0 };
  if (offset >= self->start && offset < self->end)
    *bytes = (QokBytes){ get_data (self) + (offset - self->start), self->end - offset };
  return input->flow == GST_FLOW_OK;
}

static GstBuffer *
push_share (GstQovInput *input, guint64 offset, gsize size)
{
  const PushInput *self = (PushInput *) input;

  return self->buffer
      ? gst_buffer_copy_region (self->buffer, GST_BUFFER_COPY_MEMORY, offset - self->start, size)
      : NULL;
}

static void
push_set_flushing (GstQovInput *input, gboolean flushing)
{
  PushInput *self = (PushInput *) input;

  g_mutex_lock (&self->lock);
  self->flushing = flushing;
  g_cond_broadcast (&self->changed);
  g_mutex_unlock (&self->lock);
}

static void
push_free (GstQovInput *input)
{
  PushInput *self = (PushInput *) input;

  drop_before (self, 0);
  g_free (self->gathered);
  g_mutex_clear (&self->lock);
  g_cond_clear (&self->changed);
  g_free (self);
}

GstQovInput *
gst_qov_push_input_new (GstPad *sinkpad)
{
  PushInput *self = g_new0 (PushInput, 1);

  self->input = (GstQovInput){ { push_peek, self, QOK_QOV_UNKNOWN, .remote = true },
    .share = push_share, .set_flushing = push_set_flushing, .free = push_free };
  self->pad = sinkpad;
  self->position = QOK_QOV_UNKNOWN;
  g_mutex_init (&self->lock);
  g_cond_init (&self->changed);
  return &self->input;
}
