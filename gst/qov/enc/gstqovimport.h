/* From raw video to what the library encodes: the format, and then each picture. */
#pragma once

#include <gst/video/video.h>
#include <quiteok/qov_codec.h>
#include <quiteok/qov_stream.h>

#define GST_QOV_IMPORT_FORMATS \
  "{ I420, YV12, NV12, Y42B, YUY2, UYVY, Y444, A420, RGBA, RGBx, BGRA, BGRx, RGB, BGR, GRAY8 }"

typedef enum {
  GST_QOV_MATRIX_INPUT,
  GST_QOV_MATRIX_SPEC,
  GST_QOV_MATRIX_BT601,
} GstQovMatrix;

typedef struct {
  GstElement *element;
  GstVideoInfo info;
  QokQovStream stream; /* describes the pictures that come out */

  GstQovMatrix target;
  QokQovMatrix source;
  guint8 *converted; /* a picture in the target matrix, where that is another */
  guint8 *neutral;   /* a row of chroma for gray */
  guint losses;      /* those that have been warned of */
} GstQovImport;

/* @element posts the warnings about what QOV cannot keep. */
void gst_qov_import_open (GstQovImport *import, GstElement *element,
    const GstVideoCodecState *state, GstQovMatrix matrix);
void gst_qov_import_close (GstQovImport *import);

/* The picture lasts while @frame is mapped, and until the next call. */
QokQovPicture gst_qov_import_picture (GstQovImport *import, const GstVideoFrame *frame);
