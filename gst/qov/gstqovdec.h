#pragma once

#include <gst/video/video.h>

#define GST_TYPE_QOV_DEC (gst_qov_dec_get_type ())
G_DECLARE_FINAL_TYPE (GstQovDec, gst_qov_dec, GST, QOV_DEC, GstVideoDecoder)

GST_ELEMENT_REGISTER_DECLARE (qovdec);
