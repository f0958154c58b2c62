#include "gstqovpush.h"

#include "common/gstquiteokupstream.h"

enum {
  STREAMING,
  ASKING, /* upstream, for a first seek */
  HANDED_OVER,
};

struct _GstQovPush {
  GstPad *pad;
  GstQovInput *input;
  GstQovTimeline *timeline;
  GstQovPads *pads;
  GstQovPlayback *playback;

  gint mode;      /* atomic */
  GRecMutex lock; /* held while upstream's thread is in the playback */
  GstSegment segment;
  GstFlowReturn flow;
  gint64 size;
  guint64 first_end;   /* the same, until bytes are lost */
  guint64 next_offset; /* by upstream's count */
  gboolean new_segment, live, follows, flushed;
};

GstQovPush *
gst_qov_push_new (GstPad *sinkpad, GstQovInput *input, GstQovTimeline *timeline, GstQovPads *pads,
    GstQovPlayback *playback)
{
  GstQovPush *self = g_new (GstQovPush, 1);

  *self = (GstQovPush){ sinkpad, input, timeline, pads, playback, .new_segment = TRUE };
  g_rec_mutex_init (&self->lock);
  return self;
}

void
gst_qov_push_free (GstQovPush *self)
{
  g_rec_mutex_clear (&self->lock);
  g_free (self);
}

gboolean
gst_qov_push_probe (GstQovPush *self)
{
  const gboolean file = self->segment.format == GST_FORMAT_BYTES && self->segment.start == 0 &&
      gst_quiteok_upstream_can_seek (self->pad) &&
      gst_pad_peer_query_duration (self->pad, GST_FORMAT_BYTES, &self->size) && self->size > 0;

  gst_qov_playback_set_file (self->playback, self->first_end = file ? self->size : 0, FALSE);
  return file;
}

static gboolean
is_handed_over (GstQovPush *self)
{
  return g_atomic_int_get (&self->mode) == HANDED_OVER;
}

gboolean
gst_qov_push_try_seek (GstQovPush *self)
{
  /* The survey will start with these bytes. */
  if (g_atomic_int_compare_and_exchange (&self->mode, STREAMING, ASKING) &&
      !gst_qov_push_input_request (self->input, 0) &&
      g_atomic_int_compare_and_exchange (&self->mode, ASKING, STREAMING)) {
    gst_qov_timeline_set_seekable (self->timeline, FALSE);
    return FALSE;
  }
  g_atomic_int_set (&self->mode, HANDED_OVER);
  return TRUE;
}

void
gst_qov_push_take_over (GstQovPush *self)
{
  g_atomic_int_set (&self->mode, HANDED_OVER);
  g_rec_mutex_lock (&self->lock);
  gst_qov_push_input_start_random_access (self->input, self->size);
  g_rec_mutex_unlock (&self->lock);
}

/* Takes @buffer and reads on; or, for NULL, reads what is held as if nothing followed it. */
static GstFlowReturn
parse (GstQovPush *self, GstBuffer *buffer)
{
  GstFlowReturn flow = buffer ? gst_qov_push_input_append (self->input, buffer) : GST_FLOW_OK;

  const guint64 end = gst_qov_push_input_get_end (self->input, FALSE);

  /* A file's size lets the reader skip large chunks, but another file may follow. */
  self->input->bytes.size = !buffer ? end
      : end < self->first_end       ? self->first_end
                                    : QOK_QOV_UNKNOWN;
  while (flow == GST_FLOW_OK && !is_handed_over (self))
    flow = gst_qov_playback_read (self->playback);
  if (flow == GST_QOV_FLOW_NO_MEMORY && buffer)
    gst_qov_playback_finish (self->playback, flow);
  return flow == GST_QOV_FLOW_NEED_MORE || is_handed_over (self) ? GST_FLOW_OK : flow;
}

static void
resync (GstQovPush *self, gboolean flushed)
{
  gst_qov_playback_resync (self->playback, gst_qov_push_input_get_end (self->input, TRUE), flushed);
  self->first_end = 0;
  self->flushed = flushed;
}

/* A receiver that joins late may have the header only in its caps. */
static void
append_streamheader (GstQovPush *self, GstBuffer *first)
{
  const gsize size = MIN (gst_buffer_get_size (first), strlen (QOK_QOV_MAGIC));
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (self->pad);
  const GValue *headers =
      caps ? gst_structure_get_value (gst_caps_get_structure (caps, 0), "streamheader") : NULL;

  if (headers && GST_VALUE_HOLDS_ARRAY (headers) &&
      gst_buffer_memcmp (first, 0, QOK_QOV_MAGIC, size) != 0)
    for (guint i = 0; i < gst_value_array_get_size (headers); i++) {
      const GValue *header = gst_value_array_get_value (headers, i);

      if (GST_VALUE_HOLDS_BUFFER (header) && gst_value_get_buffer (header))
        gst_qov_push_input_append (self->input, gst_buffer_ref (gst_value_get_buffer (header)));
    }
}

/* A segment in time is used as it is, unless it is the default one or belongs to the timestamps of
 * a live source. Neither says anything of the file's times, so the first chunk's arrival does. */
static void
note_time (GstQovPush *self, GstClockTime timestamp)
{
  const GstSegment *segment = &self->segment;
  const gboolean in_time = segment->format == GST_FORMAT_TIME;
  const gboolean stamped = in_time && GST_CLOCK_TIME_IS_VALID (timestamp);

  if (self->new_segment) {
    g_autoptr (GstQuery) query = gst_query_new_latency ();
    const gboolean placed = segment->start || segment->time ||
        GST_CLOCK_TIME_IS_VALID (segment->stop) || (segment->base && !stamped);

    self->live = self->new_segment = FALSE;
    if (gst_pad_peer_query (self->pad, query))
      gst_query_parse_latency (query, &self->live, NULL, NULL);
    self->follows |= segment->rate != 1 || (placed && !(self->live && stamped));
    if ((self->follows &= in_time))
      gst_qov_timeline_follow (self->timeline, segment);
  }
  if (stamped || self->live)
    gst_qov_playback_set_arrival (self->playback,
        stamped ? gst_segment_to_running_time (segment, GST_FORMAT_TIME, timestamp)
                : gst_element_get_current_running_time (GST_PAD_PARENT (self->pad)));
}

static GstFlowReturn
chain_stream (GstQovPush *self, GstBuffer *buffer)
{
  const guint64 held = gst_qov_push_input_get_end (self->input, FALSE);
  const guint64 offset = GST_BUFFER_OFFSET (buffer);
  const gboolean has_offset = GST_BUFFER_OFFSET_IS_VALID (buffer);

  if (held == 0) {
    append_streamheader (self, buffer);
  } else if (GST_BUFFER_IS_DISCONT (buffer) && !(has_offset && offset == self->next_offset) &&
      !self->flushed && held >= QOK_QOV_HEADER_SIZE) {
    parse (self, NULL); /* a flow that matters will come again */
    resync (self, FALSE);
  }
  self->flushed = FALSE;
  self->next_offset = has_offset ? offset + gst_buffer_get_size (buffer) : offset;
  note_time (self, GST_BUFFER_DTS_OR_PTS (buffer));
  return self->flow = parse (self, buffer);
}

GstFlowReturn
gst_qov_push_chain (GstQovPush *self, GstBuffer *buffer)
{
  g_rec_mutex_lock (&self->lock);
  const gboolean handed_over = is_handed_over (self);
  const GstFlowReturn flow = handed_over ? GST_FLOW_OK : chain_stream (self, buffer);
  g_rec_mutex_unlock (&self->lock);

  return handed_over ? gst_qov_push_input_chain (self->input, buffer) : flow;
}

static void
handle_stream_event (GstQovPush *self, GstEvent *event)
{
  if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP) {
    resync (self, TRUE);
    self->follows = FALSE;
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT) {
    gst_event_copy_segment (event, &self->segment);
    gst_qov_pads_set_seqnum (self->pads, gst_event_get_seqnum (event));
    self->new_segment = TRUE;
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_EOS) {
    /* Where downstream has had enough, the stream is not cut off. */
    const GstFlowReturn flow = self->flow == GST_FLOW_EOS ? GST_FLOW_EOS : parse (self, NULL);

    gst_qov_pads_set_seqnum (self->pads, gst_event_get_seqnum (event));
    if (flow != GST_FLOW_OK && flow != GST_FLOW_FLUSHING)
      gst_qov_playback_finish (self->playback, flow);
  }
}

gboolean
gst_qov_push_event (GstQovPush *self, GstEvent *event)
{
  const GstEventType type = GST_EVENT_TYPE (event);
  gboolean streaming = !is_handed_over (self);

  if (type == GST_EVENT_FLUSH_START) {
    /* The flush of the first request frees upstream's thread, so it has to go downstream. */
    if (g_atomic_int_compare_and_exchange (&self->mode, ASKING, HANDED_OVER) || !streaming)
      gst_qov_push_input_event (self->input, event);
    return streaming;
  }
  if (GST_EVENT_IS_SERIALIZED (event)) {
    g_rec_mutex_lock (&self->lock);
    if ((streaming = !is_handed_over (self)))
      handle_stream_event (self, event);
    else
      gst_qov_push_input_event (self->input, event);
    g_rec_mutex_unlock (&self->lock);
  }
  /* A GAP is in upstream's time, and a sticky event must not get ahead of the segment. */
  return streaming && type != GST_EVENT_GAP &&
      (!GST_EVENT_IS_STICKY (event) ||
          (type > GST_EVENT_SEGMENT && type != GST_EVENT_EOS && !self->new_segment));
}
