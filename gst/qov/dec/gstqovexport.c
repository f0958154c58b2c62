#include "gstqovexport.h"

#include "qov/gstqovvideo.h"

#include <string.h>

static void
convert_rgb (
    GstQovExport *export, const GstVideoInfo *order, const GstVideoFrame *in, GstVideoFrame *out)
{
  if (!export->converter) {
    GstVideoInfo from = *order, to = *order;
    const GstVideoAlphaMode alpha = qok_qov_format_has_alpha (&export->format)
        ? GST_VIDEO_ALPHA_MODE_COPY
        : GST_VIDEO_ALPHA_MODE_SET;

    gst_video_info_set_format (&to, GST_VIDEO_FRAME_FORMAT (out), from.width, from.height);
    export->converter = gst_video_converter_new (&from, &to,
        gst_structure_new (
            "options", GST_VIDEO_CONVERTER_OPT_ALPHA_MODE, GST_TYPE_VIDEO_ALPHA_MODE, alpha, NULL));
  }
  /* A picture from an earlier pool of downstream's may be labeled RGBx or BGRx. */
  GstVideoFrame relabeled = *in;

  relabeled.info.finfo = order->finfo;
  gst_video_converter_frame (export->converter, &relabeled, out);
}

static void
pack_ayuv (const GstQovExport *export, QokQovPicture planes, GstVideoFrame *out)
{
  const guint shift = export->format.colorspace == QOK_QOV_YUV422;
  guint8 *memory = NULL;

  if (export->from_spec) {
    const QokQovPicture stored = planes;

    memory = g_malloc (qok_qov_picture_size (&export->format));
    planes = qok_qov_picture_wrap (&export->format, memory);
    qok_qov_color_from_spec (&export->format, &stored, &planes);
  }
  for (gssize y = 0; y < GST_VIDEO_FRAME_HEIGHT (out); y++) {
    guint8 *p =
        (guint8 *) GST_VIDEO_FRAME_PLANE_DATA (out, 0) + y * GST_VIDEO_FRAME_PLANE_STRIDE (out, 0);

    for (gssize x = 0; x < GST_VIDEO_FRAME_WIDTH (out); x++) {
      *p++ = planes.data[3][y * planes.stride[3] + x];
      *p++ = planes.data[0][y * planes.stride[0] + x];
      *p++ = planes.data[1][y * planes.stride[1] + (x >> shift)];
      *p++ = planes.data[2][y * planes.stride[2] + (x >> shift)];
    }
  }
  g_free (memory);
}

static void
copy_luma (const QokQovPicture *planes, GstVideoFrame *out)
{
  const QokQovPicture gray = gst_qov_picture_from_frame (out);

  for (gssize y = 0; y < GST_VIDEO_FRAME_HEIGHT (out); y++)
    memcpy (gray.data[0] + y * gray.stride[0], planes->data[0] + y * planes->stride[0],
        GST_VIDEO_FRAME_WIDTH (out));
}

void
gst_qov_export_frame (
    GstQovExport *export, const GstVideoInfo *order, const GstVideoFrame *in, GstVideoFrame *out)
{
  const QokQovPicture from = gst_qov_picture_from_frame (in);

  if (!qok_qov_format_is_yuv (&export->format)) {
    convert_rgb (export, order, in, out);
  } else if (GST_VIDEO_FRAME_FORMAT (out) == GST_VIDEO_FORMAT_GRAY8) {
    copy_luma (&from, out);
  } else if (GST_VIDEO_FRAME_FORMAT (out) == GST_VIDEO_FORMAT_AYUV) {
    pack_ayuv (export, from, out);
  } else if (export->from_spec) {
    const QokQovPicture to = gst_qov_picture_from_frame (out);

    qok_qov_color_from_spec (&export->format, &from, &to);
  } else {
    gst_video_frame_copy (out, in);
  }
}

void
gst_qov_export_reset (GstQovExport *export)
{
  g_clear_pointer (&export->converter, gst_video_converter_free);
}
