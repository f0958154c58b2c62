/* The AIFC file around the frames. */
#include <inttypes.h>

#include "common/audio_file.h"
#include "common/bytes.h"
#include "vadpcm/vadpcm.h"

#define FORM_HEADER_SIZE 12
#define CHUNK_HEADER_SIZE 8
#define COMMON_SIZE 22 /* up to the name of the compression */
#define SOUND_HEADER_SIZE 8
#define LOOP_SIZE 44
#define AIFC_VERSION 0xa2805140
#define RATE_EXPONENT_BIAS 16383

#define COMPRESSION "VAPC"
#define COMPRESSION_NAME "\013VADPCM ~4-1"
#define CODEBOOK_NAME "stoc\013VADPCMCODES"
#define LOOPS_NAME "stoc\013VADPCMLOOPS"
#define NAME_SIZE 16
#define CHUNK_VERSION 1

/* A chunk's body, of which only the first bytes may be at hand. */
typedef struct {
  const char *name; /* for messages */
  const uint8_t *data;
  size_t available;
  uint32_t size;
} Chunk;

static QokStatus
need (const Chunk *chunk, size_t size, QokError *error)
{
  if (chunk->size < size)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "the size of %s is %" PRIu32 ", but it needs %zu",
        chunk->name, chunk->size, size);
  return qok_check_size (chunk->available, size, chunk->name, error);
}

/* Rounds an 80-bit float to a rate, or gives 0. */
static uint32_t
read_rate (const uint8_t *data)
{
  const int exponent = qok_read_be16 (data) - RATE_EXPONENT_BIAS;

  if (exponent < -1 || exponent > 30)
    return 0;

  const uint64_t rate = ((qok_read_be64 (data + 2) >> (62 - exponent)) + 1) >> 1;

  return rate > QOK_VADPCM_MAX_RATE ? 0 : (uint32_t) rate;
}

static QokStatus
read_common (QokVadpcmReader *reader, const Chunk *chunk, QokError *error)
{
  const QokStatus status = need (chunk, COMMON_SIZE, error);

  if (status == QOK_NEED_MORE)
    return status;
  if (status != QOK_OK || memcmp (chunk->data + 18, COMPRESSION, 4) != 0)
    return QOK_FAIL (
        error, QOK_ERROR_FORMAT, "not a VADPCM file: the compression type is not " COMPRESSION);
  reader->is_vadpcm = true;

  const unsigned channels = qok_read_be16 (chunk->data);
  const uint32_t rate = read_rate (chunk->data + 8);

  if (channels != 1)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "the channel count is %u, but VADPCM is mono only", channels);
  if (rate == 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "the VADPCM sample rate is not from 1 to %d Hz",
        QOK_VADPCM_MAX_RATE);
  reader->rate = rate;
  reader->samples = qok_read_be32 (chunk->data + 2);
  return QOK_OK;
}

static QokStatus
read_codebook (QokVadpcmCodebook *codebook, const Chunk *chunk, QokError *error)
{
  QokStatus status = need (chunk, NAME_SIZE + 6, error);

  if (status != QOK_OK)
    return status;

  const uint8_t *at = chunk->data + NAME_SIZE;
  const unsigned version = qok_read_be16 (at), order = qok_read_be16 (at + 2);
  const unsigned predictors = qok_read_be16 (at + 4);

  if (version != CHUNK_VERSION)
    return QOK_FAIL (error, QOK_ERROR_VERSION,
        "the VADPCM codebook version is %u; only %d is known", version, CHUNK_VERSION);
  if (order > QOK_VADPCM_MAX_ORDER)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "the VADPCM predictor order is %u, not 0 to %d",
        order, QOK_VADPCM_MAX_ORDER);
  if (predictors < 1 || predictors > QOK_VADPCM_MAX_PREDICTORS)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "the VADPCM predictor count is %u, not 1 to %d",
        predictors, QOK_VADPCM_MAX_PREDICTORS);
  status = need (chunk, NAME_SIZE + 6 + predictors * order * 16, error);
  if (status != QOK_OK)
    return status;
  *codebook = (QokVadpcmCodebook) { .order = order, .predictors = predictors };
  for (unsigned i = 0; i < predictors * order * 8; i++)
    codebook->vectors[i / 8 / order][i / 8 % order][i % 8] =
        (int16_t) qok_read_be16 (at + 6 + 2 * i);
  return QOK_OK;
}

/* The audio plays without its loop, so a chunk that makes no sense is passed over. */
static QokStatus
read_loops (QokLoop *loop, const Chunk *chunk, QokError *error)
{
  const size_t size = NAME_SIZE + 4 + LOOP_SIZE;

  if (chunk->size < size)
    return QOK_OK;

  const QokStatus status = need (chunk, size, error);
  const uint8_t *at = chunk->data + NAME_SIZE;

  if (status == QOK_OK && qok_read_be16 (at) == CHUNK_VERSION && qok_read_be16 (at + 2) > 0)
    *loop = (QokLoop) { qok_read_be32 (at + 4), qok_read_be32 (at + 8), qok_read_be32 (at + 12) };
  return status;
}

static QokStatus
read_application (QokVadpcmReader *reader, Chunk *chunk, QokError *error)
{
  if (chunk->size < NAME_SIZE)
    return QOK_OK;

  const QokStatus status = need (chunk, NAME_SIZE, error);

  if (status != QOK_OK)
    return status;
  if (memcmp (chunk->data, CODEBOOK_NAME, NAME_SIZE) == 0 && reader->codebook.predictors == 0) {
    chunk->name = "the VADPCM codebook chunk";
    return read_codebook (&reader->codebook, chunk, error);
  }
  if (memcmp (chunk->data, LOOPS_NAME, NAME_SIZE) == 0 && reader->loop.count == 0)
    return read_loops (&reader->loop, chunk, error);
  return QOK_OK;
}

static QokStatus
read_sound (QokVadpcmReader *reader, const Chunk *chunk, QokError *error)
{
  const QokStatus status = need (chunk, SOUND_HEADER_SIZE, error);

  if (status != QOK_OK)
    return status;

  const uint32_t skip = qok_read_be32 (chunk->data);

  if (skip > chunk->size - SOUND_HEADER_SIZE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "the data offset of the SSND chunk is %" PRIu32 ", past its size of %" PRIu32, skip,
        chunk->size);
  reader->sound_offset = reader->offset + CHUNK_HEADER_SIZE + SOUND_HEADER_SIZE + skip;
  reader->sound_size = chunk->size - SOUND_HEADER_SIZE - skip;
  return QOK_OK;
}

/* The size of the FORM is not read: the Nintendo 64's tools get it wrong. */
static QokStatus
read_form (QokVadpcmReader *reader, const uint8_t *data, size_t size, QokError *error)
{
  if (!qok_may_start_with (data, size, "FORM") ||
      (size > 8 && !qok_may_start_with (data + 8, size - 8, "AIFC")))
    return QOK_FAIL (
        error, QOK_ERROR_FORMAT, "not a VADPCM file: the magic is not that of an AIFC FORM");

  const QokStatus status = qok_check_size (size, FORM_HEADER_SIZE, "the AIFC header", error);

  if (status == QOK_OK)
    reader->offset = FORM_HEADER_SIZE;
  return status;
}

QokStatus
qok_vadpcm_reader_feed (QokVadpcmReader *reader, const uint8_t *data, size_t size, QokError *error)
{
  if (reader->offset == 0)
    return read_form (reader, data, size, error);

  QokStatus status = qok_check_size (size, CHUNK_HEADER_SIZE, "an AIFC chunk header", error);

  if (status != QOK_OK)
    return status;

  Chunk chunk = { NULL, data + CHUNK_HEADER_SIZE, size - CHUNK_HEADER_SIZE,
    qok_read_be32 (data + 4) };

  /* Of two chunks of a kind the first counts, as it must for a reader that cannot look ahead. */
  if (memcmp (data, "COMM", 4) == 0 && reader->rate == 0) {
    chunk.name = "the COMM chunk";
    status = read_common (reader, &chunk, error);
  } else if (memcmp (data, "APPL", 4) == 0) {
    chunk.name = "an APPL chunk";
    status = read_application (reader, &chunk, error);
  } else if (memcmp (data, "SSND", 4) == 0 && reader->sound_offset == 0) {
    chunk.name = "the SSND chunk";
    status = read_sound (reader, &chunk, error);
  }
  if (status == QOK_OK)
    reader->offset += CHUNK_HEADER_SIZE + (uint64_t) chunk.size + chunk.size % 2;
  return status;
}

QokStatus
qok_vadpcm_reader_get_header (
    const QokVadpcmReader *reader, QokVadpcmHeader *header, QokError *error)
{
  if (reader->rate == 0)
    return QOK_FAIL (error, QOK_NEED_MORE, "the AIFC file has no COMM chunk");
  if (reader->codebook.predictors == 0)
    return QOK_FAIL (error, QOK_NEED_MORE, "the VADPCM file has no codebook (VADPCMCODES) chunk");
  if (reader->sound_offset == 0)
    return QOK_FAIL (error, QOK_NEED_MORE, "the VADPCM file has no SSND chunk");

  const uint64_t present = reader->sound_size / QOK_VADPCM_FRAME_SIZE * QOK_VADPCM_FRAME_SAMPLES;

  header->codebook = reader->codebook;
  header->info = (QokAudioInfo) {
    .rate = reader->rate,
    .channels = 1,
    .samples = (uint32_t) QOK_MIN (reader->samples, present),
    .data_offset = reader->sound_offset,
    .unit_size = QOK_VADPCM_FRAME_SIZE,
    .unit_samples = QOK_VADPCM_FRAME_SAMPLES,
    .loop = reader->loop,
  };
  qok_audio_info_complete (&header->info);
  return QOK_OK;
}

static QokStatus
read_chunks (QokVadpcmReader *reader, const uint8_t *data, size_t size, QokError *error)
{
  QokStatus status = qok_vadpcm_reader_feed (reader, data, size, error);

  while (status == QOK_OK && reader->offset < size)
    status = qok_vadpcm_reader_feed (reader, data + reader->offset, size - reader->offset, error);
  return status;
}

QokStatus
qok_vadpcm_read_header (const uint8_t *data, size_t size, QokVadpcmHeader *header, QokError *error)
{
  QokVadpcmReader reader = { 0 };
  QokError why;
  const QokStatus status = read_chunks (&reader, data, size, &why);

  if (status == QOK_OK)
    return qok_vadpcm_reader_get_header (&reader, header, error);
  if (status == QOK_NEED_MORE && qok_vadpcm_reader_get_header (&reader, header, NULL) == QOK_OK)
    return QOK_OK;
  return QOK_FAIL (error, status, "%s", why.message);
}

bool
qok_vadpcm_probe (const uint8_t *data, size_t size)
{
  QokVadpcmReader reader = { 0 };

  read_chunks (&reader, data, size, NULL);
  return reader.is_vadpcm;
}

static uint8_t *
put_text (uint8_t *at, const char *text)
{
  while (*text)
    *at++ = (uint8_t) *text++;
  return at;
}

static uint8_t *
put_16 (uint8_t *at, int value)
{
  qok_write_be16 (at, (uint16_t) value);
  return at + 2;
}

static uint8_t *
put_32 (uint8_t *at, size_t value)
{
  qok_write_be32 (at, (uint32_t) value);
  return at + 4;
}

static uint8_t *
put_chunk_header (uint8_t *at, const char *id, size_t size)
{
  return put_32 (put_text (at, id), size);
}

static uint8_t *
put_common (uint8_t *at, const QokAudioInfo *info)
{
  const int spare_bits = __builtin_clz (info->rate);

  at = put_chunk_header (at, "COMM", COMMON_SIZE + strlen (COMPRESSION_NAME));
  at = put_16 (put_32 (put_16 (at, 1), info->samples), 16);
  at = put_32 (
      put_32 (put_16 (at, RATE_EXPONENT_BIAS + 31 - spare_bits), info->rate << spare_bits), 0);
  return put_text (at, COMPRESSION COMPRESSION_NAME);
}

static uint8_t *
put_codebook (uint8_t *at, const QokVadpcmCodebook *codebook)
{
  const unsigned order = codebook->order, values = codebook->predictors * order * 8;

  at = put_text (put_chunk_header (at, "APPL", NAME_SIZE + 6 + 2 * values), CODEBOOK_NAME);
  at = put_16 (put_16 (put_16 (at, CHUNK_VERSION), order), codebook->predictors);
  for (unsigned i = 0; i < values; i++)
    at = put_16 (at, codebook->vectors[i / 8 / order][i / 8 % order][i % 8]);
  return at;
}

static uint8_t *
put_loop (uint8_t *at, const QokLoop *loop, const int16_t *frame)
{
  at = put_text (put_chunk_header (at, "APPL", NAME_SIZE + 4 + LOOP_SIZE), LOOPS_NAME);
  at = put_16 (put_16 (at, CHUNK_VERSION), 1);
  at = put_32 (put_32 (put_32 (at, loop->start), loop->end), loop->count);
  for (int i = 0; i < QOK_VADPCM_FRAME_SAMPLES; i++)
    at = put_16 (at, frame[i]);
  return at;
}

/* The audio comes last, so that a reader who cannot seek knows the loop before it plays. */
size_t
qok_vadpcm_write_file (const QokVadpcmHeader *header,
    const int16_t loop_frame[QOK_VADPCM_FRAME_SAMPLES], uint8_t *data, size_t size)
{
  uint8_t front[QOK_VADPCM_CHUNK_BOUND + 256], *at = front + FORM_HEADER_SIZE;

  at = put_32 (put_chunk_header (at, "FVER", 4), AIFC_VERSION);
  at = put_codebook (put_common (at, &header->info), &header->codebook);
  if (header->info.loop.count != 0)
    at = put_loop (at, &header->info.loop, loop_frame);
  at = put_32 (put_32 (put_chunk_header (at, "SSND", SOUND_HEADER_SIZE + size), 0), 0);

  const size_t front_size = (size_t) (at - front), total = front_size + size + size % 2;

  put_text (put_chunk_header (front, "FORM", total - CHUNK_HEADER_SIZE), "AIFC");
  data[size] = 0;
  memmove (data + front_size, data, size + size % 2);
  memcpy (data, front, front_size);
  return total;
}
