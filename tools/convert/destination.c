#include "destination.h"

#include "quiteok.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <gst/base/gstbasesink.h>
#include <unistd.h>

/* In place of fdsink, which rewinds even a file that the shell appends to, and fails where wavenc
 * goes back to its header in a pipe. */
G_DECLARE_FINAL_TYPE (Sink, sink, QUITEOK, SINK, GstBaseSink)

struct _Sink {
  GstBaseSink parent;

  int fd;
  gboolean seekable;
  guint64 position, size;

  const Sequence *sequence; /* if set, each buffer is a file */
  const char *input;
  gboolean force;
  int count;
};

G_DEFINE_TYPE (Sink, sink, GST_TYPE_BASE_SINK)

static GstFlowReturn
fail_to_write (Sink *self)
{
  GST_ELEMENT_ERROR (self, RESOURCE, WRITE, ("cannot write: %s", g_strerror (errno)), (NULL));
  return GST_FLOW_ERROR;
}

static GstFlowReturn
write_buffer (Sink *self, GstBuffer *buffer)
{
  for (guint i = 0; i < gst_buffer_n_memory (buffer); i++) {
    GstMemory *memory = gst_buffer_peek_memory (buffer, i);
    GstMapInfo map;
    gsize done = 0;

    if (!gst_memory_map (memory, &map, GST_MAP_READ))
      return GST_FLOW_ERROR;
    while (done < map.size) {
      const ssize_t written = write (self->fd, map.data + done, map.size - done);

      if (written >= 0)
        done += written;
      else if (errno == EAGAIN)
        g_poll (&(GPollFD) { self->fd, G_IO_OUT, 0 }, 1, -1);
      else if (errno != EINTR)
        break;
    }

    const GstFlowReturn flow = done < map.size ? fail_to_write (self) : GST_FLOW_OK;

    gst_memory_unmap (memory, &map);
    self->position += done;
    self->size = MAX (self->size, self->position);
    if (flow != GST_FLOW_OK)
      return flow;
  }
  return GST_FLOW_OK;
}

static GstFlowReturn
write_numbered_file (Sink *self, GstBuffer *buffer)
{
  g_autofree char *name = sequence_name (self->sequence, ++self->count);
  Output output;

  if (output_open (&output, name, self->input, self->force)) {
    self->fd = output.fd;

    const GstFlowReturn flow = write_buffer (self, buffer);

    if (output_close (&output, flow == GST_FLOW_OK) >= 0 || flow != GST_FLOW_OK)
      return flow;
  }
  GST_ELEMENT_ERROR (self, RESOURCE, WRITE, ("stopped at picture %d", self->count), (NULL));
  return GST_FLOW_ERROR;
}

static GstFlowReturn
sink_render (GstBaseSink *base, GstBuffer *buffer)
{
  Sink *self = QUITEOK_SINK (base);

  if (self->sequence)
    return write_numbered_file (self, buffer);
  /* A stream cannot take corrections of what has gone. */
  return self->seekable || self->position == self->size ? write_buffer (self, buffer) : GST_FLOW_OK;
}

static gboolean
sink_event (GstBaseSink *base, GstEvent *event)
{
  Sink *self = QUITEOK_SINK (base);
  const GstSegment *segment = NULL;

  if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT)
    gst_event_parse_segment (event, &segment);
  if (segment && segment->format == GST_FORMAT_BYTES) {
    self->position = segment->start;
    if (self->seekable && lseek (self->fd, (off_t) segment->start, SEEK_SET) < 0)
      fail_to_write (self);
  }
  return GST_BASE_SINK_CLASS (sink_parent_class)->event (base, event);
}

static gboolean
sink_query (GstBaseSink *base, GstQuery *query)
{
  GstFormat format;

  if (GST_QUERY_TYPE (query) != GST_QUERY_SEEKING)
    return GST_BASE_SINK_CLASS (sink_parent_class)->query (base, query);
  gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
  gst_query_set_seeking (
      query, format, format == GST_FORMAT_BYTES && QUITEOK_SINK (base)->seekable, 0, -1);
  return TRUE;
}

static void
sink_class_init (SinkClass *klass)
{
  GstBaseSinkClass *base = GST_BASE_SINK_CLASS (klass);

  gst_element_class_add_pad_template (GST_ELEMENT_CLASS (klass),
      gst_pad_template_new ("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_CAPS_ANY));
  base->render = sink_render;
  base->event = sink_event;
  base->query = sink_query;
}

static void
sink_init (Sink *self)
{
  gst_base_sink_set_sync (GST_BASE_SINK (self), FALSE);
  gst_base_sink_set_async_enabled (GST_BASE_SINK (self), FALSE);
  gst_base_sink_set_last_sample_enabled (GST_BASE_SINK (self), FALSE);
}

static gboolean
is_file (const GStatBuf *file, const char *path)
{
  GStatBuf other;

  return g_stat (path, &other) == 0 && other.st_dev == file->st_dev && other.st_ino == file->st_ino;
}

static gboolean
open_standard_output (Destination *self, const char *input)
{
  GStatBuf file;

  self->name = "standard output";
  self->standard = TRUE;
  self->file.fd = STDOUT_FILENO;
  if (isatty (STDOUT_FILENO))
    complain ("standard output is a terminal; send it to a file or a program");
  else if (fstat (STDOUT_FILENO, &file) == 0 && S_ISREG (file.st_mode) && is_file (&file, input))
    complain ("standard output is the input, which is never overwritten");
  else
    return TRUE;
  return FALSE;
}

static gboolean
open_sequence (Destination *self, const char *input, gboolean force)
{
  self->older = sequence_list (&self->sequence);
  for (guint i = 0; i < self->older->len; i++) {
    g_autofree char *name = sequence_name (&self->sequence, g_array_index (self->older, int, i));
    GStatBuf file;

    if (g_stat (name, &file) == 0 && is_file (&file, input))
      complain ("%s is the input, which is never overwritten", name);
    else if (!force)
      complain ("%s exists; use --force to overwrite it", name);
    else
      continue;
    return FALSE;
  }
  return TRUE;
}

static void
clear (Destination *self)
{
  sequence_clear (&self->sequence);
  g_clear_pointer (&self->older, g_array_unref);
  gst_clear_object (&self->sink);
}

gboolean
destination_open (Destination *self, const char *name, const Input *input, const Options *options)
{
  const char *source = input->path ? input->path : input->name;
  const gboolean pictures = options->format->id == FORMAT_PNG;
  gboolean opened;

  *self = (Destination) { .name = name, .file.fd = -1 };
  if (g_str_equal (name, "-")) {
    opened = open_standard_output (self, source);
  } else if (pictures && sequence_parse (&self->sequence, name)) {
    opened = open_sequence (self, source, options->force);
  } else {
    opened = output_open (&self->file, name, source, options->force);
    self->single_picture = pictures;
  }
  if (!opened) {
    clear (self);
    return FALSE;
  }

  Sink *sink = gst_object_ref_sink (g_object_new (sink_get_type (), NULL));

  sink->fd = self->file.fd;
  sink->seekable = sink->fd >= 0 && lseek (sink->fd, 0, SEEK_CUR) == 0 &&
      !(fcntl (sink->fd, F_GETFL) & O_APPEND);
  sink->sequence = self->older ? &self->sequence : NULL;
  sink->input = source;
  self->regular = sink->seekable || sink->sequence;
  sink->force = options->force;
  self->sink = GST_ELEMENT (sink);
  return TRUE;
}

static void
warn_of_older_pictures (const Destination *self, int count)
{
  for (guint i = 0; i < self->older->len; i++) {
    const int number = g_array_index (self->older, int, i);

    if (number < 1 || number > count) {
      g_autofree char *name = sequence_name (&self->sequence, number);

      complain ("warning: older pictures remain, such as %s", name);
      return;
    }
  }
}

gint64
destination_close (Destination *self, Outcome outcome)
{
  const gboolean success = outcome == OUTCOME_WHOLE, own_file = !self->older && !self->standard;
  const Sink *sink = QUITEOK_SINK (self->sink);

  /* To stop it would wait for whoever reads the pipe. */
  if (success || self->regular)
    gst_element_set_state (self->sink, GST_STATE_NULL);

  gint64 size = sink->size > 0 ? (gint64) sink->size : -1;

  if (outcome == OUTCOME_NOTHING && (!own_file || ftruncate (sink->fd, 0) == 0))
    size = -1;
  if (self->older && success)
    warn_of_older_pictures (self, sink->count);
  if (own_file && output_close (&self->file, success) < 0)
    size = -1;
  clear (self);
  return size;
}
