#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/format.h"

#include <inttypes.h>
#include <quiteok/qoa.h>
#include <quiteok/qov_writer.h>
#include <stdlib.h>
#include <string.h>

/* Of a QOA frame's header, an audio chunk keeps only the sample count. */
#define SAMPLE_COUNT_SIZE 2

struct QokQovWriter {
  QokQovInfo info;
  uint64_t offset, frames;
  uint64_t video_time, audio_time; /* the latest so far */
  bool has_audio;
  uint8_t *index; /* its entries, as stored */
  size_t index_size, index_capacity;
};

QokStatus
qok_qov_writer_new (const QokQovInfo *info, QokQovWriter **writer, QokError *error)
{
  const QokStatus status = qok_qov_info_check (info, UINT64_MAX, error);

  if (status != QOK_OK)
    return status;

  QokQovWriter *self = calloc (1, sizeof *self);

  if (!self)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a QOV writer");
  self->info = *info;
  self->info.has_index = true;
  self->info.total_frames = 0;
  *writer = self;
  return QOK_OK;
}

void
qok_qov_writer_free (QokQovWriter *writer)
{
  if (writer)
    free (writer->index);
  free (writer);
}

const QokQovInfo *
qok_qov_writer_get_info (const QokQovWriter *writer)
{
  return &writer->info;
}

static uint32_t
max_chunk_size (const QokQovWriter *writer)
{
  return writer->info.version == 1 ? UINT16_MAX : UINT32_MAX;
}

static QokStatus
check_chunk_size (const QokQovWriter *writer, const char *what, size_t size, QokError *error)
{
  if (size > max_chunk_size (writer))
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "%s takes %zu bytes, and a chunk of QOV version %d holds at most %" PRIu32, what, size,
        writer->info.version, max_chunk_size (writer));
  return QOK_OK;
}

static uint32_t
timestamp_of (uint64_t time)
{
  return (uint32_t) (time / 1000);
}

/* Writes a chunk's header, and counts the whole chunk into the file. */
static size_t
begin_chunk (
    QokQovWriter *writer, uint8_t type, uint8_t flags, size_t size, uint64_t time, uint8_t *out)
{
  const QokQovChunkHeader header = { type, flags, (uint32_t) size, timestamp_of (time) };
  const size_t header_size = qok_qov_write_chunk_header (writer->info.version, &header, out);

  writer->offset += header_size + size;
  return header_size;
}

size_t
qok_qov_writer_start (QokQovWriter *writer, uint8_t *out)
{
  uint8_t metadata[QOK_QOV_METADATA_BOUND];
  const size_t metadata_size = qok_qov_write_metadata (&writer->info, metadata);
  size_t size = qok_qov_write_header (&writer->info, out);

  writer->offset = size;
  if (metadata_size > 0) {
    size += begin_chunk (writer, QOK_QOV_CHUNK_METADATA, 0, metadata_size, 0, out + size);
    memcpy (out + size, metadata, metadata_size);
  }
  return size + metadata_size;
}

static QokStatus
check_frame (const QokQovInfo *info, const QokQovWriterFrame *frame, QokError *error)
{
  if (frame->size < QOK_QOV_FRAME_HEADER_SIZE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame cannot be %zu bytes", frame->size);

  const QokQovChunkHeader header = qok_qov_read_chunk_header (2, frame->data);
  const unsigned yuv = qok_qov_format_is_yuv (&info->format) ? QOK_QOV_FRAME_YUV : 0;
  const unsigned optional = info->has_motion ? QOK_QOV_FRAME_MOTION : 0;
  const int last_type = info->has_b_frames ? QOK_QOV_B_FRAME : QOK_QOV_P_FRAME;

  if (header.type < QOK_QOV_KEYFRAME || header.type > last_type)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "frame type %d is not one that the stream declares", header.type);
  if ((header.flags & ~optional) != yuv)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "frame flags 0x%02x are not those that the stream declares", header.flags);
  if (header.size != frame->size - QOK_QOV_FRAME_HEADER_SIZE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame of %zu bytes states a payload of %" PRIu32,
        frame->size, header.size);
  return QOK_OK;
}

static QokStatus
reserve_index_entry (QokQovWriter *writer, QokError *error)
{
  if (writer->index_size < writer->index_capacity)
    return QOK_OK;

  const size_t capacity = 2 * writer->index_capacity + 64 * QOK_QOV_INDEX_ENTRY_SIZE;
  uint8_t *index = writer->index_capacity < SIZE_MAX / 4 ? realloc (writer->index, capacity) : NULL;

  if (!index)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for an index of %zu bytes", capacity);
  writer->index = index;
  writer->index_capacity = capacity;
  return QOK_OK;
}

static size_t
write_sync (QokQovWriter *writer, uint32_t frame, uint64_t time, uint8_t *out)
{
  const QokQovIndexEntry entry = { frame, writer->offset, timestamp_of (time) };
  const size_t size = begin_chunk (writer, QOK_QOV_CHUNK_SYNC, 0, QOK_QOV_SYNC_SIZE, time, out);

  writer->index_size += qok_qov_write_index_entry (&entry, writer->index + writer->index_size);
  return size + qok_qov_write_sync (frame, out + size);
}

/* Readers take a step back in time for a wrap of the clock, so time stands still instead. */
static uint64_t
advance (uint64_t *latest, uint64_t time)
{
  return *latest = QOK_MAX (*latest, time);
}

QokStatus
qok_qov_writer_add_frame (QokQovWriter *writer, const QokQovWriterFrame *frame,
    QokQovFramePrefix *prefix, QokError *error)
{
  const bool packed = frame->packed_size > 0;
  const size_t size = packed ? frame->packed_size : frame->size - QOK_QOV_FRAME_HEADER_SIZE;
  QokStatus status = check_frame (&writer->info, frame, error);

  if (status == QOK_OK)
    status = check_chunk_size (writer, "a frame", size, error);
  if (status == QOK_OK)
    status = reserve_index_entry (writer, error);
  if (status != QOK_OK)
    return status;

  const uint8_t type = frame->data[0], flags = frame->data[1] | (packed ? QOK_QOV_CHUNK_LZ4 : 0);
  const uint32_t number = (uint32_t) writer->frames + frame->b_frames;
  const uint64_t time =
      type == QOK_QOV_B_FRAME ? frame->time : advance (&writer->video_time, frame->time);

  prefix->sync_size =
      type == QOK_QOV_KEYFRAME ? write_sync (writer, number, time, prefix->sync) : 0;
  prefix->header_size = begin_chunk (writer, type, flags, size, time, prefix->header);
  writer->frames++;
  return QOK_OK;
}

static QokStatus
read_audio_frame (
    const QokQovInfo *info, const uint8_t *data, size_t size, QokQoaFrame *frame, QokError *error)
{
  if (qok_qoa_read_frame_header (data, size, frame, error) != QOK_OK)
    return QOK_ERROR_DAMAGED;
  if (frame->size != size)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "a QOA frame of %zu bytes came as %zu", frame->size, size);
  if (frame->channels != info->audio_channels || frame->rate != info->audio_rate)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "a QOA frame has %" PRIu32 " channels at %" PRIu32 " Hz, and the file %" PRIu32
        " at %" PRIu32 " Hz",
        frame->channels, frame->rate, info->audio_channels, info->audio_rate);
  return QOK_OK;
}

/* One frame a chunk, though the flags can count to 15: the specification's decoder reads only one.
 */
QokStatus
qok_qov_writer_add_audio (QokQovWriter *writer, const uint8_t *frame, size_t size, uint64_t time,
    uint8_t *out, size_t *written, QokError *error)
{
  QokQoaFrame qoa;
  QokStatus status = read_audio_frame (&writer->info, frame, size, &qoa, error);

  if (status != QOK_OK)
    return status;

  /* Without any spare slices: the chunk has no size field to tell of them. */
  const size_t body = qok_qoa_frame_size (qoa.channels, qoa.samples) - QOK_QOA_FRAME_HEADER_SIZE;
  const size_t payload = SAMPLE_COUNT_SIZE + body;

  status = check_chunk_size (writer, "an audio frame", payload, error);
  if (status != QOK_OK)
    return status;

  const size_t header_size = begin_chunk (
      writer, QOK_QOV_CHUNK_AUDIO, 1, payload, advance (&writer->audio_time, time), out);

  qok_write_be16 (out + header_size, (uint16_t) qoa.samples);
  memcpy (out + header_size + SAMPLE_COUNT_SIZE, frame + QOK_QOA_FRAME_HEADER_SIZE, body);
  writer->has_audio = true;
  *written = header_size + payload;
  return QOK_OK;
}

QokStatus
qok_qov_writer_declare_audio (
    QokQovWriter *writer, uint32_t rate, uint32_t channels, QokError *error)
{
  QokQovInfo info = writer->info;

  if (writer->has_audio)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the file has audio already");
  info.audio_channels = channels;
  info.audio_rate = rate;

  const QokStatus status = qok_qov_info_check (&info, UINT64_MAX, error);

  if (status == QOK_OK)
    writer->info = info;
  return status;
}

size_t
qok_qov_writer_finish_bound (const QokQovWriter *writer)
{
  return 2 * QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOK_QOV_INDEX_COUNT_SIZE + writer->index_size +
      QOV_END_MARKER_SIZE;
}

size_t
qok_qov_writer_finish (QokQovWriter *writer, uint8_t *out)
{
  const size_t index_size = QOK_QOV_INDEX_COUNT_SIZE + writer->index_size;
  size_t size = 0;

  writer->info.total_frames = writer->frames <= UINT32_MAX ? (uint32_t) writer->frames : 0;
  writer->info.has_index = index_size <= max_chunk_size (writer);
  if (writer->info.has_index) {
    size = begin_chunk (writer, QOK_QOV_CHUNK_INDEX, 0, index_size, 0, out);
    qok_write_be32 (out + size, (uint32_t) (writer->index_size / QOK_QOV_INDEX_ENTRY_SIZE));
    if (writer->index)
      memcpy (out + size + QOK_QOV_INDEX_COUNT_SIZE, writer->index, writer->index_size);
    size += index_size;
  }
  size += begin_chunk (writer, QOK_QOV_CHUNK_END, 0, 0, 0, out + size);
  memcpy (out + size, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  return size + QOV_END_MARKER_SIZE;
}
