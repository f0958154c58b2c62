/* Which of qovmux's pads has the next frame, and when that is due.
 *
 * GstAggregator calls a muxer only while every pad has a buffer, or at a live deadline. So a gap,
 * and an audio buffer whose frames have been taken, stay queued until the video has passed their
 * end. Otherwise the video would wait for the next audio buffer, and a demuxer that feeds both pads
 * could be blocked on the video before it gets to that. */
#pragma once

#include "gstqovmuxpad.h"

/* The pads and their first frames at one moment, indexed by stream. */
typedef struct {
  GstQovMuxPad *pad[GST_QOV_MUX_STREAMS];    /* NULL where there is none */
  GstQovMuxFrame frame[GST_QOV_MUX_STREAMS]; /* of size 0 where a pad is empty */
  gint next;                                 /* the stream whose frame comes first, or -1 */
  gboolean has_empty_pad;                    /* one that has not ended */
} GstQovMuxHeads;

void gst_qov_mux_heads_peek (GstQovMuxHeads *heads, GstAggregator *mux);
void gst_qov_mux_heads_clear (GstQovMuxHeads *heads);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (GstQovMuxHeads, gst_qov_mux_heads_clear)

/* Takes the next frame, whose buffer the caller then owns. */
GstQovMuxFrame gst_qov_mux_heads_take (const GstQovMuxHeads *heads);

/* The running time at which a file that begins now should begin. */
GstClockTimeDiff gst_qov_mux_heads_get_start (const GstQovMuxHeads *heads);

/* The running time after which the next frame no longer waits for an empty live pad. */
GstClockTime gst_qov_mux_heads_get_deadline (const GstQovMuxHeads *heads, gboolean header_written);

/* Whether a video frame waits, and the aggregator would go on at once. */
gboolean gst_qov_mux_video_is_due (GstAggregator *mux);
