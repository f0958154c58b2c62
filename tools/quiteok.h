/* What the commands of `quiteok` share. */
#pragma once

#include <glib.h>

/* Exit statuses. A signal that ends a conversion early gives 128 plus its number. */
enum {
  STATUS_OK,
  STATUS_FAILED,
  STATUS_USAGE,
  STATUS_DAMAGED,
};

int convert_main (char **arguments);
int info_main (char **arguments);
int repair_main (char **arguments);

/* Prints a line on standard error. File names pass through as the bytes they are. */
void complain (const char *format, ...) G_GNUC_PRINTF (1, 2);

/* Takes the options out of a command's @arguments, and returns the @count file names that must
 * remain (for 0, one or more); or complains and returns NULL. It exits after --help. */
GStrv parse_arguments (GOptionContext *context, char **arguments, guint count);

/* Maps or reads a whole file; or complains and returns NULL. */
GBytes *load_file (const char *path);
