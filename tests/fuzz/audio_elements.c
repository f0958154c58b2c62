/* Each audio parser with its decoder. The input is played in pull mode, then in pieces as from a
 * pipe, and then from a seek. Without resynchronization, which QOA has, all three must agree. */
#include "fuzz.h"

#include <glib/gstdio.h>
#include <gst/check/gstharness.h>
#include <unistd.h>

static const struct {
  const gchar *magic, *caps, *line;
} formats[] = {
  { "qpa", "audio/x-qpa", "qpaparse ! qpadec" },
  { "def", "audio/x-qpa", "qpaparse ! qpadec" },
  { "FOR", "audio/x-vadpcm", "vadpcmparse ! vadpcmdec loops=2" },
  { "EWZ", "audio/x-ewzs", "ewzsparse ! ewzsdec loops=1" },
  { "", "audio/x-qoa", "qoaparse ! qoadec" },
};

static gchar *path;
static GByteArray *output;

static void
remove_file (void)
{
  g_remove (path);
}

static void
keep (GstElement *sink, GstBuffer *buffer, GstPad *pad, gpointer unused)
{
  const guint size = gst_buffer_get_size (buffer), start = output->len;

  FUZZ_CHECK (size > 0 && GST_BUFFER_PTS_IS_VALID (buffer));
  g_byte_array_set_size (output, start + size);
  gst_buffer_extract (buffer, 0, output->data + start, size);
}

/* NULL after an error. */
static GBytes *
play_to_end (GstElement *pipeline)
{
  g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (
      GST_ELEMENT_BUS (pipeline), 50 * GST_SECOND, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

  FUZZ_CHECK (message != NULL);
  return GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS ? g_bytes_new (output->data, output->len)
                                                       : NULL;
}

static void
pull (guint format, gsize choice, GBytes **whole, GBytes **tail)
{
  static GstElement *pipelines[G_N_ELEMENTS (formats)];
  gint64 duration;

  if (!pipelines[format]) {
    g_autofree gchar *line =
        g_strdup_printf ("filesrc location=%s ! %s ! fakesink name=out signal-handoffs=true", path,
            formats[format].line);

    pipelines[format] = gst_parse_launch (line, NULL);

    g_autoptr (GstElement) sink = gst_bin_get_by_name (GST_BIN (pipelines[format]), "out");

    g_signal_connect (sink, "handoff", G_CALLBACK (keep), NULL);
  }

  GstElement *pipeline = pipelines[format];

  g_byte_array_set_size (output, 0);
  gst_element_set_state (pipeline, GST_STATE_PLAYING);
  *whole = play_to_end (pipeline);
  if (*whole && gst_element_query_duration (pipeline, GST_FORMAT_TIME, &duration)) {
    g_byte_array_set_size (output, 0);
    if (gst_element_seek_simple (
            pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, duration / 16 * (choice % 18)))
      *tail = play_to_end (pipeline);
  }
  gst_element_set_state (pipeline, GST_STATE_NULL);
}

static GBytes *
push (guint format, const guint8 *data, gsize size)
{
  GstHarness *harness = gst_harness_new_parse (formats[format].line);
  const gsize piece = 1 + size / 40 + size % 61;
  GstSegment segment;

  g_byte_array_set_size (output, 0);
  gst_harness_set_src_caps_str (harness, formats[format].caps);
  gst_segment_init (&segment, GST_FORMAT_BYTES);
  gst_harness_push_event (harness, gst_event_new_segment (&segment));
  for (gsize at = 0; at < size; at += piece)
    gst_harness_push (harness, gst_buffer_new_memdup (data + at, MIN (piece, size - at)));
  gst_harness_push_event (harness, gst_event_new_eos ());
  for (GstBuffer *buffer; (buffer = gst_harness_try_pull (harness)); gst_buffer_unref (buffer))
    keep (NULL, buffer, NULL, NULL);
  gst_harness_teardown (harness);
  return g_bytes_new (output->data, output->len);
}

static gboolean
ends_with (GBytes *whole, GBytes *tail)
{
  const gsize size = g_bytes_get_size (whole), tail_size = g_bytes_get_size (tail);
  g_autoptr (GBytes) end =
      tail_size <= size ? g_bytes_new_from_bytes (whole, size - tail_size, tail_size) : NULL;

  return end && g_bytes_equal (end, tail);
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  g_autoptr (GBytes) pulled = NULL;
  g_autoptr (GBytes) tail = NULL;
  guint format = 0;

  if (!path) {
    gst_init (NULL, NULL);
    g_log_set_always_fatal (G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
    close (g_file_open_tmp ("quiteok-XXXXXX", &path, NULL));
    atexit (remove_file);
    output = g_byte_array_new ();
  }
  if (size < 3)
    return 0;
  while (memcmp (data, formats[format].magic, strlen (formats[format].magic)) != 0)
    format++;

  FILE *file = fopen (path, "wb");

  FUZZ_CHECK (file && fwrite (data, 1, size, file) == size && fclose (file) == 0);
  pull (format, size, &pulled, &tail);

  g_autoptr (GBytes) pushed = push (format, data, size);

  if (pulled && formats[format].magic[0]) {
    FUZZ_CHECK (g_bytes_equal (pulled, pushed));
    FUZZ_CHECK (!tail || ends_with (pulled, tail));
  }
  return 0;
}
