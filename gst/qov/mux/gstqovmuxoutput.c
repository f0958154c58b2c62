#include "gstqovmuxoutput.h"

#include "common/gstquiteokdownstream.h"
#include "qov/gstqovcaps.h"

#define GST_CAT_DEFAULT gst_qov_mux_debug

/* Only a SYNC lacks DELTA_UNIT, since only there can a reader start. Timestamps rise evenly
 * through the file, so that a sink can pace it. */
static GstFlowReturn
push (GstQovMuxOutput *self, GstBuffer *buffer, GstBufferFlags flags, GstClockTime duration)
{
  GST_BUFFER_FLAG_UNSET (buffer, ~(GST_BUFFER_FLAG_LIVE - 1) & ~GST_BUFFER_FLAG_TAG_MEMORY);
  GST_BUFFER_FLAG_SET (buffer, flags);
  GST_BUFFER_PTS (buffer) = GST_BUFFER_DTS (buffer) = self->position;
  GST_BUFFER_DURATION (buffer) = duration;
  GST_BUFFER_OFFSET (buffer) = self->offset;
  self->offset += gst_buffer_get_size (buffer);
  GST_BUFFER_OFFSET_END (buffer) = self->offset;
  return gst_aggregator_finish_buffer (self->mux, buffer);
}

static GstBuffer *
new_header (GstQovMuxOutput *self)
{
  const QokBytes start = qok_qov_writer_get_start (self->writer);
  GstBuffer *header = gst_buffer_new_memdup (start.data, start.size);

  GST_BUFFER_FLAG_SET (header, GST_BUFFER_FLAG_HEADER);
  return header;
}

static GstFlowReturn
rewrite_header (GstQovMuxOutput *self)
{
  const guint64 end = self->offset;

  self->offset = 0;
  gst_quiteok_downstream_seek (self->mux->srcpad, 0);
  const GstFlowReturn flow =
      push (self, new_header (self), GST_BUFFER_FLAG_HEADER, GST_CLOCK_TIME_NONE);

  /* Going back to the end also makes filesink write the header out. */
  self->offset = end;
  if (flow == GST_FLOW_OK)
    gst_quiteok_downstream_seek (self->mux->srcpad, end);
  return flow;
}

static guint64
file_time (const GstQovMuxOutput *self, GstClockTimeDiff running_time)
{
  return MAX (running_time - self->origin, 0);
}

GstFlowReturn
gst_qov_mux_output_finish (GstQovMuxOutput *self)
{
  qok_qov_writer_set_end_time (self->writer, file_time (self, self->end));

  guint8 *data = g_malloc (qok_qov_writer_finish_bound (self->writer));
  const gsize size = qok_qov_writer_finish (self->writer, data);

  if (!qok_qov_writer_get_info (self->writer)->has_index)
    GST_ELEMENT_WARNING (self->mux, STREAM, MUX,
        ("The file has too many keyframes for an index, and is written without one."),
        ("a version 1 chunk holds at most 65535 bytes; use version=2"));

  GstFlowReturn flow = push (
      self, gst_buffer_new_wrapped (data, size), GST_BUFFER_FLAG_DELTA_UNIT, GST_CLOCK_TIME_NONE);

  if (flow == GST_FLOW_OK && self->seekable)
    flow = rewrite_header (self);
  if (flow == GST_FLOW_OK)
    gst_quiteok_downstream_drain (self->mux->srcpad);
  return flow;
}

static GstFlowReturn
fail (GstQovMuxOutput *self, QokStatus status, const QokError *error)
{
  gst_qov_mux_output_finish (self);
  GST_ELEMENT_ERROR (self->mux, STREAM, MUX, ("The QOV file ends here: %s.", error->message),
      ("%s",
          status == QOK_ERROR_LIMIT ? "version=2 holds larger chunks" : "the input is not valid"));
  return GST_FLOW_ERROR;
}

GstFlowReturn
gst_qov_mux_output_open (GstQovMuxOutput *self, const QokQovStream *stream, const QokQovTags *tags,
    gboolean seekable, GstClockTimeDiff origin)
{
  QokError error;

  if (qok_qov_writer_open (stream, tags, &self->writer, &error) != QOK_OK) {
    GST_ELEMENT_ERROR (self->mux, STREAM, MUX, ("Cannot write this as QOV: %s.", error.message),
        ("check the muxer's version and compression, and the encoder's settings"));
    return GST_FLOW_ERROR;
  }
  GST_INFO_OBJECT (self->mux, "starting at %" GST_STIME_FORMAT "; seekable: %d",
      GST_STIME_ARGS (origin), seekable);
  self->seekable = seekable;
  self->origin = self->end = origin;
  self->position = MAX (origin, 0);

  g_autoptr (GstCaps) caps = gst_caps_from_string (GST_QOV_FILE_CAPS);

  gst_quiteok_caps_take_streamheader (caps, new_header (self));
  gst_aggregator_set_src_caps (self->mux, caps);
  return push (self, new_header (self), GST_BUFFER_FLAG_HEADER | GST_BUFFER_FLAG_DISCONT,
      GST_CLOCK_TIME_NONE);
}

void
gst_qov_mux_output_close (GstQovMuxOutput *self)
{
  qok_qov_writer_free (self->writer);
  *self = (GstQovMuxOutput) { .mux = self->mux };
}

GstFlowReturn
gst_qov_mux_output_declare_audio (GstQovMuxOutput *self, guint rate, guint channels)
{
  QokError error;
  const QokStatus status = qok_qov_writer_declare_audio (self->writer, rate, channels, &error);

  return status == QOK_OK ? rewrite_header (self) : fail (self, status, &error);
}

void
gst_qov_mux_output_extend (GstQovMuxOutput *self, const GstQovMuxFrame *frame)
{
  self->end = MAX (self->end, frame->pts + (GstClockTimeDiff) frame->duration);
}

/* Takes @frame, replaces its header with the chunk's, and appends the trailer. This is done in
 * place where possible, so that the buffer can return to its pool. */
static GstBuffer *
frame_to_chunk (GstBuffer *frame, const QokQovFraming *framing)
{
  const QokQovFramePrefix *prefix = &framing->prefix;
  gsize offset, max_size;
  const gsize size = gst_buffer_get_sizes (frame, &offset, &max_size);

  if (gst_buffer_is_writable (frame) && gst_buffer_n_memory (frame) == 1 &&
      gst_buffer_is_all_memory_writable (frame) &&
      offset + size + framing->trailer_size <= max_size) {
    gst_buffer_set_size (frame, size + framing->trailer_size);
    gst_buffer_fill (frame, size, framing->trailer, framing->trailer_size);
    gst_buffer_resize (frame, QOK_QOV_FRAME_HEADER_SIZE - prefix->header_size, -1);
    gst_buffer_fill (frame, 0, prefix->header, prefix->header_size);
    return frame;
  }

  GstBuffer *chunk =
      gst_buffer_append_region (gst_buffer_new_memdup (prefix->header, prefix->header_size), frame,
          QOK_QOV_FRAME_HEADER_SIZE, -1);

  if (framing->trailer_size == 0)
    return chunk;
  return gst_buffer_append (chunk, gst_buffer_new_memdup (framing->trailer, framing->trailer_size));
}

static GstFlowReturn
write_video (GstQovMuxOutput *self, const GstQovMuxChunk *chunk)
{
  const GstQovMuxFrame *frame = &chunk->frame;
  g_autoptr (GstBuffer) buffer = frame->buffer;
  guint8 header[QOK_QOV_FRAME_HEADER_SIZE] = { 0 };
  QokQovStoredFrame stored = chunk->stored;
  QokQovFraming framing;
  QokError error;

  gst_buffer_extract (buffer, 0, header, sizeof header);
  stored.frame.data = header;
  stored.frame.size = frame->size;
  stored.frame.time = file_time (self, frame->pts);

  const QokStatus status = qok_qov_writer_put_frame (self->writer, &stored, &framing, &error);
  GstFlowReturn flow = GST_FLOW_OK;

  if (status != QOK_OK)
    return fail (self, status, &error);
  gst_qov_mux_output_extend (self, frame);
  if (framing.prefix.sync_size > 0)
    flow = push (self, gst_buffer_new_memdup (framing.prefix.sync, framing.prefix.sync_size), 0, 0);
  if (flow != GST_FLOW_OK)
    return flow;
  return push (self, frame_to_chunk (g_steal_pointer (&buffer), &framing),
      GST_BUFFER_FLAG_DELTA_UNIT, frame->duration);
}

static GstFlowReturn
write_audio (GstQovMuxOutput *self, const GstQovMuxFrame *frame)
{
  g_autoptr (GstBuffer) buffer = frame->buffer;

  /* Audio that a live source delivers too late for the start would put all the rest out of step. */
  if (frame->pts < self->origin)
    return GST_FLOW_OK;

  g_autoptr (GstBuffer) chunk =
      gst_buffer_new_allocate (NULL, frame->size + QOK_QOV_MAX_AUDIO_OVERHEAD, NULL);
  QokStatus status = QOK_ERROR_ARGUMENT;
  QokError error = { "an audio buffer cannot be read" };
  GstMapInfo in, out;
  gsize size;

  if (gst_buffer_map (buffer, &in, GST_MAP_READ)) {
    gst_buffer_map (chunk, &out, GST_MAP_WRITE);
    status = qok_qov_writer_put_audio (self->writer, (QokBytes) { in.data, in.size },
        file_time (self, frame->pts), out.data, &size, &error);
    gst_buffer_unmap (chunk, &out);
    gst_buffer_unmap (buffer, &in);
  }
  if (status != QOK_OK)
    return fail (self, status, &error);
  gst_buffer_set_size (chunk, size);
  return push (self, g_steal_pointer (&chunk), GST_BUFFER_FLAG_DELTA_UNIT, frame->duration);
}

GstFlowReturn
gst_qov_mux_output_write (GstQovMuxOutput *self, const GstQovMuxChunk *chunk)
{
  self->position = MAX ((GstClockTimeDiff) self->position, chunk->frame.order);
  return chunk->frame.stream == GST_QOV_MUX_VIDEO ? write_video (self, chunk)
                                                  : write_audio (self, &chunk->frame);
}
