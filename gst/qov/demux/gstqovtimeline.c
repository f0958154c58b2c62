/* Seeks and queries. A seek is only noted where it arrives; the demuxer's thread carries it out, as
 * finding the place may have to wait for the network. */
#include "gstqovdemux.h"

GstClockTime
gst_qov_demux_choose_origin (GstClockTime time, gboolean joined)
{
  /* A recorder's first frame comes a little after its clock starts. That is not worth making stream
   * time differ from the timestamps, but nobody should wait through a long nothing. */
  return joined || time >= GST_SECOND ? time : 0;
}

void
gst_qov_demux_set_duration (GstQovDemux *demux, GstClockTime duration, gboolean exact)
{
  GST_OBJECT_LOCK (demux);
  const gboolean news = duration != demux->state.duration && demux->state.video.pad;

  demux->state.duration = duration;
  demux->state.duration_is_exact = exact;
  GST_OBJECT_UNLOCK (demux);
  if (news)
    gst_element_post_message (
        GST_ELEMENT (demux), gst_message_new_duration_changed (GST_OBJECT (demux)));
}

GstFlowReturn
gst_qov_demux_survey (GstQovDemux *demux, gboolean *seekable)
{
  GstQovDemuxState *state = &demux->state;
  QokQovInput *bytes = &state->input->bytes;
  QokQovExtent extent;
  QokError error;
  gint64 size;

  if (!state->remote && gst_pad_peer_query_duration (demux->sinkpad, GST_FORMAT_BYTES, &size) &&
      size > 0)
    bytes->size = (guint64) size;

  const QokStatus status = qok_qov_reader_survey (state->reader, bytes, &extent, &error);

  if (status == QOK_NEED_MORE && state->input->flow != GST_FLOW_NOT_SUPPORTED)
    return state->input->flow;
  /* A source that refuses was answering for other bytes than these, such as their wrapping. */
  if (status == QOK_NEED_MORE)
    bytes->size = QOK_QOV_UNKNOWN;
  *seekable = status == QOK_OK && !extent.chained;
  if (status == QOK_OK && extent.chained)
    gst_qov_demux_set_duration (demux, GST_CLOCK_TIME_NONE, FALSE);
  if (!*seekable)
    return GST_FLOW_OK;

  state->origin = gst_qov_demux_choose_origin (extent.start, extent.joined);
  state->need_anchor = FALSE;
  gst_qov_demux_set_duration (demux,
      extent.end == QOK_QOV_UNKNOWN ? GST_CLOCK_TIME_NONE
                                    : extent.end - MIN (extent.end, state->origin),
      !extent.estimated);
  return GST_FLOW_OK;
}

/* Carrying out a seek */

static GstFlowReturn
find_keyframe (GstQovDemux *demux, GstClockTime time, QokQovPoint *before, QokQovPoint *after)
{
  GstQovDemuxState *state = &demux->state;
  QokError error;

  state->input->read_ahead = 0;
  return gst_qov_demux_check (demux,
      qok_qov_reader_find (state->reader, &state->input->bytes, time, before, after, &error),
      &error);
}

/* Reads on from state->keyframe, or from as far before it as the audio for state->start lies. */
static GstFlowReturn
go_to_keyframe (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;
  QokQovPoint from = state->keyframe;
  QokError error;
  const QokStatus status = state->audio.done
      ? QOK_OK
      : qok_qov_reader_find_audio (
            state->reader, &state->input->bytes, state->start, &from, &error);

  if (status == QOK_OK)
    qok_qov_reader_seek (state->reader, &from);
  return gst_qov_demux_check (demux, status, &error);
}

/* Plays the group that holds the time just before @stop. */
static GstFlowReturn
start_group_before (GstQovDemux *demux, GstClockTime stop)
{
  GstQovDemuxState *state = &demux->state;
  const GstFlowReturn flow = find_keyframe (demux, stop - 1, &state->keyframe, NULL);

  if (flow != GST_FLOW_OK)
    return flow;

  /* Before the first keyframe there can still be sound. */
  state->start =
      state->keyframe.time < stop ? MAX (state->keyframe.time, state->out.start) : state->out.start;
  state->video.stop = stop;
  state->video.done = state->past_stop = FALSE;
  state->video.discont = state->audio.discont = state->video.fresh = state->audio.fresh = TRUE;
  state->audio.stop = MIN (state->first_audio, stop);
  state->audio.done = !state->audio.pad || state->audio.stop <= state->start ||
      state->out.flags & GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO;
  gst_qov_demux_set_position (demux, stop);
  return go_to_keyframe (demux);
}

GstFlowReturn
gst_qov_demux_step_back (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;

  if (state->audio.fresh && state->audio.stop > state->start) {
    state->audio.position = state->start;
    gst_qov_demux_send_gap (demux, &state->audio, state->audio.stop);
  } else if (state->audio.pad && state->video.stop == state->out.stop &&
      state->start > state->out.start) {
    /* A decoder holds a group's sound until the next group's comes, and more pictures than a queue
     * holds may lie before that. This lets the audio sink preroll meanwhile. */
    gst_pad_push_event (state->audio.pad, gst_event_new_gap (state->out.stop - 1, 1));
  }
  return state->start > state->out.start ? start_group_before (demux, state->start)
                                         : GST_QOV_FLOW_DONE;
}

/* Moves the end of the segment that plays first to a keyframe. "Before" and "after" go by the
 * direction of play. */
static GstFlowReturn
snap (GstQovDemux *demux, GstSeekFlags flags, GstSegment *segment)
{
  GstQovDemuxState *state = &demux->state;
  const gboolean reverse = segment->rate < 0;
  const GstClockTime time = state->origin + (reverse ? segment->stop : segment->start);
  const gboolean nearest = (flags & GST_SEEK_FLAG_SNAP_NEAREST) == GST_SEEK_FLAG_SNAP_NEAREST;
  const gboolean later = nearest || ((flags & GST_SEEK_FLAG_SNAP_AFTER) != 0) != reverse;
  QokQovPoint after = { .offset = QOK_QOV_UNKNOWN };
  const GstFlowReturn flow = find_keyframe (demux, time, &state->keyframe, later ? &after : NULL);

  if (flow != GST_FLOW_OK)
    return flow;

  const gboolean has_later =
      after.offset != QOK_QOV_UNKNOWN && (reverse || after.time - state->origin < segment->stop);

  if (state->keyframe.time < time && has_later &&
      (!nearest || after.time - time < time - state->keyframe.time))
    state->keyframe = after;
  else if (reverse && later && !nearest && state->keyframe.time < time)
    return GST_FLOW_OK;

  const GstClockTime snapped = state->keyframe.time - MIN (state->keyframe.time, state->origin);

  /* A stop is not played, so it goes just past the keyframe. */
  if (reverse)
    segment->position = segment->stop = MAX (snapped + 1, segment->start);
  else
    segment->position = segment->time = segment->start = MIN (snapped, segment->stop);
  return GST_FLOW_OK;
}

GstFlowReturn
gst_qov_demux_start_seek (GstQovDemux *demux, const GstQovSeek *seek)
{
  GstQovDemuxState *state = &demux->state;
  GstSegment segment = seek->segment;
  const gboolean at_end = segment.start == segment.stop ||
      (state->duration_is_exact && segment.start >= state->duration);
  GstFlowReturn flow = GST_FLOW_OK;

  state->seqnum = seek->seqnum;
  state->keyframe_interval = seek->keyframe_interval;
  state->warned = FALSE;
  /* The flush may have overtaken them. */
  if (!state->sent_any)
    g_atomic_int_set (&state->need_tags, TRUE);
  gst_flow_combiner_reset (demux->flows);

  if (seek->flags & GST_SEEK_FLAG_KEY_UNIT)
    flow = snap (demux, seek->flags, &segment);
  else if (segment.rate > 0 && !at_end)
    flow = find_keyframe (demux, state->origin + segment.start, &state->keyframe, NULL);
  state->need_segment = TRUE;
  if (flow != GST_FLOW_OK)
    return flow;

  GST_OBJECT_LOCK (demux);
  state->segment = segment;
  GST_OBJECT_UNLOCK (demux);
  if (segment.flags & GST_SEGMENT_FLAG_SEGMENT) {
    GstMessage *message = gst_message_new_segment_start (
        GST_OBJECT (demux), GST_FORMAT_TIME, (gint64) segment.position);

    gst_message_set_seqnum (message, seek->seqnum);
    gst_element_post_message (GST_ELEMENT (demux), message);
  }
  gst_qov_demux_send_segment (demux);

  if (segment.start == segment.stop || (at_end && segment.start == seek->segment.start))
    return GST_QOV_FLOW_DONE;
  return segment.rate > 0 ? go_to_keyframe (demux) : start_group_before (demux, state->out.stop);
}

/* Taking a seek */

/* One end of a seek: @kept if it names none, and GST_CLOCK_TIME_NONE for the file's own end. */
static GstClockTime
resolve (const GstQovDemuxState *state, GstSeekType type, gint64 value, GstClockTime kept)
{
  GstClockTime time = kept;

  if (type == GST_SEEK_TYPE_SET && value == -1)
    return GST_CLOCK_TIME_NONE;
  if (type == GST_SEEK_TYPE_SET)
    time = MAX (value, 0);
  if (type == GST_SEEK_TYPE_END && value >= 0)
    return state->duration_is_exact ? state->duration : GST_CLOCK_TIME_NONE;
  if (type == GST_SEEK_TYPE_END)
    time = MAX ((gint64) state->duration + value, 0);
  return state->duration_is_exact && GST_CLOCK_TIME_IS_VALID (time) ? MIN (time, state->duration)
                                                                    : time;
}

/* Works out the segment that @event asks for. Call it under the object lock. */
static gboolean
plan_seek (const GstQovDemuxState *state, GstEvent *event, GstQovSeek *seek)
{
  GstSegment *segment = &seek->segment;
  GstSeekType start_type, stop_type;
  GstFormat format;
  gint64 from, to;
  gdouble rate;

  gst_event_parse_seek (event, &rate, &format, &seek->flags, &start_type, &from, &stop_type, &to);
  gst_event_parse_seek_trickmode_interval (event, &seek->keyframe_interval);
  seek->seqnum = gst_event_get_seqnum (event);
  seek->pending = TRUE;
  *segment = state->seek.pending ? state->seek.segment : state->segment;

  if (!state->seekable || format != GST_FORMAT_TIME)
    return FALSE;
  if (!GST_CLOCK_TIME_IS_VALID (state->duration) &&
      (start_type == GST_SEEK_TYPE_END || (stop_type == GST_SEEK_TYPE_END && to < 0)))
    return FALSE;

  /* A seek that only changes the rate goes on from where playing is. */
  const gboolean turns = rate < 0 && start_type == GST_SEEK_TYPE_NONE;
  GstClockTime start =
      resolve (state, start_type, from, rate > 0 ? segment->position : segment->start);
  GstClockTime stop = resolve (state, stop_type, to, turns ? segment->position : segment->stop);

  if (!GST_CLOCK_TIME_IS_VALID (start))
    start = start_type == GST_SEEK_TYPE_END ? state->duration : 0;
  if (rate < 0 && !GST_CLOCK_TIME_IS_VALID (stop))
    stop = state->duration;
  return start <= stop && (rate > 0 || GST_CLOCK_TIME_IS_VALID (stop)) &&
      gst_segment_do_seek (segment, rate, format, seek->flags, GST_SEEK_TYPE_SET, start,
          GST_SEEK_TYPE_SET, stop, NULL);
}

static void
send_flush (GstQovDemux *demux, GstEvent *event, guint32 seqnum)
{
  gst_event_set_seqnum (event, seqnum);
  /* A pull may be waiting for a download. */
  if (!demux->state.remote)
    gst_pad_push_event (demux->sinkpad, gst_event_ref (event));
  gst_qov_demux_send_event (demux, event, GST_SEQNUM_INVALID);
}

/* Call it under the object lock. */
static void
hand_over (GstQovDemux *demux, const GstQovSeek *seek)
{
  demux->state.seek = *seek;
  gst_task_start (demux->task);
}

static void
flush_and_hand_over (GstQovDemux *demux, const GstQovSeek *seek)
{
  GstQovInput *input = demux->state.input;

  gst_task_pause (demux->task);
  input->interrupt (input, TRUE);
  send_flush (demux, gst_event_new_flush_start (), seek->seqnum);

  g_rec_mutex_lock (&demux->task_lock);
  input->interrupt (input, FALSE);
  send_flush (demux, gst_event_new_flush_stop (TRUE), seek->seqnum);
  GST_OBJECT_LOCK (demux);
  hand_over (demux, seek);
  GST_OBJECT_UNLOCK (demux);
  g_rec_mutex_unlock (&demux->task_lock);
}

/* A seek without a flush never waits, so it may come from any thread, the demuxer's included. */
static gboolean
take_seek_event (GstQovDemux *demux, GstEvent *event, gboolean flush)
{
  GstQovSeek seek;

  if (flush)
    g_rec_mutex_lock (&demux->flush_lock);
  GST_OBJECT_LOCK (demux);
  /* A seek on a pipeline arrives once through each sink. */
  const gboolean repeated = gst_event_get_seqnum (event) == demux->state.seek.seqnum;
  const gboolean planned = !repeated && plan_seek (&demux->state, event, &seek);

  if (planned && !flush)
    hand_over (demux, &seek);
  GST_OBJECT_UNLOCK (demux);

  if (planned && flush)
    flush_and_hand_over (demux, &seek);
  if (flush)
    g_rec_mutex_unlock (&demux->flush_lock);
  return planned || repeated;
}

static gboolean
change_rate_at_once (GstQovDemux *demux, GstEvent *event)
{
  GstSeekType start_type, stop_type;
  GstSeekFlags flags;
  gdouble rate;

  gst_event_parse_seek (event, &rate, NULL, &flags, &start_type, NULL, &stop_type, NULL);
  GST_OBJECT_LOCK (demux);
  const GstQovDemuxState *state = &demux->state;
  const gdouble factor = rate / (state->seek.pending ? state->seek.segment : state->segment).rate;
  GST_OBJECT_UNLOCK (demux);

  if (factor <= 0 || start_type != GST_SEEK_TYPE_NONE || stop_type != GST_SEEK_TYPE_NONE ||
      flags & GST_SEEK_FLAG_FLUSH)
    return FALSE;
  return gst_qov_demux_send_event (demux,
      gst_event_new_instant_rate_change (
          factor, (GstSegmentFlags) flags & GST_SEGMENT_INSTANT_FLAGS),
      gst_event_get_seqnum (event));
}

/* Then upstream, such as an RTSP source, is the one to seek and to know the duration. */
static gboolean
upstream_keeps_time (GstQovDemux *demux)
{
  GstEvent *event = gst_pad_get_sticky_event (demux->sinkpad, GST_EVENT_SEGMENT, 0);
  GstSegment segment = { .format = GST_FORMAT_UNDEFINED };

  if (event)
    gst_event_copy_segment (event, &segment);
  gst_clear_event (&event);
  return segment.format == GST_FORMAT_TIME;
}

gboolean
gst_qov_demux_src_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  GstQovDemux *demux = GST_QOV_DEMUX (parent);
  GstSeekFlags flags;

  if (!demux) {
    gst_event_unref (event);
    return FALSE;
  }
  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK || upstream_keeps_time (demux))
    return gst_pad_event_default (pad, parent, event);

  gst_event_parse_seek (event, NULL, NULL, &flags, NULL, NULL, NULL, NULL);

  const gboolean taken = flags & GST_SEEK_FLAG_INSTANT_RATE_CHANGE
      ? change_rate_at_once (demux, event)
      : take_seek_event (demux, event, flags & GST_SEEK_FLAG_FLUSH);

  gst_event_unref (event);
  return taken;
}

/* Call it under the object lock. */
static gboolean
answer_in_time (const GstQovDemuxState *state, GstQuery *query)
{
  const GstSegment *segment = state->seek.pending ? &state->seek.segment : &state->segment;
  const guint64 position = segment->time + (segment->position - segment->start);
  const gint64 duration =
      (gint64) (state->duration_is_exact ? state->duration : MAX (state->duration, position));
  GstFormat format;

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_POSITION:
      gst_query_parse_position (query, &format, NULL);
      if (format == GST_FORMAT_TIME)
        gst_query_set_position (query, format, (gint64) position);
      return format == GST_FORMAT_TIME;
    case GST_QUERY_DURATION:
      gst_query_parse_duration (query, &format, NULL);
      if (format == GST_FORMAT_TIME)
        gst_query_set_duration (query, format, duration);
      return format == GST_FORMAT_TIME && duration != -1;
    case GST_QUERY_SEEKING:
      gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
      if (format == GST_FORMAT_TIME && state->seekable)
        gst_query_set_seeking (query, format, TRUE, 0, duration);
      else
        gst_query_set_seeking (query, format, FALSE, -1, -1);
      return TRUE;
    default:
      gst_query_set_segment (query, segment->rate, GST_FORMAT_TIME, (gint64) segment->time,
          GST_CLOCK_TIME_IS_VALID (segment->stop)
              ? (gint64) (segment->time + segment->stop - segment->start)
              : duration);
      return TRUE;
  }
}

/* For a pad with fixed caps, GStreamer 1.22's default handler uses them without a reference. A
 * state change frees them while the demuxer's thread may be linking the pad. */
static gboolean
answer_caps (GstPad *pad, GstQuery *query)
{
  g_autoptr (GstCaps) current = gst_pad_get_current_caps (pad);
  g_autoptr (GstCaps) caps = current ? gst_caps_ref (current) : gst_pad_get_pad_template_caps (pad);
  GstCaps *filter;

  gst_query_parse_caps (query, &filter);
  if (filter)
    gst_caps_take (&caps, gst_caps_intersect_full (filter, caps, GST_CAPS_INTERSECT_FIRST));
  gst_query_set_caps_result (query, caps);
  return TRUE;
}

gboolean
gst_qov_demux_src_query (GstPad *pad, GstObject *parent, GstQuery *query)
{
  const GstQueryType type = GST_QUERY_TYPE (query);
  const gboolean of_extent = type == GST_QUERY_DURATION || type == GST_QUERY_SEEKING;

  if (type == GST_QUERY_CAPS)
    return answer_caps (pad, query);
  if (!parent || (!of_extent && type != GST_QUERY_POSITION && type != GST_QUERY_SEGMENT))
    return gst_pad_query_default (pad, parent, query);

  GstQovDemux *demux = GST_QOV_DEMUX (parent);

  if (of_extent && upstream_keeps_time (demux) && gst_pad_peer_query (demux->sinkpad, query))
    return TRUE;
  GST_OBJECT_LOCK (demux);
  const gboolean answered = answer_in_time (&demux->state, query);
  GST_OBJECT_UNLOCK (demux);
  return answered;
}
