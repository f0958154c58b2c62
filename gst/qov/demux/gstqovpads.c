/* The source pads, and all that goes out on them. */
#include "common/gstquiteokelement.h"
#include "gstqovdemux.h"
#include "qov/gstqovcaps.h"

#include <quiteok/qoa.h>

/* A pad gets GAP events before a default queue on the other pad could be full: that holds a second,
 * 10 MB or 200 buffers. */
#define MAX_LAG (400 * GST_MSECOND)
#define MAX_BYTES_BEHIND (6 << 20)
#define MAX_BUFFERS_BEHIND 100

static GstStaticPadTemplate video_template = GST_STATIC_PAD_TEMPLATE (
    "video_%u", GST_PAD_SRC, GST_PAD_SOMETIMES, GST_STATIC_CAPS (GST_QOV_FRAME_CAPS));

static GstStaticPadTemplate audio_template =
    GST_STATIC_PAD_TEMPLATE ("audio_%u", GST_PAD_SRC, GST_PAD_SOMETIMES,
        GST_STATIC_CAPS ("audio/x-qoa, parsed = (boolean) true, rate = (int) [ 1, 16777215 ], "
                         "channels = (int) [ 1, 8 ]"));

void
gst_qov_demux_add_templates (GstElementClass *element_class)
{
  gst_element_class_add_static_pad_template (element_class, &video_template);
  gst_element_class_add_static_pad_template (element_class, &audio_template);
}

/* Takes @event, and gives it @seqnum unless that is invalid. From any thread. */
gboolean
gst_qov_demux_send_event (GstQovDemux *demux, GstEvent *event, guint32 seqnum)
{
  GstPad *pads[2] = { NULL, NULL };
  gboolean sent = FALSE;

  GST_OBJECT_LOCK (demux);
  g_set_object (&pads[0], demux->state.video.pad);
  g_set_object (&pads[1], demux->state.audio.pad);
  GST_OBJECT_UNLOCK (demux);

  if (seqnum != GST_SEQNUM_INVALID)
    gst_event_set_seqnum (event, seqnum);
  for (int i = 0; i < 2; i++) {
    sent |= pads[i] && gst_pad_push_event (pads[i], gst_event_ref (event));
    gst_clear_object (&pads[i]);
  }
  gst_event_unref (event);
  return sent;
}

static guint
choose_group_id (GstQovDemux *demux)
{
  GstPad *from = demux->state.video.pad ? demux->state.video.pad : demux->sinkpad;
  GstEvent *event = gst_pad_get_sticky_event (from, GST_EVENT_STREAM_START, 0);
  guint id;

  if (!event || !gst_event_parse_group_id (event, &id))
    id = gst_util_group_id_next ();
  gst_clear_event (&event);
  return id;
}

/* Takes @caps. A stream after the first keeps the pads and their ids: players then follow it
 * without relinking, and go by the segment's base rather than add one of their own. */
static void
start_stream (GstQovDemux *demux, GstQovStream *stream, guint group_id, GstCaps *caps)
{
  const gboolean video = stream == &demux->state.video;
  GstPad *pad = stream->pad;
  gchar *id = pad ? gst_pad_get_stream_id (pad) : NULL;

  if (!pad) {
    pad = gst_pad_new_from_static_template (
        video ? &video_template : &audio_template, video ? "video_0" : "audio_0");
    gst_object_ref_sink (pad);
    gst_pad_set_event_function (pad, gst_qov_demux_src_event);
    gst_pad_set_query_function (pad, gst_qov_demux_src_query);
    gst_pad_use_fixed_caps (pad);
    gst_pad_set_active (pad, TRUE);
    gst_flow_combiner_add_pad (demux->flows, pad);
  }
  if (!id)
    id = gst_pad_create_stream_id (pad, GST_ELEMENT (demux), video ? "video" : "audio");

  GstEvent *event = gst_event_new_stream_start (id);

  gst_event_set_group_id (event, group_id);
  gst_pad_push_event (pad, event);
  gst_pad_push_event (pad, gst_event_new_caps (caps));
  gst_caps_unref (caps);
  g_free (id);

  GST_OBJECT_LOCK (demux);
  stream->pad = pad;
  GST_OBJECT_UNLOCK (demux);
}

void
gst_qov_demux_start_streams (GstQovDemux *demux, gboolean seekable)
{
  GstQovDemuxState *state = &demux->state;
  const QokQovInfo *info = qok_qov_reader_get_info (state->reader);
  const guint group_id = choose_group_id (demux);
  const gboolean new_video = !state->video.pad;
  const gboolean new_audio = !state->audio.pad && info->audio_channels;

  start_stream (demux, &state->video, group_id, gst_qov_info_to_caps (info));
  if (info->audio_channels) {
    start_stream (demux, &state->audio, group_id,
        gst_caps_new_simple ("audio/x-qoa", "parsed", G_TYPE_BOOLEAN, TRUE, "rate", G_TYPE_INT,
            (gint) info->audio_rate, "channels", G_TYPE_INT, (gint) info->audio_channels, NULL));
    state->audio.last_duration =
        gst_util_uint64_scale_int (QOK_QOA_FRAME_SAMPLES, GST_SECOND, (gint) info->audio_rate);
  } else if (state->audio.pad) {
    start_stream (demux, &state->audio, group_id, gst_pad_get_current_caps (state->audio.pad));
  }
  state->need_segment = TRUE;
  g_atomic_int_set (&state->need_tags, TRUE);

  /* A seek may come as soon as one pad is out, and its flush must reach both. */
  GST_OBJECT_LOCK (demux);
  state->seekable = seekable && !state->closing;
  GST_OBJECT_UNLOCK (demux);
  if (new_video)
    gst_element_add_pad (GST_ELEMENT (demux), state->video.pad);
  if (new_audio)
    gst_element_add_pad (GST_ELEMENT (demux), state->audio.pad);
  if (new_video || new_audio)
    gst_element_no_more_pads (GST_ELEMENT (demux));
}

static void
remove_pad (GstQovDemux *demux, GstQovStream *stream)
{
  GST_OBJECT_LOCK (demux);
  GstPad *pad = g_steal_pointer (&stream->pad);
  GST_OBJECT_UNLOCK (demux);

  if (!pad)
    return;
  gst_pad_set_active (pad, FALSE);
  gst_element_remove_pad (GST_ELEMENT (demux), pad);
  gst_object_unref (pad);
}

void
gst_qov_demux_remove_pads (GstQovDemux *demux)
{
  gst_flow_combiner_clear (demux->flows);
  remove_pad (demux, &demux->state.video);
  remove_pad (demux, &demux->state.audio);
}

static void
send_tags (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;
  GstTagList *global = gst_tag_list_new (GST_TAG_CONTAINER_FORMAT, "Quite OK Video (QOV)", NULL);

  GST_OBJECT_LOCK (demux);
  if (state->upstream_tags)
    gst_tag_list_insert (global, state->upstream_tags, GST_TAG_MERGE_KEEP);
  GST_OBJECT_UNLOCK (demux);
  gst_tag_list_set_scope (global, GST_TAG_SCOPE_GLOBAL);
  gst_qov_demux_send_event (demux, gst_event_new_tag (global), GST_SEQNUM_INVALID);

  gst_pad_push_event (state->video.pad,
      gst_event_new_tag (gst_tag_list_new (GST_TAG_VIDEO_CODEC, "Quite OK Video (QOV)", NULL)));
  if (state->audio.pad)
    gst_pad_push_event (state->audio.pad,
        gst_event_new_tag (gst_tag_list_new (GST_TAG_AUDIO_CODEC, "Quite OK Audio (QOA)", NULL)));
}

static void
rewind_stream (GstQovStream *stream, const GstSegment *out)
{
  stream->position = out->start;
  stream->stop = out->stop;
  stream->done = !stream->pad;
  stream->discont = stream->fresh = TRUE;
  stream->in_gap = FALSE;
  stream->bytes_behind = stream->buffers_behind = 0;
}

/* Starts the run that state->segment describes, if it has not been started. */
void
gst_qov_demux_send_segment (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;
  GstSegment *out = &state->out;

  if (state->need_segment) {
    const GstClockTime origin = GST_CLOCK_TIME_IS_VALID (state->origin) ? state->origin : 0;

    GST_OBJECT_LOCK (demux);
    *out = state->segment;
    out->duration = origin == 0 && state->duration_is_exact ? state->duration : GST_CLOCK_TIME_NONE;
    GST_OBJECT_UNLOCK (demux);
    out->start += origin;
    out->position += origin;
    out->stop += GST_CLOCK_TIME_IS_VALID (out->stop) ? origin : 0;

    rewind_stream (&state->video, out);
    rewind_stream (&state->audio, out);
    state->audio.done |= (out->flags & GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO) != 0;
    state->start = out->start;
    state->first_audio = out->stop;
    state->last_keyframe = GST_CLOCK_TIME_NONE;
    state->past_stop = state->need_segment = FALSE;

    GST_DEBUG_OBJECT (demux, "starting %" GST_SEGMENT_FORMAT, out);
    gst_qov_demux_send_event (demux, gst_event_new_segment (out), state->seqnum);
  }
  if (g_atomic_int_get (&state->need_tags)) {
    g_atomic_int_set (&state->need_tags, FALSE);
    send_tags (demux);
  }
}

void
gst_qov_demux_set_position (GstQovDemux *demux, GstClockTime file_time)
{
  GstQovDemuxState *state = &demux->state;
  const GstSegment *out = &state->out;

  GST_OBJECT_LOCK (demux);
  state->segment.position =
      state->segment.start + (CLAMP (file_time, out->start, out->stop) - out->start);
  if (state->segment.position > state->duration)
    state->duration_is_exact = FALSE;
  GST_OBJECT_UNLOCK (demux);
}

void
gst_qov_demux_send_gap (GstQovDemux *demux, GstQovStream *stream, GstClockTime until)
{
  until = MAX (stream->position, MIN (until, stream->stop));
  if (stream->pad && (until > stream->position || (stream->fresh && !stream->in_gap)))
    gst_pad_push_event (
        stream->pad, gst_event_new_gap (stream->position, until - stream->position));
  stream->position = until;
  stream->in_gap = TRUE;
}

/* Lets a stream that has nothing to say keep up with @time, so that its sink can preroll. */
static void
keep_up (GstQovDemux *demux, GstQovStream *stream, GstClockTime time, gsize bytes)
{
  stream->bytes_behind += bytes;
  stream->buffers_behind++;
  if (!stream->pad || time <= stream->position)
    return;

  /* A live muxer writes audio only when a chunk's worth has come. */
  const GstClockTime usual = stream == &demux->state.audio ? stream->last_duration : 0;
  const GstClockTime lag = time - stream->position;
  const gboolean crowded = stream->buffers_behind > 1 &&
      (stream->bytes_behind > MAX_BYTES_BEHIND || stream->buffers_behind > MAX_BUFFERS_BEHIND);

  if (stream->in_gap || lag > MAX_LAG + MIN (usual, MAX_LAG) ||
      (crowded && (stream->fresh || lag > 2 * usual)))
    gst_qov_demux_send_gap (demux, stream, time);
}

GstFlowReturn
gst_qov_demux_send_buffer (GstQovDemux *demux, GstQovStream *stream, GstBuffer *buffer)
{
  GstQovDemuxState *state = &demux->state;
  GstQovStream *other = stream == &state->video ? &state->audio : &state->video;
  const GstClockTime time = GST_BUFFER_DTS (buffer);

  if (!GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DECODE_ONLY)) {
    if (state->out.rate > 0) {
      keep_up (demux, other, time, gst_buffer_get_size (buffer));
      if (stream == &state->video || other->in_gap)
        gst_qov_demux_set_position (demux, time);
    }
    stream->position =
        MAX (stream->position, GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer));
    stream->in_gap = FALSE;
  }
  if (stream->discont)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  stream->discont = stream->fresh = FALSE;
  stream->last_duration = GST_BUFFER_DURATION (buffer);
  stream->bytes_behind = stream->buffers_behind = 0;
  state->sent_any = TRUE;
  state->warned &= stream != &state->video;

  return gst_flow_combiner_update_pad_flow (
      demux->flows, stream->pad, gst_pad_push (stream->pad, buffer));
}

/* Settles the position and the duration where all that was asked for has been sent. */
static void
reach_end (GstQovDemux *demux)
{
  GstQovDemuxState *state = &demux->state;
  const gboolean stopped = state->video.done && state->audio.done;
  const GstClockTime end =
      stopped ? state->out.stop : MAX (state->video.position, state->audio.position);

  if (state->out.rate < 0) {
    gst_qov_demux_set_position (demux, state->out.start);
    return;
  }
  if (state->video.fresh)
    gst_qov_demux_send_gap (demux, &state->video, end);
  if (state->audio.fresh || state->audio.in_gap)
    gst_qov_demux_send_gap (demux, &state->audio, end);
  gst_qov_demux_set_position (demux, end);
  if (!stopped && !state->duration_is_exact && end > state->out.start &&
      !(state->out.flags & GST_SEGMENT_FLAG_TRICKMODE))
    gst_qov_demux_set_duration (demux, state->out.time + end - state->out.start, TRUE);
}

void
gst_qov_demux_finish (GstQovDemux *demux, GstFlowReturn flow)
{
  GstQovDemuxState *state = &demux->state;
  const gboolean ended = flow == GST_QOV_FLOW_DONE || flow == GST_FLOW_EOS;
  const guint32 seqnum = state->seqnum;

  if (!state->window && !state->failed && (!ended || (!state->sent_any && state->damage)))
    gst_quiteok_wait_until_plugged (GST_ELEMENT (demux));
  if (flow == GST_FLOW_NOT_SUPPORTED && state->remote && state->input->flow == flow)
    GST_ELEMENT_ERROR (demux, RESOURCE, SEEK, ("The source of this QOV file refused to seek."),
        ("upstream said that it can seek in bytes"));
  else if (!ended && !state->failed)
    GST_ELEMENT_FLOW_ERROR (demux, flow);
  else if (ended && !state->sent_any && state->damage)
    GST_ELEMENT_ERROR (demux, STREAM, DEMUX, ("This QOV file cannot be played: %s.", state->damage),
        ("no frame or audio is whole"));
  if (!state->video.pad)
    return;

  gst_qov_demux_send_segment (demux);
  if (ended)
    reach_end (demux);
  if (!ended || !(state->out.flags & GST_SEGMENT_FLAG_SEGMENT)) {
    gst_qov_demux_send_event (demux, gst_event_new_eos (), seqnum);
    return;
  }

  GST_OBJECT_LOCK (demux);
  const gint64 position = (gint64) state->segment.position;
  GST_OBJECT_UNLOCK (demux);
  GstMessage *message =
      gst_message_new_segment_done (GST_OBJECT (demux), GST_FORMAT_TIME, position);

  /* The message first: the event can wait at a sink, and the next seek should not. */
  gst_message_set_seqnum (message, seqnum);
  gst_element_post_message (GST_ELEMENT (demux), message);
  gst_qov_demux_send_event (demux, gst_event_new_segment_done (GST_FORMAT_TIME, position), seqnum);
}
