#include "qov/container/reader.h"

#include "common/status.h"
#include "qov/container/audio_chunk.h"
#include "qov/format.h"

#include <stdlib.h>
#include <string.h>

#define NONE QOK_QOV_UNKNOWN

static bool
peek_memory (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  QokQovMemory *memory = user;
  const uint64_t skip = offset - memory->offset;

  memory->keep = keep;
  *bytes = (QokBytes){ NULL, 0 };
  if (offset < memory->offset)
    return false;
  if (skip < memory->size)
    *bytes = (QokBytes){ memory->data + skip, memory->size - (size_t) skip };
  return bytes->size >= size || !memory->unfinished;
}

QokQovInput
qok_qov_memory_input (QokQovMemory *memory)
{
  return (QokQovInput){
    .peek = peek_memory,
    .user = memory,
    .size = memory->unfinished ? NONE : memory->offset + memory->size,
  };
}

QokStatus
qok_qov_reader_new (uint64_t max_pixels, QokQovReader **reader, QokError *error)
{
  QokQovReader *made = calloc (1, sizeof *made);

  if (!made)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a QOV reader");
  made->parser = qov_parser_start (max_pixels, &made->scratch);
  *reader = made;
  return QOK_OK;
}

void
qok_qov_reader_free (QokQovReader *reader)
{
  if (reader)
    free (reader->scratch.data);
  free (reader);
}

static void
forget_recent (QokQovReader *reader)
{
  reader->frame = reader->audio = (QovRecent){ NONE, NONE };
}

QokStatus
qok_qov_reader_next (
    QokQovReader *reader, const QokQovInput *input, QokQovItem *item, QokError *error)
{
  QOV_TRY (qov_explain_wait (qov_parser_next (&reader->parser, input, item, error), error));
  if (item->kind == QOK_QOV_ITEM_STREAM)
    forget_recent (reader);
  else if (item->kind == QOK_QOV_ITEM_AUDIO)
    reader->audio = (QovRecent){ reader->audio.latest, item->time + item->duration };
  else if (item->kind == QOK_QOV_ITEM_FRAME && item->chunk.type != QOK_QOV_CHUNK_B_FRAME)
    reader->frame = (QovRecent){ reader->frame.latest, item->time };
  return QOK_OK;
}

const QokQovInfo *
qok_qov_reader_get_info (const QokQovReader *reader)
{
  return reader->parser.has_stream ? &reader->parser.info : NULL;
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

static QokStatus
extract_frame (const QokQovItem *item, QokBytes stored, uint8_t *frame, QokError *error)
{
  uint8_t *payload = frame + QOK_QOV_FRAME_HEADER_SIZE;
  const size_t size = item->data_size - QOK_QOV_FRAME_HEADER_SIZE;
  QokQovChunkHeader header = item->chunk;

  header.flags &= (uint8_t) ~QOK_QOV_CHUNK_LZ4;
  header.size = (uint32_t) size;
  qok_qov_write_chunk_header (2, &header, frame);
  if (item->chunk.flags & QOK_QOV_CHUNK_LZ4)
    QOV_TRY (qok_qov_unpack (stored.data, stored.size, payload, size, error));
  else
    memcpy (payload, stored.data, size);
  if (size < QOV_END_MARKER_SIZE ||
      !qov_ends_like_frame (&header, payload + size - QOV_END_MARKER_SIZE))
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame of %zu bytes lacks its end marker", size);
  return QOK_OK;
}

QokStatus
qok_qov_reader_extract (QokQovReader *reader, const QokQovItem *item, const uint8_t *stored,
    uint8_t *data, QokError *error)
{
  if (item->kind != QOK_QOV_ITEM_FRAME && item->kind != QOK_QOV_ITEM_AUDIO)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the item is neither a frame nor audio");

  const QokBytes payload = { stored + (item->size - item->chunk.size), item->chunk.size };

  if (item->kind == QOK_QOV_ITEM_AUDIO)
    return qov_audio_convert (&reader->parser.info, item->chunk.flags, payload, &reader->scratch,
        data, item->data_size, error);

  const QokStatus status = extract_frame (item, payload, data, error);

  if (status != QOK_OK && item->chunk.type != QOK_QOV_CHUNK_B_FRAME)
    reader->parser.references = 0;
  return status;
}
