#include "rewrite.h"

#include <quiteok/qoa.h>
#include <quiteok/qov_writer.h>

#define SECOND G_GUINT64_CONSTANT (1000000000)
#define MICROSECOND 1000
#define LOSSY_DCT 0x60 /* flags of a version 3 header */

/* The last chunk written of the audio, or of the keyframes and P-frames. */
typedef struct {
  guint64 start, end;
} Track;

/* One stream */
typedef struct {
  const guint8 *data;
  const QokQovPacket *packets, *end;
  QokQovStream stream;
  QokQovWriter *writer;
  FILE *out;
  Track video, audio;
  QokError *error;
} Rewrite;

/* The reader's time is unwrapped, but may be a rounding away from the one that is stored. */
static guint64
stored_time (const QokQovItem *item)
{
  const guint64 time = item->time / MICROSECOND;
  const gint32 rounding = (gint32) (item->chunk.timestamp - (guint32) time);

  return rounding == -1 || rounding == 1 ? (time + rounding) * MICROSECOND : item->time;
}

static gboolean
is_b_frame (const QokQovPacket *packet)
{
  return packet->item.chunk.type == QOK_QOV_B_FRAME;
}

/* Time cannot go back in the file, so one timestamp that is too late would hold up all after it. */
static guint64
mended_time (const Rewrite *self, const QokQovPacket *packet, Track *track)
{
  const QokQovPacket *next = packet + 1;
  guint64 time = stored_time (&packet->item);

  if (is_b_frame (packet))
    return time;
  while (next < self->end && (next->item.kind != packet->item.kind || is_b_frame (next)))
    next++;

  const guint64 limit = next < self->end ? stored_time (&next->item) : G_MAXUINT64;

  if (limit >= track->start && (time < track->start || time > limit))
    time = MIN (track->end, limit);
  *track = (Track) { time, time + packet->item.duration };
  return time;
}

static guint
count_b_frames (const Rewrite *self, const QokQovPacket *keyframe)
{
  guint count = 0;

  for (const QokQovPacket *next = keyframe + 1; next < self->end; next++) {
    if (next->item.kind != QOK_QOV_ITEM_FRAME)
      continue;
    if (!is_b_frame (next) || next->item.time > keyframe->item.time)
      break;
    count++;
  }
  return count;
}

static QokStatus
copy_frame (Rewrite *self, const QokQovPacket *packet)
{
  const QokQovItem *item = &packet->item;
  const gsize size = item->chunk.size;
  const guint8 *payload = self->data + item->offset + item->size - size;
  const QokQovChunkHeader unpacked = qok_qov_packet_frame_header (packet);
  guint8 header[QOK_QOV_FRAME_HEADER_SIZE];
  const QokQovStoredFrame frame = {
    .frame = { header, item->data_size, packet->method == QOK_QOV_METHOD_STORED ? 0 : size,
        mended_time (self, packet, &self->video),
        unpacked.type == QOK_QOV_KEYFRAME ? count_b_frames (self, packet) : 0 },
    .method = packet->method,
    .checksum = self->stream.checksums ? qok_qov_checksum (payload, size) : 0,
    .field_flags = packet->field_flags,
  };
  QokQovFraming framing;

  qok_qov_write_chunk_header (2, &unpacked, header);

  const QokStatus status = qok_qov_writer_put_frame (self->writer, &frame, &framing, self->error);

  if (status == QOK_OK) {
    fwrite (framing.prefix.sync, 1, framing.prefix.sync_size, self->out);
    fwrite (framing.prefix.header, 1, framing.prefix.header_size, self->out);
    fwrite (payload, 1, size, self->out);
    fwrite (framing.trailer, 1, framing.trailer_size, self->out);
  }
  return status;
}

/* A chunk may hold several QOA frames, and the writer takes one at a time. */
static QokStatus
copy_audio (Rewrite *self, const QokQovPacket *packet)
{
  const gsize size = packet->item.data_size;
  const guint64 start = mended_time (self, packet, &self->audio);
  guint8 *audio = g_malloc (size), *out = g_malloc (size + QOK_QOV_MAX_AUDIO_OVERHEAD);
  QokStatus status =
      qok_qov_packet_extract (packet, NULL, self->data + packet->item.offset, audio, self->error);
  QokQoaFrame frame = { .size = size };
  guint64 done = 0;

  for (gsize at = 0; at < size && status == QOK_OK; at += frame.size) {
    gsize written = 0;

    if (packet->codec == QOK_QOV_AUDIO_QOA)
      status = qok_qoa_read_frame_header (audio + at, size - at, &frame, self->error);
    if (status == QOK_OK)
      status = qok_qov_writer_put_audio (self->writer, (QokBytes) { audio + at, frame.size },
          start + done * SECOND / packet->audio_rate, out, &written, self->error);
    fwrite (out, 1, written, self->out);
    done += frame.samples;
  }
  g_free (out);
  g_free (audio);
  return status;
}

static void
write_start (Rewrite *self)
{
  const QokBytes start = qok_qov_writer_get_start (self->writer);

  fwrite (start.data, 1, start.size, self->out);
}

static QokStatus
write_stream (Rewrite *self)
{
  const off_t offset = ftello (self->out); /* -1 in a pipe */
  QokStatus status = QOK_OK;

  write_start (self);
  for (const QokQovPacket *packet = self->packets;
      packet < self->end && status == QOK_OK && !ferror (self->out); packet++)
    status = packet->item.kind == QOK_QOV_ITEM_FRAME ? copy_frame (self, packet)
                                                     : copy_audio (self, packet);

  g_autofree guint8 *end = g_malloc (qok_qov_writer_finish_bound (self->writer));

  fwrite (end, 1, qok_qov_writer_finish (self->writer, end), self->out);
  if (offset >= 0 && fseeko (self->out, offset, SEEK_SET) == 0) {
    write_start (self);
    fseeko (self->out, 0, SEEK_END);
  }
  return status;
}

/* The header's flags are made to agree with the frames. */
static QokQovStream
mended_stream (const Video *video, gboolean add_checksums)
{
  QokQovStream stream = video->stream;

  stream.info.has_motion |= video->motion_frames > 0;
  stream.info.has_b_frames |= video->b_frames > 0;
  if (video->dct_frames > 0 && !stream.lossy.flags)
    stream.lossy.flags = LOSSY_DCT;
  stream.checksums |= add_checksums;
  return stream;
}

/* Streams that follow one another in the input do so in the output. */
QokStatus
rewrite_qov (const Inspection *inspection, gboolean add_checksums, FILE *out, QokError *error)
{
  QokStatus status = QOK_OK;

  for (guint i = 0; i < inspection->parts->len && status == QOK_OK; i++) {
    const Video *video = g_array_index (inspection->parts, Part, i).video;

    if (video->packets->len == 0)
      continue;

    const QokQovPacket *packets = (const QokQovPacket *) video->packets->data;
    Rewrite self = { g_bytes_get_data (inspection->bytes, NULL), packets,
      packets + video->packets->len, mended_stream (video, add_checksums), .out = out,
      .error = error };

    status = qok_qov_writer_open (&self.stream, video->tags, &self.writer, error);
    if (status != QOK_OK)
      break;
    if (video->end_time != QOK_QOV_UNKNOWN)
      qok_qov_writer_set_end_time (self.writer, video->end_time);
    status = write_stream (&self);
    qok_qov_writer_free (self.writer);
  }
  return status;
}
