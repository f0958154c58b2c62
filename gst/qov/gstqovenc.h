#pragma once

#include <gst/video/video.h>

#define GST_TYPE_QOV_ENC (gst_qov_enc_get_type ())
G_DECLARE_FINAL_TYPE (GstQovEnc, gst_qov_enc, GST, QOV_ENC, GstVideoEncoder)

GST_ELEMENT_REGISTER_DECLARE (qovenc);
