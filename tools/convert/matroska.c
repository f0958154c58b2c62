#include "matroska.h"

#include <gst/audio/audio.h>

#define PIECES_PER_SECOND 50

static gboolean
get_format (GstPad *pad, GstAudioInfo *format)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);

  return caps && gst_audio_info_from_caps (format, caps);
}

static guint64
piece_samples (const GstAudioInfo *format)
{
  return format->rate / PIECES_PER_SECOND + 1;
}

/* Pushes @count samples from @start on: those of @audio, or silence if that is NULL. */
static GstFlowReturn
push_pieces (
    GstPad *pad, const GstAudioInfo *format, GstBuffer *audio, GstClockTime start, guint64 count)
{
  GstFlowReturn flow = GST_FLOW_OK;

  for (guint64 first = 0; first < count && flow == GST_FLOW_OK; first += piece_samples (format)) {
    const guint64 length = MIN (piece_samples (format), count - first);
    const gsize size = length * format->bpf;
    guint8 *data = g_malloc (size);

    if (audio)
      gst_buffer_extract (audio, first * format->bpf, data, size);
    else
      gst_audio_format_info_fill_silence (format->finfo, data, size);

    GstBuffer *piece = gst_buffer_new_wrapped (data, size);

    GST_BUFFER_PTS (piece) = start + GST_FRAMES_TO_CLOCK_TIME (first, format->rate);
    GST_BUFFER_DURATION (piece) = GST_FRAMES_TO_CLOCK_TIME (length, format->rate);
    flow = gst_pad_push (pad, piece);
  }
  return flow;
}

static GstPadProbeReturn
split_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstBuffer *buffer = info->data;
  GstAudioInfo format;

  if (!get_format (pad, &format) || !GST_BUFFER_PTS_IS_VALID (buffer))
    return GST_PAD_PROBE_OK;

  const guint64 count = gst_buffer_get_size (buffer) / format.bpf;

  if (count <= piece_samples (&format))
    return GST_PAD_PROBE_OK;
  GST_PAD_PROBE_INFO_FLOW_RETURN (info) =
      push_pieces (pad, &format, buffer, GST_BUFFER_PTS (buffer), count);
  gst_buffer_unref (buffer);
  return GST_PAD_PROBE_HANDLED;
}

static GstPadProbeReturn
fill_gap (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstClockTime start, duration;
  GstAudioInfo format;

  if (GST_EVENT_TYPE (info->data) != GST_EVENT_GAP || !get_format (pad, &format))
    return GST_PAD_PROBE_OK;
  gst_event_parse_gap (info->data, &start, &duration);
  if (!GST_CLOCK_TIME_IS_VALID (duration))
    return GST_PAD_PROBE_OK;

  /* Counting from 0 keeps a row of gaps from adding up their rounding. */
  push_pieces (pad, &format, NULL, start,
      GST_CLOCK_TIME_TO_FRAMES (start + duration, format.rate) -
          GST_CLOCK_TIME_TO_FRAMES (start, format.rate));
  return GST_PAD_PROBE_DROP;
}

void
matroska_prepare_audio (GstPad *pad)
{
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BUFFER, split_buffer, NULL, NULL);
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, fill_gap, NULL, NULL);
}
