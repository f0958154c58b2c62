/* The sink pad in push mode. Upstream's thread drives the playback, and upstream is left alone,
 * until the first seek. From then on the element's task drives it, with random access. */
#pragma once

#include "gstqovplayback.h"

typedef struct _GstQovPush GstQovPush;

GstQovPush *gst_qov_push_new (GstPad *sinkpad, GstQovInput *input, GstQovTimeline *timeline,
    GstQovPads *pads, GstQovPlayback *playback);
void gst_qov_push_free (GstQovPush *self);

GstFlowReturn gst_qov_push_chain (GstQovPush *self, GstBuffer *buffer);
/* Returns whether @event is for downstream too. FLUSH_START never waits. */
gboolean gst_qov_push_event (GstQovPush *self, GstEvent *event);

/* Before a flushing seek: whether upstream really seeks. If not, nothing has been disturbed. */
gboolean gst_qov_push_try_seek (GstQovPush *self);
/* Waits until upstream's thread has left the playback for good. */
void gst_qov_push_take_over (GstQovPush *self);
