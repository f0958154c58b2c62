/* A stream that cannot seek: a pipe, a socket, RTP. It is read in upstream's thread, and each chunk
 * leaves as soon as its last byte is in. */
#include "gstqovdemux.h"

static GstFlowReturn
read_window (GstQovDemux *demux)
{
  GstFlowReturn flow;

  do
    flow = gst_qov_demux_read_item (demux);
  while (flow == GST_FLOW_OK);
  return flow == GST_QOV_FLOW_NEED_MORE ? GST_FLOW_OK : flow;
}

/* Reads what is held as if nothing followed it. */
static GstFlowReturn
drain_window (GstQovDemux *demux)
{
  GstQovWindow *window = demux->state.window;

  window->input.bytes.size = window->end;

  const GstFlowReturn flow = read_window (demux);

  window->input.bytes.size = QOK_QOV_UNKNOWN;
  return flow;
}

static void
start_over (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;

  gst_qov_window_move (state->window, state->window->end);
  if (state->reader)
    qok_qov_reader_resume (state->reader, state->window->end);
  state->video.discont = state->audio.discont = TRUE;
  state->holding = FALSE;
}

static GstFlowReturn
feed (GstQovDemux *demux, GstBuffer *buffer)
{
  if (gst_qov_window_append (demux->state.window, buffer))
    return read_window (demux);
  GST_ELEMENT_ERROR (demux, RESOURCE, NO_SPACE_LEFT, ("There is no memory for a QOV chunk."),
      ("holding %" G_GUINT64_FORMAT " bytes",
          demux->state.window->end - demux->state.window->start));
  return GST_FLOW_ERROR;
}

/* A receiver that joins late may have the header only in its caps. */
static GstFlowReturn
feed_header_from_caps (GstQovDemux *demux, GstBuffer *first)
{
  const gsize size = MIN (gst_buffer_get_size (first), strlen (QOK_QOV_MAGIC));
  GstCaps *caps = gst_pad_get_current_caps (demux->sinkpad);
  const GValue *headers =
      caps ? gst_structure_get_value (gst_caps_get_structure (caps, 0), "streamheader") : NULL;
  GstFlowReturn flow = GST_FLOW_OK;

  if (headers && GST_VALUE_HOLDS_ARRAY (headers) &&
      gst_buffer_memcmp (first, 0, QOK_QOV_MAGIC, size) != 0)
    for (guint i = 0; i < gst_value_array_get_size (headers) && flow == GST_FLOW_OK; i++) {
      const GValue *header = gst_value_array_get_value (headers, i);

      if (GST_VALUE_HOLDS_BUFFER (header) && gst_value_get_buffer (header))
        flow = feed (demux, gst_buffer_ref (gst_value_get_buffer (header)));
    }
  gst_clear_caps (&caps);
  return flow;
}

static void
ensure_window (GstQovDemux *demux)
{
  if (!demux->state.window) {
    demux->state.window = gst_qov_window_new ();
    demux->state.input = &demux->state.window->input;
  }
}

GstFlowReturn
gst_qov_demux_unseekable_chain (GstQovDemux *demux, GstBuffer *buffer)
{
  GstQovDemuxState *state = &demux->state;
  const guint64 offset = GST_BUFFER_OFFSET (buffer);
  const gboolean follows = offset != GST_BUFFER_OFFSET_NONE && offset == state->next_offset;
  GstFlowReturn flow = GST_FLOW_OK;

  ensure_window (demux);
  if (state->window->end == 0) {
    flow = feed_header_from_caps (demux, buffer);
  } else if (GST_BUFFER_IS_DISCONT (buffer) && !follows && !state->flushed &&
      state->window->end >= QOK_QOV_HEADER_SIZE) {
    flow = drain_window (demux);
    flow = flow == GST_QOV_FLOW_DONE ? GST_FLOW_OK : flow;
    start_over (demux);
    state->lost_bytes = !state->need_anchor;
  }
  state->flushed = FALSE;
  state->next_offset =
      offset == GST_BUFFER_OFFSET_NONE ? offset : offset + gst_buffer_get_size (buffer);
  if (state->upstream.format == GST_FORMAT_TIME &&
      GST_CLOCK_TIME_IS_VALID (GST_BUFFER_DTS_OR_PTS (buffer)))
    state->arrival = gst_segment_to_running_time (
        &state->upstream, GST_FORMAT_TIME, GST_BUFFER_DTS_OR_PTS (buffer));

  if (flow == GST_FLOW_OK)
    return feed (demux, buffer);
  gst_buffer_unref (buffer);
  return flow;
}

/* The running time at which a live stream's latest bytes came in; else GST_CLOCK_TIME_NONE. */
GstClockTime
gst_qov_demux_arrival_time (GstQovDemux *demux)
{
  if (!demux->state.window || GST_CLOCK_TIME_IS_VALID (demux->state.arrival))
    return demux->state.arrival;

  GstQuery *query = gst_query_new_latency ();
  gboolean live = FALSE;

  if (gst_pad_peer_query (demux->sinkpad, query))
    gst_query_parse_latency (query, &live, NULL, NULL);
  gst_query_unref (query);
  return live ? gst_element_get_current_running_time (GST_ELEMENT (demux)) : GST_CLOCK_TIME_NONE;
}

/* Whether an item's time has gone much further than the clock has since the one before. That may be
 * damage, which would hold up all that follows, so it is worth a wait for the next chunk; after a
 * real pause in a live stream there is no wait. A first keyframe has its SYNC to vouch for it. */
gboolean
gst_qov_demux_is_early (GstQovDemux *demux, const QokQovItem *item)
{
  GstQovDemuxState *state = &demux->state;
  const gint64 now = g_get_monotonic_time ();
  const GstClockTime waited = state->need_anchor ? 0 : (now - state->latest_came) * GST_USECOND;

  state->latest_came = now;
  return (item->kind == QOK_QOV_ITEM_AUDIO || !state->need_anchor) &&
      item->time > state->latest + item->duration + waited + GST_SECOND;
}

static void
flush (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;

  if (state->window)
    start_over (demux);
  state->arrival = GST_CLOCK_TIME_NONE;
  state->need_anchor = state->flushed = TRUE;
  state->lost_bytes = FALSE;
  GST_OBJECT_LOCK (demux);
  gst_segment_init (&state->segment, GST_FORMAT_TIME);
  GST_OBJECT_UNLOCK (demux);
  gst_flow_combiner_reset (demux->flows);
}

gboolean
gst_qov_demux_unseekable_event (GstQovDemux *demux, GstEvent *event)
{
  GstQovDemuxState *state = &demux->state;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment (event, &state->upstream);
      state->seqnum = gst_event_get_seqnum (event);
      break;
    case GST_EVENT_EOS: {
      ensure_window (demux);

      const GstFlowReturn flow = drain_window (demux);

      state->seqnum = gst_event_get_seqnum (event);
      if (flow != GST_FLOW_FLUSHING)
        gst_qov_demux_finish (demux, flow);
      break;
    }
    case GST_EVENT_STREAM_START:
    case GST_EVENT_CAPS:
    case GST_EVENT_GAP: /* in upstream's time, which is not the file's */
      break;
    case GST_EVENT_FLUSH_STOP:
      flush (demux);
      G_GNUC_FALLTHROUGH;
    case GST_EVENT_FLUSH_START:
      gst_qov_demux_send_event (demux, event, GST_SEQNUM_INVALID);
      return TRUE;
    default:
      /* A sticky event must not get ahead of the segment. */
      if (GST_EVENT_IS_STICKY (event) && state->need_anchor)
        break;
      return gst_pad_event_default (demux->sinkpad, GST_OBJECT (demux), event);
  }
  gst_event_unref (event);
  return TRUE;
}
