#include "gstqovmuxinterleave.h"

/* How late a live pad may start. The header waits so long for the audio's format, since in a stream
 * it cannot be mended later. */
#define START_TOLERANCE (500 * GST_MSECOND)

void
gst_qov_mux_heads_peek (GstQovMuxHeads *heads, GstAggregator *mux)
{
  *heads = (GstQovMuxHeads) { .next = -1 };

  GST_OBJECT_LOCK (mux);
  for (GList *item = GST_ELEMENT (mux)->sinkpads; item; item = item->next)
    heads->pad[GST_QOV_MUX_PAD (item->data)->stream] = gst_object_ref (item->data);
  GST_OBJECT_UNLOCK (mux);

  /* Video wins a tie, so that the audio of a keyframe's moment follows its SYNC. */
  for (gint i = 0; i < GST_QOV_MUX_STREAMS; i++) {
    if (!heads->pad[i])
      continue;
    if (!gst_qov_mux_pad_peek (heads->pad[i], &heads->frame[i]))
      heads->has_empty_pad |= !gst_aggregator_pad_is_eos (GST_AGGREGATOR_PAD (heads->pad[i]));
    else if (heads->next < 0 || heads->frame[i].order < heads->frame[heads->next].order)
      heads->next = i;
  }
}

void
gst_qov_mux_heads_clear (GstQovMuxHeads *heads)
{
  for (gint i = 0; i < GST_QOV_MUX_STREAMS; i++)
    gst_clear_object (&heads->pad[i]);
}

GstQovMuxFrame
gst_qov_mux_heads_take (const GstQovMuxHeads *heads)
{
  GstQovMuxPad *video = heads->pad[GST_QOV_MUX_VIDEO], *audio = heads->pad[GST_QOV_MUX_AUDIO];
  GstQovMuxFrame frame = heads->frame[heads->next];

  gst_qov_mux_pad_take (heads->pad[heads->next], &frame);
  /* No more pictures are expected during the audio frame, so make room for the next. */
  if (video && audio && video->end >= audio->end)
    gst_qov_mux_pad_release_used (audio);
  return frame;
}

GstClockTimeDiff
gst_qov_mux_heads_get_start (const GstQovMuxHeads *heads)
{
  GstClockTimeDiff start = G_MAXINT64;

  for (gint i = 0; i < GST_QOV_MUX_STREAMS; i++)
    if (heads->frame[i].size > 0)
      start = MIN (start, heads->frame[i].pts);
  if (start == G_MAXINT64)
    return 0;
  /* A live pad that has missed its deadline may yet bring something a little earlier. */
  return heads->has_empty_pad ? start - CLAMP (start, 0, (GstClockTimeDiff) START_TOLERANCE)
                              : start;
}

GstClockTime
gst_qov_mux_heads_get_deadline (const GstQovMuxHeads *heads, gboolean header_written)
{
  const GstQovMuxPad *audio = heads->pad[GST_QOV_MUX_AUDIO];

  if (heads->next < 0)
    return GST_CLOCK_TIME_NONE;
  return MAX (heads->frame[heads->next].order, 0) +
      (!header_written && audio && !audio->has_caps ? START_TOLERANCE : 0);
}

gboolean
gst_qov_mux_video_is_due (GstAggregator *mux)
{
  g_auto (GstQovMuxHeads) heads;

  gst_qov_mux_heads_peek (&heads, mux);
  if (heads.frame[GST_QOV_MUX_VIDEO].size == 0)
    return FALSE;
  if (!heads.has_empty_pad)
    return TRUE;

  const GstClockTime latency = gst_aggregator_get_latency (mux);
  const GstClockTime now = gst_element_get_current_running_time (GST_ELEMENT (mux));

  return GST_CLOCK_TIME_IS_VALID (latency) && GST_CLOCK_TIME_IS_VALID (now) &&
      now >= gst_qov_mux_heads_get_deadline (&heads, TRUE) + latency;
}
