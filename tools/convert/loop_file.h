#pragma once

#include <glib.h>
#include <quiteok/audio.h>

/* The first loop of a WAV or AIFF file, which GStreamer's parsers do not give. Its count is 0 if
 * there is none. Sets @simplified if there are more, or if it does not simply run forward. */
QokLoop loop_read_file (const char *path, gboolean *simplified);
