#include "gstqovplayback.h"

#include "gstqovclip.h"
#include "gstqoverrors.h"
#include "gstqovunpacker.h"

#define SMALL_CHUNK_SIZE 8192
#define MIN_READ_AHEAD 4096
#define MAX_READ_AHEAD (32 << 10)
/* The segment, or in reverse one group of it, is over. Unlike EOS, this is not downstream's word.
 */
#define FLOW_DONE GST_FLOW_CUSTOM_SUCCESS_1

struct _GstQovPlayback {
  GstQovInput *input;
  GstQovTimeline *timeline;
  GstQovPads *pads;
  GstQovUnpacker *unpacker;
  GstQovErrors errors;
  GstQovClip clip;

  guint64 max_pixels, file_size;
  QokQovReader *reader;
  QokQovPacket packet;
  gboolean repeat; /* the packet waits for more bytes */
  QokQovAudioCodec codec;
  gboolean pulled, started, surveyed, anchored, lost_bytes;

  GstClockTime arrival, last_time;
  gint64 last_came; /* by the monotonic clock */
};

GstQovPlayback *
gst_qov_playback_new (GstElement *element, GstQovInput *input, GstQovTimeline *timeline,
    GstQovPads *pads, guint64 max_pixels)
{
  const GstQovPlayback playback = { input, timeline, pads, gst_qov_unpacker_new (),
    .errors.element = element, .max_pixels = max_pixels, .arrival = GST_CLOCK_TIME_NONE };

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
gst_qov_playback_set_file (GstQovPlayback *self, guint64 size, gboolean pulled)
{
  self->file_size = size;
  self->pulled = pulled;
}

void
gst_qov_playback_set_arrival (GstQovPlayback *self, GstClockTime arrival)
{
  self->arrival = arrival;
}

void
gst_qov_playback_resync (GstQovPlayback *self, guint64 offset, gboolean flushed)
{
  if (self->reader)
    qok_qov_reader_resume (self->reader, offset);
  gst_qov_pads_mark_discont (self->pads, TRUE);
  if (flushed) {
    gst_qov_timeline_follow (self->timeline, NULL);
    self->arrival = GST_CLOCK_TIME_NONE;
    self->anchored = FALSE;
  }
  self->repeat &= self->packet.item.kind == QOK_QOV_ITEM_STREAM;
  self->lost_bytes = self->anchored && self->clip.segment.rate > 0;
  if (self->clip.segment.rate < 0) /* Upstream sends the groups, each after a DISCONT. */
    gst_qov_clip_init (&self->clip, self->clip.segment, qok_qov_reader_get_info (self->reader));
}

static GstFlowReturn
check (GstQovPlayback *self, QokStatus status, const QokError *error)
{
  return gst_qov_errors_check (&self->errors, self->input, status, error);
}

static void
report (GstQovPlayback *self, const QokQovItem *item)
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
      report (self, item);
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
    gst_qov_clip_init (&self->clip, segment, qok_qov_reader_get_info (self->reader));
    gst_qov_pads_start_segment (self->pads, &segment);
  }
}

/* Looks at both ends of the file, with a new reader that takes over if the file can seek. In joined
 * files, @audio gets the first stream that has any. */
static GstFlowReturn
survey (GstQovPlayback *self, QokQovInfo *audio)
{
  const QokQovInput *bytes = &self->input->bytes;
  QokQovReader *reader = NULL;
  QokQovExtent extent;
  QokQovItem item;
  QokStatus status = qok_qov_reader_new (self->max_pixels, &reader, NULL);

  self->input->bytes.size = self->file_size;
  if (status == QOK_OK && (status = qok_qov_reader_next (reader, bytes, &item, NULL)) == QOK_OK &&
      (status = qok_qov_reader_survey (reader, bytes, &extent, NULL)) == QOK_OK) {
    gst_qov_timeline_set_extent (self->timeline, &extent);
    self->surveyed = self->anchored = !extent.chained;
    while (extent.chained && audio && !audio->audio_channels &&
        qok_qov_reader_next (reader, bytes, &item, NULL) == QOK_OK &&
        item.kind != QOK_QOV_ITEM_END_OF_INPUT)
      *audio = *qok_qov_reader_get_info (reader);
  }
  qok_qov_reader_free (self->surveyed ? self->reader : reader);
  self->reader = self->surveyed ? reader : self->reader;
  if (status == QOK_NEED_MORE)
    return self->input->flow;
  gst_qov_timeline_set_seekable (self->timeline, self->surveyed);
  self->file_size = self->surveyed ? self->file_size : 0;
  return GST_FLOW_OK;
}

static GstFlowReturn
start_stream (GstQovPlayback *self)
{
  const QokQovStream *stream = qok_qov_reader_get_stream (self->reader);
  QokQovInfo audio = stream->info;
  GstFlowReturn flow = GST_FLOW_OK;

  /* A header does not name the codec. A stream waits to find out only where Opus is likely. */
  self->codec = QOK_QOV_AUDIO_QOA;
  if (qok_qov_reader_probe_audio (self->reader, &self->input->bytes, &self->codec, NULL) ==
          QOK_NEED_MORE &&
      (self->file_size || stream->info.version == 3))
    return self->input->flow;

  if (self->anchored)
    gst_qov_pads_end_stream (self->pads, FALSE, GST_CLOCK_TIME_NONE);
  gst_qov_timeline_start_stream (self->timeline, stream);
  self->anchored = self->surveyed = self->lost_bytes = FALSE;
  self->last_time = 0;
  self->file_size = self->started ? 0 : self->file_size;
  if (self->file_size && self->pulled)
    flow = survey (self, gst_qov_pads_can_switch (self->pads) ? NULL : &audio);
  else
    gst_qov_timeline_set_seekable (self->timeline, self->file_size > 0);
  if (flow == GST_FLOW_OK)
    gst_qov_pads_start_stream (self->pads, self->reader, &audio, self->codec);
  self->started = flow == GST_FLOW_OK;
  return flow;
}

/* Whether a stream's time has gone much further than the clock has. That may be damage, which would
 * hold up all that follows, so it is worth a wait for the next chunk; after a real pause in a live
 * stream there is no wait. A first keyframe has its SYNC to vouch for it. */
static gboolean
is_early (GstQovPlayback *self, const QokQovItem *item)
{
  const gint64 now = g_get_monotonic_time ();
  const GstClockTime waited = self->anchored ? (now - self->last_came) * GST_USECOND : 0;

  self->last_came = now;
  return (item->kind == QOK_QOV_ITEM_AUDIO || self->anchored) &&
      item->time > self->last_time + item->duration + waited + GST_SECOND;
}

/* A file that has not been surveyed, and whose header tells no duration, goes by its bit rate. */
static void
estimate_end (GstQovPlayback *self, const QokQovItem *item)
{
  const QokQovStream *stream = qok_qov_reader_get_stream (self->reader);
  const GstClockTime start = self->clip.segment.start, time = item->time + item->duration;
  QokQovExtent extent = { .end = stream->duration, .estimated = true };

  if (!extent.end && !(stream->info.total_frames && stream->info.frame_rate.num) && time > start)
    extent.end =
        start + gst_util_uint64_scale (time - start, self->file_size, item->offset + item->size);
  if (extent.end)
    gst_qov_timeline_set_extent (self->timeline, &extent);
}

static GstFlowReturn
read_media (GstQovPlayback *self, QokQovItem *item)
{
  GstQovClip *clip = &self->clip;
  GstBufferFlags flags;

  if (self->anchored)
    update_segment (self);
  if (item->decodable && (!self->anchored || gst_qov_clip_may_take (clip, item)) &&
      (self->pulled || self->file_size || self->repeat || is_early (self, item)) &&
      qok_qov_reader_retime (self->reader, &self->input->bytes, clip->start, item, NULL) != QOK_OK)
    return self->input->flow;
  self->last_time = item->time;
  if (self->lost_bytes)
    report (self, &(QokQovItem){ .offset = item->offset, .problem = { "some of it was lost" } });
  if (!self->anchored && !item->decodable)
    return GST_FLOW_OK;
  if (!self->anchored) {
    gst_qov_timeline_anchor (self->timeline, item->time, item->frame > 0, self->arrival);
    update_segment (self);
    self->anchored = TRUE;
  }
  if (item->kind == QOK_QOV_ITEM_AUDIO && self->packet.codec != self->codec) {
    self->codec = self->packet.codec;
    gst_qov_pads_start_stream (
        self->pads, self->reader, qok_qov_reader_get_info (self->reader), self->codec);
    gst_qov_pads_start_segment (self->pads, &clip->segment);
  }
  if (self->file_size && !self->surveyed && item->chunk.type == QOK_QOV_CHUNK_KEYFRAME)
    estimate_end (self, item);

  GstFlowReturn flow = GST_FLOW_OK;

  if (gst_qov_clip_take (clip, item, &flags)) {
    /* It grows slowly, so that a seek reads little more than it needs. */
    if (item->kind == QOK_QOV_ITEM_FRAME)
      self->input->read_ahead = item->size < SMALL_CHUNK_SIZE &&
              !(clip->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS)
          ? CLAMP (self->input->read_ahead + item->size / 2, MIN_READ_AHEAD, MAX_READ_AHEAD)
          : 0;
    flow = gst_qov_unpacker_push (self->unpacker, self->input, &self->packet, flags, self->pulled);
  }
  if (flow == GST_FLOW_OK)
    flow = push_unpacked (self, FALSE);
  return flow == GST_FLOW_OK && self->surveyed && clip->video_done && clip->audio_done ? FLOW_DONE
                                                                                       : flow;
}

static GstFlowReturn
read_packet (GstQovPlayback *self)
{
  QokQovItem *item = &self->packet.item;
  QokStatus status = QOK_OK;
  QokError error;

  if (!self->reader)
    status = qok_qov_reader_new (self->max_pixels, &self->reader, &error);
  if (status == QOK_OK && !self->repeat)
    status = qok_qov_reader_next_packet (self->reader, &self->input->bytes, &self->packet, &error);
  if (status != QOK_OK || item->kind == QOK_QOV_ITEM_OTHER)
    return check (self, status, &error);

  const gboolean media = item->kind == QOK_QOV_ITEM_FRAME || item->kind == QOK_QOV_ITEM_AUDIO;
  GstFlowReturn flow = media ? read_media (self, item) : push_unpacked (self, TRUE);

  if (flow == GST_FLOW_OK && item->kind == QOK_QOV_ITEM_STREAM)
    flow = self->surveyed && self->clip.segment.rate < 0 ? FLOW_DONE : start_stream (self);
  else if (flow == GST_FLOW_OK && item->kind == QOK_QOV_ITEM_END_OF_INPUT)
    flow = FLOW_DONE;
  else if (item->kind == QOK_QOV_ITEM_DAMAGE || item->kind == QOK_QOV_ITEM_FOREIGN_AUDIO)
    report (self, item);
  self->repeat = flow == GST_QOV_FLOW_NEED_MORE;
  return flow;
}

/* Seeking */

static GstFlowReturn
find_keyframe (GstQovPlayback *self, GstClockTime time, QokQovPoint *before, QokQovPoint *after)
{
  QokError error;

  self->input->read_ahead = 0;
  return check (self,
      qok_qov_reader_find (self->reader, &self->input->bytes, time, before, after, &error), &error);
}

/* Reads on from @point, a keyframe, or from as far before it as the audio for the start lies. */
static GstFlowReturn
go_to (GstQovPlayback *self, QokQovPoint point)
{
  QokStatus status = QOK_OK;
  QokError error;

  self->clip.keyframe_offset = point.offset;
  if (!self->clip.audio_done)
    status = qok_qov_reader_find_audio (
        self->reader, &self->input->bytes, self->clip.start, &point, &error);
  qok_qov_reader_seek (self->reader, &point);
  return check (self, status, &error);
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
  return go_to (self, keyframe);
}

GstFlowReturn
gst_qov_playback_read (GstQovPlayback *self)
{
  const GstQovClip *clip = &self->clip;
  GstFlowReturn flow = self->errors.failed ? GST_FLOW_ERROR : read_packet (self);

  if (flow != FLOW_DONE || (flow = push_unpacked (self, TRUE)) != GST_FLOW_OK)
    return flow;
  if (!self->surveyed || clip->segment.rate > 0)
    return GST_FLOW_EOS;

  const gboolean more = clip->start > clip->segment.start;

  /* A decoder holds a group's audio until the next group's comes, and more pictures than a queue
   * holds may lie before that. The second GAP lets the audio sink preroll meanwhile. */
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
  GstFlowReturn flow = self->surveyed ? GST_FLOW_OK : survey (self, NULL);
  QokQovPoint keyframe = { 0 };
  GstQovSeek seek;

  gst_qov_unpacker_flush (self->unpacker);
  self->errors.warned = self->repeat = self->lost_bytes = FALSE;
  if (flow == GST_FLOW_OK && !self->surveyed) {
    GST_ELEMENT_WARNING (self->errors.element, STREAM, DEMUX, ("This QOV file cannot seek."),
        ("it is several files in one, or has no keyframe; going on from the next keyframe"));
    gst_qov_playback_resync (self, self->packet.item.offset, TRUE);
  }
  if (!gst_qov_timeline_take_seek (self->timeline, &seek) || flow != GST_FLOW_OK)
    return flow;

  gst_qov_pads_set_seqnum (self->pads, seek.seqnum);
  if (seek.flags & GST_SEEK_FLAG_KEY_UNIT)
    flow = snap (self, &seek, &keyframe);
  else if (seek.segment.rate > 0 && !seek.past_end)
    flow = find_keyframe (self, seek.segment.start, &keyframe, NULL);
  if (flow != GST_FLOW_OK)
    return flow;
  update_segment (self);
  self->clip.keyframe_interval = seek.keyframe_interval;
  if (segment->start == segment->stop || (seek.past_end && segment->start == seek.segment.start))
    return GST_FLOW_EOS;
  return segment->rate > 0 ? go_to (self, keyframe) : start_group (self, segment->stop);
}

void
gst_qov_playback_finish (GstQovPlayback *self, GstFlowReturn flow)
{
  gst_qov_errors_finish (&self->errors, flow);
  if (!self->started)
    return;
  update_segment (self);
  if (flow == GST_FLOW_EOS)
    gst_qov_pads_end_stream (self->pads, self->packet.item.kind != QOK_QOV_ITEM_END_OF_INPUT,
        qok_qov_reader_get_end_time (self->reader));
  gst_qov_pads_push_end (self->pads, flow == GST_FLOW_EOS && self->surveyed);
}
