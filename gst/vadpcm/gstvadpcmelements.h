#pragma once

#include <gst/audio/audio.h>
#include <quiteok/vadpcm.h>

#include "common/gstquiteokelement.h"

#define GST_VADPCM_CODEC_NAME "Nintendo 64 VADPCM"

#define GST_VADPCM_FIELDS "rate = (int) [ 1, MAX ], channels = (int) 1"
#define GST_VADPCM_CAPS(parsed) "audio/x-vadpcm, parsed = (boolean) " parsed ", " GST_VADPCM_FIELDS
#define GST_VADPCM_RAW_CAPS GST_QUITEOK_RAW_CAPS (GST_AUDIO_NE (S16)) GST_VADPCM_FIELDS

GST_ELEMENT_REGISTER_DECLARE (vadpcmenc);
GST_ELEMENT_REGISTER_DECLARE (vadpcmparse);
GST_ELEMENT_REGISTER_DECLARE (vadpcmdec);
GST_TYPE_FIND_REGISTER_DECLARE (vadpcm);
