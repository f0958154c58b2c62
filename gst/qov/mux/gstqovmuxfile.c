#include "gstqovmuxfile.h"

#include "common/gstquiteokdownstream.h"
#include "qov/gstqovcaps.h"

#define GST_CAT_DEFAULT gst_qov_mux_debug

#define MAX_B_FRAMES 255 /* after one keyframe, all held to be counted */

typedef struct GstQovMuxChunk {
  GList link;
  GstQovMuxInput input;
  GstQovPackJob *job; /* for video */
  guint b_frames;
} GstQovMuxChunk;

static void
chunk_free (GstQovMuxFile *file, GstQovMuxChunk *chunk)
{
  gst_qov_packer_free_job (file->packer, chunk->job);
  gst_clear_buffer (&chunk->input.buffer);
  g_free (chunk);
}

static GstQovMuxChunk *
push_pending (GstQovMuxFile *file, const GstQovMuxInput *input)
{
  GstQovMuxChunk *chunk = g_new0 (GstQovMuxChunk, 1);

  chunk->link.data = chunk;
  chunk->input = *input;
  file->jobs += input->kind == GST_QOV_MUX_INPUT_VIDEO;
  g_queue_push_tail_link (&file->pending, &chunk->link);
  return chunk;
}

static gboolean
is_ready (GstQovMuxFile *file, const GstQovMuxChunk *chunk)
{
  return !chunk->job || gst_qov_packer_is_done (file->packer, chunk->job);
}

static GstQovMuxChunk *
pop_pending (GstQovMuxFile *file)
{
  GstQovMuxChunk *chunk = g_queue_pop_head_link (&file->pending)->data;

  file->jobs -= chunk->input.kind == GST_QOV_MUX_INPUT_VIDEO;
  return chunk;
}

static void
drop_pending (GstQovMuxFile *file)
{
  file->keyframe = NULL;
  while (file->pending.length > 0)
    chunk_free (file, pop_pending (file));
}

void
gst_qov_mux_file_reset (GstQovMuxFile *file)
{
  drop_pending (file);
  gst_qov_packer_stop (file->packer);
  qok_qov_writer_free (file->writer);
  *file = (GstQovMuxFile){ .mux = file->mux, .packer = file->packer };
}

/* Buffers going out */

/* Only a SYNC lacks DELTA_UNIT, since only there can a reader start. Timestamps rise evenly
 * through the file, so that a sink can pace it. */
static GstFlowReturn
push (GstQovMuxFile *file, GstBuffer *buffer, GstBufferFlags flags, GstClockTime duration)
{
  GST_BUFFER_FLAG_UNSET (buffer, ~(GST_BUFFER_FLAG_LIVE - 1) & ~GST_BUFFER_FLAG_TAG_MEMORY);
  GST_BUFFER_FLAG_SET (buffer, flags);
  GST_BUFFER_PTS (buffer) = GST_BUFFER_DTS (buffer) = file->position;
  GST_BUFFER_DURATION (buffer) = duration;
  GST_BUFFER_OFFSET (buffer) = file->size;
  file->size += gst_buffer_get_size (buffer);
  GST_BUFFER_OFFSET_END (buffer) = file->size;
  return gst_aggregator_finish_buffer (file->mux, buffer);
}

static GstFlowReturn
rewrite_header (GstQovMuxFile *file)
{
  guint8 header[QOK_QOV_HEADER_SIZE];
  const gsize size = qok_qov_write_header (qok_qov_writer_get_info (file->writer), header);
  const guint64 end = file->size;

  file->size = 0;
  gst_quiteok_downstream_seek (file->mux->srcpad, 0);
  const GstFlowReturn flow = push (
      file, gst_buffer_new_memdup (header, size), GST_BUFFER_FLAG_HEADER, GST_CLOCK_TIME_NONE);

  /* Going back to the end also makes filesink write the header out. */
  file->size = end;
  if (flow == GST_FLOW_OK)
    gst_quiteok_downstream_seek (file->mux->srcpad, end);
  return flow;
}

static GstFlowReturn
write_end (GstQovMuxFile *file)
{
  guint8 *data = g_malloc (qok_qov_writer_finish_bound (file->writer));
  const gsize size = qok_qov_writer_finish (file->writer, data);

  if (!qok_qov_writer_get_info (file->writer)->has_index)
    GST_ELEMENT_WARNING (file->mux, STREAM, MUX,
        ("The file has too many keyframes for an index, and is written without one."),
        ("a version 1 chunk holds at most 65535 bytes; use version=2"));

  GstFlowReturn flow = push (
      file, gst_buffer_new_wrapped (data, size), GST_BUFFER_FLAG_DELTA_UNIT, GST_CLOCK_TIME_NONE);

  if (flow == GST_FLOW_OK && file->seekable)
    flow = rewrite_header (file);
  return flow;
}

static GstFlowReturn
refuse (GstQovMuxFile *file, QokStatus status, const QokError *error)
{
  drop_pending (file);
  if (file->writer && write_end (file) == GST_FLOW_OK)
    gst_quiteok_downstream_drain (file->mux->srcpad);
  GST_ELEMENT_ERROR (file->mux, STREAM, MUX, ("The QOV file ends here: %s.", error->message),
      ("%s",
          status == QOK_ERROR_LIMIT ? "version=2 holds larger chunks" : "the input is not valid"));
  return GST_FLOW_ERROR;
}

/* The start of the file */

static void
set_caps (GstQovMuxFile *file, GstBuffer *header)
{
  GstCaps *caps = gst_caps_from_string (GST_QOV_FILE_CAPS);

  gst_quiteok_caps_take_streamheader (caps, gst_buffer_copy (header));
  gst_aggregator_set_src_caps (file->mux, caps);
  gst_caps_unref (caps);
}

GstFlowReturn
gst_qov_mux_file_open (GstQovMuxFile *file, const QokQovInfo *info,
    const GstQovMuxSettings *settings, GstClockTimeDiff start)
{
  const GstQovMuxChunk *early = g_queue_peek_head (&file->pending);
  guint8 data[QOK_QOV_WRITER_START_BOUND];
  QokError error;
  const QokStatus status = qok_qov_writer_new (info, &file->writer, &error);

  if (status != QOK_OK)
    return refuse (file, status, &error);

  file->origin = early ? MIN (start, early->input.pts) : start;
  file->position = MAX (file->origin, 0);
  file->seekable = !settings->streamable && gst_quiteok_downstream_can_seek (file->mux->srcpad);
  file->max_jobs = gst_qov_packer_start (
      file->packer, settings->compression, settings->n_threads, &info->format);
  GST_INFO_OBJECT (file->mux, "starting at %" GST_STIME_FORMAT "; seekable: %d, jobs: %u",
      GST_STIME_ARGS (file->origin), file->seekable, file->max_jobs);

  GstBuffer *header = gst_buffer_new_memdup (data, qok_qov_writer_start (file->writer, data));

  GST_BUFFER_FLAG_SET (header, GST_BUFFER_FLAG_HEADER);
  set_caps (file, header);
  return push (file, header, GST_BUFFER_FLAG_HEADER | GST_BUFFER_FLAG_DISCONT, GST_CLOCK_TIME_NONE);
}

GstFlowReturn
gst_qov_mux_file_declare_audio (GstQovMuxFile *file, guint rate, guint channels)
{
  QokError error;
  const QokStatus status = qok_qov_writer_declare_audio (file->writer, rate, channels, &error);

  return status == QOK_OK ? rewrite_header (file) : refuse (file, status, &error);
}

/* Frames coming in */

/* Follows which references a reader will have. */
static gboolean
can_be_decoded (GstQovMuxFile *file, guint8 type, gboolean discont)
{
  const gboolean had_picture = file->has_picture && !discont;

  if (type != QOK_QOV_B_FRAME || !had_picture)
    file->has_two_pictures = had_picture;
  file->has_picture = had_picture || type == QOK_QOV_KEYFRAME;
  if (type == QOK_QOV_B_FRAME)
    return file->has_two_pictures;
  return had_picture || type != QOK_QOV_P_FRAME;
}

gboolean
gst_qov_mux_file_add_video (GstQovMuxFile *file, const GstQovMuxInput *input)
{
  /* Also a frame that is dropped, as upstream may have done its job. */
  GstQovPackJob *job = gst_qov_packer_submit (file->packer, input->buffer);
  guint8 type = 0;

  gst_buffer_extract (input->buffer, 0, &type, 1);
  if (!can_be_decoded (file, type, GST_BUFFER_IS_DISCONT (input->buffer))) {
    GST_DEBUG_OBJECT (file->mux, "no reference for %" GST_PTR_FORMAT, (void *) input->buffer);
    gst_qov_packer_free_job (file->packer, job);
    gst_buffer_unref (input->buffer);
    return FALSE;
  }

  /* A SYNC holds its keyframe's number in display order, which the B-frames after it raise. */
  GstQovMuxChunk *chunk = push_pending (file, input), *keyframe = file->keyframe;

  if (type == QOK_QOV_KEYFRAME && qok_qov_writer_get_info (file->writer)->has_b_frames)
    file->keyframe = chunk;
  else if (keyframe &&
      (type != QOK_QOV_B_FRAME || input->pts > keyframe->input.pts ||
          ++keyframe->b_frames == MAX_B_FRAMES))
    file->keyframe = NULL;

  chunk->job = job;
  return TRUE;
}

void
gst_qov_mux_file_add_audio (GstQovMuxFile *file, const GstQovMuxInput *input)
{
  if (file->keyframe && input->pts > file->keyframe->input.pts)
    file->keyframe = NULL;
  push_pending (file, input);
  file->has_audio = TRUE;
  if (!file->writer && file->pending.length > GST_QOV_MUX_MAX_EARLY_AUDIO)
    chunk_free (file, pop_pending (file));
}

/* Chunks */

static guint64
file_time (GstQovMuxFile *file, const GstQovMuxInput *input)
{
  return MAX (input->pts - file->origin, 0);
}

/* Puts @prefix's header in the place of the first @room bytes of @buffer, which it takes. */
static GstBuffer *
put_header (GstBuffer *buffer, gsize room, const QokQovFramePrefix *prefix)
{
  GstBuffer *chunk;

  if (gst_buffer_is_writable (buffer) && gst_buffer_is_all_memory_writable (buffer)) {
    gst_buffer_resize (buffer, room - prefix->header_size, -1);
    gst_buffer_fill (buffer, 0, prefix->header, prefix->header_size);
    return buffer;
  }
  chunk = gst_buffer_new_memdup (prefix->header, prefix->header_size);
  gst_buffer_copy_into (chunk, buffer, GST_BUFFER_COPY_MEMORY, room, -1);
  gst_buffer_unref (buffer);
  return chunk;
}

static GstFlowReturn
write_video (GstQovMuxFile *file, GstQovMuxChunk *chunk)
{
  GstQovMuxInput *input = &chunk->input;
  guint8 header[QOK_QOV_FRAME_HEADER_SIZE] = { 0 };
  const QokQovWriterFrame frame = { header, input->size, chunk->job->packed_size,
    file_time (file, input), chunk->b_frames };
  QokQovFramePrefix prefix;
  QokError error;

  gst_buffer_extract (input->buffer, 0, header, sizeof header);

  const QokStatus status = qok_qov_writer_add_frame (file->writer, &frame, &prefix, &error);
  GstFlowReturn flow = GST_FLOW_OK;

  if (status != QOK_OK)
    return refuse (file, status, &error);
  if (prefix.sync_size > 0)
    flow = push (file, gst_buffer_new_memdup (prefix.sync, prefix.sync_size), 0, 0);
  if (flow != GST_FLOW_OK)
    return flow;

  GstBuffer *stored = g_steal_pointer (&chunk->job->stored);

  /* Without the job's reference, the frame may be writable. */
  gst_qov_packer_free_job (file->packer, g_steal_pointer (&chunk->job));

  GstBuffer *buffer = stored
      ? put_header (stored, GST_QOV_PACK_HEADROOM, &prefix)
      : put_header (g_steal_pointer (&input->buffer), QOK_QOV_FRAME_HEADER_SIZE, &prefix);

  gst_clear_buffer (&input->buffer);
  return push (file, buffer, GST_BUFFER_FLAG_DELTA_UNIT, input->duration);
}

static GstFlowReturn
write_audio (GstQovMuxFile *file, const GstQovMuxInput *input)
{
  QokStatus status = QOK_ERROR_ARGUMENT;
  QokError error = { "an audio buffer cannot be read" };
  GstMapInfo in, out;
  gsize size = 0;

  /* Sound that a live source delivers too late for the start would put all the rest out of step. */
  if (input->pts < file->origin)
    return GST_FLOW_OK;

  GstBuffer *buffer =
      gst_buffer_new_allocate (NULL, input->size + QOK_QOV_WRITER_AUDIO_OVERHEAD, NULL);

  if (gst_buffer_map (input->buffer, &in, GST_MAP_READ)) {
    gst_buffer_map (buffer, &out, GST_MAP_WRITE);
    status = qok_qov_writer_add_audio (file->writer, in.data + input->offset, input->size,
        file_time (file, input), out.data, &size, &error);
    gst_buffer_unmap (buffer, &out);
    gst_buffer_unmap (input->buffer, &in);
  }
  if (status != QOK_OK) {
    gst_buffer_unref (buffer);
    return refuse (file, status, &error);
  }
  gst_buffer_set_size (buffer, size);
  return push (file, buffer, GST_BUFFER_FLAG_DELTA_UNIT, input->duration);
}

static GstFlowReturn
write_next (GstQovMuxFile *file)
{
  GstQovMuxChunk *chunk = pop_pending (file);

  file->position = MAX ((GstClockTimeDiff) file->position, chunk->input.order);

  const GstFlowReturn flow = chunk->input.kind == GST_QOV_MUX_INPUT_VIDEO
      ? write_video (file, chunk)
      : write_audio (file, &chunk->input);

  chunk_free (file, chunk);
  return flow;
}

GstFlowReturn
gst_qov_mux_file_write (GstQovMuxFile *file, gboolean (*more_input) (GstAggregator *mux))
{
  GstFlowReturn flow = GST_FLOW_OK;

  while (flow == GST_FLOW_OK && file->writer) {
    const GstQovMuxChunk *chunk = g_queue_peek_head (&file->pending);

    if (!chunk || chunk == file->keyframe)
      break;
    if (is_ready (file, chunk))
      flow = write_next (file);
    else if (more_input && file->jobs < file->max_jobs && more_input (file->mux))
      break;
    else
      gst_qov_packer_wait (file->packer, chunk->job);
  }
  return flow;
}

GstFlowReturn
gst_qov_mux_file_finish (GstQovMuxFile *file)
{
  file->keyframe = NULL;

  GstFlowReturn flow = gst_qov_mux_file_write (file, NULL);

  if (flow == GST_FLOW_OK)
    flow = write_end (file);
  if (flow == GST_FLOW_OK)
    gst_quiteok_downstream_drain (file->mux->srcpad);
  return flow;
}
