/* quiteok convert: runs a transcoder, and deals with the user meanwhile. */
#include "output.h"
#include "pipeline.h"
#include "progress.h"
#include "quiteok.h"

#include <errno.h>
#include <glib-unix.h>
#include <glib/gstdio.h>
#include <gst/pbutils/pbutils.h>
#include <unistd.h>

#define PLUGIN_FILE "libgstquiteok.so"
#define REDRAW_MS 100

typedef struct {
  const char *input;
  Transcoder transcoder;
  Progress progress;
  GMainLoop *loop;

  gboolean failed, complete;
  int signal;
  gint64 signal_time;
  char *missing; /* a plugin that was asked for, but may not matter */
  GHashTable *warnings;
} Conversion;

static void
fail (Conversion *self, const char *text, gboolean can_finish)
{
  const gboolean first = !self->failed;

  self->failed = TRUE;
  if (first) {
    progress_erase (&self->progress);
    complain ("%s: %s", self->input, text);
  }
  if (!can_finish || (first && !transcoder_finish (&self->transcoder)))
    g_main_loop_quit (self->loop);
}

static void
fail_for_plugin (Conversion *self)
{
  g_autofree char *text = g_strconcat ("a GStreamer plugin is missing: ", self->missing, NULL);

  fail (self, text, FALSE);
}

static void
note_missing_plugin (Conversion *self, GstMessage *message)
{
  const GValue *detail = gst_structure_get_value (gst_message_get_structure (message), "detail");

  g_free (self->missing);
  self->missing = gst_missing_plugin_message_get_description (message);
  if (detail && GST_VALUE_HOLDS_CAPS (detail) &&
      transcoder_wants (&self->transcoder, gst_value_get_caps (detail)))
    fail_for_plugin (self);
}

/* The sentence for the user, and the detail without its first line, the place in the source. */
static char *
describe (const GError *error, const char *debug)
{
  const char *detail = debug ? strchr (debug, '\n') : NULL;

  return detail ? g_strdup_printf ("%s (%s)", error->message, detail + 1)
                : g_strdup (error->message);
}

/* After an error in the input, what was converted until then still becomes a finished file. */
static void
handle_error (Conversion *self, GstMessage *message)
{
  g_autoptr (GError) error = NULL;
  g_autofree char *debug = NULL;

  gst_message_parse_error (message, &error, &debug);

  g_autofree char *text = describe (error, debug);

  if (self->missing &&
      (g_error_matches (error, GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN) ||
          g_error_matches (error, GST_STREAM_ERROR, GST_STREAM_ERROR_CODEC_NOT_FOUND)))
    fail_for_plugin (self);
  else
    fail (self, text,
        gst_object_has_as_ancestor (message->src, GST_OBJECT (self->transcoder.recipe->decoder)));
}

static void
handle_warning (Conversion *self, GstMessage *message)
{
  g_autoptr (GError) error = NULL;
  g_autofree char *debug = NULL;

  gst_message_parse_warning (message, &error, &debug);
  if (self->failed || g_error_matches (error, GST_STREAM_ERROR, GST_STREAM_ERROR_CODEC_NOT_FOUND) ||
      !g_hash_table_add (self->warnings, g_strdup (error->message)))
    return;

  g_autofree char *text = describe (error, debug);

  progress_erase (&self->progress);
  complain ("%s: warning: %s", self->input, text);
}

static gboolean
handle_message (GstBus *bus, GstMessage *message, gpointer user_data)
{
  Conversion *self = user_data;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS) {
    self->complete = TRUE;
    g_main_loop_quit (self->loop);
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    handle_error (self, message);
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_WARNING) {
    handle_warning (self, message);
  } else if (gst_is_missing_plugin_message (message)) {
    note_missing_plugin (self, message);
  }
  return G_SOURCE_CONTINUE;
}

/* The first signal finishes the file, and a later one gives up on that. Two in a moment are one:
 * some programs signal both a process and its group. */
static gboolean
handle_signal (Conversion *self, int number)
{
  const gint64 now = g_get_monotonic_time ();

  if (!self->signal) {
    self->signal = number;
    self->signal_time = now;
    if (!transcoder_finish (&self->transcoder))
      g_main_loop_quit (self->loop);
  } else if (now - self->signal_time > G_USEC_PER_SEC) {
    g_main_loop_quit (self->loop);
  }
  return G_SOURCE_CONTINUE;
}

static gboolean
handle_interrupt (gpointer self)
{
  return handle_signal (self, SIGINT);
}

static gboolean
handle_termination (gpointer self)
{
  return handle_signal (self, SIGTERM);
}

static gboolean
redraw (gpointer user_data)
{
  Conversion *self = user_data;
  gboolean ended;
  const GstClockTime position = transcoder_get_position (&self->transcoder, &ended);
  gint64 duration = -1;

  gst_element_query_duration (self->transcoder.recipe->decoder, GST_FORMAT_TIME, &duration);
  progress_draw (&self->progress, position, duration, ended);
  return G_SOURCE_CONTINUE;
}

/* Returns how much was converted. The sink is then done with @fd. */
static GstClockTime
run (Conversion *self, const Recipe *recipe, const char *uri, int fd)
{
  gboolean ended;

  transcoder_init (&self->transcoder, recipe, uri, fd);

  g_autoptr (GstBus) bus = gst_element_get_bus (self->transcoder.pipeline);

  gst_bus_add_watch (bus, handle_message, self);
  if (self->progress.enabled)
    g_timeout_add (REDRAW_MS, redraw, self);
  gst_element_set_state (self->transcoder.pipeline, GST_STATE_PLAYING);
  g_main_loop_run (self->loop);
  progress_erase (&self->progress);
  gst_bus_remove_watch (bus);
  gst_element_set_state (recipe->sink, GST_STATE_NULL);
  return transcoder_get_position (&self->transcoder, &ended);
}

static void
print_result (const Conversion *self, const char *path, gint64 size, GstClockTime length)
{
  const double seconds = (double) length / GST_SECOND, elapsed = progress_elapsed (&self->progress);
  g_autofree char *size_text = g_format_size (size);
  g_auto (GStrv) words = g_strsplit (size_text, "\u00a0", 2); /* GLib's no-break space */
  g_autofree char *plain = g_strjoinv (" ", words);

  printf ("%s: %s, %.1f s converted in %.1f s (%.1fx real time)%s\n", path, plain, seconds, elapsed,
      seconds / elapsed, self->signal ? "; stopped early" : "");
}

/* A name that is a file is never taken for a URI. Sets @path, unless the input is remote. */
static char *
input_uri (const char *input, char **path)
{
  if (!g_file_test (input, G_FILE_TEST_EXISTS) && strstr (input, "://") &&
      gst_uri_is_valid (input)) {
    *path = g_filename_from_uri (input, NULL, NULL);
    return g_strdup (input);
  }
  if (g_access (input, R_OK) != 0 ||
      (g_file_test (input, G_FILE_TEST_IS_DIR) && (errno = EISDIR))) {
    complain ("cannot read %s: %s", input, g_strerror (errno));
    return NULL;
  }

  g_autofree char *folder = g_get_current_dir ();

  *path = g_path_is_absolute (input) ? g_strdup (input) : g_build_filename (folder, input, NULL);
  return g_filename_to_uri (*path, NULL, NULL);
}

static int
convert (const Recipe *recipe, char **files, gboolean force, gboolean quiet)
{
  g_autoptr (GMainLoop) loop = g_main_loop_new (NULL, FALSE);
  g_autoptr (GHashTable) warnings = g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  Conversion self = { .input = files[0], .loop = loop, .warnings = warnings };
  g_autofree char *path = NULL;
  g_autofree char *uri = input_uri (files[0], &path);
  Output output;

  g_unix_signal_add (SIGINT, handle_interrupt, &self);
  g_unix_signal_add (SIGTERM, handle_termination, &self);
  if (!uri || !output_open (&output, files[1], path ? path : files[0], force))
    return STATUS_FAILED;

  progress_start (&self.progress, !quiet);

  const GstClockTime length = run (&self, recipe, uri, output.fd);
  const gboolean success = self.complete && !self.failed;
  const gint64 size = output_close (&output, success);

  g_free (self.missing);
  if (success && size >= 0 && !quiet)
    print_result (&self, files[1], size, length);
  else if (!success && size >= 0)
    complain ("%s has what was converted until then", files[1]);

  /* A source that is still waiting on a pipe cannot be stopped. */
  fflush (stdout);
  if (self.signal || !success)
    _exit (self.signal ? 128 + self.signal : STATUS_FAILED);
  transcoder_clear (&self.transcoder);
  return size >= 0 ? STATUS_OK : STATUS_FAILED;
}

/* GStreamer searches only its own folders, so the command also looks in the build tree around it,
 * or else where it was installed. */
static void
find_own_files (void)
{
  g_autofree char *program = g_file_read_link ("/proc/self/exe", NULL);
  g_autofree char *folder = g_path_get_dirname (program ? program : "/");
  g_autofree char *plugin = g_build_filename (folder, "..", "gst", PLUGIN_FILE, NULL);
  g_autofree char *presets = g_build_filename (folder, "..", "data", NULL);
  const gboolean built = g_file_test (plugin, G_FILE_TEST_EXISTS);
  g_autoptr (GstPluginFeature) known = gst_registry_lookup_feature (gst_registry_get (), "qovmux");
  GstPlugin *loaded =
      known ? NULL : gst_plugin_load_file (built ? plugin : PLUGIN_DIR "/" PLUGIN_FILE, NULL);

  gst_clear_object (&loaded);
  gst_preset_set_app_dir (built ? presets : PRESET_DIR);
}

int
convert_main (char **arguments)
{
  gboolean force = FALSE, quiet = FALSE;
  const GOptionEntry entries[] = {
    { "force", 'f', 0, G_OPTION_ARG_NONE, &force, "Overwrite OUT if it exists", NULL },
    { "quiet", 'q', 0, G_OPTION_ARG_NONE, &quiet, "Print only warnings and errors", NULL },
    G_OPTION_ENTRY_NULL,
  };
  g_autoptr (GOptionContext) context = g_option_context_new ("IN OUT");

  g_option_context_add_main_entries (context, entries, NULL);
  recipe_add_options (context);
  g_option_context_set_summary (context,
      "Converts any file or URI that GStreamer reads. OUT's extension picks the format: .qov,\n"
      ".qoa, .qpa, .aifc (VADPCM), .ewzsnd, .wav or .mkv (lossless). Ctrl-C finishes OUT early.\n\n"
      "  quiteok convert talk.mp4 talk.qov\n"
      "  quiteok convert --motion --compression=high screencast.mkv small.qov\n"
      "  quiteok convert --effort=best --loop-start=22050 theme.flac theme.aifc\n"
      "  quiteok convert talk.qov talk.wav");

  g_auto (GStrv) files = parse_arguments (context, arguments, 2);
  g_auto (Recipe) recipe = { 0 };

  if (!files)
    return STATUS_USAGE;
  gst_init (NULL, NULL);
  gst_pb_utils_init ();
  find_own_files ();

  const int status = recipe_make (&recipe, files[1]);

  return status == STATUS_OK ? convert (&recipe, files, force, quiet) : status;
}
