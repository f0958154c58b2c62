#include "qov_remux.h"

#include "check.h"

typedef struct {
  RemuxPlan plan;
  Film *out;
  QokQovWriter *writer;
  QokQovPacker *packer;
} Remux;

/* Appends whole chunks, or the header of one whose payload follows. */
static void
append (Film *film, const uint8_t *data, size_t size, const FilmChunk *source)
{
  const size_t header_size = qok_qov_chunk_header_size (film->plan.version);
  size_t at = film->chunk_count ? film->chunks[film->chunk_count - 1].end
                                : qok_qov_header_size (film->plan.version);

  memcpy (film->data + film->size, data, size);
  film->file_size = film->size += size;
  while (at < film->size) {
    const QokQovChunkHeader header =
        qok_qov_read_chunk_header (film->plan.version, film->data + at);
    const size_t end = at + header_size + (header.type == QOK_QOV_CHUNK_END ? 8 : header.size);

    film->chunks[film->chunk_count++] = (FilmChunk) { header.type, at, end,
      source ? source->time : 0, source ? source->number : 0 };
    at = end;
  }
}

static void
put_frame (Remux *self, const FilmChunk *source, const uint8_t *frame, size_t size)
{
  uint8_t *packed = check_alloc (size);
  QokQovStoredFrame stored = { { frame, size, 0, source->time, 0 },
    .field_flags = source->number & 63 };
  QokQovFraming framing;

  stored.frame.packed_size =
      qok_qov_packer_pack (self->packer, frame, size, packed, &stored.method);
  stored.frame.b_frames = source->number ? self->out->plan.b_frames : 0;

  const QokBytes payload = stored.frame.packed_size
      ? (QokBytes) { packed, stored.frame.packed_size }
      : (QokBytes) { frame + QOK_QOV_FRAME_HEADER_SIZE, size - QOK_QOV_FRAME_HEADER_SIZE };

  stored.checksum = qok_qov_checksum (payload.data, payload.size);
  CHECK (qok_qov_writer_put_frame (self->writer, &stored, &framing, NULL) == QOK_OK);
  append (self->out, framing.prefix.sync, framing.prefix.sync_size, source);
  append (self->out, framing.prefix.header, framing.prefix.header_size, source);
  append (self->out, payload.data, payload.size, source);
  append (self->out, framing.trailer, framing.trailer_size, source);
  free (packed);
}

static void
put_audio (Remux *self, const FilmChunk *source, const uint8_t *frame, size_t size)
{
  const FilmPlan *plan = &self->out->plan;
  uint8_t *chunk = check_alloc (size + QOK_QOV_MAX_AUDIO_OVERHEAD);

  if (qok_qov_writer_get_info (self->writer)->audio_channels == 0)
    CHECK (qok_qov_writer_declare_audio (self->writer, plan->audio_rate, plan->channels, NULL) ==
        QOK_OK);
  CHECK (qok_qov_writer_put_audio (
             self->writer, (QokBytes) { frame, size }, source->time, chunk, &size, NULL) == QOK_OK);
  append (self->out, chunk, size, source);
  free (chunk);
}

static void
open_writer (Remux *self, const QokQovInfo *info)
{
  static QokQovTags tags;
  const QokQovTag title = { QOK_QOV_SCOPE_FILE, "title", self->plan.title };
  QokQovStream stream = self->plan.stream;

  tags.size = 0;
  CHECK (!title.value || qok_qov_tags_add (&tags, &title, NULL) == QOK_OK);
  stream.info = *info;
  stream.info.version = self->out->plan.version;
  stream.info.audio_channels *= !self->plan.late_audio;
  stream.zstd = self->plan.compression >= QOK_QOV_COMPRESSION_ZSTD;
  CHECK (qok_qov_writer_open (&stream, &tags, &self->writer, NULL) == QOK_OK);
  CHECK (qok_qov_packer_new (&info->format, self->plan.compression, &self->packer, NULL) == QOK_OK);

  const QokBytes start = qok_qov_writer_get_start (self->writer);

  append (self->out, start.data, start.size, NULL);
}

static void
finish (Remux *self)
{
  uint8_t *end = check_alloc (qok_qov_writer_finish_bound (self->writer));

  if (self->plan.end_time)
    qok_qov_writer_set_end_time (self->writer, self->plan.end_time);
  append (self->out, end, qok_qov_writer_finish (self->writer, end), NULL);
  free (end);

  const QokBytes start = qok_qov_writer_get_start (self->writer);

  CHECK (start.size == film_start_size (self->out));
  if (!self->plan.live)
    memcpy (self->out->data, start.data, start.size);
  qok_qov_writer_free (self->writer);
  qok_qov_packer_free (self->packer);
}

Film *
film_remux (RemuxPlan plan)
{
  Film *film = film_new (plan.film);
  Remux self = { plan, check_alloc (sizeof (Film)), NULL, NULL };
  QokQovMemory memory = { .data = film->data, .size = film->size };
  const QokQovInput input = qok_qov_memory_input (&memory);
  QokQovReader *reader;
  QokQovItem item;

  self.out->plan = film->plan;
  self.out->plan.version = plan.stream.info.version ? plan.stream.info.version : 2;
  self.out->data = check_alloc (film->size + 64 * film->chunk_count + 2 * QOK_QOV_MAX_TAGS_SIZE);
  self.out->chunks = check_alloc ((2 * film->chunk_count + 4) * sizeof (FilmChunk));
  CHECK (qok_qov_reader_new (UINT64_MAX, &reader, NULL) == QOK_OK);
  CHECK (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK);
  open_writer (&self, qok_qov_reader_get_info (reader));

  for (size_t i = 0; i < film->chunk_count; i++) {
    CHECK (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK);
    if (!item.decodable)
      continue;

    uint8_t *data = check_alloc (item.data_size);

    CHECK (qok_qov_reader_extract (reader, &item, film->data + item.offset, data, NULL) == QOK_OK);
    (item.kind == QOK_QOV_ITEM_FRAME ? put_frame : put_audio) (
        &self, &film->chunks[i], data, item.data_size);
    free (data);
  }
  finish (&self);
  qok_qov_reader_free (reader);
  film_free (film);
  return self.out;
}

size_t
film_start_size (const Film *film)
{
  const FilmChunk *chunk = film->chunks;

  while (chunk->type == QOK_QOV_CHUNK_METADATA || chunk->type == QOK_QOV_CHUNK_BACKUP)
    chunk++;
  return chunk->offset;
}
