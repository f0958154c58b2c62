#pragma once

#include <gst/audio/audio.h>
#include <quiteok/qoa.h>

#include "common/gstquiteokelement.h"

#define GST_QOA_CODEC_NAME "Quite OK Audio (QOA)"

#define GST_QOA_RATES "rate = (int) [ 1, 16777215 ]"
#define GST_QOA_FRAME_CAPS(channels) \
  "audio/x-qoa, parsed = (boolean) true, " GST_QOA_RATES ", channels = (int) " channels
#define GST_QOA_RAW_CAPS(channels) \
  GST_QUITEOK_RAW_CAPS (GST_AUDIO_NE (S16)) GST_QOA_RATES ", channels = (int) " channels

/* QOA gives positions to this many channels, and stores them in GStreamer's order. */
#define GST_QOA_MAX_POSITIONS 8

/* Fills in the positions of QOA's layout. FALSE for mono, and where it has none. */
gboolean gst_qoa_channel_positions (guint channels, GstAudioChannelPosition *positions);

/* Mixes from the layout in `info` to QOA's for as many channels; NULL if there is no need. Caps
 * cannot leave this to audioconvert, which would fall back to the first layout in them. */
GstAudioChannelMixer *gst_qoa_new_mixer (const GstAudioInfo *info);

static inline gboolean
gst_qoa_same_format (const QokQoaFrame *a, const QokQoaFrame *b)
{
  return a->rate == b->rate && a->channels == b->channels;
}

gboolean gst_qoa_is_file_header (const guint8 *data, gsize size);

GstCaps *gst_qoa_frame_caps (guint rate, guint channels);

GST_ELEMENT_REGISTER_DECLARE (qoaenc);
GST_ELEMENT_REGISTER_DECLARE (qoaparse);
GST_ELEMENT_REGISTER_DECLARE (qoadec);
GST_TYPE_FIND_REGISTER_DECLARE (qoa);
