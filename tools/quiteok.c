/* The quiteok command: picks one of convert, info and repair. */
#include "quiteok.h"

#include <errno.h>
#include <locale.h>
#include <quiteok/base.h>
#include <stdio.h>

static const char help[] =
    "Usage: quiteok COMMAND [OPTION...] FILE...\n"
    "Converts, describes and repairs QOV video and QOA, QPA, VADPCM and EWZS audio.\n"
    "\n"
    "  quiteok convert talk.mp4 talk.qov      lossless video, with its audio\n"
    "  quiteok convert talk.qov talk.mkv      and back, still lossless\n"
    "  quiteok convert song.flac song.qoa     or .qpa, .aifc (VADPCM), .ewzsnd\n"
    "  quiteok convert song.qoa song.wav\n"
    "  quiteok info talk.qov                  what a file holds, and any damage\n"
    "  quiteok repair crashed.qov whole.qov   save every whole frame\n"
    "\n"
    "  quiteok COMMAND --help                 a command's options\n"
    "  quiteok --version\n";

void
complain (const char *format, ...)
{
  va_list arguments;

  va_start (arguments, format);
  g_autofree char *text = g_strdup_vprintf (format, arguments);
  va_end (arguments);

  fprintf (stderr, "quiteok: %s\n", text);
}

GStrv
parse_arguments (GOptionContext *context, char **arguments, guint count)
{
  g_auto (GStrv) files = NULL;
  g_autoptr (GError) error = NULL;
  const GOptionEntry entries[] = {
    { G_OPTION_REMAINING, 0, G_OPTION_FLAG_HIDDEN, G_OPTION_ARG_FILENAME_ARRAY, &files, NULL,
        NULL },
    G_OPTION_ENTRY_NULL,
  };
  int argument_count = (int) g_strv_length (arguments);

  g_option_context_add_main_entries (context, entries, NULL);
  if (!g_option_context_parse (context, &argument_count, &arguments, &error))
    complain ("%s; see '%s --help'", error->message, g_get_prgname ());
  else if (!files || (count > 0 && g_strv_length (files) != count))
    complain ("expected %s; see '%s --help'",
        count == 0       ? "a file"
            : count == 1 ? "one file"
                         : "an input file and an output file",
        g_get_prgname ());
  else
    return g_steal_pointer (&files);
  return NULL;
}

GBytes *
load_file (const char *path)
{
  g_autoptr (GMappedFile) mapped =
      g_file_test (path, G_FILE_TEST_IS_REGULAR) ? g_mapped_file_new (path, FALSE, NULL) : NULL;
  g_autoptr (GError) error = NULL;
  char *data;
  gsize size;

  if (mapped)
    return g_mapped_file_get_bytes (mapped);
  if (g_file_get_contents (path, &data, &size, &error))
    return g_bytes_new_take (data, size);
  complain ("%s", error->message);
  return NULL;
}

static int
run (char **arguments)
{
  static const struct {
    const char *name;
    int (*main) (char **arguments);
  } commands[] = { { "convert", convert_main }, { "info", info_main }, { "repair", repair_main } };
  const char *name = arguments[0];

  if (!name) {
    fputs (help, stderr);
    return STATUS_USAGE;
  }
  if (g_str_equal (name, "--help") || g_str_equal (name, "-h") || g_str_equal (name, "help")) {
    fputs (help, stdout);
    return STATUS_OK;
  }
  if (g_str_equal (name, "--version")) {
    printf ("quiteok %s\n", qok_version ());
    return STATUS_OK;
  }
  for (gsize i = 0; i < G_N_ELEMENTS (commands); i++) {
    if (g_str_equal (name, commands[i].name)) {
      g_autofree char *program = g_strconcat ("quiteok ", name, NULL);

      g_set_prgname (program);
      return commands[i].main (arguments);
    }
  }
  complain ("'%s' is not a command; see 'quiteok --help'", name);
  return STATUS_USAGE;
}

int
main (int argc, char **argv)
{
  /* Only the character set: JSON needs a decimal point. */
  setlocale (LC_CTYPE, "");

  const int status = run (argv + MIN (argc, 1));

  if (fflush (stdout) == 0 && !ferror (stdout))
    return status;
  complain ("cannot write to standard output: %s", g_strerror (errno));
  return STATUS_FAILED;
}
