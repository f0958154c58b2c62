#include "qov/container/reader.h"

#include "common/status.h"

#include <stdlib.h>

#define NONE QOK_QOV_UNKNOWN
#define MAX_AUDIO_PROBE_SIZE (16 << 20)

static bool
peek_memory (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  QokQovMemory *memory = user;
  const uint64_t skip = offset - memory->offset;

  memory->keep = keep;
  *bytes = (QokBytes) { NULL, 0 };
  if (offset < memory->offset)
    return false;
  if (skip < memory->size)
    *bytes = (QokBytes) { memory->data + skip, memory->size - (size_t) skip };
  return bytes->size >= size || !memory->unfinished;
}

QokQovInput
qok_qov_memory_input (QokQovMemory *memory)
{
  return (QokQovInput) {
    .peek = peek_memory,
    .user = memory,
    .size = memory->unfinished ? NONE : memory->offset + memory->size,
  };
}

QokStatus
qok_qov_reader_new (uint64_t max_pixels, QokQovReader **reader, QokError *error)
{
  QokQovReader *self = calloc (1, sizeof *self);

  if (!self || qok_qov_unpacker_new (&self->unpacker, NULL) != QOK_OK) {
    free (self);
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a QOV reader");
  }
  self->parser = qov_parser_start (max_pixels);
  *reader = self;
  return QOK_OK;
}

void
qok_qov_reader_free (QokQovReader *reader)
{
  if (reader)
    qok_qov_unpacker_free (reader->unpacker);
  free (reader);
}

static void
forget_recent (QokQovReader *reader)
{
  reader->frame = reader->audio = (QovRecent) { NONE, NONE };
}

static void
start_stream (QokQovReader *reader)
{
  static const QokQovColor bt601 = {
    .primaries = 2, .transfer = 2, .matrix = 6, .full_range = true
  };
  QokQovInfo *info = &reader->info;

  forget_recent (reader);
  *info = reader->parser.stream.info;
  if (info->version == 3 && !info->has_color && qok_qov_format_is_yuv (&info->format)) {
    info->has_color = true;
    info->color = bt601;
  }
}

QokStatus
qok_qov_reader_next_packet (
    QokQovReader *reader, const QokQovInput *input, QokQovPacket *packet, QokError *error)
{
  const QokQovItem *item = &packet->item;

  QOV_TRY (qov_explain_wait (
      qov_parser_next (&reader->parser, input, packet, &reader->tags, error), error));
  if (item->kind == QOK_QOV_ITEM_STREAM)
    start_stream (reader);
  else if (item->kind == QOK_QOV_ITEM_AUDIO)
    reader->audio = (QovRecent) { reader->audio.latest, item->time + item->duration };
  else if (item->kind == QOK_QOV_ITEM_FRAME && item->chunk.type != QOK_QOV_CHUNK_B_FRAME)
    reader->frame = (QovRecent) { reader->frame.latest, item->time };
  return QOK_OK;
}

QokStatus
qok_qov_reader_next (
    QokQovReader *reader, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  QokQovPacket packet;

  QOV_TRY (qok_qov_reader_next_packet (reader, input, &packet, error));
  *item = packet.item;
  /* So that the caller extracts it, which verifies it. */
  item->verbatim &= !packet.has_checksum;
  if (item->kind == QOK_QOV_ITEM_AUDIO && packet.codec == QOK_QOV_AUDIO_OPUS) {
    item->kind = QOK_QOV_ITEM_FOREIGN_AUDIO;
    item->decodable = false;
    item->status = QOK_FAIL (&item->problem, QOK_ERROR_DAMAGED, "the audio is Opus, not QOA");
  }
  if (packet.has_checksum) {
    reader->checksum_offset = item->offset;
    reader->checksum = packet.checksum;
  }
  return QOK_OK;
}

QokStatus
qok_qov_reader_extract (QokQovReader *reader, const QokQovItem *item, const uint8_t *stored,
    uint8_t *data, QokError *error)
{
  const QokQovStream *stream = &reader->parser.stream;
  const QokQovPacket packet = {
    .item = *item,
    .codec = QOK_QOV_AUDIO_QOA,
    .method = qov_chunk_method (&reader->parser.layout, item->chunk.flags),
    .has_checksum = stream->checksums && reader->checksum_offset == item->offset,
    .checksum = reader->checksum,
    .base_qp = stream->lossy.base_qp,
    .audio_channels = stream->info.audio_channels,
    .audio_rate = stream->info.audio_rate,
  };
  const QokStatus status = qok_qov_packet_extract (&packet, reader->unpacker, stored, data, error);

  if (status != QOK_OK && item->kind == QOK_QOV_ITEM_FRAME &&
      item->chunk.type != QOK_QOV_CHUNK_B_FRAME)
    reader->parser.sequence.references = 0;
  return status;
}

const QokQovInfo *
qok_qov_reader_get_info (const QokQovReader *reader)
{
  return reader->parser.has_stream ? &reader->info : NULL;
}

const QokQovStream *
qok_qov_reader_get_stream (const QokQovReader *reader)
{
  return reader->parser.has_stream ? &reader->parser.stream : NULL;
}

const QokQovTags *
qok_qov_reader_get_tags (const QokQovReader *reader)
{
  return reader->parser.has_stream ? &reader->tags : NULL;
}

uint64_t
qok_qov_reader_get_end_time (const QokQovReader *reader)
{
  return reader->parser.end_time;
}

QokStatus
qok_qov_reader_probe_audio (
    QokQovReader *reader, const QokQovInput *input, QokQovAudioCodec *codec, QokError *error)
{
  QovParser ahead = reader->parser;
  QovKeptInput kept = { input, qov_parser_keep (&ahead) };
  const QokQovInput keeping = qov_kept_input (&kept);
  QokQovAudioCodec found = ahead.stream.audio_codec, likely = QOK_QOV_AUDIO_QOA;
  uint64_t first = NONE;
  QokQovItem item;

  while (found == QOK_QOV_AUDIO_UNKNOWN && ahead.stream.info.audio_channels > 0 &&
      ahead.offset - kept.keep < MAX_AUDIO_PROBE_SIZE) {
    QOV_TRY (qov_explain_wait (qov_parser_walk (&ahead, &keeping, &item), error));
    if (item.kind == QOK_QOV_ITEM_FRAME && first == NONE)
      first = item.time;
    if (qov_item_ends_stream (&item) || (first != NONE && item.time > first + QOV_SECOND))
      break;
    found = ahead.stream.audio_codec;
    likely = ahead.met_opus ? QOK_QOV_AUDIO_OPUS : likely;
  }
  reader->parser.stream.audio_codec = found;
  *codec = found == QOK_QOV_AUDIO_UNKNOWN ? likely : found;
  return QOK_OK;
}

void
qok_qov_reader_resume (QokQovReader *reader, uint64_t offset)
{
  qov_parser_resume (&reader->parser, offset);
  forget_recent (reader);
}

void
qok_qov_reader_seek (QokQovReader *reader, const QokQovPoint *point)
{
  qov_parser_seek (&reader->parser, point);
  forget_recent (reader);
}
