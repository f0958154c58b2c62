#include "gstqovmuxpad.h"

#include "qov/gstqovcaps.h"

#include <quiteok/qoa.h>

#define MAX_TIME (G_MAXINT64 / 4) /* so that sums of times cannot overflow */

G_DEFINE_TYPE (GstQovMuxPad, gst_qov_mux_pad, GST_TYPE_AGGREGATOR_PAD)

gboolean
gst_qov_mux_pad_set_caps (GstQovMuxPad *pad, const GstCaps *caps)
{
  gint channels = 0, rate = 0;

  if (pad->stream == GST_QOV_MUX_VIDEO) {
    pad->has_caps = gst_qov_stream_from_caps (&pad->format, caps);
  } else {
    pad->has_caps = gst_structure_get (gst_caps_get_structure (caps, 0), "channels", G_TYPE_INT,
        &channels, "rate", G_TYPE_INT, &rate, NULL);
    pad->format.info = (QokQovInfo) { .audio_channels = channels, .audio_rate = rate };
  }
  pad->caps_changed = TRUE;
  return pad->has_caps;
}

void
gst_qov_mux_pad_reset (GstQovMuxPad *pad, gboolean stopping)
{
  pad->end = 0;
  gst_clear_buffer (&pad->current);
  if (stopping)
    pad->has_caps = FALSE;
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
  return sign == 0 ? otherwise : sign * (GstClockTimeDiff) MIN (magnitude, MAX_TIME);
}

/* In running time, which a segment's rate scales. */
static GstClockTime
running_duration (GstQovMuxPad *pad, GstBuffer *buffer, GstClockTime otherwise)
{
  if (!GST_BUFFER_DURATION_IS_VALID (buffer))
    return otherwise;
  GST_OBJECT_LOCK (pad);
  const gdouble rate = ABS (GST_AGGREGATOR_PAD (pad)->segment.rate);
  GST_OBJECT_UNLOCK (pad);

  return MIN (GST_BUFFER_DURATION (buffer) / rate, (gdouble) MAX_TIME);
}

static void
describe_gap (GstQovMuxFrame *frame, GstClockTimeDiff start, GstClockTime duration)
{
  frame->size = 0;
  frame->pts = start;
  frame->duration = duration;
  frame->order = start + (GstClockTimeDiff) duration;
}

static void
describe_video (GstQovMuxPad *pad, GstBuffer *buffer, GstQovMuxFrame *frame)
{
  const QokFraction rate = pad->format.info.frame_rate;

  frame->duration = running_duration (pad, buffer,
      rate.num ? gst_util_uint64_scale (GST_SECOND, rate.den, rate.num) : GST_SECOND / 30);
  frame->order = running_time (pad, GST_BUFFER_DTS (buffer), frame->pts);
}

/* What is not a whole frame is passed on as it is, for the writer to refuse. */
static void
describe_audio (GstQovMuxPad *pad, GstBuffer *buffer, GstQovMuxFrame *frame)
{
  const guint rate = MAX (pad->format.info.audio_rate, 1);
  guint8 header[QOK_QOA_FRAME_HEADER_SIZE];
  const gsize got = gst_buffer_extract (buffer, pad->taken_size, header, sizeof header);
  guint32 file_samples;
  QokQoaFrame qoa;

  frame->size -= pad->taken_size;
  /* The header of a QOA file loses its flag in RTP. */
  if (frame->size == 0 || GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER) ||
      (frame->size == got && qok_qoa_read_header (header, got, &file_samples, NULL) == QOK_OK)) {
    describe_gap (frame, pad->end, 0);
    return;
  }
  if (GST_BUFFER_PTS_IS_VALID (buffer))
    frame->pts += (gint64) gst_util_uint64_scale (pad->taken_samples, GST_SECOND, rate);
  if (qok_qoa_read_frame_header (header, got, &qoa, NULL) == QOK_OK && qoa.size <= frame->size) {
    frame->size = qoa.size;
    frame->samples = qoa.samples;
  }
  frame->duration = gst_util_uint64_scale_round (frame->samples, GST_SECOND, rate);
  frame->order = frame->pts;
}

gboolean
gst_qov_mux_pad_peek (GstQovMuxPad *pad, GstQovMuxFrame *frame)
{
  g_autoptr (GstBuffer) buffer = gst_aggregator_pad_peek_buffer (GST_AGGREGATOR_PAD (pad));

  if (buffer != pad->current)
    gst_clear_buffer (&pad->current);
  if (!pad->current)
    pad->taken_samples = pad->taken_size = 0;
  if (!buffer)
    return FALSE;

  *frame = (GstQovMuxFrame) {
    .stream = pad->stream,
    .size = gst_buffer_get_size (buffer),
    .pts = running_time (pad, GST_BUFFER_PTS (buffer), pad->end),
  };
  if (frame->size == 0)
    describe_gap (frame, frame->pts, running_duration (pad, buffer, 0));
  else if (pad->stream == GST_QOV_MUX_VIDEO)
    describe_video (pad, buffer, frame);
  else
    describe_audio (pad, buffer, frame);
  return TRUE;
}

/* Within one call of aggregate, a peeked buffer stays even if the pad is flushed. */
void
gst_qov_mux_pad_take (GstQovMuxPad *pad, GstQovMuxFrame *frame)
{
  GstAggregatorPad *base = GST_AGGREGATOR_PAD (pad);

  pad->end = frame->pts + (GstClockTimeDiff) frame->duration;
  gst_clear_buffer (&pad->current);
  if (frame->size == 0) {
    gst_aggregator_pad_drop_buffer (base);
  } else if (pad->stream == GST_QOV_MUX_VIDEO) {
    frame->buffer = gst_aggregator_pad_pop_buffer (base);
  } else if ((pad->current = gst_aggregator_pad_peek_buffer (base))) {
    frame->buffer =
        gst_buffer_copy_region (pad->current, GST_BUFFER_COPY_MEMORY, pad->taken_size, frame->size);
    pad->taken_size += frame->size;
    pad->taken_samples += frame->samples;
  }
}

void
gst_qov_mux_pad_release_used (GstQovMuxPad *pad)
{
  if (pad->current && pad->taken_size == gst_buffer_get_size (pad->current)) {
    gst_clear_buffer (&pad->current);
    gst_aggregator_pad_drop_buffer (GST_AGGREGATOR_PAD (pad));
  }
}

/* If one branch can buffer less than the other one's latency, as a bare appsrc does, GstAggregator
 * rejects the query, and then waits without end for a silent pad. Yet the pad's own queue makes up
 * the difference. The base class has no virtual function between the query and its check. */
static GstPadProbeReturn
lift_max_latency (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (info);
  GstClockTime min;
  gboolean live;

  if (GST_QUERY_TYPE (query) == GST_QUERY_LATENCY) {
    gst_query_parse_latency (query, &live, &min, NULL);
    gst_query_set_latency (query, live, min, GST_CLOCK_TIME_NONE);
  }
  return GST_PAD_PROBE_OK;
}

static void
gst_qov_mux_pad_finalize (GObject *object)
{
  gst_qov_mux_pad_reset (GST_QOV_MUX_PAD (object), TRUE);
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
  GST_PAD_SET_ACCEPT_TEMPLATE (pad);
  gst_pad_add_probe (GST_PAD (pad), GST_PAD_PROBE_TYPE_QUERY_UPSTREAM | GST_PAD_PROBE_TYPE_PULL,
      lift_max_latency, NULL, NULL);
}
