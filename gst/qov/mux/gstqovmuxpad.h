/* A sink pad of qovmux: its caps, and its buffers as frames with running times. */
#pragma once

#include <gst/base/gstaggregator.h>
#include <quiteok/qov_stream.h>

typedef enum {
  GST_QOV_MUX_VIDEO,
  GST_QOV_MUX_AUDIO,
  GST_QOV_MUX_STREAMS,
} GstQovMuxStream;

/* One frame of video or of QOA, or a gap. Times are running times, and may be negative. */
typedef struct {
  GstQovMuxStream stream;
  GstBuffer *buffer; /* once the frame is taken; a gap has none */
  gsize size;        /* 0 for a gap */
  GstClockTimeDiff pts;
  GstClockTimeDiff order; /* its place in the file: the decoding time, or the end of a gap */
  GstClockTime duration;
  guint samples;
} GstQovMuxFrame;

#define GST_TYPE_QOV_MUX_PAD (gst_qov_mux_pad_get_type ())
G_DECLARE_FINAL_TYPE (GstQovMuxPad, gst_qov_mux_pad, GST, QOV_MUX_PAD, GstAggregatorPad)

/* The fields and the functions belong to the aggregator's thread. */
struct _GstQovMuxPad {
  GstAggregatorPad parent;

  GstQovMuxStream stream;
  GstPadChainFunction base_chain;

  QokQovStream format; /* the video fields or the audio fields, as of the next buffer */
  gboolean has_caps, caps_changed;

  GstClockTimeDiff end; /* of the last frame taken */
  GstBuffer *current;   /* the first buffer in the queue, if QOA frames have been taken from it */
  gsize taken_size;
  guint64 taken_samples;
};

gboolean gst_qov_mux_pad_set_caps (GstQovMuxPad *pad, const GstCaps *caps);

/* Forgets the position in the stream and, when @stopping, the caps. */
void gst_qov_mux_pad_reset (GstQovMuxPad *pad, gboolean stopping);

/* Describes the next frame. FALSE if the pad is empty. */
gboolean gst_qov_mux_pad_peek (GstQovMuxPad *pad, GstQovMuxFrame *frame);

/* Takes the frame that was just peeked at. After its last frame an audio buffer stays in the queue,
 * as a gap that lasts as long as that frame, unless it is released. */
void gst_qov_mux_pad_take (GstQovMuxPad *pad, GstQovMuxFrame *frame);
void gst_qov_mux_pad_release_used (GstQovMuxPad *pad);
