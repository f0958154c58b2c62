#pragma once

#include <gst/audio/audio.h>
#include <quiteok/qoa.h>

#include "../common/gstquiteokelement.h"

#define GST_QOA_CODEC_NAME "Quite OK Audio (QOA)"

#define GST_QOA_RATES "rate = (int) [ 1, 16777215 ]"
#define GST_QOA_FRAME_CAPS(channels) \
  "audio/x-qoa, parsed = (boolean) true, " GST_QOA_RATES ", channels = (int) " channels
#define GST_QOA_RAW_CAPS(channels) \
  GST_QUITEOK_RAW_CAPS (GST_AUDIO_NE (S16)) GST_QOA_RATES ", channels = (int) " channels

/* QOA gives positions to this many channels, and stores them in GStreamer's order. */
#define GST_QOA_MAX_POSITIONS 8

/* The channel mask of QOA's layout; 0 for mono and where it has none. */
guint64 gst_qoa_channel_mask (guint channels);

GstCaps *gst_qoa_frame_caps (guint rate, guint channels);

GST_ELEMENT_REGISTER_DECLARE (qoaenc);
GST_ELEMENT_REGISTER_DECLARE (qoaparse);
GST_ELEMENT_REGISTER_DECLARE (qoadec);
GST_TYPE_FIND_REGISTER_DECLARE (qoa);
