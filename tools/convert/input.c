#include "input.h"

#include "elements.h"
#include "quiteok.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <gst/base/base.h>
#include <unistd.h>

#define DEFAULT_FRAMERATE 30

static gboolean
open_standard_input (Input *input)
{
  if (isatty (STDIN_FILENO)) {
    complain ("standard input is a terminal");
    return FALSE;
  }
  input->name = "standard input";
  input->path = g_strdup ("/dev/stdin");
  /* A file that the shell has opened can be read in any order, as MP4 may need. */
  input->regular = g_file_test (input->path, G_FILE_TEST_IS_REGULAR) &&
      g_access (input->path, R_OK) == 0 && lseek (STDIN_FILENO, 0, SEEK_CUR) == 0;
  input->uri = g_strdup (input->regular ? "file:///dev/stdin" : "fd://0");
  return TRUE;
}

static gboolean
open_sequence (Input *input)
{
  g_autoptr (GArray) numbers = sequence_list (&input->sequence);
  guint count = 1;

  if (numbers->len == 0) {
    complain ("cannot read %s: no file has such a name", input->name);
    return FALSE;
  }
  input->first = input->last = g_array_index (numbers, int, 0);
  for (; count < numbers->len && g_array_index (numbers, int, count) - 1 == input->last; count++)
    input->last++;
  input->strays = numbers->len - count;
  input->path = sequence_name (&input->sequence, input->first);
  input->regular = TRUE;
  return TRUE;
}

static gboolean
open_file (Input *input)
{
  const char *name = input->name;

  if (g_access (name, R_OK) != 0 || (g_file_test (name, G_FILE_TEST_IS_DIR) && (errno = EISDIR))) {
    complain ("cannot read %s: %s", name, g_strerror (errno));
    return FALSE;
  }

  g_autofree char *folder = g_get_current_dir ();

  input->path = g_path_is_absolute (name) ? g_strdup (name) : g_build_filename (folder, name, NULL);
  input->uri = g_filename_to_uri (input->path, NULL, NULL);
  input->regular = g_file_test (name, G_FILE_TEST_IS_REGULAR);
  return TRUE;
}

/* The name of a file that exists is never taken for a URI or a pattern. */
gboolean
input_open (Input *input, const char *name, const Options *options)
{
  const gboolean exists = g_file_test (name, G_FILE_TEST_EXISTS);

  *input = (Input) { .name = name };
  if (!exists && strstr (name, "://") && gst_uri_is_valid (name)) {
    input->uri = g_strdup (name);
    input->path = g_filename_from_uri (name, NULL, NULL);
    input->regular = input->path && g_file_test (input->path, G_FILE_TEST_IS_REGULAR);
  } else if (!exists && sequence_parse (&input->sequence, name)) {
    return open_sequence (input);
  } else if (!(g_str_equal (name, "-") ? open_standard_input (input) : open_file (input))) {
    return FALSE;
  }
  if (options->framerate_n)
    complain ("%s: --framerate is only for numbered pictures, such as frame%%04d.png", input->name);
  return !options->framerate_n;
}

void
input_clear (Input *input)
{
  g_free (input->uri);
  g_free (input->path);
  sequence_clear (&input->sequence);
}

static GstCaps *
picture_caps (const char *path)
{
  g_autoptr (GBytes) bytes = load_file (path);
  gsize size = 0;
  const guint8 *data = bytes ? g_bytes_get_data (bytes, &size) : NULL;
  g_autoptr (GstCaps) found = data ? gst_type_find_helper_for_data (NULL, data, size, NULL) : NULL;
  const char *type = found ? gst_structure_get_name (gst_caps_get_structure (found, 0)) : "";

  if (g_str_has_prefix (type, "image/"))
    return gst_caps_new_empty_simple (type);
  if (bytes)
    complain ("%s is not a picture that GStreamer knows", path);
  return NULL;
}

/* multifilesrc gives no times. */
static GstPadProbeReturn
stamp_picture (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  GstBuffer *buffer = info->data = gst_buffer_make_writable (info->data);
  guint64 *count = user_data;
  int n = 1, d = 1;

  gst_structure_get_fraction (gst_caps_get_structure (caps, 0), "framerate", &n, &d);
  GST_BUFFER_PTS (buffer) = gst_util_uint64_scale (*count, d * GST_SECOND, n);
  GST_BUFFER_DURATION (buffer) =
      gst_util_uint64_scale (++*count, d * GST_SECOND, n) - GST_BUFFER_PTS (buffer);
  return GST_PAD_PROBE_OK;
}

static GstElement *
add_sequence_elements (const Input *input, const Options *options, GstBin *bin)
{
  g_autoptr (GstCaps) caps = picture_caps (input->path);
  g_autofree char *location = sequence_format (&input->sequence);
  Chain chain = { .bin = bin };

  if (!caps || !chain_add (&chain, element_new ("multifilesrc")))
    return NULL;
  gst_caps_set_simple (caps, "framerate", GST_TYPE_FRACTION,
      options->framerate_n ? options->framerate_n : DEFAULT_FRAMERATE,
      MAX (options->framerate_d, 1), NULL);
  g_object_set (chain.first, "location", location, "start-index", input->first, "index",
      input->first, "stop-index", input->last, "caps", caps, NULL);
  gst_base_src_set_format (GST_BASE_SRC (chain.first), GST_FORMAT_TIME);
  gst_pad_add_probe (element_src (chain.first), GST_PAD_PROBE_TYPE_BUFFER, stamp_picture,
      g_new0 (guint64, 1), g_free);
  return chain_add (&chain, element_new ("decodebin"));
}

GstElement *
input_add_elements (const Input *input, const Options *options, GstBin *bin)
{
  if (!input->uri)
    return add_sequence_elements (input, options, bin);

  GstElement *decoder = element_new ("uridecodebin");

  if (decoder) {
    g_object_set (decoder, "uri", input->uri, NULL);
    gst_bin_add (bin, decoder);
  }
  return decoder;
}
