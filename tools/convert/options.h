/* The command line of convert. */
#pragma once

#include "format.h"

/* An option that sets a property of the encoders or the muxer. */
typedef struct {
  const char *option, *placeholder; /* for messages */
  const char *elements;             /* their names, with spaces between */
  const char *property, *value;
} Setting;

typedef struct {
  GStrv files;
  char *output_dir; /* if set, all of the files are inputs */
  const Format *format;
  gboolean force, quiet, copy, no_loop;
  gboolean without[KIND_COUNT];

  GstClockTime start;
  GstClockTime duration;    /* or GST_CLOCK_TIME_NONE */
  int loop_start, loop_end; /* or -1 */

  /* Each of these is 0 unless it was given. */
  int audio_track, rate, channels, max_size, n_threads;
  int framerate_n, framerate_d;

  char *preset;
  GArray *settings; /* of Setting */
} Options;

/* Fills @options, or complains and returns FALSE. Clear them either way. */
gboolean options_parse (Options *options, char **arguments);
void options_clear (Options *options);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Options, options_clear)

/* Whether the output is to have a stream of that kind, if the input has one. */
gboolean options_want (const Options *options, Kind kind);

/* Whether this @option, such as "effort", was given. It is one that sets a property. */
gboolean options_has_setting (const Options *options, const char *option);

/* Whether --start or --duration leaves only a part of the input. */
gboolean options_trim (const Options *options);
