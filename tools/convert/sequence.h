/* Numbered files, named by a pattern such as frame%04d.png. */
#pragma once

#include <glib.h>

typedef struct {
  char *prefix, *suffix;
  int width; /* the least digits */
} Sequence;

/* FALSE unless the last part of @pattern has one %d, or one such as %04d. */
gboolean sequence_parse (Sequence *sequence, const char *pattern);
void sequence_clear (Sequence *sequence);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Sequence, sequence_clear)

char *sequence_name (const Sequence *sequence, int number);

/* The pattern as a format for printf(), with any other % doubled. */
char *sequence_format (const Sequence *sequence);

/* The numbers of the files that exist, rising. */
GArray *sequence_list (const Sequence *sequence);
