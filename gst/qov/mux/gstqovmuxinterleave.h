/* Which of qovmux's pads has the next frame, and when that is due.
 *
 * GstAggregator calls a muxer only while every pad has a buffer, or at a live deadline. So a gap
 * stays at the head of its pad while it lasts, and so does an audio frame that has been taken: the
 * pictures of that time need not wait for the next one, which one demuxer that feeds both pads may
 * be unable to deliver. */
#pragma once

#include "gstqovmuxpad.h"

/* The pads and their first frames at one moment, indexed by stream. */
typedef struct {
  GstQovMuxPad *pad[GST_QOV_MUX_STREAMS];    /* NULL where there is none */
  GstQovMuxFrame frame[GST_QOV_MUX_STREAMS]; /* of size 0 where a pad is empty */
  gint next;                                 /* the stream whose frame comes first, or -1 */
  gboolean incomplete;                       /* a pad is empty, but has not ended */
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
