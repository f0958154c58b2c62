#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/audio_chunk.h"
#include "qov/container/start.h"
#include "qov/container/timeline.h"
#include "qov/container/trailer.h"
#include "qov/format.h"

#include <inttypes.h>
#include <quiteok/qov_writer.h>
#include <stdlib.h>
#include <string.h>

struct QokQovWriter {
  QokQovStream stream;
  QovLayout layout;
  uint64_t offset, frames, audio_chunks;
  uint64_t video_time, audio_time; /* the latest so far */
  uint64_t video_end, audio_end;   /* the first is 0 unless the caller has set it */
  uint8_t *index;                  /* its entries, as stored */
  size_t index_size, index_capacity;
  QokQovTags tags;
  uint8_t start[QOV_START_BOUND];
};

QokStatus
qok_qov_writer_open (
    const QokQovStream *stream, const QokQovTags *tags, QokQovWriter **writer, QokError *error)
{
  QOV_TRY (qok_qov_stream_check (stream, UINT64_MAX, error));

  QokQovWriter *self = calloc (1, sizeof *self);
  QokQovTag tag;

  if (!self)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a QOV writer");
  self->stream = *stream;
  self->stream.info.has_index = true;
  self->stream.info.total_frames = 0;
  self->stream.duration = 0;
  if (stream->audio_codec != QOK_QOV_AUDIO_OPUS)
    self->stream.audio_codec = QOK_QOV_AUDIO_QOA;
  for (size_t at = 0; tags && qok_qov_tags_next (tags, &at, &tag);)
    qok_qov_tags_add (&self->tags, &tag, NULL);
  self->layout = qov_layout (stream);
  self->offset = qok_qov_writer_get_start (self).size;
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
  return &writer->stream.info;
}

QokBytes
qok_qov_writer_get_start (QokQovWriter *writer)
{
  const size_t size = qov_start_write (&writer->stream, &writer->tags, writer->start);

  return (QokBytes) { writer->start, size };
}

/* Chunks */

static uint32_t
max_chunk_size (const QokQovWriter *writer)
{
  return writer->layout.version == 1 ? UINT16_MAX : UINT32_MAX;
}

static QokStatus
check_chunk_size (const QokQovWriter *writer, const char *what, size_t size, QokError *error)
{
  if (size > max_chunk_size (writer))
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "%s takes %zu bytes, and a chunk of QOV version %d holds at most %" PRIu32, what, size,
        writer->layout.version, max_chunk_size (writer));
  return QOK_OK;
}

static QokQovChunkHeader
header_of (uint8_t type, uint8_t flags, size_t size, uint64_t time)
{
  return (QokQovChunkHeader) { type, flags, (uint32_t) size, (uint32_t) (time / QOV_MICROSECOND) };
}

/* Writes a chunk's header, and counts the whole chunk into the file. */
static size_t
begin_chunk (QokQovWriter *writer, QokQovChunkHeader header, uint8_t *out)
{
  writer->offset += writer->layout.header_size + header.size;
  return qok_qov_write_chunk_header (writer->layout.version, &header, out);
}

static size_t
write_trailer (QokQovWriter *writer, const QovSync *sync, const QokQovChunkHeader *header,
    QovTrailer trailer, uint8_t *out)
{
  trailer.before = (QovCounts) { (uint16_t) writer->frames, (uint16_t) writer->audio_chunks };

  const size_t size = qov_trailer_write (&writer->layout, sync, header, &trailer, out);

  writer->offset += size;
  return size;
}

/* Completes a chunk at @out whose payload is there already, and returns its size. */
static size_t
write_around (QokQovWriter *writer, QokQovChunkHeader header, uint8_t *out)
{
  const size_t size = begin_chunk (writer, header, out) + header.size;

  if (!writer->layout.checksums)
    return size;

  const QovTrailer trailer = { .checksum =
                                   qok_qov_checksum (out + size - header.size, header.size) };

  return size + write_trailer (writer, NULL, &header, trailer, out + size);
}

/* Readers take a step back in time for a wraparound, so time stands still instead. */
static uint64_t
advance (uint64_t *latest, uint64_t time)
{
  return *latest = QOK_MAX (*latest, time);
}

/* Frames */

static QokStatus
check_frame (const QokQovStream *stream, const QokQovWriterFrame *frame, QokError *error)
{
  const QokQovInfo *info = &stream->info;

  if (frame->size < QOK_QOV_FRAME_HEADER_SIZE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame cannot be %zu bytes", frame->size);

  const QokQovChunkHeader header = qok_qov_read_chunk_header (2, frame->data);
  const unsigned yuv = qok_qov_format_is_yuv (&info->format) ? QOK_QOV_FRAME_YUV : 0;
  const unsigned optional =
      (info->has_motion ? QOK_QOV_FRAME_MOTION : 0) | (stream->lossy.flags ? QOV_DCT_FLAGS : 0);
  const int last_type = info->has_b_frames ? QOK_QOV_B_FRAME : QOK_QOV_P_FRAME;

  if (header.type < QOK_QOV_KEYFRAME || header.type > last_type)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "frame type %d is not one that the stream declares", header.type);
  if (header.flags & QOV_DCT_FLAGS & ~optional)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "a lossy DCT frame (flags 0x%02x) cannot go into a lossless file; decode it first",
        header.flags);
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

static QokStatus
check_method (const QovLayout *layout, QokQovMethod method, QokError *error)
{
  if (method == QOK_QOV_METHOD_STORED ||
      qov_chunk_method (layout, qov_method_flags (method)) != method)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "this file cannot hold a frame that is packed as %s",
        qok_qov_method_name (method));
  return QOK_OK;
}

static size_t
write_sync (QokQovWriter *writer, const QovSync *sync, uint8_t *out)
{
  const QokQovIndexEntry entry = { sync->frame, sync->offset, sync->chunk.timestamp };
  const size_t size = begin_chunk (writer, sync->chunk, out);

  writer->index_size += qok_qov_write_index_entry (&entry, writer->index + writer->index_size);
  return size + qok_qov_write_sync (sync->frame, out + size);
}

QokStatus
qok_qov_writer_put_frame (
    QokQovWriter *writer, const QokQovStoredFrame *stored, QokQovFraming *framing, QokError *error)
{
  const QokQovWriterFrame *frame = &stored->frame;
  const bool packed = frame->packed_size > 0;
  const size_t size = packed ? frame->packed_size : frame->size - QOK_QOV_FRAME_HEADER_SIZE;

  QOV_TRY (check_frame (&writer->stream, frame, error));
  QOV_TRY (packed ? check_method (&writer->layout, stored->method, error) : QOK_OK);
  QOV_TRY (check_chunk_size (writer, "a frame", size, error));
  QOV_TRY (reserve_index_entry (writer, error));

  const uint8_t type = frame->data[0];
  const bool key = type == QOK_QOV_KEYFRAME;
  const uint64_t time =
      type == QOK_QOV_B_FRAME ? frame->time : advance (&writer->video_time, frame->time);
  const QokQovChunkHeader header = header_of (
      type, frame->data[1] | (packed ? qov_method_flags (stored->method) : 0), size, time);
  const QovSync sync = { header_of (QOK_QOV_CHUNK_SYNC, 0, QOK_QOV_SYNC_SIZE, time),
    (uint32_t) writer->frames + frame->b_frames, writer->offset };
  const QovTrailer trailer = { .field_flags = stored->field_flags, .checksum = stored->checksum };

  framing->prefix.sync_size = key ? write_sync (writer, &sync, framing->prefix.sync) : 0;
  framing->prefix.header_size = begin_chunk (writer, header, framing->prefix.header);
  framing->trailer_size = writer->layout.trailer_size
      ? write_trailer (writer, key ? &sync : NULL, &header, trailer, framing->trailer)
      : 0;
  writer->frames++;
  return QOK_OK;
}

/* Audio */

QokStatus
qok_qov_writer_put_audio (QokQovWriter *writer, QokBytes audio, uint64_t time, uint8_t *out,
    size_t *written, QokError *error)
{
  QovAudioPayload payload;

  QOV_TRY (qov_audio_prepare (&writer->stream, audio, &payload, error));

  const size_t size = payload.head_size + payload.body.size;

  QOV_TRY (check_chunk_size (writer, "an audio frame", size, error));
  time = advance (&writer->audio_time, time);
  memcpy (out + writer->layout.header_size, payload.head, payload.head_size);
  memcpy (
      out + writer->layout.header_size + payload.head_size, payload.body.data, payload.body.size);
  *written = write_around (writer, header_of (QOK_QOV_CHUNK_AUDIO, payload.flags, size, time), out);
  writer->audio_chunks++;
  writer->audio_end = time + payload.duration;
  return QOK_OK;
}

QokStatus
qok_qov_writer_declare_audio (
    QokQovWriter *writer, uint32_t rate, uint32_t channels, QokError *error)
{
  QokQovStream stream = writer->stream;

  if (writer->audio_chunks > 0)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the file has audio already");
  stream.info.audio_channels = channels;
  stream.info.audio_rate = rate;
  QOV_TRY (qok_qov_stream_check (&stream, UINT64_MAX, error));
  writer->stream = stream;
  return QOK_OK;
}

/* The end */

void
qok_qov_writer_set_end_time (QokQovWriter *writer, uint64_t time)
{
  writer->video_end = QOK_MIN (time, QOV_MAX_TIME);
}

size_t
qok_qov_writer_finish_bound (const QokQovWriter *writer)
{
  return 3 * QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOV_CLOSING_SIZE + QOK_QOV_MAX_TRAILER_SIZE +
      QOK_QOV_INDEX_COUNT_SIZE + writer->index_size + QOV_END_MARKER_SIZE;
}

/* With checksums it is always there, as its trailer counts the last chunks. */
static size_t
write_closing (QokQovWriter *writer, uint8_t *out)
{
  const QokFraction rate = writer->stream.info.frame_rate;
  const QovGrid grid = { rate.den ? rate : (QokFraction) { 0, 1 }, 0 };
  const uint64_t last = writer->video_time, stored = last - last % QOV_MICROSECOND;
  const uint64_t usual = writer->frames ? last + qov_grid_duration (&grid, last, 1) : 0;
  const uint64_t set = qov_grid_snap (&grid, writer->video_end);
  const uint64_t end = writer->frames && set > last ? set : usual;

  writer->stream.duration = QOK_MAX (end, writer->audio_end);
  if (!writer->layout.checksums && qov_distance (end, usual) <= QOV_MICROSECOND)
    return 0;

  const size_t size =
      qov_closing_write (QOK_MIN (end - stored, QOV_MAX_TIME), out + writer->layout.header_size);

  return write_around (writer, header_of (QOK_QOV_CHUNK_METADATA, 0, size, last), out);
}

size_t
qok_qov_writer_finish (QokQovWriter *writer, uint8_t *out)
{
  QokQovInfo *info = &writer->stream.info;
  const size_t index_size = QOK_QOV_INDEX_COUNT_SIZE + writer->index_size;
  size_t size = write_closing (writer, out);

  info->total_frames = writer->frames <= UINT32_MAX ? (uint32_t) writer->frames : 0;
  info->has_index = index_size <= max_chunk_size (writer);
  if (info->has_index) {
    size += begin_chunk (writer, header_of (QOK_QOV_CHUNK_INDEX, 0, index_size, 0), out + size);
    qok_write_be32 (out + size, (uint32_t) (writer->index_size / QOK_QOV_INDEX_ENTRY_SIZE));
    if (writer->index)
      memcpy (out + size + QOK_QOV_INDEX_COUNT_SIZE, writer->index, writer->index_size);
    size += index_size;
  }
  size += begin_chunk (writer, header_of (QOK_QOV_CHUNK_END, 0, 0, 0), out + size);
  memcpy (out + size, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  return size + QOV_END_MARKER_SIZE;
}

/* The calls for a writer that is made from a QokQovInfo */

QokStatus
qok_qov_writer_new (const QokQovInfo *info, QokQovWriter **writer, QokError *error)
{
  QOV_TRY (qok_qov_info_check (info, UINT64_MAX, error));
  return qok_qov_writer_open (&(QokQovStream) { .info = *info }, NULL, writer, error);
}

size_t
qok_qov_writer_start (QokQovWriter *writer, uint8_t *out)
{
  uint8_t *chunk = out + qok_qov_write_header (&writer->stream.info, out);
  const size_t size =
      qok_qov_write_metadata (&writer->stream.info, chunk + writer->layout.header_size);

  writer->offset = QOK_QOV_HEADER_SIZE;
  if (size > 0)
    begin_chunk (writer, header_of (QOK_QOV_CHUNK_METADATA, 0, size, 0), chunk);
  return (size_t) writer->offset;
}

static QokStatus
check_is_basic (const QokQovWriter *writer, QokError *error)
{
  if (writer->layout.trailer_size || writer->layout.version == 3 ||
      writer->stream.audio_codec != QOK_QOV_AUDIO_QOA)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "this stream needs the qok_qov_writer_put_ calls");
  return QOK_OK;
}

QokStatus
qok_qov_writer_add_frame (QokQovWriter *writer, const QokQovWriterFrame *frame,
    QokQovFramePrefix *prefix, QokError *error)
{
  const QokQovStoredFrame stored = { .frame = *frame, .method = QOK_QOV_METHOD_LZ4 };
  QokQovFraming framing;

  QOV_TRY (check_is_basic (writer, error));
  QOV_TRY (qok_qov_writer_put_frame (writer, &stored, &framing, error));
  *prefix = framing.prefix;
  return QOK_OK;
}

QokStatus
qok_qov_writer_add_audio (QokQovWriter *writer, const uint8_t *frame, size_t size, uint64_t time,
    uint8_t *out, size_t *written, QokError *error)
{
  QOV_TRY (check_is_basic (writer, error));
  return qok_qov_writer_put_audio (writer, (QokBytes) { frame, size }, time, out, written, error);
}
