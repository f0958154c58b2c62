/* An output file that never costs the user an existing one. */
#pragma once

#include <glib.h>

typedef struct {
  const char *path;
  int fd;
  char *temporary; /* what is written while an older file is at the path */
  char *target;    /* that file, past any symbolic links */
} Output;

/* Refuses the file @input, under any name, and without @force any file that exists. Complains if it
 * fails. */
gboolean output_open (Output *output, const char *path, const char *input, gboolean force);

/* Closes it, and gives the size of what is now at the path, or -1 if nothing new is. An older file
 * is replaced only on @success. Otherwise what was written stays, unless it is empty. */
gint64 output_close (Output *output, gboolean success);
