#include "gstqovmuxpad.h"

#include "qov/gstqovcaps.h"

#include <quiteok/qoa.h>

G_DEFINE_TYPE (GstQovMuxPad, gst_qov_mux_pad, GST_TYPE_AGGREGATOR_PAD)

gboolean
gst_qov_mux_pad_set_caps (GstQovMuxPad *pad, const GstCaps *caps)
{
  gint channels = 0, rate = 0;

  if (pad->kind == GST_QOV_MUX_INPUT_VIDEO) {
    pad->has_caps = gst_qov_info_from_caps (&pad->info, caps);
  } else {
    pad->has_caps = gst_structure_get (gst_caps_get_structure (caps, 0), "channels", G_TYPE_INT,
        &channels, "rate", G_TYPE_INT, &rate, NULL);
    pad->info = (QokQovInfo){ .audio_channels = channels, .audio_rate = rate };
  }
  pad->caps_changed = TRUE;
  return pad->has_caps;
}

void
gst_qov_mux_pad_rewind (GstQovMuxPad *pad)
{
  pad->expected = 0;
  gst_clear_buffer (&pad->begun);
}

/* A frame before the segment is kept, with a negative time: later frames build on it. */
static GstClockTimeDiff
running_time (GstQovMuxPad *pad, GstClockTime time, GstClockTimeDiff otherwise)
{
  const GstSegment *segment = &GST_AGGREGATOR_PAD (pad)->segment;
  guint64 magnitude = time;
  gint sign = 1;

  if (!GST_CLOCK_TIME_IS_VALID (time))
    return otherwise;
  GST_OBJECT_LOCK (pad);
  if (segment->format == GST_FORMAT_TIME)
    sign = gst_segment_to_running_time_full (segment, GST_FORMAT_TIME, time, &magnitude);
  GST_OBJECT_UNLOCK (pad);
  return sign == 0 ? otherwise : sign * (GstClockTimeDiff) MIN (magnitude, G_MAXINT64 / 4);
}

static GstClockTime
buffer_duration (GstBuffer *buffer, GstClockTime otherwise)
{
  return GST_BUFFER_DURATION_IS_VALID (buffer) ? MIN (GST_BUFFER_DURATION (buffer), G_MAXINT64 / 4)
                                               : otherwise;
}

static void
describe_video (GstQovMuxPad *pad, GstBuffer *buffer, GstQovMuxInput *input)
{
  const QokFraction rate = pad->info.frame_rate;

  input->duration = buffer_duration (
      buffer, rate.num ? gst_util_uint64_scale (GST_SECOND, rate.den, rate.num) : GST_SECOND / 30);
  input->order = running_time (pad, GST_BUFFER_DTS (buffer), input->pts);
}

/* What is not a whole frame is passed on as it is, for the writer to refuse. */
static void
describe_audio (GstQovMuxPad *pad, GstBuffer *buffer, GstQovMuxInput *input)
{
  const guint rate = MAX (pad->info.audio_rate, 1);
  guint8 header[QOK_QOA_FRAME_HEADER_SIZE];
  QokQoaFrame frame;

  if (buffer == pad->begun) {
    input->offset = pad->begun_size;
    input->size -= input->offset;
    input->pts = GST_BUFFER_PTS_IS_VALID (buffer)
        ? input->pts + (gint64) gst_util_uint64_scale (pad->begun_samples, GST_SECOND, rate)
        : pad->expected;
  }

  const gsize got = gst_buffer_extract (buffer, input->offset, header, sizeof header);

  if (qok_qoa_read_frame_header (header, got, &frame, NULL) == QOK_OK &&
      frame.size <= input->size) {
    input->size = frame.size;
    input->samples = frame.samples;
  }
  input->duration = gst_util_uint64_scale_round (input->samples, GST_SECOND, rate);
  input->order = input->pts;
}

static gboolean
peek (GstQovMuxPad *pad, GstQovMuxInput *input)
{
  GstBuffer *buffer = gst_aggregator_pad_peek_buffer (GST_AGGREGATOR_PAD (pad));

  if (!buffer)
    return FALSE;

  *input = (GstQovMuxInput){
    .kind = pad->kind,
    .size = gst_buffer_get_size (buffer),
    .pts = running_time (pad, GST_BUFFER_PTS (buffer), pad->expected),
  };
  if (input->size == 0) {
    /* A gap stays at the head of its pad while it lasts, which lets the other pad go on. */
    input->kind = GST_QOV_MUX_INPUT_NOTHING;
    input->duration = buffer_duration (buffer, 0);
    input->order = input->pts + (GstClockTimeDiff) input->duration;
  } else if (pad->kind == GST_QOV_MUX_INPUT_VIDEO) {
    describe_video (pad, buffer, input);
  } else if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER)) {
    input->kind = GST_QOV_MUX_INPUT_NOTHING;
    input->order = input->pts = pad->expected;
  } else {
    describe_audio (pad, buffer, input);
  }
  gst_buffer_unref (buffer);
  return TRUE;
}

void
gst_qov_mux_pad_take (GstQovMuxPad *pad, GstQovMuxInput *input)
{
  GstAggregatorPad *base = GST_AGGREGATOR_PAD (pad);

  /* Within one call of aggregate, a peeked buffer stays even if the pad is flushed. */
  input->buffer = gst_aggregator_pad_peek_buffer (base);
  pad->expected = input->pts + (GstClockTimeDiff) input->duration;
  if (input->buffer && input->offset + input->size < gst_buffer_get_size (input->buffer)) {
    pad->begun_samples = (input->offset ? pad->begun_samples : 0) + input->samples;
    pad->begun_size = input->offset + input->size;
    gst_buffer_replace (&pad->begun, input->buffer);
  } else {
    gst_clear_buffer (&pad->begun);
    gst_aggregator_pad_drop_buffer (base);
  }
}

void
gst_qov_mux_heads_peek (GstQovMuxHeads *heads, GstAggregator *mux)
{
  *heads = (GstQovMuxHeads){ .next = -1 };

  GST_OBJECT_LOCK (mux);
  for (GList *item = GST_ELEMENT (mux)->sinkpads; item; item = item->next)
    heads->pad[GST_QOV_MUX_PAD (item->data)->kind] = gst_object_ref (item->data);
  GST_OBJECT_UNLOCK (mux);

  /* Video wins a tie, so that the sound of a keyframe's moment follows its SYNC. */
  for (gint i = 0; i < GST_QOV_MUX_PAD_COUNT; i++) {
    heads->input[i].kind = GST_QOV_MUX_INPUT_NOTHING;
    if (!heads->pad[i])
      continue;
    if (!peek (heads->pad[i], &heads->input[i]))
      heads->incomplete |= !gst_aggregator_pad_is_eos (GST_AGGREGATOR_PAD (heads->pad[i]));
    else if (heads->next < 0 || heads->input[i].order < heads->input[heads->next].order)
      heads->next = i;
  }
}

void
gst_qov_mux_heads_clear (GstQovMuxHeads *heads)
{
  for (gint i = 0; i < GST_QOV_MUX_PAD_COUNT; i++)
    gst_clear_object (&heads->pad[i]);
}

static void
gst_qov_mux_pad_finalize (GObject *object)
{
  gst_qov_mux_pad_rewind (GST_QOV_MUX_PAD (object));
  G_OBJECT_CLASS (gst_qov_mux_pad_parent_class)->finalize (object);
}

static void
gst_qov_mux_pad_class_init (GstQovMuxPadClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = gst_qov_mux_pad_finalize;
}

static void
gst_qov_mux_pad_init (GstQovMuxPad *pad)
{
}
