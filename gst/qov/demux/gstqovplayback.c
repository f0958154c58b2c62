#include "gstqovplayback.h"

#include "gstqovclip.h"
#include "gstqoverrors.h"
#include "gstqovunpacker.h"

/* The segment, or in reverse one group of it, has been read. GST_FLOW_EOS comes from downstream. */
#define FLOW_DONE GST_FLOW_CUSTOM_SUCCESS_1
#define OPUS_PREROLL (80 * GST_MSECOND) /* what its decoder needs to converge */

struct _GstQovPlayback {
  GstQovInput *input;
  GstQovTimeline *timeline;
  GstQovPads *pads;
  GstQovUnpacker *unpacker;
  GstQovErrors errors;
  GstQovClip clip;

  guint64 max_pixels;
  QokQovReader *reader;
  QokQovPacket packet;
  gboolean pending;    /* the packet waits for more bytes */
  QokQovStream stream; /* the reader's, with the audio that the pads are for */
  gboolean started, seekable, lost_bytes;
  gboolean has_extent, has_segment; /* the file's first and last times are known; where to start */
  GstClockTime last_time, video_end;
  gint64 last_read; /* by the monotonic clock */
};

GstQovPlayback *
gst_qov_playback_new (GstElement *element, GstQovInput *input, GstQovTimeline *timeline,
    GstQovPads *pads, guint64 max_pixels)
{
  const GstQovPlayback playback = { input, timeline, pads, gst_qov_unpacker_new (),
    .errors = { .element = element, .input = input }, .max_pixels = max_pixels };

  return g_memdup2 (&playback, sizeof playback);
}

void
gst_qov_playback_free (GstQovPlayback *self)
{
  gst_qov_unpacker_free (self->unpacker);
  qok_qov_reader_free (self->reader);
  g_free (self);
}

void
gst_qov_playback_resync (GstQovPlayback *self, guint64 offset, gboolean flushed)
{
  if (self->reader)
    qok_qov_reader_resume (self->reader, offset);
  gst_qov_pads_mark_discont (self->pads, TRUE);
  if (flushed)
    gst_qov_timeline_follow (self->timeline, NULL);
  self->has_segment &= !flushed;
  self->pending &= self->packet.item.kind == QOK_QOV_ITEM_STREAM;
  self->lost_bytes = self->has_segment && self->clip.segment.rate > 0;
  if (self->clip.segment.rate < 0) /* Upstream sends the groups, each after a DISCONT. */
    gst_qov_clip_init (&self->clip, self->clip.segment, &self->stream.info);
}

static void
report_damage (GstQovPlayback *self, const QokQovItem *item)
{
  gst_qov_errors_warn (&self->errors, item);
  if (item->kind != QOK_QOV_ITEM_FOREIGN_AUDIO)
    gst_qov_pads_mark_discont (self->pads, FALSE);
  self->lost_bytes = FALSE;
}

static GstFlowReturn
push_unpacked (GstQovPlayback *self, gboolean drain)
{
  GstFlowReturn flow = GST_FLOW_OK;
  const QokQovItem *item;
  GstBuffer *buffer;

  while (flow == GST_FLOW_OK && (item = gst_qov_unpacker_pop (self->unpacker, drain, &buffer))) {
    if (item->status != QOK_OK)
      report_damage (self, item);
    if (buffer) {
      self->errors.played = TRUE;
      self->errors.warned &= item->kind == QOK_QOV_ITEM_AUDIO;
      flow = gst_qov_pads_push (self->pads, item->kind == QOK_QOV_ITEM_AUDIO, buffer);
    }
  }
  return flow;
}

static void
update_segment (GstQovPlayback *self)
{
  GstSegment segment;

  if (gst_qov_timeline_take_segment (self->timeline, &segment)) {
    gst_qov_clip_init (&self->clip, segment, &self->stream.info);
    gst_qov_pads_start_segment (self->pads, &segment);
  }
}

/* Finds the file's first and last times, with a new reader that takes over if the file can seek.
 * If @any_audio, joined files are searched for the first stream that has audio. */
static GstFlowReturn
read_extent (GstQovPlayback *self, gboolean any_audio)
{
  const QokQovInput *bytes = &self->input->bytes;
  QokQovReader *reader = NULL;
  QokQovExtent extent;
  QokQovItem item;
  QokStatus status = qok_qov_reader_new (self->max_pixels, &reader, NULL);

  if (status == QOK_OK && (status = qok_qov_reader_next (reader, bytes, &item, NULL)) == QOK_OK &&
      (status = qok_qov_reader_survey (reader, bytes, &extent, NULL)) == QOK_OK) {
    gst_qov_timeline_set_extent (self->timeline, &extent);
    self->has_extent = self->has_segment = !extent.chained;
    while (extent.chained && any_audio && !self->stream.info.audio_channels &&
        qok_qov_reader_next (reader, bytes, &item, NULL) == QOK_OK &&
        item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
      self->stream.info.audio_channels = qok_qov_reader_get_info (reader)->audio_channels;
      self->stream.info.audio_rate = qok_qov_reader_get_info (reader)->audio_rate;
      qok_qov_reader_probe_audio (reader, bytes, &self->stream.audio_codec, NULL);
    }
  }
  qok_qov_reader_free (self->has_extent ? self->reader : reader);
  self->reader = self->has_extent ? reader : self->reader;
  self->seekable = self->has_extent || status == QOK_NEED_MORE;
  return status == QOK_NEED_MORE ? self->input->flow : GST_FLOW_OK;
}

static GstFlowReturn
start_stream (GstQovPlayback *self)
{
  const gboolean can_switch = gst_qov_pads_can_switch (self->pads);
  QokQovStream *stream = &self->stream;
  GstFlowReturn flow = GST_FLOW_OK;

  if (!self->started && !self->input->push_mode)
    gst_qov_input_query_size (self->input);
  *stream = *qok_qov_reader_get_stream (self->reader);
  /* A header does not name the codec. A stream waits to find out only where Opus is likely, or
   * where a wrong guess could not be mended with new pads. */
  stream->audio_codec = QOK_QOV_AUDIO_QOA;
  if (qok_qov_reader_probe_audio (self->reader, &self->input->bytes, &stream->audio_codec, NULL) ==
          QOK_NEED_MORE &&
      (self->input->file_size || stream->info.version == 3 || !can_switch))
    return self->input->flow;

  if (self->has_segment)
    gst_qov_pads_end_stream (self->pads, FALSE, self->video_end);
  gst_qov_timeline_start_stream (self->timeline, stream);
  self->has_segment = self->has_extent = self->lost_bytes = FALSE;
  self->last_time = 0;
  self->seekable = self->input->file_size && !self->started;
  if (self->seekable && !self->input->bytes.remote)
    flow = read_extent (self, !can_switch);
  gst_qov_timeline_set_seekable (self->timeline, self->seekable);
  if (flow == GST_FLOW_OK)
    gst_qov_pads_start_stream (self->pads, stream, qok_qov_reader_get_tags (self->reader));
  self->started = flow == GST_FLOW_OK;
  return flow;
}

/* Whether a stream's timestamps have advanced much more than the clock. A damaged one would hold up
 * all that follows, so such a chunk waits to be checked against the next. After a real pause in a
 * live stream, nothing waits. The first keyframe's timestamp is confirmed by its SYNC. */
static gboolean
time_jumps (GstQovPlayback *self, const QokQovItem *item)
{
  const gint64 now = g_get_monotonic_time ();
  const GstClockTime waited = self->has_segment ? (now - self->last_read) * GST_USECOND : 0;

  self->last_read = now;
  return (item->kind == QOK_QOV_ITEM_AUDIO || self->has_segment) &&
      item->time > self->last_time + item->duration + waited + GST_SECOND;
}

/* Until the extent has been read, the duration is the header's, or else from the bit rate. */
static void
estimate_end (GstQovPlayback *self, const QokQovItem *item)
{
  const QokQovStream *stream = &self->stream;
  const GstClockTime start = self->clip.segment.start, time = item->time + item->duration;
  QokQovExtent extent = { .end = stream->duration, .estimated = true };

  if (!extent.end && !(stream->info.total_frames && stream->info.frame_rate.num) && time > start)
    extent.end = start +
        gst_util_uint64_scale (time - start, self->input->file_size, item->offset + item->size);
  if (extent.end)
    gst_qov_timeline_set_extent (self->timeline, &extent);
}

static GstFlowReturn
read_media (GstQovPlayback *self, QokQovItem *item, GstClockTime arrival)
{
  GstQovClip *clip = &self->clip;
  GstFlowReturn flow = GST_FLOW_OK;
  GstBufferFlags flags;

  if (self->has_segment)
    update_segment (self);
  if (item->decodable && (!self->has_segment || gst_qov_clip_may_take (clip, item)) &&
      (self->input->file_size || self->pending || time_jumps (self, item)) &&
      qok_qov_reader_retime (self->reader, &self->input->bytes, clip->start, item, NULL) != QOK_OK)
    return self->input->flow;
  self->last_time = item->time;
  if (self->lost_bytes)
    report_damage (
        self, &(QokQovItem) { .offset = item->offset, .problem = { "some of it was lost" } });
  if (!self->has_segment && !item->decodable)
    return GST_FLOW_OK;
  if (!self->has_segment) {
    gst_qov_timeline_start_at (self->timeline, item->time, item->frame > 0, arrival);
    update_segment (self);
    self->has_segment = TRUE;
  }
  if (item->kind == QOK_QOV_ITEM_AUDIO && clip->audio &&
      self->packet.codec != self->stream.audio_codec) {
    self->stream.audio_codec = self->packet.codec;
    gst_qov_pads_start_stream (self->pads, &self->stream, qok_qov_reader_get_tags (self->reader));
    gst_qov_pads_start_segment (self->pads, &clip->segment);
    clip->audio_done |= !self->stream.info.audio_channels; /* It could not get a pad. */
  }
  if (self->seekable && !self->has_extent && item->chunk.type == QOK_QOV_CHUNK_KEYFRAME)
    estimate_end (self, item);
  if (gst_qov_clip_take (clip, item, &flags))
    flow = gst_qov_unpacker_push (self->unpacker, self->input, &self->packet, flags);
  if (flow != GST_FLOW_OK || (flow = push_unpacked (self, FALSE)) != GST_FLOW_OK)
    return flow;
  return self->has_extent && clip->video_done && clip->audio_done ? FLOW_DONE : GST_FLOW_OK;
}

static GstFlowReturn
read_packet (GstQovPlayback *self, GstClockTime arrival)
{
  QokQovItem *item = &self->packet.item;
  QokStatus status = QOK_OK;

  if (!self->reader)
    status = qok_qov_reader_new (self->max_pixels, &self->reader, &self->errors.error);
  else if (!self->pending) /* The reader forgets this when the next stream begins. */
    self->video_end = qok_qov_reader_get_end_time (self->reader);
  if (status == QOK_OK && !self->pending)
    status = qok_qov_reader_next_packet (
        self->reader, &self->input->bytes, &self->packet, &self->errors.error);
  if (status != QOK_OK || item->kind == QOK_QOV_ITEM_OTHER)
    return gst_qov_errors_check (&self->errors, status);

  const gboolean media = item->kind == QOK_QOV_ITEM_FRAME || item->kind == QOK_QOV_ITEM_AUDIO;
  GstFlowReturn flow = media ? read_media (self, item, arrival) : push_unpacked (self, TRUE);

  if (flow == GST_FLOW_OK && item->kind == QOK_QOV_ITEM_STREAM)
    flow = self->has_extent && self->clip.segment.rate < 0 ? FLOW_DONE : start_stream (self);
  else if (flow == GST_FLOW_OK && item->kind == QOK_QOV_ITEM_END_OF_INPUT)
    flow = FLOW_DONE;
  else if (item->kind == QOK_QOV_ITEM_DAMAGE || item->kind == QOK_QOV_ITEM_FOREIGN_AUDIO)
    report_damage (self, item);
  self->pending = flow == GST_QOV_FLOW_NEED_MORE;
  return flow;
}

/* Seeking */

static GstFlowReturn
find_keyframe (GstQovPlayback *self, GstClockTime time, QokQovPoint *before, QokQovPoint *after)
{
  return gst_qov_errors_check (&self->errors,
      qok_qov_reader_find (
          self->reader, &self->input->bytes, time, before, after, &self->errors.error));
}

/* Reads on from @point, a keyframe, or from as far before it as the audio for the start lies. */
static GstFlowReturn
read_from (GstQovPlayback *self, QokQovPoint point)
{
  const GstClockTime time = self->clip.start - MIN (self->clip.start, self->clip.audio_preroll);
  QokStatus status = QOK_OK;

  self->clip.keyframe_offset = point.offset;
  if (!self->clip.audio_done)
    status = qok_qov_reader_find_audio (
        self->reader, &self->input->bytes, time, &point, &self->errors.error);
  qok_qov_reader_seek (self->reader, &point);
  return gst_qov_errors_check (&self->errors, status);
}

/* In reverse: plays the group that holds the time just before @stop. */
static GstFlowReturn
start_group (GstQovPlayback *self, GstClockTime stop)
{
  QokQovPoint keyframe;
  const GstFlowReturn flow = find_keyframe (self, stop - 1, &keyframe, NULL);

  if (flow != GST_FLOW_OK)
    return flow;
  gst_qov_clip_set_group (&self->clip, keyframe.time, stop);
  gst_qov_pads_mark_discont (self->pads, TRUE);
  gst_qov_timeline_set_position (self->timeline, stop, FALSE);
  return read_from (self, keyframe);
}

GstFlowReturn
gst_qov_playback_read (GstQovPlayback *self, GstClockTime arrival)
{
  const GstQovClip *clip = &self->clip;
  GstFlowReturn flow = self->errors.failed ? GST_FLOW_ERROR : read_packet (self, arrival);

  if (flow != FLOW_DONE || (flow = push_unpacked (self, TRUE)) != GST_FLOW_OK)
    return flow;
  if (!self->has_extent || clip->segment.rate > 0)
    return GST_FLOW_EOS;

  const gboolean more = clip->start > clip->segment.start;

  /* A group without audio gets a GAP. So does the first group: a decoder holds its audio until the
   * next group's comes, and the audio sink must preroll before the video's queue is full. */
  if (clip->first_audio >= clip->audio_stop && clip->audio_stop > clip->start)
    gst_qov_pads_push_audio_gap (self->pads, clip->start, clip->audio_stop);
  else if (more && clip->video_stop == clip->segment.stop)
    gst_qov_pads_push_audio_gap (self->pads, clip->video_stop - 1, clip->video_stop);
  return more ? start_group (self, clip->start) : GST_FLOW_EOS;
}

/* Moves the segment to a keyframe. "Before" and "after" go by the direction of play. */
static GstFlowReturn
snap (GstQovPlayback *self, const GstQovSeek *seek, QokQovPoint *keyframe)
{
  const gboolean reverse = seek->segment.rate < 0;
  const GstClockTime time = reverse ? seek->segment.stop : seek->segment.start;
  const gboolean nearest = (seek->flags & GST_SEEK_FLAG_SNAP_NEAREST) == GST_SEEK_FLAG_SNAP_NEAREST;
  const gboolean later = nearest || ((seek->flags & GST_SEEK_FLAG_SNAP_AFTER) != 0) != reverse;
  QokQovPoint after = { .offset = QOK_QOV_UNKNOWN };
  const GstFlowReturn flow = find_keyframe (self, time, keyframe, later ? &after : NULL);

  if (flow != GST_FLOW_OK)
    return flow;
  if (keyframe->time < time && after.offset != QOK_QOV_UNKNOWN &&
      (reverse || after.time < seek->segment.stop) &&
      (!nearest || after.time - time < time - keyframe->time))
    *keyframe = after;
  if (!reverse || !later || nearest || keyframe->time >= time)
    gst_qov_timeline_snap (self->timeline, keyframe->time);
  return GST_FLOW_OK;
}

GstFlowReturn
gst_qov_playback_seek (GstQovPlayback *self)
{
  const GstSegment *segment = &self->clip.segment;
  GstFlowReturn flow =
      self->seekable && !self->has_extent ? read_extent (self, FALSE) : GST_FLOW_OK;
  QokQovPoint keyframe = { 0 };
  GstQovSeek seek;

  gst_qov_unpacker_flush (self->unpacker);
  self->errors.warned = self->pending = self->lost_bytes = FALSE;
  if (!gst_qov_timeline_take_seek (self->timeline, &seek) || flow != GST_FLOW_OK)
    return flow;
  gst_qov_pads_set_seqnum (self->pads, seek.seqnum);
  if (!self->seekable) {
    GST_ELEMENT_WARNING (self->errors.element, STREAM, DEMUX, ("This QOV file cannot seek."),
        ("it is several files in one, or has no keyframe; going on from the next keyframe"));
    gst_qov_timeline_set_seekable (self->timeline, FALSE);
    gst_qov_playback_resync (self, self->packet.item.offset, TRUE);
    return GST_FLOW_OK;
  }
  if (seek.flags & GST_SEEK_FLAG_KEY_UNIT)
    flow = snap (self, &seek, &keyframe);
  else if (seek.segment.rate > 0 && !seek.past_end)
    flow = find_keyframe (self, seek.segment.start, &keyframe, NULL);
  if (flow != GST_FLOW_OK)
    return flow;
  update_segment (self);
  self->clip.keyframe_interval = seek.keyframe_interval;
  if (self->stream.audio_codec == QOK_QOV_AUDIO_OPUS && segment->rate > 0)
    self->clip.audio_preroll = OPUS_PREROLL;
  if (segment->start == segment->stop || (seek.past_end && segment->start == seek.segment.start))
    return GST_FLOW_EOS;
  return segment->rate > 0 ? read_from (self, keyframe) : start_group (self, segment->stop);
}

void
gst_qov_playback_finish (GstQovPlayback *self, GstFlowReturn flow)
{
  if (flow == GST_FLOW_OK || flow == GST_FLOW_FLUSHING)
    return;
  gst_qov_errors_finish (&self->errors, flow);
  if (!self->started)
    return;
  update_segment (self);
  if (flow == GST_FLOW_EOS)
    gst_qov_pads_end_stream (
        self->pads, self->packet.item.kind != QOK_QOV_ITEM_END_OF_INPUT, self->video_end);
  gst_qov_pads_push_end (self->pads, flow == GST_FLOW_EOS && self->has_extent);
}
