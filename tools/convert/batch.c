#include "batch.h"

#include "job.h"
#include "quiteok.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <signal.h>
#include <stdint.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
  const Options *options;
  GHashTable *inputs;  /* their identities */
  GHashTable *outputs; /* from each name to its input */
  GHashTable *running; /* from each process to its input */
  sigset_t signals, old_mask;
  int signal;
  guint converted;
} Batch;

/* The same for all names of a file. NULL if there is none. */
static char *
identity (const char *path)
{
  GStatBuf file;

  if (g_stat (path, &file) != 0)
    return NULL;
  return g_strdup_printf ("%ju:%ju", (uintmax_t) file.st_dev, (uintmax_t) file.st_ino);
}

static char *
output_name (const Options *options, const char *input)
{
  g_autofree char *stem = g_path_get_basename (input);
  char *dot = strrchr (stem, '.');

  if (dot && dot != stem)
    *dot = '\0';

  g_autofree char *name = g_strconcat (stem, options->format->extension, NULL);

  return g_build_filename (options->output_dir, name, NULL);
}

static void
start (Batch *self, char *input)
{
  g_autofree char *output = output_name (self->options, input);
  g_autofree char *older = identity (output);
  const char *rival = g_hash_table_lookup (self->outputs, output);

  if (g_str_equal (input, "-")) {
    complain ("standard input has no name to give to a file in --output-dir");
    return;
  }
  if (rival) {
    complain ("%s: %s is already the output for %s", input, output, rival);
    return;
  }
  if (older && g_hash_table_contains (self->inputs, older)) {
    complain ("%s: %s is an input, which is never overwritten", input, output);
    return;
  }

  const pid_t child = fork ();

  if (child == 0) {
    sigprocmask (SIG_SETMASK, &self->old_mask, NULL);
    _exit (job_run (self->options, input, output));
  }
  if (child < 0)
    complain ("%s: cannot start a process: %s", input, g_strerror (errno));
  else
    g_hash_table_insert (self->running, GINT_TO_POINTER (child), input);
  g_hash_table_insert (self->outputs, g_steal_pointer (&output), input);
}

static void
pass_signal_on (gpointer child, gpointer input, gpointer number)
{
  kill (GPOINTER_TO_INT (child), GPOINTER_TO_INT (number));
}

static void
wait_for_news (Batch *self)
{
  int number = SIGCHLD, status;

  sigwait (&self->signals, &number);
  if (number != SIGCHLD) {
    self->signal = number;
    g_hash_table_foreach (self->running, pass_signal_on, GINT_TO_POINTER (number));
  }
  for (pid_t child; (child = waitpid (-1, &status, WNOHANG)) > 0;) {
    const char *input = g_hash_table_lookup (self->running, GINT_TO_POINTER (child));

    if (!g_hash_table_remove (self->running, GINT_TO_POINTER (child)))
      continue;
    if (WIFSIGNALED (status))
      complain ("%s: the conversion died: %s", input, g_strsignal (WTERMSIG (status)));
    else if (WEXITSTATUS (status) == STATUS_OK)
      self->converted++;
  }
}

static void
take_signals (Batch *self)
{
  signal (SIGCHLD, SIG_DFL);
  sigemptyset (&self->signals);
  sigaddset (&self->signals, SIGCHLD);
  sigaddset (&self->signals, SIGINT);
  sigaddset (&self->signals, SIGTERM);
  sigprocmask (SIG_BLOCK, &self->signals, &self->old_mask);
}

int
batch_run (const Options *options)
{
  g_autoptr (GHashTable) inputs = g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr (GHashTable) outputs = g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  g_autoptr (GHashTable) running = g_hash_table_new (NULL, NULL);
  Batch self = { .options = options, .inputs = inputs, .outputs = outputs, .running = running };
  const guint count = g_strv_length (options->files), cores = g_get_num_processors ();

  if (g_mkdir_with_parents (options->output_dir, 0777) != 0) {
    complain ("cannot make the folder %s: %s", options->output_dir, g_strerror (errno));
    return STATUS_FAILED;
  }
  for (guint i = 0; i < count; i++) {
    char *file = identity (options->files[i]);

    if (file)
      g_hash_table_add (inputs, file);
  }

  take_signals (&self);
  for (guint next = 0;;) {
    if (next < count && !self.signal && g_hash_table_size (running) < cores)
      start (&self, options->files[next++]);
    else if (g_hash_table_size (running) > 0)
      wait_for_news (&self);
    else
      break;
  }

  if (self.converted < count)
    complain ("%u of %u files could not be converted", count - self.converted, count);
  return self.signal ? 128 + self.signal : self.converted < count ? STATUS_FAILED : STATUS_OK;
}
