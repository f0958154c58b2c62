#include "sequence.h"

#include <string.h>

gboolean
sequence_parse (Sequence *sequence, const char *pattern)
{
  g_autoptr (GRegex) regex =
      g_regex_new ("^(.*)%(0?[1-9]|)d([^/%]*)\\z", G_REGEX_RAW | G_REGEX_DOTALL, 0, NULL);
  g_autoptr (GMatchInfo) match = NULL;

  if (!g_regex_match (regex, pattern, 0, &match))
    return FALSE;

  g_autofree char *width = g_match_info_fetch (match, 2);

  *sequence = (Sequence) { g_match_info_fetch (match, 1), g_match_info_fetch (match, 3),
    (int) g_ascii_strtoull (width, NULL, 10) };
  return TRUE;
}

void
sequence_clear (Sequence *sequence)
{
  g_clear_pointer (&sequence->prefix, g_free);
  g_clear_pointer (&sequence->suffix, g_free);
}

char *
sequence_name (const Sequence *sequence, int number)
{
  return g_strdup_printf ("%s%0*d%s", sequence->prefix, sequence->width, number, sequence->suffix);
}

char *
sequence_format (const Sequence *sequence)
{
  GString *format = g_string_new (sequence->prefix);

  g_string_replace (format, "%", "%%", 0);
  g_string_append_printf (format, "%%0%dd%s", MAX (sequence->width, 1), sequence->suffix);
  return g_string_free (format, FALSE);
}

static int
compare_numbers (gconstpointer a, gconstpointer b)
{
  return *(const int *) a - *(const int *) b;
}

GArray *
sequence_list (const Sequence *sequence)
{
  const char *slash = strrchr (sequence->prefix, '/');
  const gsize folder_length = slash ? slash + 1 - sequence->prefix : 0;
  const char *stem = sequence->prefix + folder_length;
  g_autofree char *folder = slash ? g_strndup (sequence->prefix, folder_length) : g_strdup (".");
  g_autoptr (GDir) dir = g_dir_open (folder, 0, NULL);
  GArray *numbers = g_array_new (FALSE, FALSE, sizeof (int));

  for (const char *name; dir && (name = g_dir_read_name (dir));) {
    if (!g_str_has_prefix (name, stem))
      continue;

    const int number = (int) MIN (g_ascii_strtoull (name + strlen (stem), NULL, 10), G_MAXINT);
    g_autofree char *expected = sequence_name (sequence, number);

    if (g_str_equal (name, expected + folder_length))
      g_array_append_val (numbers, number);
  }
  g_array_sort (numbers, compare_numbers);
  return numbers;
}
