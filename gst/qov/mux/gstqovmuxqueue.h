/* The frames that qovmux has put in order but not yet written. Video frames are compressed and
 * hashed while they wait: on the caller's thread as long as that keeps up with the input, and else
 * on the shared pool, several at a time. All calls but _wake() belong to one thread at a time. */
#pragma once

#include "gstqovmuxpad.h"
#include "gstqovmuxsettings.h"

#include <quiteok/qov_writer.h>

typedef struct {
  GstQovMuxFrame frame;     /* a video buffer leaves with its payload as it is to be stored */
  QokQovStoredFrame stored; /* the queue fills in the packed size, method and checksum */
  gboolean held;            /* it may not leave the queue yet */
} GstQovMuxChunk;

typedef struct GstQovMuxQueue GstQovMuxQueue;

/* @has_input tells whether @mux could push another video frame at once. */
GstQovMuxQueue *gst_qov_mux_queue_new (
    gboolean (*has_input) (GstAggregator *mux), GstAggregator *mux);
void gst_qov_mux_queue_free (GstQovMuxQueue *self);

/* To be called before the first video frame. */
void gst_qov_mux_queue_configure (
    GstQovMuxQueue *self, const GstQovMuxSettings *settings, const QokQovFormat *format);
/* Drops all frames, and frees the memory that was kept for them. */
void gst_qov_mux_queue_clear (GstQovMuxQueue *self);

/* Takes the frame's buffer. The chunk lasts until it is popped. */
GstQovMuxChunk *gst_qov_mux_queue_push (GstQovMuxQueue *self, const GstQovMuxFrame *frame);

/* Waits for the oldest chunk, whose buffer the caller then owns. FALSE if there is none or it is
 * held. Unless @draining, also FALSE if a thread is idle and another frame could be pushed at once.
 * A finished frame thus never waits for input that has not come. */
gboolean gst_qov_mux_queue_pop (GstQovMuxQueue *self, gboolean draining, GstQovMuxChunk *chunk);

/* Makes a waiting _pop() look for input again. */
void gst_qov_mux_queue_wake (GstQovMuxQueue *self);
