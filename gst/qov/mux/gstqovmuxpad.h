/* The sink pads of qovmux: their caps, their next frames, and which of those comes first. */
#pragma once

#include <gst/base/gstaggregator.h>
#include <quiteok/qov_container.h>

typedef enum {
  GST_QOV_MUX_INPUT_VIDEO,
  GST_QOV_MUX_INPUT_AUDIO,
  GST_QOV_MUX_INPUT_NOTHING, /* a gap, or a buffer that the file has no use for */
} GstQovMuxInputKind;

/* One frame of video or of QOA. Times are running times, and may be negative. */
typedef struct {
  GstQovMuxInputKind kind;
  GstBuffer *buffer;
  gsize offset, size; /* of the frame in the buffer */
  GstClockTimeDiff pts;
  GstClockTimeDiff order; /* its place in the file: the decoding time, or the end of a gap */
  GstClockTime duration;
  guint samples;
} GstQovMuxInput;

#define GST_TYPE_QOV_MUX_PAD (gst_qov_mux_pad_get_type ())
G_DECLARE_FINAL_TYPE (GstQovMuxPad, gst_qov_mux_pad, GST, QOV_MUX_PAD, GstAggregatorPad)

/* The fields and the functions belong to the aggregator's thread. */
struct _GstQovMuxPad {
  GstAggregatorPad parent;

  GstQovMuxInputKind kind;
  GstPadChainFunction base_chain;

  QokQovInfo info; /* the video fields or the audio fields, as of the next buffer */
  gboolean has_caps, caps_changed;

  GstClockTimeDiff expected; /* the time for a frame that has none */
  GstBuffer *begun;          /* the next buffer, if some of its QOA frames are taken */
  gsize begun_size;
  guint64 begun_samples;
};

gboolean gst_qov_mux_pad_set_caps (GstQovMuxPad *pad, const GstCaps *caps);

/* Forgets the position in the stream, but not the caps. */
void gst_qov_mux_pad_rewind (GstQovMuxPad *pad);

/* Takes the frame that was just peeked at, and gives @input a reference to its buffer. */
void gst_qov_mux_pad_take (GstQovMuxPad *pad, GstQovMuxInput *input);

#define GST_QOV_MUX_PAD_COUNT 2

/* The pads and their next frames at one moment, indexed by the pads' kinds. */
typedef struct {
  GstQovMuxPad *pad[GST_QOV_MUX_PAD_COUNT];    /* NULL where there is none */
  GstQovMuxInput input[GST_QOV_MUX_PAD_COUNT]; /* without buffers; NOTHING where a pad is empty */
  gint next;                                   /* the pad whose input comes first, or -1 */
  gboolean incomplete;                         /* a pad is empty, but has not ended */
} GstQovMuxHeads;

void gst_qov_mux_heads_peek (GstQovMuxHeads *heads, GstAggregator *mux);
void gst_qov_mux_heads_clear (GstQovMuxHeads *heads);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (GstQovMuxHeads, gst_qov_mux_heads_clear)
