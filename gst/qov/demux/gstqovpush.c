#include "gstqovpush.h"

#include "common/gstquiteokupstream.h"

enum {
  STREAMING,   /* upstream's thread drives the playback */
  TRYING_SEEK, /* the same, while the first byte seek is with upstream */
  TAKEN_OVER,  /* the task drives it */
};

struct _GstQovPush {
  GstPad *pad;
  GstQovInput *input;
  GstQovTimeline *timeline;
  GstQovPads *pads;
  GstQovPlayback *playback;

  gint mode;            /* atomic */
  GRecMutex lock;       /* held while upstream's thread drives the playback */
  GstClockTime arrival; /* the running time of the latest buffer of a live stream */
  GstFlowReturn flow;
  guint64 received, next_offset; /* bytes so far; the GST_BUFFER_OFFSET that is due */
  gboolean new_segment, live, follows_segment, flushed;
};

GstQovPush *
gst_qov_push_new (GstPad *sinkpad, GstQovInput *input, GstQovTimeline *timeline, GstQovPads *pads,
    GstQovPlayback *playback)
{
  GstQovPush *self = g_new (GstQovPush, 1);

  *self = (GstQovPush) { sinkpad, input, timeline, pads, playback, .new_segment = TRUE };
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
gst_qov_push_try_seek (GstQovPush *self)
{
  /* Byte 0, since the first seek begins by reading the header again. */
  const gboolean refused =
      g_atomic_int_compare_and_exchange (&self->mode, STREAMING, TRYING_SEEK) &&
      !gst_qov_input_request (self->input, 0) &&
      g_atomic_int_compare_and_exchange (&self->mode, TRYING_SEEK, STREAMING);

  if (refused)
    gst_qov_timeline_set_seekable (self->timeline, FALSE);
  else
    g_atomic_int_set (&self->mode, TAKEN_OVER);
  return !refused;
}

void
gst_qov_push_take_over (GstQovPush *self)
{
  g_atomic_int_set (&self->mode, TAKEN_OVER);
  g_rec_mutex_lock (&self->lock);
  gst_qov_input_start_random_access (self->input);
  g_rec_mutex_unlock (&self->lock);
}

static gboolean
is_streaming (GstQovPush *self)
{
  return g_atomic_int_get (&self->mode) != TAKEN_OVER;
}

/* Takes @buffer and reads on; or, for NULL, reads what is held as if nothing followed it. */
static GstFlowReturn
parse (GstQovPush *self, GstBuffer *buffer)
{
  GstFlowReturn flow = gst_qov_input_append (self->input, buffer);

  gst_qov_playback_finish (self->playback, flow);
  while (flow == GST_FLOW_OK && is_streaming (self))
    flow = gst_qov_playback_read (self->playback, self->arrival);
  return flow == GST_QOV_FLOW_NEED_MORE || !is_streaming (self) ? GST_FLOW_OK : flow;
}

/* Upstream's segment in time is used as it is, unless it is the default one or that of a live
 * source's own timestamps. Those say nothing of the file's times, so the arrival time is used. */
static void
update_timing (GstQovPush *self, GstClockTime timestamp)
{
  const GstSegment segment = gst_quiteok_upstream_get_segment (self->pad);
  const gboolean in_time = segment.format == GST_FORMAT_TIME;
  const gboolean has_time = in_time && GST_CLOCK_TIME_IS_VALID (timestamp);

  if (self->new_segment) {
    const gboolean has_range = segment.start || segment.time ||
        GST_CLOCK_TIME_IS_VALID (segment.stop) || (segment.base && !has_time);

    self->new_segment = FALSE;
    self->arrival = GST_CLOCK_TIME_NONE;
    self->live = gst_quiteok_upstream_is_live (self->pad);
    self->follows_segment |= segment.rate != 1 || (has_range && !(self->live && has_time));
    if ((self->follows_segment &= in_time))
      gst_qov_timeline_follow (self->timeline, &segment);
  }
  if (has_time)
    self->arrival = gst_segment_to_running_time (&segment, GST_FORMAT_TIME, timestamp);
  else if (self->live)
    self->arrival = gst_element_get_current_running_time (GST_PAD_PARENT (self->pad));
}

static GstFlowReturn
chain_stream (GstQovPush *self, GstBuffer *buffer)
{
  const guint64 offset = GST_BUFFER_OFFSET (buffer), size = gst_buffer_get_size (buffer);
  const gboolean has_offset = GST_BUFFER_OFFSET_IS_VALID (buffer);

  if (self->flow == GST_FLOW_EOS && !self->new_segment) {
    gst_buffer_unref (buffer); /* A queue upstream may still send some after GST_FLOW_EOS. */
    return GST_FLOW_EOS;
  }
  if (self->received == 0) {
    /* A receiver that joins late may have the header only in its caps. */
    if (gst_buffer_memcmp (buffer, 0, QOK_QOV_MAGIC, MIN (size, strlen (QOK_QOV_MAGIC))) != 0)
      gst_qov_input_append (self->input, gst_quiteok_upstream_get_streamheader (self->pad));
  } else if (GST_BUFFER_IS_DISCONT (buffer) && !(has_offset && offset == self->next_offset) &&
      !self->flushed && self->received >= QOK_QOV_HEADER_SIZE) {
    parse (self, NULL); /* An error here is returned again below. */
    gst_qov_playback_resync (self->playback, gst_qov_input_skip (self->input), FALSE);
  }
  self->flushed = FALSE;
  self->received += size;
  self->next_offset = has_offset ? offset + size : offset;
  update_timing (self, GST_BUFFER_DTS_OR_PTS (buffer));
  return self->flow = parse (self, buffer);
}

GstFlowReturn
gst_qov_push_chain (GstQovPush *self, GstBuffer *buffer)
{
  g_rec_mutex_lock (&self->lock);
  const gboolean streaming = is_streaming (self);
  const GstFlowReturn flow = streaming ? chain_stream (self, buffer) : GST_FLOW_OK;
  g_rec_mutex_unlock (&self->lock);

  return streaming ? flow : gst_qov_input_chain (self->input, buffer);
}

gboolean
gst_qov_push_event (GstQovPush *self, GstEvent *event)
{
  const GstEventType type = GST_EVENT_TYPE (event);
  gboolean streaming = is_streaming (self);

  if (!GST_EVENT_IS_SERIALIZED (event)) {
    /* The flush for the first request frees upstream's thread, so it has to go downstream. */
    if (!streaming ||
        (type == GST_EVENT_FLUSH_START &&
            g_atomic_int_compare_and_exchange (&self->mode, TRYING_SEEK, TAKEN_OVER)))
      gst_qov_input_event (self->input, event);
    return streaming;
  }

  g_rec_mutex_lock (&self->lock);
  if (!(streaming = is_streaming (self))) {
    gst_qov_input_event (self->input, event);
  } else if (type == GST_EVENT_FLUSH_STOP) {
    gst_qov_playback_resync (self->playback, gst_qov_input_skip (self->input), TRUE);
    self->flushed = self->new_segment = TRUE;
    self->follows_segment = FALSE;
    self->flow = GST_FLOW_OK;
  } else if (type == GST_EVENT_SEGMENT) {
    gst_qov_pads_set_seqnum (self->pads, gst_event_get_seqnum (event));
    self->new_segment = TRUE;
  } else if (type == GST_EVENT_EOS) {
    /* Where downstream has had enough, the stream is not cut off. */
    const GstFlowReturn flow = self->flow == GST_FLOW_EOS ? GST_FLOW_EOS : parse (self, NULL);

    gst_qov_pads_set_seqnum (self->pads, gst_event_get_seqnum (event));
    gst_qov_playback_finish (self->playback, flow);
  }
  g_rec_mutex_unlock (&self->lock);
  /* A GAP is in upstream's time, and a sticky event must not get ahead of the segment. */
  return streaming && type != GST_EVENT_GAP && type != GST_EVENT_EOS &&
      (!GST_EVENT_IS_STICKY (event) || (type > GST_EVENT_SEGMENT && !self->new_segment));
}
