#pragma once

#include <gst/gst.h>

GST_ELEMENT_REGISTER_DECLARE (qovmux);
GST_ELEMENT_REGISTER_DECLARE (qovdemux);
GST_TYPE_FIND_REGISTER_DECLARE (qov);
