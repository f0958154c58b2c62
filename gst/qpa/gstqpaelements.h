#pragma once

#include <gst/audio/audio.h>
#include <quiteok/qpa.h>

#include "common/gstquiteokelement.h"

#define GST_QPA_CODEC_NAME "Questionable PICO-8 Audio (QPA)"

#define GST_QPA_FIELDS "rate = (int) 5512, channels = (int) 1"
#define GST_QPA_CAPS(parsed) "audio/x-qpa, parsed = (boolean) " parsed ", " GST_QPA_FIELDS
#define GST_QPA_RAW_CAPS GST_QUITEOK_RAW_CAPS ("U8") GST_QPA_FIELDS

GST_ELEMENT_REGISTER_DECLARE (qpaenc);
GST_ELEMENT_REGISTER_DECLARE (qpaparse);
GST_ELEMENT_REGISTER_DECLARE (qpadec);
GST_TYPE_FIND_REGISTER_DECLARE (qpa);
