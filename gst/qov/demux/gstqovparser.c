/* From the reader's items to buffers: which are wanted, with what flags, and what is said of the
 * rest. */
#include "common/gstquiteokelement.h"
#include "gstqovdemux.h"

#define SMALL_CHUNK_SIZE 8192
#define FIRST_READ_AHEAD 4096
#define MAX_INTERLEAVE (2 * GST_SECOND) /* how much later than its time a chunk may be stored */

GstFlowReturn
gst_qov_demux_check (GstQovDemux *demux, QokStatus status, const QokError *error)
{
  if (status == QOK_OK || status == QOK_NEED_MORE)
    return status == QOK_OK ? GST_FLOW_OK : demux->state.input->flow;

  if (!demux->state.window)
    gst_quiteok_wait_until_plugged (GST_ELEMENT (demux));
  switch (status) {
    case QOK_ERROR_FORMAT:
      GST_ELEMENT_ERROR (
          demux, STREAM, WRONG_TYPE, ("This is not a QOV file."), ("%s", error->message));
      break;
    case QOK_ERROR_VERSION:
      GST_ELEMENT_ERROR (demux, STREAM, FORMAT, ("%s.", error->message), ("in the file header"));
      break;
    default:
      GST_ELEMENT_ERROR (
          demux, STREAM, DEMUX, ("This QOV file cannot be played: %s.", error->message), (NULL));
      break;
  }
  demux->state.failed = TRUE;
  return GST_FLOW_ERROR;
}

/* Warns once for each stretch without a buffer, so that bad input cannot flood the bus. */
static GstFlowReturn
report_damage (GstQovDemux *demux, guint64 offset, QokStatus status, const gchar *problem)
{
  GstQovDemuxState *state = &demux->state;
  const gboolean cut = status == QOK_NEED_MORE;

  if (!cut && !state->damage)
    state->damage = g_strdup (problem);
  if (!state->warned)
    GST_ELEMENT_WARNING (demux, STREAM, DEMUX,
        ("The QOV stream is %s: %s.", cut ? "cut off" : "damaged", problem),
        ("at byte %" G_GUINT64_FORMAT "; going on from the next keyframe, if any", offset));
  state->warned = TRUE;
  state->lost_bytes = FALSE;
  /* The decoder drops its references at a DISCONT, so that waits for a keyframe. */
  state->video.discont = TRUE;
  return GST_FLOW_OK;
}

static GstFlowReturn
start_stream (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;
  const QokQovInfo *info = qok_qov_reader_get_info (state->reader);
  gboolean seekable = FALSE;

  if (!state->video.pad) {
    if (info->total_frames && info->frame_rate.num)
      gst_qov_demux_set_duration (demux,
          gst_util_uint64_scale (
              info->total_frames, GST_SECOND * info->frame_rate.den, info->frame_rate.num),
          FALSE);

    const GstFlowReturn flow =
        state->window ? GST_FLOW_OK : gst_qov_demux_survey (demux, &seekable);

    if (flow != GST_FLOW_OK)
      return flow;
  } else if (!state->need_anchor) {
    /* It plays from where the one before it ended. */
    gst_qov_demux_set_position (demux, MAX (state->video.position, state->audio.position));
    GST_OBJECT_LOCK (demux);
    const GstSegment before = state->segment;

    gst_segment_init (&state->segment, GST_FORMAT_TIME);
    state->segment.rate = ABS (before.rate);
    state->segment.base = gst_segment_to_running_time (&before, GST_FORMAT_TIME, before.position);
    state->segment.time = gst_segment_to_stream_time (&before, GST_FORMAT_TIME, before.position);
    GST_OBJECT_UNLOCK (demux);
    gst_qov_demux_set_duration (demux, GST_CLOCK_TIME_NONE, FALSE);
  }
  if (!seekable) {
    state->origin = GST_CLOCK_TIME_NONE;
    state->need_anchor = TRUE;
  }
  state->keyframe = (QokQovPoint){ 0 };
  state->latest = 0;
  state->lost_bytes = FALSE;
  gst_qov_demux_start_streams (demux, seekable);
  return GST_FLOW_OK;
}

/* Without a survey, the first chunk that can be played starts the segment. */
static void
anchor (GstQovDemux *demux, const QokQovItem *item)
{
  GstQovDemuxState *state = &demux->state;
  const GstClockTime arrival = gst_qov_demux_arrival_time (demux);
  const gboolean live = GST_CLOCK_TIME_IS_VALID (arrival);

  GST_OBJECT_LOCK (demux);
  if (item->time < state->origin)
    state->origin = gst_qov_demux_choose_origin (item->time, live || item->frame > 0);
  else
    state->segment.start = state->segment.time = item->time - state->origin;
  state->segment.position = state->segment.start;
  if (live)
    state->segment.base = MAX (state->segment.base, arrival);
  GST_OBJECT_UNLOCK (demux);
  state->need_anchor = FALSE;
  state->need_segment = TRUE;
}

/* Gives no buffer for a chunk that turns out to be damaged. */
static GstFlowReturn
make_buffer (GstQovDemux *demux, const QokQovItem *item, GstBuffer **buffer)
{
  GstQovInput *input = demux->state.input;
  QokBytes stored;
  QokError error;
  GstMapInfo map;

  if (!input->bytes.peek (input->bytes.user, item->offset, item->offset, item->size, &stored))
    return input->flow;
  if (stored.size < item->size)
    return report_damage (demux, item->offset, QOK_NEED_MORE, "the input shrank while it was read");

  *buffer = item->verbatim ? input->share (input, item->offset, item->size) : NULL;
  if (!*buffer) {
    *buffer = gst_qov_buffers_get (&demux->buffers, item->data_size);
    gst_buffer_map (*buffer, &map, GST_MAP_WRITE);

    const QokStatus status =
        qok_qov_reader_extract (demux->state.reader, item, stored.data, map.data, &error);

    gst_buffer_unmap (*buffer, &map);
    if (status != QOK_OK) {
      gst_clear_buffer (buffer);
      return report_damage (demux, item->offset, status, error.message);
    }
  }
  GST_BUFFER_FLAG_UNSET (*buffer, GST_BUFFER_FLAG_DISCONT);
  GST_BUFFER_PTS (*buffer) = GST_BUFFER_DTS (*buffer) = item->time;
  GST_BUFFER_DURATION (*buffer) = item->duration;
  GST_BUFFER_OFFSET (*buffer) = GST_BUFFER_OFFSET_END (*buffer) = GST_BUFFER_OFFSET_NONE;
  return GST_FLOW_OK;
}

static gboolean
only_keyframes (const GstQovDemuxState *state)
{
  return (state->out.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS) != 0;
}

static gboolean
trick_mode_skips (GstQovDemuxState *state, const QokQovItem *item)
{
  if (!only_keyframes (state))
    return item->chunk.type == QOK_QOV_CHUNK_B_FRAME &&
        state->out.flags & GST_SEGMENT_FLAG_TRICKMODE_FORWARD_PREDICTED;
  if (item->chunk.type != QOK_QOV_CHUNK_KEYFRAME)
    return TRUE;
  return GST_CLOCK_TIME_IS_VALID (state->last_keyframe) &&
      (GstClockTime) ABS (GST_CLOCK_DIFF (state->last_keyframe, item->time)) <
      state->keyframe_interval;
}

/* Whether a frame is needed for the stop's sake. B-frames before the stop need the keyframe after
 * it, and may be stored on either side of that. */
static gboolean
is_before_stop (GstQovDemuxState *state, const QokQovItem *item)
{
  const guint8 type = item->chunk.type;
  const gboolean b_frames =
      qok_qov_reader_get_info (state->reader)->has_b_frames && !only_keyframes (state);

  if (type == QOK_QOV_CHUNK_B_FRAME || (item->time < state->video.stop && !state->past_stop))
    return item->time < state->video.stop;
  state->video.done =
      !b_frames || type != QOK_QOV_CHUNK_KEYFRAME || state->past_stop || state->video.fresh;
  state->past_stop = TRUE;
  return !state->video.done;
}

static void
mark_frame (GstQovDemuxState *state, const QokQovItem *item, gboolean shown, GstBuffer *buffer)
{
  const gboolean key = item->chunk.type == QOK_QOV_CHUNK_KEYFRAME;

  /* In reverse, a decoder starts afresh at each keyframe; this one belongs to the group before. */
  if (!key || (state->past_stop && state->out.rate < 0))
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  if (!shown)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DECODE_ONLY);
  if (key) {
    state->last_keyframe = state->past_stop ? state->last_keyframe : item->time;
    /* B-frames that are shown before it may be decoded after it. */
    if (qok_qov_reader_get_info (state->reader)->has_b_frames && !state->video.discont)
      GST_BUFFER_DTS (buffer) = MIN (state->last_dts, item->time);
  }
  state->last_dts = GST_BUFFER_DTS (buffer);
}

static GstFlowReturn
read_frame (GstQovDemux *demux, QokQovItem *item)
{
  GstQovDemuxState *state = &demux->state;
  const gboolean key = item->chunk.type == QOK_QOV_CHUNK_KEYFRAME;
  GstBuffer *buffer = NULL;

  if (state->video.done || item->offset < state->keyframe.offset)
    return GST_FLOW_OK;
  if (!is_before_stop (state, item) || !item->decodable || trick_mode_skips (state, item))
    return GST_FLOW_OK;

  if (only_keyframes (state)) {
    /* It stands for its whole group. */
    if (item->time + item->duration <= state->start)
      item->duration += state->start - item->time;
    state->video.done = state->out.rate < 0;
  }

  const gboolean shown =
      item->time + item->duration > state->start && item->time < state->video.stop;

  if (!shown && item->chunk.type == QOK_QOV_CHUNK_B_FRAME)
    return GST_FLOW_OK;
  /* It grows slowly, so that a seek reads little more than it needs. */
  state->input->read_ahead = item->size < SMALL_CHUNK_SIZE && !only_keyframes (state)
      ? CLAMP (state->input->read_ahead + item->size / 2, FIRST_READ_AHEAD, GST_QOV_MAX_READ_AHEAD)
      : 0;

  const GstFlowReturn flow = make_buffer (demux, item, &buffer);

  if (!buffer)
    return flow;
  /* A P- or B-frame that is still decodable shows that the damage cost no reference. */
  state->video.discont &= key;
  mark_frame (state, item, shown, buffer);
  return gst_qov_demux_send_buffer (demux, &state->video, buffer);
}

static GstFlowReturn
read_audio (GstQovDemux *demux, const QokQovItem *item)
{
  GstQovDemuxState *state = &demux->state;
  GstQovStream *audio = &state->audio;
  GstBuffer *buffer = NULL;

  audio->done |= item->time >= audio->stop;
  if (audio->done || item->time + item->duration <= state->start || item->data_size == 0)
    return GST_FLOW_OK;

  const GstFlowReturn flow = make_buffer (demux, item, &buffer);

  if (!buffer)
    return flow;
  /* Without this, a decoder counts on from the samples before, and the sound runs early. */
  audio->discont |= !audio->fresh && state->out.rate > 0 &&
      ABS (GST_CLOCK_DIFF (state->audio_end, item->time)) > (GstClockTimeDiff) (2 * GST_MSECOND);
  state->audio_end = item->time + item->duration;
  state->first_audio = MIN (state->first_audio, item->time);
  audio->done = state->audio_end >= audio->stop;
  return gst_qov_demux_send_buffer (demux, audio, buffer);
}

static gboolean
wants_look_ahead (GstQovDemux *demux, const QokQovItem *item)
{
  GstQovDemuxState *state = &demux->state;

  if (!item->decodable)
    return FALSE;
  if (state->window)
    return state->holding || gst_qov_demux_is_early (demux, item);
  if (item->kind == QOK_QOV_ITEM_AUDIO)
    return !state->audio.done;
  return !state->video.done && item->offset >= state->keyframe.offset &&
      (item->chunk.type == QOK_QOV_CHUNK_KEYFRAME || !only_keyframes (state));
}

static GstFlowReturn
read_media (GstQovDemux *demux, QokQovItem *item)
{
  GstQovDemuxState *state = &demux->state;
  const gboolean frame = item->kind == QOK_QOV_ITEM_FRAME;
  GstQovStream *other = frame ? &state->audio : &state->video;

  if (wants_look_ahead (demux, item) &&
      qok_qov_reader_retime (state->reader, &state->input->bytes, state->start, item, NULL) !=
          QOK_OK) {
    state->held = *item;
    state->holding = state->window != NULL;
    return state->input->flow;
  }
  state->holding = FALSE;
  state->latest = item->time;
  if (state->lost_bytes)
    report_damage (demux, item->offset, QOK_ERROR_DAMAGED, "some of it was lost on the way");
  if (state->need_anchor && !item->decodable)
    return GST_FLOW_OK;
  if (state->need_anchor)
    anchor (demux, item);
  gst_qov_demux_send_segment (demux);

  const GstFlowReturn flow = frame ? read_frame (demux, item) : read_audio (demux, item);

  other->done |= item->time > MAX_INTERLEAVE && item->time - MAX_INTERLEAVE > other->stop;
  return flow == GST_FLOW_OK && state->video.done && state->audio.done ? GST_QOV_FLOW_DONE : flow;
}

static gboolean
make_reader (GstQovDemux *demux)
{
  QokError error;

  GST_OBJECT_LOCK (demux);
  const QokStatus status = qok_qov_reader_new (demux->max_pixels, &demux->state.reader, &error);
  GST_OBJECT_UNLOCK (demux);

  return gst_qov_demux_check (demux, status, &error) == GST_FLOW_OK;
}

GstFlowReturn
gst_qov_demux_read_item (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;
  QokQovItem item;
  QokError error;

  if (state->failed || (!state->reader && !make_reader (demux)))
    return GST_FLOW_ERROR;

  if (state->holding) {
    item = state->held;
    return read_media (demux, &item);
  }

  const QokStatus status = qok_qov_reader_next (state->reader, &state->input->bytes, &item, &error);

  if (status != QOK_OK)
    return gst_qov_demux_check (demux, status, &error);

  switch (item.kind) {
    case QOK_QOV_ITEM_STREAM:
      return state->out.rate < 0 ? GST_QOV_FLOW_DONE : start_stream (demux);
    case QOK_QOV_ITEM_FRAME:
    case QOK_QOV_ITEM_AUDIO:
      return read_media (demux, &item);
    case QOK_QOV_ITEM_FOREIGN_AUDIO:
      if (!state->warned_of_audio)
        GST_ELEMENT_WARNING (demux, STREAM, DEMUX, ("Sound is left out: %s.", item.problem.message),
            ("at byte %" G_GUINT64_FORMAT "; more such chunks are skipped silently", item.offset));
      state->warned_of_audio = TRUE;
      return GST_FLOW_OK;
    case QOK_QOV_ITEM_DAMAGE:
      return report_damage (demux, item.offset, item.status, item.problem.message);
    case QOK_QOV_ITEM_END_OF_INPUT:
      return GST_QOV_FLOW_DONE;
    default:
      return GST_FLOW_OK;
  }
}
