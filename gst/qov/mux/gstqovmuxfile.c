#include "gstqovmuxfile.h"

#include "common/gstquiteokdownstream.h"
#include "qov/gstqovcaps.h"

#define GST_CAT_DEFAULT gst_qov_mux_debug

#define MAX_EARLY_AUDIO 4096 /* frames, which is about two minutes */
#define MAX_B_FRAMES 255     /* after one keyframe, all held to be counted */

void
gst_qov_mux_file_reset (GstQovMuxFile *self)
{
  gst_qov_mux_queue_clear (self->queue);
  gst_qov_mux_output_close (&self->output);
  *self = (GstQovMuxFile) { .queue = self->queue, .output = self->output };
}

gboolean
gst_qov_mux_file_is_open (const GstQovMuxFile *self)
{
  return self->output.writer != NULL;
}

gboolean
gst_qov_mux_file_is_full (const GstQovMuxFile *self)
{
  return !gst_qov_mux_file_is_open (self) && self->audio_frames >= MAX_EARLY_AUDIO;
}

GstFlowReturn
gst_qov_mux_file_open (GstQovMuxFile *self, const GstQovMuxHeads *heads,
    const GstQovMuxSettings *settings, const GstQovMuxTags *tags)
{
  GstAggregator *mux = self->output.mux;
  GstQovMuxPad *video = heads->pad[GST_QOV_MUX_VIDEO], *audio = heads->pad[GST_QOV_MUX_AUDIO];
  const GstQovMuxFrame *picture = &heads->frame[GST_QOV_MUX_VIDEO];
  const GstClockTimeDiff start = gst_qov_mux_heads_get_start (heads);
  QokQovTags stored_tags = { 0 };
  g_autoptr (GstBuffer) first = gst_aggregator_pad_peek_buffer (GST_AGGREGATOR_PAD (video));
  QokQovStream *header = &self->header;

  /* Version 3 takes YUV that states no color for BT.601. */
  if (settings->version == 3 && qok_qov_format_is_yuv (&video->format.info.format) &&
      !video->format.info.has_color && !video->format.gray) {
    GST_ELEMENT_ERROR (mux, STREAM, MUX,
        ("QOV version 3 cannot hold YUV in the matrix of version 2's specification."),
        ("encode with qovenc yuv-matrix=bt601"));
    return GST_FLOW_ERROR;
  }
  *header = video->format;
  header->info.version = settings->version;
  header->zstd = settings->compression >= QOK_QOV_COMPRESSION_ZSTD;
  header->checksums = settings->checksums;
  header->field_flags |= first && gst_qov_field_flags_from_buffer (first) != 0;
  if (audio && audio->has_caps) {
    header->info.audio_channels = audio->format.info.audio_channels;
    header->info.audio_rate = audio->format.info.audio_rate;
  }
  gst_qov_mux_tags_store (tags, GST_ELEMENT (mux), header, &stored_tags);

  /* Only the frame after a keyframe's B-frames tells how many they were. */
  if (header->info.has_b_frames && picture->size > 0)
    gst_aggregator_set_latency (mux, picture->duration, picture->duration);
  gst_qov_mux_queue_configure (self->queue, settings, &header->info.format);
  return gst_qov_mux_output_open (&self->output, header, &stored_tags,
      !settings->streamable && gst_quiteok_downstream_can_seek (mux->srcpad),
      self->audio_frames ? MIN (start, self->audio_start) : start);
}

GstFlowReturn
gst_qov_mux_file_write (GstQovMuxFile *self, gboolean draining)
{
  GstFlowReturn flow = GST_FLOW_OK;
  GstQovMuxChunk chunk;

  while (flow == GST_FLOW_OK && gst_qov_mux_file_is_open (self) &&
      gst_qov_mux_queue_pop (self->queue, draining, &chunk))
    flow = gst_qov_mux_output_write (&self->output, &chunk);
  return flow;
}

static void
release_keyframe (GstQovMuxFile *self)
{
  if (self->keyframe)
    self->keyframe->held = FALSE;
  self->keyframe = NULL;
}

GstFlowReturn
gst_qov_mux_file_finish (GstQovMuxFile *self)
{
  release_keyframe (self);

  const GstFlowReturn flow = gst_qov_mux_file_write (self, TRUE);

  return flow == GST_FLOW_OK ? gst_qov_mux_output_finish (&self->output) : flow;
}

/* Caps that change */

static GstFlowReturn
refuse_change (GstQovMuxFile *self, const gchar *what, GstQovMuxPad *pad)
{
  const GstFlowReturn flow = gst_qov_mux_file_finish (self);

  if (flow != GST_FLOW_OK)
    return flow;

  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (GST_PAD (pad));

  GST_ELEMENT_ERROR (self->output.mux, STREAM, FORMAT,
      ("The %s changed mid-stream, which a QOV file cannot hold. The file ends before the change.",
          what),
      ("the caps are now %" GST_PTR_FORMAT, (void *) caps));
  return GST_FLOW_ERROR;
}

/* The caps that say how the pictures are to be shown. */
static GstCaps *
display_caps (const QokQovStream *stream)
{
  GstCaps *caps = gst_qov_stream_to_caps (stream);

  gst_structure_remove_fields (
      gst_caps_get_structure (caps, 0), "framerate", "max-framerate", "motion", "b-frames", NULL);
  return caps;
}

static GstFlowReturn
check_video_caps (GstQovMuxFile *self, GstQovMuxPad *pad)
{
  const QokQovInfo *file = &self->header.info, *now = &pad->format.info;

  if (now->format.width != file->format.width || now->format.height != file->format.height)
    return refuse_change (self, "video's size", pad);
  if (now->format.colorspace != file->format.colorspace ||
      qok_qov_format_has_alpha (&now->format) != qok_qov_format_has_alpha (&file->format) ||
      pad->format.gray < self->header.gray || now->has_motion > file->has_motion ||
      now->has_b_frames > file->has_b_frames)
    return refuse_change (self, "video's format", pad);

  g_autoptr (GstCaps) first = display_caps (&self->header);
  g_autoptr (GstCaps) latest = display_caps (&pad->format);

  if (!gst_caps_is_equal (first, latest))
    GST_ELEMENT_WARNING (self->output.mux, STREAM, FORMAT,
        ("The video's colors, aspect ratio, interlacing or views changed; the file keeps the first."),
        ("from %" GST_PTR_FORMAT " to %" GST_PTR_FORMAT, (void *) first, (void *) latest));
  return GST_FLOW_OK;
}

static GstFlowReturn
check_audio_caps (GstQovMuxFile *self, GstQovMuxPad *pad)
{
  const QokQovInfo *file = qok_qov_writer_get_info (self->output.writer), *now = &pad->format.info;

  if (now->audio_channels == file->audio_channels && now->audio_rate == file->audio_rate)
    return GST_FLOW_OK;
  /* Until its audio begins, a decoder that must send gaps can only guess at the format. */
  if (self->output.seekable && self->audio_frames == 0)
    return gst_qov_mux_output_declare_audio (&self->output, now->audio_rate, now->audio_channels);
  if (file->audio_channels != 0)
    return refuse_change (self, "audio's rate or channel count", pad);
  if (!self->dropping_audio)
    GST_ELEMENT_WARNING (self->output.mux, STREAM, MUX,
        ("The audio began after the stream's header was sent without it, and is left out."),
        ("send the audio caps at the start, or raise the muxer's latency"));
  self->dropping_audio = TRUE;
  return GST_FLOW_OK;
}

/* Frames */

/* Follows which references a reader will have. */
static gboolean
can_be_decoded (GstQovMuxFile *self, guint8 type, gboolean discont)
{
  const gboolean had_picture = self->has_picture && !discont;

  if (type != QOK_QOV_B_FRAME || !had_picture)
    self->has_two_pictures = had_picture;
  self->has_picture = had_picture || type == QOK_QOV_KEYFRAME;
  if (type == QOK_QOV_B_FRAME)
    return self->has_two_pictures;
  return had_picture || type != QOK_QOV_P_FRAME;
}

static void
drop_video (GstQovMuxFile *self, GstQovMuxPad *pad, const GstQovMuxFrame *frame)
{
  if (!self->dropping_video) {
    GST_ELEMENT_WARNING (self->output.mux, STREAM, MUX,
        ("Video frames are left out, since the frames that they build on are missing."),
        ("from %" GST_STIME_FORMAT, GST_STIME_ARGS (frame->pts)));
    if (!self->has_picture)
      gst_pad_push_event (GST_PAD (pad),
          gst_video_event_new_upstream_force_key_unit (GST_CLOCK_TIME_NONE, TRUE, 0));
  }
  self->dropping_video = TRUE;
  gst_buffer_unref (frame->buffer);
}

static void
add_video (GstQovMuxFile *self, GstQovMuxPad *pad, const GstQovMuxFrame *frame)
{
  guint8 type = 0;

  gst_buffer_extract (frame->buffer, 0, &type, 1);
  if (!can_be_decoded (self, type, GST_BUFFER_IS_DISCONT (frame->buffer))) {
    drop_video (self, pad, frame);
    return;
  }

  GstQovMuxChunk *chunk = gst_qov_mux_queue_push (self->queue, frame), *keyframe = self->keyframe;

  self->dropping_video = FALSE;
  chunk->stored.field_flags = gst_qov_field_flags_from_buffer (frame->buffer);
  /* A SYNC holds its keyframe's number in display order, which the B-frames after it raise. */
  if (keyframe &&
      (type != QOK_QOV_B_FRAME || frame->pts > keyframe->frame.pts ||
          ++keyframe->stored.frame.b_frames == MAX_B_FRAMES))
    release_keyframe (self);
  chunk->held = type == QOK_QOV_KEYFRAME && self->header.info.has_b_frames;
  if (chunk->held)
    self->keyframe = chunk;
}

static void
add_audio (GstQovMuxFile *self, const GstQovMuxFrame *frame)
{
  GstQovMuxChunk oldest;

  if (self->audio_frames == 0)
    self->audio_start = frame->pts;
  if (gst_qov_mux_file_is_full (self) && gst_qov_mux_queue_pop (self->queue, TRUE, &oldest)) {
    self->audio_start = oldest.frame.pts;
    gst_buffer_unref (oldest.frame.buffer);
  }
  if (self->keyframe && frame->pts > self->keyframe->frame.pts)
    release_keyframe (self);
  gst_qov_mux_queue_push (self->queue, frame);
  self->audio_frames++;
}

GstFlowReturn
gst_qov_mux_file_add (GstQovMuxFile *self, GstQovMuxPad *pad, const GstQovMuxFrame *frame)
{
  const gboolean video = frame->stream == GST_QOV_MUX_VIDEO;
  GstFlowReturn flow = GST_FLOW_OK;

  if (!frame->buffer) {
    if (video)
      gst_qov_mux_output_extend (&self->output, frame);
    return GST_FLOW_OK;
  }
  /* Caps count only once a frame follows them. */
  if (pad->caps_changed && gst_qov_mux_file_is_open (self)) {
    pad->caps_changed = FALSE;
    flow = video ? check_video_caps (self, pad) : check_audio_caps (self, pad);
  }
  if (flow != GST_FLOW_OK || (!video && self->dropping_audio))
    gst_buffer_unref (frame->buffer);
  else if (video)
    add_video (self, pad, frame);
  else
    add_audio (self, frame);
  return flow;
}
