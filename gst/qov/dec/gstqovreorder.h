/* From frames in stored order to pictures in display order: which references each frame needs,
 * and which frames are left out after a gap or damage. Call it under the stream lock. */
#pragma once

#include "gstqovoutput.h"

/* The caller sets the first four fields. The rest starts as zeros. */
typedef struct {
  GstVideoDecoder *element;
  GstQovOutput *output;
  QokQovDecoder *decoder;
  gboolean b_frames; /* the stream may have some */

  GstQovSlot *last;             /* the newest keyframe or P-frame */
  GstQovSlot *before_key;       /* the one before it, while that is a held keyframe */
  GstVideoCodecFrame *held_key; /* not shown yet, since B-frames may follow */
  GstClockTime key_time;
  GQueue early; /* B-frames that came before their keyframe */
} GstQovReorder;

/* Takes @frame, and pushes the pictures that are then due. */
GstFlowReturn gst_qov_reorder_decode (GstQovReorder *self, GstVideoCodecFrame *frame);

/* Pushes the keyframe that is held, if it is to be shown before @time. GST_CLOCK_TIME_NONE is later
 * than any. */
GstFlowReturn gst_qov_reorder_drain (GstQovReorder *self, GstClockTime time);

/* Drops all frames and references. */
void gst_qov_reorder_flush (GstQovReorder *self);
