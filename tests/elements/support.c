#include "support.h"

#include <glib/gstdio.h>

/* Only there so that a hang ends in a message. */
#define PATIENCE (100 * GST_SECOND)

const Vector *
vector_list_in (const gchar *variable, const gchar *subfolder)
{
  static GSList *lists; /* keeps them within reach, for the leak checker */
  const gchar *root = g_getenv (variable);
  g_autofree gchar *folder = g_build_filename (root ? root : "", subfolder, NULL);
  g_autofree gchar *manifest = g_build_filename (folder, "MANIFEST.tsv", NULL);
  g_autofree gchar *text = NULL;

  if (!g_file_get_contents (manifest, &text, NULL, NULL))
    return NULL;

  g_auto (GStrv) lines = g_strsplit (text, "\n", -1);
  GArray *vectors = g_array_new (TRUE, TRUE, sizeof (Vector));

  lists = g_slist_prepend (lists, vectors);
  for (gchar **line = lines + 1; *line && **line; line++) {
    g_auto (GStrv) cells = g_strsplit (*line, "\t", -1);
    const Vector vector = {
      .name = g_strdup (cells[0]),
      .path = g_build_filename (folder, cells[0], NULL),
      .origin = g_strdup (cells[1]),
      .format = g_strdup (cells[2]),
      .size = g_ascii_strtoull (cells[3], NULL, 10),
      .md5 = g_strdup (cells[4]),
      .about = g_strdup (cells[5]),
    };

    g_array_append_val (vectors, vector);
  }
  return (const Vector *) vectors->data;
}

const Vector *
vector_list (void)
{
  static const Vector *vectors;

  if (!vectors && !(vectors = vector_list_in ("QUITEOK_TEST_DATA", "")))
    g_error ("cannot read MANIFEST.tsv: set QUITEOK_TEST_DATA, or run `meson test`");
  return vectors;
}

const Vector *
vector_find (const gchar *name)
{
  const Vector *vector = vector_list ();

  while (vector->name && !g_str_equal (vector->name, name))
    vector++;
  fail_unless (vector->name != NULL, "%s is not in the manifest", name);
  return vector;
}

static gchar *scratch_folder;
static GPtrArray *scratch_paths;

static void
remove_scratch (void)
{
  for (guint i = 0; i < scratch_paths->len; i++)
    g_remove (scratch_paths->pdata[i]);
  g_rmdir (scratch_folder);
}

const gchar *
scratch_path (const gchar *name)
{
  if (!scratch_folder) {
    scratch_folder = g_dir_make_tmp ("quiteok-XXXXXX", NULL);
    fail_unless (scratch_folder != NULL);
    scratch_paths = g_ptr_array_new ();
    atexit (remove_scratch);
  }

  gchar *path = g_build_filename (scratch_folder, name, NULL);

  g_ptr_array_add (scratch_paths, path);
  return path;
}

const gchar *
scratch_file (const gchar *name, gconstpointer data, gsize size)
{
  const gchar *path = scratch_path (name);

  /* GLib would not cut a longer file short. */
  g_remove (path);
  fail_unless (g_file_set_contents_full (path, data, size, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
  return path;
}

GByteArray *
read_file (const gchar *path)
{
  gchar *data;
  gsize size;

  fail_unless (g_file_get_contents (path, &data, &size, NULL), "cannot read %s", path);
  return g_byte_array_new_take ((guint8 *) data, size);
}

static void
keep_buffer (GstElement *sink, GstBuffer *buffer, GstPad *pad, Run *run)
{
  GstBuffer *shell = gst_buffer_new ();
  GstMapInfo map;

  fail_unless (gst_buffer_map (buffer, &map, GST_MAP_READ));
  g_byte_array_append (run->bytes, map.data, map.size);
  gst_buffer_unmap (buffer, &map);

  gst_buffer_copy_into (shell, buffer, GST_BUFFER_COPY_FLAGS | GST_BUFFER_COPY_TIMESTAMPS, 0, -1);
  g_ptr_array_add (run->buffers, shell);
}

static GstPadProbeReturn
watch_event (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT (info);
  Run *run = user_data;

  if (GST_EVENT_TYPE (event) == GST_EVENT_FLUSH_STOP) {
    g_byte_array_set_size (run->bytes, 0);
    g_ptr_array_set_size (run->buffers, 0);
  } else if (GST_EVENT_TYPE (event) == GST_EVENT_CAPS) {
    GstCaps *caps;

    gst_event_parse_caps (event, &caps);
    gst_caps_replace (&run->caps, caps);
  }
  return GST_PAD_PROBE_OK;
}

void
run_watch (Run *run, GstElement *sink)
{
  g_object_set (sink, "signal-handoffs", TRUE, NULL);
  g_signal_connect (sink, "handoff", G_CALLBACK (keep_buffer), run);
  gst_pad_add_probe (sink->sinkpads->data,
      GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH, watch_event, run, NULL);
}

Run *
run_new (const gchar *format, ...)
{
  Run *run = g_new0 (Run, 1);
  GError *error = NULL;
  va_list arguments;

  va_start (arguments, format);
  g_autofree gchar *description = g_strdup_vprintf (format, arguments);
  va_end (arguments);

  run->pipeline = gst_object_ref_sink (gst_parse_launch (description, &error));
  fail_unless (error == NULL, "%s: %s", description, error ? error->message : "");
  run->bytes = g_byte_array_new ();
  run->buffers = g_ptr_array_new_with_free_func ((GDestroyNotify) gst_mini_object_unref);
  run->tags = gst_tag_list_new_empty ();
  run->errors = g_string_new ("");
  run->warnings = g_string_new ("");

  g_autoptr (GstElement) sink = gst_bin_get_by_name (GST_BIN (run->pipeline), "out");

  if (sink)
    run_watch (run, sink);
  return run;
}

void
run_free (Run *run)
{
  gst_element_set_state (run->pipeline, GST_STATE_NULL);
  gst_object_unref (run->pipeline);
  g_byte_array_unref (run->bytes);
  g_ptr_array_unref (run->buffers);
  gst_clear_caps (&run->caps);
  gst_tag_list_unref (run->tags);
  g_string_free (run->errors, TRUE);
  g_string_free (run->warnings, TRUE);
  g_free (run);
}

static GRecMutex gate;

static GstBusSyncReply
wait_at_gate (GstBus *bus, GstMessage *message, gpointer unused)
{
  GstStreamStatusType type = GST_STREAM_STATUS_TYPE_CREATE;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_STREAM_STATUS)
    gst_message_parse_stream_status (message, &type, NULL);
  if (type == GST_STREAM_STATUS_TYPE_ENTER) {
    g_rec_mutex_lock (&gate);
    g_rec_mutex_unlock (&gate);
  }
  return GST_BUS_PASS;
}

void
run_start_in_step (Run *run)
{
  gst_bus_set_sync_handler (GST_ELEMENT_BUS (run->pipeline), wait_at_gate, NULL, NULL);
  g_rec_mutex_lock (&gate);
  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  g_rec_mutex_unlock (&gate);
}

GstElement *
run_element (Run *run, const gchar *name)
{
  g_autoptr (GstElement) element = gst_bin_get_by_name (GST_BIN (run->pipeline), name);

  fail_unless (element != NULL, "no element named %s", name);
  return element;
}

static void
keep_message (Run *run, GstMessage *message)
{
  g_autoptr (GstTagList) tags = NULL;
  g_autoptr (GError) error = NULL;
  g_autofree gchar *detail = NULL;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_TAG) {
    gst_message_parse_tag (message, &tags);
    gst_tag_list_insert (run->tags, tags, GST_TAG_MERGE_REPLACE);
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error (message, &error, &detail);
    g_string_append_printf (run->errors, "%s: %s\n", error->message, detail ? detail : "");
  } else if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_WARNING) {
    gst_message_parse_warning (message, &error, &detail);
    /* A player without converters says this of every fakesink. */
    if (!detail || !strstr (detail, "Volume/mute is not available"))
      g_string_append_printf (run->warnings, "%s: %s\n", error->message, detail ? detail : "");
  }
}

gboolean
run_wait (Run *run, GstMessageType types)
{
  for (;;) {
    g_autoptr (GstMessage) message = gst_bus_timed_pop (GST_ELEMENT_BUS (run->pipeline), PATIENCE);

    fail_unless (message != NULL, "the pipeline hangs");
    keep_message (run, message);
    /* Extended types are numbers, not bits. */
    if (!GST_MESSAGE_TYPE_IS_EXTENDED (message) && (GST_MESSAGE_TYPE (message) & types))
      return TRUE;
    if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR)
      return FALSE;
  }
}

gboolean
run_pause (Run *run)
{
  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);

  /* An ASYNC_DONE may be left over from an earlier change, so the state has the last word. */
  while (gst_element_get_state (run->pipeline, NULL, NULL, 0) != GST_STATE_CHANGE_SUCCESS) {
    if (!run_wait (run, GST_MESSAGE_ASYNC_DONE | GST_MESSAGE_STATE_CHANGED))
      return FALSE;
  }
  return TRUE;
}

void
run_drain_bus (Run *run)
{
  for (GstMessage *old; (old = gst_bus_pop (GST_ELEMENT_BUS (run->pipeline)));) {
    keep_message (run, old);
    gst_message_unref (old);
  }
}

gboolean
run_to_end (Run *run)
{
  if (GST_STATE_TARGET (run->pipeline) == GST_STATE_READY)
    run_drain_bus (run);
  gst_element_set_state (run->pipeline, GST_STATE_PLAYING);
  return run_wait (run, GST_MESSAGE_EOS | GST_MESSAGE_SEGMENT_DONE);
}

void
assert_output_is (const Run *run, const Vector *vector)
{
  g_autofree gchar *md5 =
      g_compute_checksum_for_data (G_CHECKSUM_MD5, run->bytes->data, run->bytes->len);

  fail_unless (run->bytes->len == vector->size, "%s: %u bytes instead of %" G_GSIZE_FORMAT,
      vector->name, run->bytes->len, vector->size);
  fail_unless (g_str_equal (md5, vector->md5), "%s: wrong md5", vector->name);
}
