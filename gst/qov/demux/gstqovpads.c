#include "gstqovpads.h"

#include "qov/gstqovcaps.h"
#include "qov/gstqovtags.h"

#include <gst/base/gstflowcombiner.h>
#include <quiteok/qoa.h>

/* A pad gets GAP events before a default queue on the other pad could be full: that holds a second,
 * 10 MB or 200 buffers. */
#define MAX_LAG (400 * GST_MSECOND)
#define MAX_BYTES_BEHIND (6 << 20)
#define MAX_BUFFERS_BEHIND 100

typedef struct {
  const gchar *kind;
  QokQovTagScope scope;
  GstPad *pad;
  guint pads_made;
  GstClockTime position; /* the end of what was sent, GAP events included */
  GstClockTime last_dts, last_duration;
  gboolean discont;
  gboolean empty, in_gap; /* there has been no buffer since the segment; since the last GAP */
  guint64 bytes_behind, buffers_behind; /* sent on the other pad since the last buffer here */
} Stream;

struct _GstQovPads {
  GstElement *element;
  GstPad *sinkpad;
  GstQovTimeline *timeline;
  GstPadEventFunction event;
  GstPadQueryFunction query;

  Stream streams[2], *video, *audio;
  GstFlowCombiner *flows;
  GstSegment segment;
  QokQovStream stream;
  QokQovTags tags;
  gint tags_due; /* atomic */
  guint group_id;
  guint32 seqnum;
  QokQovAudioCodec codec; /* of the audio pad */
};

GstQovPads *
gst_qov_pads_new (
    GstPad *sinkpad, GstQovTimeline *timeline, GstPadEventFunction event, GstPadQueryFunction query)
{
  GstQovPads *self = g_new (GstQovPads, 1);

  *self = (GstQovPads) { GST_PAD_PARENT (sinkpad), sinkpad, timeline, event, query,
    { { .kind = "video", QOK_QOV_SCOPE_VIDEO }, { .kind = "audio", QOK_QOV_SCOPE_AUDIO } },
    &self->streams[0], &self->streams[1], gst_flow_combiner_new (),
    .seqnum = gst_util_seqnum_next () };
  return self;
}

static void
remove_pad (GstQovPads *self, GstPad *pad, gboolean eos)
{
  if (!pad)
    return;
  if (eos)
    gst_pad_push_event (pad, gst_event_new_eos ());
  gst_pad_set_active (pad, FALSE);
  gst_element_remove_pad (self->element, pad);
  gst_flow_combiner_remove_pad (self->flows, pad);
}

void
gst_qov_pads_free (GstQovPads *self)
{
  remove_pad (self, self->video->pad, FALSE);
  remove_pad (self, self->audio->pad, FALSE);
  gst_flow_combiner_free (self->flows);
  g_free (self);
}

static void
make_pad (GstQovPads *self, Stream *stream)
{
  g_autofree gchar *template = g_strconcat (stream->kind, "_%u", NULL);
  g_autofree gchar *name = g_strdup_printf ("%s_%u", stream->kind, stream->pads_made++);

  stream->pad =
      gst_pad_new_from_template (gst_element_get_pad_template (self->element, template), name);
  gst_pad_set_event_function (stream->pad, self->event);
  gst_pad_set_query_function (stream->pad, self->query);
  gst_pad_set_active (stream->pad, TRUE);
  GST_OBJECT_FLAG_SET (stream->pad, GST_PAD_FLAG_FIXED_CAPS | GST_PAD_FLAG_NEED_PARENT);
  gst_flow_combiner_add_pad (self->flows, stream->pad);
}

/* Joined streams share a group ID, or players would add an offset to the segment's base. */
static void
push_start_and_caps (GstQovPads *self, GstPad *pad, GstCaps *caps)
{
  g_autofree gchar *old_id = gst_pad_get_stream_id (pad);
  g_autofree gchar *id = gst_pad_create_stream_id (pad, self->element, GST_PAD_NAME (pad));
  GstEvent *event = gst_event_new_stream_start (old_id ? old_id : id);

  gst_event_set_group_id (event, self->group_id);
  gst_pad_push_event (pad, event);
  gst_pad_push_event (pad, gst_event_new_caps (caps));
}

/* Not in playbin3, which waits forever for a removed pad (with Ogg too) but follows new caps. */
gboolean
gst_qov_pads_can_switch (GstQovPads *self)
{
  GstObject *bin = GST_OBJECT_PARENT (self->element);

  return !bin || !GST_OBJECT_FLAG_IS_SET (bin, GST_BIN_FLAG_STREAMS_AWARE);
}

/* A later stream keeps the pads where it can, so that nobody has to link again. But nothing can be
 * added after no-more-pads: new audio takes a new set of pads. */
void
gst_qov_pads_start_stream (GstQovPads *self, QokQovStream *stream, const QokQovTags *tags)
{
  const QokQovInfo *info = &stream->info;
  GstPad *old_video = self->video->pad, *old_audio = self->audio->pad;
  const gboolean new_set = !old_video ||
      (info->audio_channels && stream->audio_codec != self->codec &&
          gst_qov_pads_can_switch (self));
  g_autoptr (GstEvent) start = gst_pad_get_sticky_event (self->sinkpad, GST_EVENT_STREAM_START, 0);
  g_autoptr (GstCaps) video = gst_qov_stream_to_caps (stream);
  g_autoptr (GstCaps) audio = old_audio ? gst_pad_get_current_caps (old_audio) : NULL;

  if (start && !old_video)
    gst_event_parse_group_id (start, &self->group_id);
  if (self->group_id == GST_GROUP_ID_INVALID)
    self->group_id = gst_util_group_id_next ();
  if (info->audio_channels && !new_set && stream->audio_codec != self->codec) {
    GST_ELEMENT_WARNING (self->element, STREAM, DEMUX,
        ("Audio is left out: this player cannot add audio or change its codec midway."), (NULL));
    stream->info.audio_channels = 0;
  } else if (info->audio_channels) {
    gst_caps_take (&audio, gst_qov_stream_to_audio_caps (stream));
    self->codec = stream->audio_codec;
    self->audio->last_duration =
        gst_util_uint64_scale_int (QOK_QOA_FRAME_SAMPLES, GST_SECOND, (gint) info->audio_rate);
  }
  self->stream = *stream;
  self->tags = *tags;
  gst_qov_pads_update_tags (self);
  if (new_set)
    make_pad (self, self->video);
  if (new_set && audio)
    make_pad (self, self->audio);
  push_start_and_caps (self, self->video->pad, video);
  if (audio)
    push_start_and_caps (self, self->audio->pad, audio);
  if (!new_set)
    return;

  gst_element_add_pad (self->element, self->video->pad);
  if (audio)
    gst_element_add_pad (self->element, self->audio->pad);
  gst_element_no_more_pads (self->element);
  /* A pipeline that links only once, as those of gst-launch-1.0 do, keeps its video. */
  if (old_video && gst_pad_is_linked (old_video) && !gst_pad_is_linked (self->video->pad)) {
    remove_pad (self, self->video->pad, FALSE);
    push_start_and_caps (self, self->video->pad = g_steal_pointer (&old_video), video);
  }
  remove_pad (self, old_video, TRUE);
  remove_pad (self, old_audio, TRUE);
}

static void
push_to_all (GstQovPads *self, GstEvent *event)
{
  gst_event_set_seqnum (event, self->seqnum);
  gst_pad_event_default (self->sinkpad, GST_OBJECT (self->element), event);
}

static gint64
post_position (GstQovPads *self, GstMessage *(*make) (GstObject *, GstFormat, gint64))
{
  const gint64 position =
      (gint64) gst_segment_to_stream_time (&self->segment, GST_FORMAT_TIME, self->segment.position);
  GstMessage *message = make (GST_OBJECT (self->element), GST_FORMAT_TIME, position);

  gst_message_set_seqnum (message, self->seqnum);
  gst_element_post_message (self->element, message);
  return position;
}

void
gst_qov_pads_set_seqnum (GstQovPads *self, guint32 seqnum)
{
  self->seqnum = seqnum;
}

void
gst_qov_pads_update_tags (GstQovPads *self)
{
  g_atomic_int_set (&self->tags_due, TRUE);
}

static void
push_tags (GstQovPads *self)
{
  if (!g_atomic_int_compare_and_exchange (&self->tags_due, TRUE, FALSE))
    return;

  GstTagList *global = gst_qov_tags_to_list (&self->stream, &self->tags, QOK_QOV_SCOPE_FILE),
             *upstream;
  GstEvent *event;

  for (guint i = 0; (event = gst_pad_get_sticky_event (self->sinkpad, GST_EVENT_TAG, i)); i++) {
    gst_event_parse_tag (event, &upstream);
    gst_tag_list_insert (global, upstream, GST_TAG_MERGE_KEEP);
    gst_event_unref (event);
  }
  push_to_all (self, gst_event_new_tag (global));
  for (Stream *stream = self->video; stream <= self->audio && stream->pad; stream++)
    gst_pad_push_event (stream->pad,
        gst_event_new_tag (gst_qov_tags_to_list (&self->stream, &self->tags, stream->scope)));
}

void
gst_qov_pads_start_segment (GstQovPads *self, const GstSegment *segment)
{
  if (self->video->empty) /* A flush may have dropped the tags before any buffer. */
    gst_qov_pads_update_tags (self);
  for (Stream *stream = self->video; stream <= self->audio; stream++) {
    stream->position = segment->start;
    stream->discont = stream->empty = TRUE;
    stream->in_gap = FALSE;
    stream->bytes_behind = stream->buffers_behind = 0;
  }
  self->segment = *segment;
  gst_flow_combiner_reset (self->flows);
  if (segment->flags & GST_SEGMENT_FLAG_SEGMENT)
    post_position (self, gst_message_new_segment_start);
  push_to_all (self, gst_event_new_segment (segment));
  push_tags (self);
}

void
gst_qov_pads_mark_discont (GstQovPads *self, gboolean audio)
{
  self->video->discont = TRUE;
  self->audio->discont |= audio;
}

static void
push_gap (GstQovPads *self, Stream *stream, GstClockTime until)
{
  until = MAX (stream->position, MIN (until, self->segment.stop));
  if (stream->pad && (until > stream->position || (stream->empty && !stream->in_gap)))
    gst_pad_push_event (
        stream->pad, gst_event_new_gap (stream->position, until - stream->position));
  stream->position = until;
  stream->in_gap = TRUE;
}

void
gst_qov_pads_push_audio_gap (GstQovPads *self, GstClockTime start, GstClockTime stop)
{
  self->audio->position = start;
  push_gap (self, self->audio, stop);
}

/* Sends a GAP up to @time if the stream lags too far, so that its sink can preroll. */
static void
push_gap_if_lagging (GstQovPads *self, Stream *stream, GstClockTime time, gsize bytes)
{
  stream->bytes_behind += bytes;
  stream->buffers_behind++;
  if (!stream->pad || time <= stream->position)
    return;

  /* A live muxer writes audio only when a chunk's worth has come. */
  const GstClockTime interval = stream == self->audio ? stream->last_duration : 0;
  const GstClockTime lag = time - stream->position;
  const gboolean queue_fills = stream->buffers_behind > 1 &&
      (stream->bytes_behind > MAX_BYTES_BEHIND || stream->buffers_behind > MAX_BUFFERS_BEHIND);

  if (stream->in_gap || lag > MAX_LAG + MIN (interval, MAX_LAG) ||
      (queue_fills && (stream->empty || lag > 2 * interval)))
    push_gap (self, stream, time);
}

GstFlowReturn
gst_qov_pads_push (GstQovPads *self, gboolean audio, GstBuffer *buffer)
{
  Stream *stream = audio ? self->audio : self->video;
  Stream *other = audio ? self->video : self->audio;
  const GstClockTime time = GST_BUFFER_PTS (buffer);
  const gboolean forward = self->segment.rate > 0;

  if (audio) /* Without a DISCONT, a decoder counts on from the samples before. */
    stream->discont |= forward &&
        ABS (GST_CLOCK_DIFF (stream->last_dts + stream->last_duration, time)) > 2 * GST_MSECOND;
  else if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT))
    stream->discont = FALSE; /* It is decodable, so the damage cost no reference. */
  else if (self->stream.info.has_b_frames && !stream->discont) /* B-frames follow it. */
    GST_BUFFER_DTS (buffer) = MIN (stream->last_dts, time);
  if (stream->discont)
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  stream->last_dts = GST_BUFFER_DTS (buffer);
  stream->last_duration = GST_BUFFER_DURATION (buffer);

  push_tags (self);
  if (!GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DECODE_ONLY)) {
    if (forward)
      push_gap_if_lagging (self, other, stream->last_dts, gst_buffer_get_size (buffer));
    if (forward && (!audio || other->in_gap))
      gst_qov_timeline_set_position (self->timeline, stream->last_dts, FALSE);
    stream->position = MAX (stream->position, time + stream->last_duration);
    stream->in_gap = FALSE;
  }
  stream->discont = stream->empty = FALSE;
  stream->bytes_behind = stream->buffers_behind = 0;
  return gst_flow_combiner_update_pad_flow (
      self->flows, stream->pad, gst_pad_push (stream->pad, buffer));
}

void
gst_qov_pads_end_stream (GstQovPads *self, gboolean at_stop, GstClockTime video_end)
{
  const gboolean forward = self->segment.rate > 0;
  GstClockTime end = self->segment.stop;

  if (forward && !at_stop && GST_CLOCK_TIME_IS_VALID (video_end))
    push_gap (self, self->video, video_end);
  if (!at_stop || !GST_CLOCK_TIME_IS_VALID (end))
    end = MAX (self->video->position, self->audio->position);
  if (forward && self->video->empty)
    push_gap (self, self->video, end);
  if (forward && (self->audio->empty || self->audio->in_gap))
    push_gap (self, self->audio, end);
  self->segment.position = forward ? MIN (end, self->segment.stop) : self->segment.start;
  gst_qov_timeline_set_position (self->timeline, self->segment.position, forward && !at_stop);
}

void
gst_qov_pads_push_end (GstQovPads *self, gboolean may_loop)
{
  /* The message first: the event can wait at a sink, and the next seek should not. */
  if (may_loop && self->segment.flags & GST_SEGMENT_FLAG_SEGMENT)
    push_to_all (self,
        gst_event_new_segment_done (
            GST_FORMAT_TIME, post_position (self, gst_message_new_segment_done)));
  else
    push_to_all (self, gst_event_new_eos ());
}
