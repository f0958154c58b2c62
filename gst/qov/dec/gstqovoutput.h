/* The pictures of qovdec: where they are decoded, and how they get downstream.
 *
 * Where it can, the decoder works right in downstream's buffers, and keeps a reference to those it
 * has pushed. Once downstream lets go of one, it is decoded into again, and only the parts that
 * have changed since are written. */
#pragma once

#include "gstqovexport.h"

#include <quiteok/qov_stream.h>

#define GST_QOV_OUTPUT_FORMATS \
  "{ I420, Y42B, Y444, A420, AYUV, GRAY8, " \
  "RGBA, BGRA, ARGB, ABGR, RGBx, BGRx, xRGB, xBGR, RGB, BGR }"

#define GST_QOV_OUTPUT_SLOTS 8

typedef struct {
  GstBuffer *buffer;
  GstVideoInfo info;
  guint64 serial; /* see QokQovPicture */
  guint holds;    /* by the decoder, which needs the picture as it is */
} GstQovSlot;

typedef struct {
  GstVideoDecoder *decoder;
  GstVideoCodecState *input;
  QokQovStream stream;
  GstQovExport export;

  GstVideoInfo info;     /* downstream's */
  GstVideoInfo own_info; /* of pictures in own_pool, whose channel order all pictures have */
  GstBufferPool *own_pool, *reverse_pool;
  gboolean direct;  /* decode into downstream's pool */
  gboolean bounded; /* that pool can run out */
  gboolean pushing, renegotiate;

  GstQovSlot slots[GST_QOV_OUTPUT_SLOTS];
} GstQovOutput;

/* @output is zero but for its decoder. @stream has the color that the pictures come out in; with
 * @from_spec they are converted to it. */
void gst_qov_output_open (GstQovOutput *output, GstVideoCodecState *input,
    const QokQovStream *stream, gboolean from_spec);
/* Leaves it so again. */
void gst_qov_output_close (GstQovOutput *output);

/* For the decoder's virtual functions of these names. @parent is its parent class. */
gboolean gst_qov_output_negotiate (GstQovOutput *output, GstVideoDecoderClass *parent);
gboolean gst_qov_output_decide_allocation (
    GstQovOutput *output, GstVideoDecoderClass *parent, GstQuery *query);

/* Gives a picture to decode into, held once more. That is @preferred, which may be NULL, if no one
 * else needs it as it is. */
GstFlowReturn gst_qov_output_acquire (
    GstQovOutput *output, GstQovSlot *preferred, GstQovSlot **slot);

/* Drops the hold on *@slot, if that is not NULL, and clears it. */
void gst_qov_output_release (GstQovSlot **slot);

/* Finishes @frame, which it takes, with the picture of @slot. */
GstFlowReturn gst_qov_output_push (
    GstQovOutput *output, GstQovSlot *slot, GstVideoCodecFrame *frame);
