/* The QOV reader: in order, in pieces, and seeking. Each peek is a fresh allocation of just the
 * bytes asked for, so that a sanitizer sees any read beyond them or after the next peek. */
#include "fuzz.h"

#include <quiteok/qoa.h>
#include <quiteok/qov_reader.h>
#include <string.h>

#define MAX_PIXELS 65536
#define MAX_FRAME_SIZE (16 << 20) /* of DCT blocks, in a picture one pixel wide */

typedef struct {
  const uint8_t *data;
  size_t size;
  size_t arrived;
  uint64_t keep; /* a stream has dropped the bytes before this */
  bool stream;
  uint64_t peeks;
  uint8_t *copy;
  QokQovUnpacker *unpacker;
} Source;

static bool
peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  Source *source = user;
  const size_t there = offset < source->arrived ? source->arrived - (size_t) offset : 0;

  FUZZ_CHECK (keep <= offset && (!source->stream || offset >= source->keep));

  source->peeks++;
  if (there < size && source->arrived < source->size) {
    source->keep = keep < source->arrived ? keep : source->arrived;
    return false;
  }

  free (source->copy);
  bytes->size = there < size ? there : size;
  bytes->data = source->copy = malloc (bytes->size + !bytes->size);
  FUZZ_CHECK (source->copy);
  if (bytes->size)
    memcpy (source->copy, source->data + offset, bytes->size);
  return true;
}

static void
extract (const Source *source, const QokQovPacket *packet)
{
  const QokQovItem *item = &packet->item;
  const uint8_t *stored = source->data + item->offset;
  uint8_t *data = malloc (item->data_size + !item->data_size);
  QokQoaFrame frame;

  FUZZ_CHECK (data && item->offset + item->size <= source->arrived && item->time < INT64_MAX / 2);
  FUZZ_CHECK (item->data_size <= MAX_FRAME_SIZE || item->data_size <= 256 * item->size);

  const QokStatus status = qok_qov_packet_extract (packet, source->unpacker, stored, data, NULL);

  FUZZ_CHECK (status == QOK_OK || item->kind == QOK_QOV_ITEM_FRAME);
  if (item->verbatim && !packet->has_checksum)
    FUZZ_CHECK (status == QOK_OK && !memcmp (data, stored, item->data_size));
  for (size_t at = 0; packet->codec == QOK_QOV_AUDIO_QOA && at < item->data_size;
      at += frame.size) {
    FUZZ_CHECK (
        qok_qoa_read_frame_header (data + at, item->data_size - at, &frame, NULL) == QOK_OK);
    FUZZ_CHECK (frame.size <= item->data_size - at);
  }
  free (data);
}

/* What a reader gives as tags must pass as tags. */
static void
check_tags (const QokQovTags *tags)
{
  static QokQovTags copy;
  QokQovTag tag;

  copy.size = 0;
  for (size_t at = 0; qok_qov_tags_next (tags, &at, &tag);)
    FUZZ_CHECK (qok_qov_tags_add (&copy, &tag, NULL) == QOK_OK);
  FUZZ_CHECK (copy.size == tags->size);
}

static void
read_on (QokQovReader *reader, Source *source, QokQovInput *input, size_t piece)
{
  QokQovPacket packet = { 0 };
  QokQovItem *item = &packet.item;

  source->peeks = 0;
  while (item->kind != QOK_QOV_ITEM_END_OF_INPUT) {
    const QokStatus status = qok_qov_reader_next_packet (reader, input, &packet, NULL);

    if (status == QOK_NEED_MORE) {
      FUZZ_CHECK (source->arrived < source->size);
      source->arrived +=
          piece < source->size - source->arrived ? piece : source->size - source->arrived;
      input->size = source->arrived < source->size ? QOK_QOV_UNKNOWN : source->size;
      continue;
    }
    if (status != QOK_OK)
      break;
    if (!source->stream)
      FUZZ_CHECK (qok_qov_reader_retime (reader, input, 0, item, NULL) == QOK_OK);
    if (item->kind == QOK_QOV_ITEM_STREAM)
      check_tags (qok_qov_reader_get_tags (reader));
    if (item->decodable) {
      FUZZ_CHECK (!source->stream || item->offset >= source->keep);
      extract (source, &packet);
    }
    FUZZ_CHECK (source->peeks < 100 + 16 * source->size);
  }
}

static void
seek_around (QokQovReader *reader, Source *source, QokQovInput *input)
{
  QokQovExtent extent;
  QokQovPoint before, after;
  QokQovAudioCodec codec;

  FUZZ_CHECK (qok_qov_reader_probe_audio (reader, input, &codec, NULL) == QOK_OK);
  if (qok_qov_reader_survey (reader, input, &extent, NULL) != QOK_OK || extent.chained)
    return;
  for (int third = 0; third <= 3; third++) {
    const uint64_t time = extent.start + (extent.end - extent.start) / 3 * third;

    FUZZ_CHECK (qok_qov_reader_find (
                    reader, input, time, &before, third % 2 ? &after : NULL, NULL) == QOK_OK);
    FUZZ_CHECK (third % 2 == 0 || after.offset > before.offset);
    FUZZ_CHECK (qok_qov_reader_find_audio (reader, input, time, &before, NULL) == QOK_OK);
    FUZZ_CHECK (before.offset < source->size);
  }
  qok_qov_reader_seek (reader, &before);
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  for (int way = 0; way < 3; way++) {
    const bool stream = way == 0 && size > 0;
    Source source = { data, size, stream ? 0 : size, .stream = stream };
    QokQovInput input = { peek, &source, stream ? QOK_QOV_UNKNOWN : size, size % 2 };
    QokQovReader *reader;
    QokQovItem item;

    FUZZ_CHECK (qok_qov_reader_new (MAX_PIXELS, &reader, NULL) == QOK_OK);
    FUZZ_CHECK (qok_qov_unpacker_new (&source.unpacker, NULL) == QOK_OK);
    if (way == 2 && qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK)
      seek_around (reader, &source, &input);
    read_on (reader, &source, &input, 1 + size % 97);
    qok_qov_reader_free (reader);
    qok_qov_unpacker_free (source.unpacker);
    free (source.copy);
  }
  return 0;
}
