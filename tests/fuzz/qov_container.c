/* The QOV reader: in order, in pieces, and seeking. Each peek is a fresh allocation of just the
 * bytes asked for, so that a sanitizer sees any read beyond them or after the next peek. */
#include "fuzz.h"

#include <quiteok/qoa.h>
#include <quiteok/qov_reader.h>
#include <string.h>

#define MAX_PIXELS 65536

typedef struct {
  const uint8_t *data;
  size_t size;
  size_t arrived;
  uint64_t keep; /* a stream has dropped the bytes before this */
  bool stream;
  uint64_t peeks;
  uint8_t *copy;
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
extract (QokQovReader *reader, const Source *source, const QokQovItem *item)
{
  uint8_t *data = malloc (item->data_size + !item->data_size);
  QokQoaFrame frame;

  FUZZ_CHECK (data && item->offset + item->size <= source->arrived);
  FUZZ_CHECK (item->data_size <= 256 * item->size + 1024 && item->time < INT64_MAX / 2);

  const QokStatus status =
      qok_qov_reader_extract (reader, item, source->data + item->offset, data, NULL);

  if (item->kind == QOK_QOV_ITEM_AUDIO) {
    FUZZ_CHECK (status == QOK_OK);
    for (size_t at = 0; at < item->data_size; at += frame.size) {
      FUZZ_CHECK (
          qok_qoa_read_frame_header (data + at, item->data_size - at, &frame, NULL) == QOK_OK);
      FUZZ_CHECK (frame.size <= item->data_size - at);
    }
  } else if (item->verbatim) {
    FUZZ_CHECK (status == QOK_OK && !memcmp (data, source->data + item->offset, item->data_size));
  }
  free (data);
}

static void
read_on (QokQovReader *reader, Source *source, QokQovInput *input, size_t piece)
{
  QokQovItem item = { 0 };

  source->peeks = 0;
  while (item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
    const QokStatus status = qok_qov_reader_next (reader, input, &item, NULL);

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
      FUZZ_CHECK (qok_qov_reader_retime (reader, input, 0, &item, NULL) == QOK_OK);
    if (item.decodable) {
      FUZZ_CHECK (!source->stream || item.offset >= source->keep);
      extract (reader, source, &item);
    }
    FUZZ_CHECK (source->peeks < 100 + 16 * source->size);
  }
}

static void
seek_around (QokQovReader *reader, Source *source, QokQovInput *input)
{
  QokQovExtent extent;
  QokQovPoint before, after;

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
    if (way == 2 && qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK)
      seek_around (reader, &source, &input);
    read_on (reader, &source, &input, 1 + size % 97);
    qok_qov_reader_free (reader);
    free (source.copy);
  }
  return 0;
}
