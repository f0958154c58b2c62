/* An element that makes a QOA file of frames that are already encoded. */
#pragma once

#include <gst/gst.h>

/* QOV has short frames, and a QOA file wants full ones. They are joined where that leaves every
 * sample as it is. Otherwise the file is a streaming one, without a length. */
GstElement *qoa_writer_new (void);
