#pragma once

#include <gst/audio/audio.h>
#include <quiteok/ewzs.h>

#include "common/gstquiteokelement.h"

#define GST_EWZS_CODEC_NAME "EWZS (IMA ADPCM)"

#define GST_EWZS_FIELDS "rate = (int) { 22050, 11025 }, channels = (int) [ 1, 2 ]"
#define GST_EWZS_CAPS(parsed) "audio/x-ewzs, parsed = (boolean) " parsed ", " GST_EWZS_FIELDS
#define GST_EWZS_RAW_CAPS GST_QUITEOK_RAW_CAPS (GST_AUDIO_NE (S16)) GST_EWZS_FIELDS

GST_ELEMENT_REGISTER_DECLARE (ewzsenc);
GST_ELEMENT_REGISTER_DECLARE (ewzsparse);
GST_ELEMENT_REGISTER_DECLARE (ewzsdec);
GST_TYPE_FIND_REGISTER_DECLARE (ewzs);
