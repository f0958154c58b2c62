#include "job.h"

#include "copy.h"
#include "decoders.h"
#include "pipeline.h"
#include "progress.h"
#include "quiteok.h"

#include <glib-unix.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define TICKS_PER_SECOND 10
/* How long tracks wait for others that a source has promised, such as a silent RTSP stream. */
#define TRACK_PATIENCE (10 * TICKS_PER_SECOND)
/* A conversion between files must do this much work in this long. The ticks take far less. */
#define STALL_PATIENCE (60 * TICKS_PER_SECOND)
#define LEAST_WORK (CLOCKS_PER_SEC / 4)

typedef struct {
  const Options *options;
  const char *input_name, *output_name; /* as they were typed */
  Input input;
  Destination destination;
  Pipeline pipeline;
  Progress progress;
  GMainLoop *loop;
  GHashTable *warnings;

  gboolean failed, complete;
  int signal;
  gint64 signal_time;
  guint waiting_ticks, idle_ticks;
  clock_t work;
} Job;

static void
say (Job *self, const char *level, const char *text)
{
  progress_erase (&self->progress);
  complain ("%s: %s%s", self->input.name, level, text);
}

static char *
quote (const char *word)
{
  return g_regex_match_simple ("^[\\w./%+:@=,-]+\\z", word, G_REGEX_RAW, 0) ? g_strdup (word)
                                                                            : g_shell_quote (word);
}

/* With @convert_pixels, ffmpeg is to pick the nearest of the pixel formats that GStreamer reads. */
static void
suggest_ffmpeg (Job *self, gboolean convert_pixels)
{
  const Options *options = self->options;
  g_autofree char *input = quote (self->input_name), *output = quote (self->output_name);
  g_autoptr (GString) command = g_string_new (NULL);

  g_string_printf (command, "ffmpeg -i %s", input);
  if (convert_pixels)
    g_string_append (command, " -vf 'format=yuv444p|bgr0|bgra|gray'");
  g_string_append (command, options_want (options, VIDEO) ? " -c:v ffv1" : " -vn");
  g_string_append (command, options_want (options, AUDIO) ? " -c:a flac" : " -an");
  g_string_append (command, " -f matroska - | quiteok convert");
  if (format_find (strrchr (self->output_name, '.')) != options->format)
    g_string_append_printf (command, " --format=%s", options->format->extension + 1);
  fprintf (stderr, "  If ffmpeg reads it, convert it through a pipe:\n  %s - %s\n", command->str,
      output);
}

/* With @can_finish, what was converted until then still becomes a finished file. Returns whether
 * this is the first failure, which alone is reported. */
static gboolean
fail (Job *self, const char *text, gboolean can_finish)
{
  const gboolean first = !self->failed;

  self->failed = TRUE;
  if (first)
    say (self, "", text);
  if (!can_finish || (first && !pipeline_finish (&self->pipeline)))
    g_main_loop_quit (self->loop);
  return first;
}

/* Returns FALSE if that fails. */
static gboolean
link_tracks (Job *self, gboolean now)
{
  g_autoptr (GError) error = NULL;

  if (self->failed || pipeline_link (&self->pipeline, now, &error))
    return TRUE;
  if (fail (self, error->message, TRUE) && error->code == GST_STREAM_ERROR_CODEC_NOT_FOUND)
    suggest_ffmpeg (self, FALSE);
  return FALSE;
}

/* The sentence for the user, and the detail without its first line, the place in the source. A
 * detail with caps in it is only for a developer. */
static char *
describe (const GError *error, const char *debug)
{
  const char *detail = debug ? strchr (debug, '\n') : NULL;

  return detail && !strstr (detail, "=(") ? g_strdup_printf ("%s (%s)", error->message, detail + 1)
                                          : g_strdup (error->message);
}

static void
handle_error (Job *self, GstMessage *message)
{
  const gboolean in_input = pipeline_is_input (&self->pipeline, message->src);
  const gboolean at_start = pipeline_get_status (&self->pipeline).buffers == 0;
  g_autoptr (GError) error = NULL;
  g_autofree char *debug = NULL;

  gst_message_parse_error (message, &error, &debug);
  /* The tracks tell more exactly what is missing. */
  if ((g_error_matches (error, GST_CORE_ERROR, GST_CORE_ERROR_MISSING_PLUGIN) ||
          g_error_matches (error, GST_STREAM_ERROR, GST_STREAM_ERROR_CODEC_NOT_FOUND)) &&
      !link_tracks (self, TRUE))
    return;

  const gboolean pixels = at_start && decoders_failed_on_pixels (message->src, error);
  const gboolean unreadable = !self->pipeline.source.is_qov &&
      error->domain != GST_RESOURCE_ERROR &&
      ((at_start && !g_str_equal (self->input_name, "-")) ||
          g_error_matches (error, GST_STREAM_ERROR, GST_STREAM_ERROR_NOT_IMPLEMENTED));
  g_autofree char *text = pixels && error->domain == GST_RESOURCE_ERROR
      ? g_strdup ("GStreamer cannot read the pixel format of this video.")
      : describe (error, debug);

  if (fail (self, text, in_input) && in_input && (pixels || unreadable))
    suggest_ffmpeg (self, pixels);
}

static void
handle_warning (Job *self, GstMessage *message)
{
  g_autoptr (GError) error = NULL;
  g_autofree char *debug = NULL;

  gst_message_parse_warning (message, &error, &debug);
  if (self->failed || pipeline_is_needless (&self->pipeline, message->src, error) ||
      !g_hash_table_add (self->warnings, g_strdup (error->message)))
    return;

  g_autofree char *text = describe (error, debug);

  say (self, "warning: ", text);
}

static gboolean
handle_message (GstBus *bus, GstMessage *message, gpointer user_data)
{
  Job *self = user_data;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS) {
    self->complete = TRUE;
    g_main_loop_quit (self->loop);
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    handle_error (self, message);
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_WARNING) {
    handle_warning (self, message);
  } else if (gst_message_has_name (message, SOURCE_MESSAGE)) {
    link_tracks (self, FALSE);
  }
  return G_SOURCE_CONTINUE;
}

/* The first signal finishes the file, and a later one gives up on that. Two in a moment are one:
 * some programs signal both a process and its group. */
static gboolean
handle_signal (Job *self, int number)
{
  const gint64 now = g_get_monotonic_time ();

  if (!self->signal) {
    self->signal = number;
    self->signal_time = now;
    if (!pipeline_finish (&self->pipeline))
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

static void
redraw (Job *self)
{
  const BranchStatus status = pipeline_get_status (&self->pipeline);
  const GstClockTime start = self->options->start;
  GstClockTime total = self->options->duration;
  gint64 length = -1;

  if (gst_element_query_duration (self->pipeline.source.decoder, GST_FORMAT_TIME, &length) &&
      length > (gint64) start)
    total = MIN (total, length - start);
  progress_draw (&self->progress, status.position, total, status.ended);
}

/* The last resort against a deadlock in any element. Pipes and networks may rightly be silent. */
static void
check_for_stall (Job *self)
{
  if (clock () - self->work > LEAST_WORK) {
    self->work = clock ();
    self->idle_ticks = 0;
  }
  if (++self->idle_ticks > STALL_PATIENCE && self->input.regular && self->destination.regular &&
      fail (self, "The conversion is stuck: nothing has happened for a minute.", FALSE))
    suggest_ffmpeg (self, FALSE);
}

static gboolean
tick (gpointer user_data)
{
  Job *self = user_data;

  self->waiting_ticks = source_has_tracks (&self->pipeline.source) ? self->waiting_ticks + 1 : 0;
  if (self->waiting_ticks > TRACK_PATIENCE)
    link_tracks (self, TRUE);
  check_for_stall (self);
  if (self->progress.enabled)
    redraw (self);
  return G_SOURCE_CONTINUE;
}

static void
run (Job *self)
{
  g_autoptr (GstBus) bus = gst_element_get_bus (self->pipeline.bin);
  const guint timer = g_timeout_add (1000 / TICKS_PER_SECOND, tick, self);

  gst_bus_add_watch (bus, handle_message, self);
  gst_element_set_state (self->pipeline.bin, GST_STATE_PLAYING);
  g_main_loop_run (self->loop);
  progress_erase (&self->progress);
  gst_bus_remove_watch (bus);
  g_source_remove (timer);
}

static void
print_result (const Job *self, gint64 size, const BranchStatus *status)
{
  const double seconds = (double) status->position / GST_SECOND;
  const double elapsed = progress_elapsed (&self->progress);
  g_autofree char *size_text = g_format_size (size);
  g_auto (GStrv) words = g_strsplit (size_text, "\u00a0", 2); /* GLib's no-break space */
  g_autofree char *plain = g_strjoinv (" ", words);
  g_autofree char *cut = self->options->copy && self->options->start > 0
      ? g_strdup_printf ("; from the keyframe at %.3f s", (double) status->origin / GST_SECOND)
      : g_strdup ("");

  fprintf (self->destination.standard ? stderr : stdout,
      "%s: %s, %.1f s converted in %.1f s (%.1fx real time)%s%s\n", self->destination.name, plain,
      seconds, elapsed, seconds / elapsed, cut, self->signal ? "; stopped early" : "");
}

/* Closes the output and reports on it. Returns the exit status. */
static int
conclude (Job *self)
{
  const BranchStatus status = pipeline_get_status (&self->pipeline);
  const gboolean success = self->complete && !self->failed;
  g_autofree char *left_out = pipeline_describe_left_out (&self->pipeline);
  const gint64 size = destination_close (&self->destination,
      success                  ? OUTCOME_WHOLE
          : status.buffers > 0 ? OUTCOME_PART
                               : OUTCOME_NOTHING);

  if (left_out && size >= 0)
    say (self, "warning: ", left_out);
  if (success && size >= 0 && !self->options->quiet)
    print_result (self, size, &status);
  else if (!success && size >= 0)
    complain ("%s has what was converted until then", self->destination.name);
  fflush (stdout);
  return self->signal ? 128 + self->signal : success && size >= 0 ? STATUS_OK : STATUS_FAILED;
}

int
job_run (const Options *options, const char *input, const char *output)
{
  g_autoptr (GMainLoop) loop = g_main_loop_new (NULL, FALSE);
  g_autoptr (GHashTable) warnings = g_hash_table_new_full (g_str_hash, g_str_equal, g_free, NULL);
  g_auto (Encoders) encoders = { 0 };
  Job self = { options, input, output, .loop = loop, .warnings = warnings };
  int status = STATUS_FAILED;

  g_unix_signal_add (SIGINT, handle_interrupt, &self);
  g_unix_signal_add (SIGTERM, handle_termination, &self);
  if (input_open (&self.input, input, options) && encoders_make (&encoders, options) == STATUS_OK &&
      copy_prepare (options, &self.input, &encoders) &&
      destination_open (&self.destination, output, &self.input, options)) {
    progress_start (&self.progress, !options->quiet && !options->output_dir);
    if (pipeline_init (&self.pipeline, options, &self.input, &encoders, &self.destination))
      run (&self);
    status = conclude (&self);

    /* A source that is still waiting on a pipe cannot be stopped. */
    if (status != STATUS_OK || !self.input.regular)
      _exit (status);
    pipeline_clear (&self.pipeline);
  }
  input_clear (&self.input);
  return status;
}
