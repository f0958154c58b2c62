#include "gstqovmuxinterleave.h"

#include <gst/video/video.h>

#define GST_CAT_DEFAULT gst_qov_mux_debug

/* How late a live pad may start. The header waits so long for the audio's format, since in a stream
 * it cannot be mended later. */
#define START_PATIENCE (500 * GST_MSECOND)

/* The streams' formats */

static gboolean
has_caps (const GstQovMuxPad *pad)
{
  return pad && pad->has_caps;
}

/* The file begins with the earliest frame. */
static GstFlowReturn
open_file (GstQovMux *self, const GstQovMuxHeads *heads)
{
  const GstQovMuxPad *audio = heads->pad[GST_QOV_MUX_INPUT_AUDIO];
  QokQovInfo info = heads->pad[GST_QOV_MUX_INPUT_VIDEO]->info;
  GstClockTimeDiff start = G_MAXINT64;

  GST_OBJECT_LOCK (self);
  const GstQovMuxSettings settings = self->settings;
  self->started = TRUE;
  GST_OBJECT_UNLOCK (self);

  info.version = settings.version;
  if (has_caps (audio)) {
    info.audio_channels = audio->info.audio_channels;
    info.audio_rate = audio->info.audio_rate;
  }
  for (gint i = 0; i < GST_QOV_MUX_PAD_COUNT; i++)
    if (heads->input[i].kind != GST_QOV_MUX_INPUT_NOTHING)
      start = MIN (start, heads->input[i].pts);
  if (start == G_MAXINT64)
    start = 0;
  /* A live pad that has missed its deadline may yet bring something a little earlier. */
  if (heads->incomplete)
    start -= CLAMP (start, 0, (GstClockTimeDiff) START_PATIENCE);

  /* Only the frame after a keyframe's B-frames tells how many they were. */
  if (info.has_b_frames &&
      heads->input[GST_QOV_MUX_INPUT_VIDEO].kind != GST_QOV_MUX_INPUT_NOTHING) {
    const GstClockTime frame = heads->input[GST_QOV_MUX_INPUT_VIDEO].duration;

    gst_aggregator_set_latency (GST_AGGREGATOR (self), frame, frame);
  }
  return gst_qov_mux_file_open (&self->file, &info, &settings, start);
}

static GstFlowReturn
refuse_change (GstQovMux *self, const gchar *what, GstQovMuxPad *pad)
{
  const GstFlowReturn flow = gst_qov_mux_file_finish (&self->file);

  if (flow != GST_FLOW_OK)
    return flow;

  GstCaps *caps = gst_pad_get_current_caps (GST_PAD (pad));

  GST_ELEMENT_ERROR (self, STREAM, FORMAT,
      ("The %s changed mid-stream, which a QOV file cannot hold. The file ends before the change.",
          what),
      ("the caps are now %" GST_PTR_FORMAT, (void *) caps));
  gst_clear_caps (&caps);
  return GST_FLOW_ERROR;
}

static gboolean
same_appearance (const QokQovInfo *a, const QokQovInfo *b)
{
  return a->has_color == b->has_color && memcmp (&a->color, &b->color, sizeof a->color) == 0 &&
      a->pixel_aspect.num == b->pixel_aspect.num && a->pixel_aspect.den == b->pixel_aspect.den &&
      a->interlace == b->interlace;
}

static GstFlowReturn
check_video_format (GstQovMux *self, GstQovMuxPad *pad)
{
  const QokQovInfo *file = qok_qov_writer_get_info (self->file.writer), *now = &pad->info;

  if (now->format.width != file->format.width || now->format.height != file->format.height)
    return refuse_change (self, "video's size", pad);
  if (now->format.colorspace != file->format.colorspace ||
      qok_qov_format_has_alpha (&now->format) != qok_qov_format_has_alpha (&file->format) ||
      now->has_motion > file->has_motion || now->has_b_frames > file->has_b_frames)
    return refuse_change (self, "video's format", pad);
  if (!same_appearance (now, file))
    GST_ELEMENT_WARNING (self, STREAM, FORMAT,
        ("The video's colorimetry, aspect ratio or interlacing changed; the file keeps the first."),
        (NULL));
  return GST_FLOW_OK;
}

static GstFlowReturn
check_audio_format (GstQovMux *self, GstQovMuxPad *pad)
{
  const QokQovInfo *file = qok_qov_writer_get_info (self->file.writer), *now = &pad->info;

  if (now->audio_channels == file->audio_channels && now->audio_rate == file->audio_rate)
    return GST_FLOW_OK;
  /* Until sound begins, a decoder that must send gaps can only guess at its format. */
  if (self->file.seekable && !self->file.has_audio)
    return gst_qov_mux_file_declare_audio (&self->file, now->audio_rate, now->audio_channels);
  if (file->audio_channels != 0)
    return refuse_change (self, "audio's rate or channel count", pad);
  if (!self->dropping_audio)
    GST_ELEMENT_WARNING (self, STREAM, MUX,
        ("The audio began after the stream's header was sent without it, and is left out."),
        ("send the audio caps at the start, or raise the muxer's latency"));
  self->dropping_audio = TRUE;
  return GST_FLOW_OK;
}

/* Caps count only once a frame follows them. */
static GstFlowReturn
prepare_file (GstQovMux *self, const GstQovMuxHeads *heads)
{
  GstQovMuxPad *pad = heads->pad[heads->next];
  GstFlowReturn flow = GST_FLOW_OK;

  if (!pad->has_caps) {
    GST_ELEMENT_ERROR (self, CORE, NEGOTIATION, ("The format of the input is unknown."),
        ("a buffer came without usable caps on the %s pad", GST_PAD_NAME (pad)));
    return GST_FLOW_NOT_NEGOTIATED;
  }
  if (!self->file.writer && has_caps (heads->pad[GST_QOV_MUX_INPUT_VIDEO]))
    flow = open_file (self, heads);
  if (flow != GST_FLOW_OK || !self->file.writer || !pad->caps_changed)
    return flow;
  pad->caps_changed = FALSE;
  return pad->kind == GST_QOV_MUX_INPUT_VIDEO ? check_video_format (self, pad)
                                              : check_audio_format (self, pad);
}

/* Interleaving */

static void
add_video (GstQovMux *self, GstQovMuxPad *pad, const GstQovMuxInput *input)
{
  const gboolean dropped = !gst_qov_mux_file_add_video (&self->file, input);

  if (dropped && !self->dropping_video) {
    GST_ELEMENT_WARNING (self, STREAM, MUX,
        ("Video frames are left out, since the frames that they build on are missing."),
        ("from %" GST_STIME_FORMAT, GST_STIME_ARGS (input->pts)));
    if (!self->file.has_picture)
      gst_pad_push_event (GST_PAD (pad),
          gst_video_event_new_upstream_force_key_unit (GST_CLOCK_TIME_NONE, TRUE, 0));
  }
  self->dropping_video = dropped;
}

static GstFlowReturn
take_next (GstQovMux *self, const GstQovMuxHeads *heads)
{
  GstQovMuxPad *pad = heads->pad[heads->next];
  GstQovMuxInput input = heads->input[heads->next];
  const gboolean wanted = input.kind != GST_QOV_MUX_INPUT_NOTHING;
  const GstFlowReturn flow = wanted ? prepare_file (self, heads) : GST_FLOW_OK;

  if (flow != GST_FLOW_OK)
    return flow;
  gst_qov_mux_pad_take (pad, &input);
  if (!input.buffer)
    return GST_FLOW_OK;

  gst_aggregator_selected_samples (
      GST_AGGREGATOR (self), MAX (input.pts, 0), GST_CLOCK_TIME_NONE, input.duration, NULL);
  if (wanted && input.kind == GST_QOV_MUX_INPUT_VIDEO)
    add_video (self, pad, &input);
  else if (wanted && !self->dropping_audio)
    gst_qov_mux_file_add_audio (&self->file, &input);
  else
    gst_buffer_unref (input.buffer);
  return GST_FLOW_OK;
}

static GstFlowReturn
finish (GstQovMux *self, const GstQovMuxHeads *heads)
{
  GstFlowReturn flow = self->file.writer ? GST_FLOW_OK : open_file (self, heads);

  if (flow == GST_FLOW_OK)
    flow = gst_qov_mux_file_finish (&self->file);
  return flow == GST_FLOW_OK ? GST_FLOW_EOS : flow;
}

static GstClockTime
next_time (GstQovMux *self, const GstQovMuxHeads *heads)
{
  const GstQovMuxPad *audio = heads->pad[GST_QOV_MUX_INPUT_AUDIO];

  if (heads->next < 0)
    return GST_CLOCK_TIME_NONE;
  /* Sound that is yet to come cannot belong before the end of that which came. */
  if (self->file.has_audio && audio && heads->next == GST_QOV_MUX_INPUT_VIDEO &&
      heads->input[GST_QOV_MUX_INPUT_VIDEO].order < audio->expected)
    return 0;
  return MAX (heads->input[heads->next].order, 0) +
      (!self->file.writer && audio && !audio->has_caps ? START_PATIENCE : 0);
}

GstClockTime
gst_qov_mux_get_next_time (GstAggregator *aggregator)
{
  g_auto (GstQovMuxHeads) heads;

  gst_qov_mux_heads_peek (&heads, aggregator);
  return next_time (GST_QOV_MUX (aggregator), &heads);
}

/* Whether another video frame is due at once. Only then does a frame stay with the threads past
 * the end of aggregate(), so they work side by side on a backlog, but never delay a live frame. */
static gboolean
more_video_is_due (GstAggregator *aggregator)
{
  g_auto (GstQovMuxHeads) heads;

  gst_qov_mux_heads_peek (&heads, aggregator);
  if (heads.input[GST_QOV_MUX_INPUT_VIDEO].kind == GST_QOV_MUX_INPUT_NOTHING)
    return FALSE;
  if (!heads.incomplete)
    return TRUE;

  const GstClockTime latency = gst_aggregator_get_latency (aggregator);
  const GstClockTime now = gst_element_get_current_running_time (GST_ELEMENT (aggregator));

  return GST_CLOCK_TIME_IS_VALID (latency) && GST_CLOCK_TIME_IS_VALID (now) &&
      now >= next_time (GST_QOV_MUX (aggregator), &heads) + latency;
}

/* An application that links pads as they appear may request the video pad after audio has come. */
static gboolean
video_has_ended (GstQovMux *self, const GstQovMuxHeads *heads)
{
  GstQovMuxPad *video = heads->pad[GST_QOV_MUX_INPUT_VIDEO];

  if (video)
    return gst_aggregator_pad_is_eos (GST_AGGREGATOR_PAD (video));
  return (heads->next < 0 && !heads->incomplete) ||
      self->file.pending.length == GST_QOV_MUX_MAX_EARLY_AUDIO;
}

GstFlowReturn
gst_qov_mux_aggregate (GstAggregator *aggregator, gboolean timeout)
{
  GstQovMux *self = GST_QOV_MUX (aggregator);
  g_auto (GstQovMuxHeads) heads;
  GstFlowReturn flow = GST_FLOW_OK;

  gst_qov_mux_heads_peek (&heads, aggregator);

  GstQovMuxPad *video = heads.pad[GST_QOV_MUX_INPUT_VIDEO];

  if (!self->file.writer && !has_caps (video) && video_has_ended (self, &heads)) {
    GST_ELEMENT_ERROR (self, STREAM, MUX, ("There is no video, and a QOV file needs some."),
        ("the video pad %s", video ? "ended without caps" : "was not requested"));
    return GST_FLOW_ERROR;
  }
  if (heads.next < 0 && !heads.incomplete)
    return finish (self, &heads);
  if (heads.next >= 0 && (timeout || !heads.incomplete))
    flow = take_next (self, &heads);
  return flow == GST_FLOW_OK ? gst_qov_mux_file_write (&self->file, more_video_is_due) : flow;
}
