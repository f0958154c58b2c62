/* From the decoder's pictures to the raw formats that it cannot decode into. */
#pragma once

#include <gst/video/video.h>
#include <quiteok/qov_codec.h>

typedef struct {
  QokQovFormat format;
  gboolean from_spec; /* chroma has to be rescaled */
  GstVideoConverter *converter;
} GstQovExport;

/* Fills @out from @in, whose channels are in the order of @order. */
void gst_qov_export_frame (
    GstQovExport *export, const GstVideoInfo *order, const GstVideoFrame *in, GstVideoFrame *out);

/* Call it when the format of the output changes, and at the end. */
void gst_qov_export_reset (GstQovExport *export);
