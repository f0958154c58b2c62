#include "progress.h"

#include <stdio.h>
#include <unistd.h>

#define BAR "##############################"
#define BAR_WIDTH ((int) sizeof BAR - 1)
#define ERASE_REST "\033[K"

void
progress_start (Progress *progress, gboolean wanted)
{
  *progress =
      (Progress) { .began = g_get_monotonic_time (), .enabled = wanted && isatty (STDERR_FILENO) };
}

double
progress_elapsed (const Progress *progress)
{
  return (double) MAX (g_get_monotonic_time () - progress->began, 1) / G_USEC_PER_SEC;
}

static void
print_time (double seconds, const char *suffix)
{
  const guint whole = (guint) MIN (seconds + 0.5, 1e9);

  fprintf (stderr, "%u:%02u %s", whole / 60, whole % 60, suffix);
}

void
progress_draw (Progress *progress, GstClockTime done, GstClockTime total, gboolean finishing)
{
  if (!progress->enabled || done == 0)
    return;

  const double elapsed = progress_elapsed (progress);

  fputc ('\r', stderr);
  if (finishing) {
    print_time (elapsed, "so far; encoding what was read");
  } else if (total == 0 || !GST_CLOCK_TIME_IS_VALID (total)) {
    print_time ((double) done / GST_SECOND, "converted");
  } else {
    const double part = MIN ((double) done / (double) total, 1);

    fprintf (stderr, "[%-*.*s] %3.0f%%  ", BAR_WIDTH, (int) (part * BAR_WIDTH), BAR, 100 * part);
    print_time (elapsed * (1 - part) / part, "left");
  }
  fputs (ERASE_REST, stderr);
  progress->drawn = TRUE;
}

void
progress_erase (Progress *progress)
{
  if (progress->drawn)
    fputs ("\r" ERASE_REST, stderr);
  progress->drawn = FALSE;
}
