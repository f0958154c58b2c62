/* A progress bar on standard error, where that is a terminal. */
#pragma once

#include <gst/gst.h>

typedef struct {
  gint64 began; /* by g_get_monotonic_time() */
  gboolean enabled, drawn;
} Progress;

void progress_start (Progress *progress, gboolean wanted);
double progress_elapsed (const Progress *progress);

/* @total may be GST_CLOCK_TIME_NONE. When @finishing, the input is read but work remains. */
void progress_draw (Progress *progress, GstClockTime done, GstClockTime total, gboolean finishing);
/* Frees the line for other output. */
void progress_erase (Progress *progress);
