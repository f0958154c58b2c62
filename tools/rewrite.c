#include "rewrite.h"

#include <quiteok/qoa.h>
#include <quiteok/qov_writer.h>

#define SECOND_IN_US 1000000
#define US_IN_NS 1000

/* The last chunk written of the audio, or of the keyframes and P-frames, in microseconds. */
typedef struct {
  guint64 start, end;
} Track;

typedef struct {
  const Inspection *inspection;
  QokQovMemory memory;
  QokQovReader *reader; /* only to convert audio */
  QokQovWriter *writer;
  FILE *out;
  off_t header_offset; /* of the current stream; -1 in a pipe */
  Track video, audio;
  QokError *error;
} Rewrite;

/* The reader's time is unwrapped, but may be a rounding away from the one that is stored. */
static guint64
microseconds (const Chunk *chunk)
{
  const guint64 time = chunk->time / US_IN_NS;
  const gint32 rounding = (gint32) (chunk->header.timestamp - (guint32) time);

  return rounding >= -1 && rounding <= 1 ? time + rounding : time;
}

static gboolean
is_b_frame (const Chunk *chunk)
{
  return chunk->header.type == QOK_QOV_B_FRAME;
}

static const Chunk *
next_of_track (const GArray *chunks, guint index)
{
  const QokQovItemKind kind = g_array_index (chunks, Chunk, index).kind;

  while (++index < chunks->len) {
    const Chunk *chunk = &g_array_index (chunks, Chunk, index);

    if (chunk->kind == QOK_QOV_ITEM_STREAM)
      break;
    if (chunk->kind == kind && chunk->usable && !is_b_frame (chunk))
      return chunk;
  }
  return NULL;
}

/* Time cannot go back in the file, so one timestamp that is too late would hold up all after it. */
static guint64
mended_time (const GArray *chunks, guint index, Track *track)
{
  const Chunk *chunk = &g_array_index (chunks, Chunk, index);
  guint64 time = microseconds (chunk);

  if (is_b_frame (chunk))
    return time;

  const Chunk *next = next_of_track (chunks, index);
  const guint64 limit = next ? microseconds (next) : G_MAXUINT64;

  if (limit >= track->start && (time < track->start || time > limit))
    time = MIN (track->end, limit);
  *track = (Track){ time, time + chunk->duration / US_IN_NS };
  return time;
}

static guint
count_b_frames (const GArray *chunks, guint index)
{
  const guint64 time = g_array_index (chunks, Chunk, index).time;
  guint count = 0;

  while (++index < chunks->len) {
    const Chunk *chunk = &g_array_index (chunks, Chunk, index);

    if (chunk->kind != QOK_QOV_ITEM_FRAME || !chunk->usable)
      continue;
    if (!is_b_frame (chunk) || chunk->time > time)
      break;
    count++;
  }
  return count;
}

static QokStatus
copy_frame (Rewrite *self, guint index)
{
  const Chunk *chunk = &g_array_index (self->inspection->chunks, Chunk, index);
  const gsize stored = chunk->header.size;
  const guint8 *payload = self->memory.data + chunk->offset + chunk->size - stored;
  const gboolean packed = chunk->header.flags & QOK_QOV_CHUNK_LZ4;
  const QokQovChunkHeader plain = {
    .type = chunk->header.type,
    .flags = chunk->header.flags & (QOK_QOV_FRAME_YUV | QOK_QOV_FRAME_MOTION),
    .size = chunk->data_size - QOK_QOV_FRAME_HEADER_SIZE,
  };
  guint8 header[QOK_QOV_FRAME_HEADER_SIZE];
  const QokQovWriterFrame frame = { header, chunk->data_size, packed ? stored : 0,
    mended_time (self->inspection->chunks, index, &self->video) * US_IN_NS,
    plain.type == QOK_QOV_KEYFRAME ? count_b_frames (self->inspection->chunks, index) : 0 };
  QokQovFramePrefix prefix;

  qok_qov_write_chunk_header (2, &plain, header);

  const QokStatus status = qok_qov_writer_add_frame (self->writer, &frame, &prefix, self->error);

  if (status == QOK_OK) {
    fwrite (prefix.sync, 1, prefix.sync_size, self->out);
    fwrite (prefix.header, 1, prefix.header_size, self->out);
    fwrite (payload, 1, stored, self->out);
  }
  return status;
}

static QokStatus
extract_audio (Rewrite *self, const Chunk *chunk, guint8 *frames)
{
  const QokQovInput input = qok_qov_memory_input (&self->memory);
  QokQovItem item;
  QokStatus status;

  do
    status = qok_qov_reader_next (self->reader, &input, &item, self->error);
  while (status == QOK_OK && item.kind != QOK_QOV_ITEM_END_OF_INPUT &&
      (item.kind != QOK_QOV_ITEM_AUDIO || item.offset != chunk->offset));

  if (status != QOK_OK)
    return status;
  return qok_qov_reader_extract (
      self->reader, &item, self->memory.data + item.offset, frames, self->error);
}

static QokStatus
copy_audio (Rewrite *self, guint index)
{
  const Chunk *chunk = &g_array_index (self->inspection->chunks, Chunk, index);
  const guint64 start = mended_time (self->inspection->chunks, index, &self->audio);
  const guint rate = qok_qov_writer_get_info (self->writer)->audio_rate;
  guint8 *frames = g_malloc (chunk->data_size);
  guint8 *out = g_malloc (chunk->data_size + QOK_QOV_WRITER_AUDIO_OVERHEAD);
  QokStatus status = extract_audio (self, chunk, frames);
  guint64 done = 0;
  QokQoaFrame frame = { 0 };

  for (gsize at = 0; at < chunk->data_size && status == QOK_OK; at += frame.size) {
    const guint64 time = (start + done * SECOND_IN_US / rate) * US_IN_NS;
    gsize written = 0;

    status = qok_qoa_read_frame_header (frames + at, chunk->data_size - at, &frame, self->error);
    if (status == QOK_OK)
      status = qok_qov_writer_add_audio (
          self->writer, frames + at, frame.size, time, out, &written, self->error);
    fwrite (out, 1, written, self->out);
    done += frame.samples;
  }
  g_free (out);
  g_free (frames);
  return status;
}

static QokStatus
begin_stream (Rewrite *self, const Part *part)
{
  guint8 start[QOK_QOV_WRITER_START_BOUND];
  QokQovInfo info = part->info;

  info.has_motion |= part->motion_frames > 0;
  info.has_b_frames |= part->b_frames > 0;

  const QokStatus status = qok_qov_writer_new (&info, &self->writer, self->error);

  self->video = self->audio = (Track){ 0, 0 };
  self->header_offset = ftello (self->out);
  if (status == QOK_OK)
    fwrite (start, 1, qok_qov_writer_start (self->writer, start), self->out);
  return status;
}

static void
end_stream (Rewrite *self)
{
  if (!self->writer)
    return;

  g_autofree guint8 *end = g_malloc (qok_qov_writer_finish_bound (self->writer));
  guint8 header[QOK_QOV_HEADER_SIZE];

  fwrite (end, 1, qok_qov_writer_finish (self->writer, end), self->out);
  if (self->header_offset >= 0 && fseeko (self->out, self->header_offset, SEEK_SET) == 0) {
    fwrite (header, 1, qok_qov_write_header (qok_qov_writer_get_info (self->writer), header),
        self->out);
    fseeko (self->out, 0, SEEK_END);
  }
  g_clear_pointer (&self->writer, qok_qov_writer_free);
}

/* Streams that follow one another in the input do so in the output. */
static QokStatus
copy_chunks (Rewrite *self)
{
  const GArray *chunks = self->inspection->chunks;
  QokStatus status = QOK_OK;
  guint parts = 0;

  for (guint i = 0; i < chunks->len && status == QOK_OK && !ferror (self->out); i++) {
    const Chunk *chunk = &g_array_index (chunks, Chunk, i);

    if (chunk->kind == QOK_QOV_ITEM_STREAM) {
      end_stream (self);
      parts++;
    }
    if (chunk->usable && !self->writer)
      status = begin_stream (self, &g_array_index (self->inspection->parts, Part, parts - 1));
    if (chunk->usable && status == QOK_OK)
      status = chunk->kind == QOK_QOV_ITEM_FRAME ? copy_frame (self, i) : copy_audio (self, i);
  }
  end_stream (self);
  return status;
}

QokStatus
rewrite_qov (const Inspection *inspection, GBytes *bytes, FILE *out, QokError *error)
{
  Rewrite self = { .inspection = inspection, .out = out, .error = error };
  QokStatus status = qok_qov_reader_new (inspection->max_pixels, &self.reader, error);

  self.memory.data = g_bytes_get_data (bytes, &self.memory.size);
  if (status == QOK_OK)
    status = copy_chunks (&self);
  qok_qov_reader_free (self.reader);
  return status;
}
