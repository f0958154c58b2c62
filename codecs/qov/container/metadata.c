#include "qov/container/metadata.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/container/chunk.h"
#include "qov/container/frame_rate.h"
#include "qov/container/tags.h"
#include "qov/container/timeline.h"

#include <string.h>

#define RECORD_HEADER_SIZE 2

enum {
  COLOR = 1,
  CHROMA_SITE,
  PIXEL_ASPECT,
  INTERLACE,
  FRAME_RATE,
  ORIENTATION,
  GRAY,
  MASTERING,
  LIGHT_LEVEL,
  MULTIVIEW,
  MAX_FRAME_RATE,
  TRAILERS,
  AUDIO_CODEC,
  DURATION,
  LAST_DURATION,
  TAGS,
};

enum {
  TRAILERS_HAVE_FIELD_FLAGS = 1,
  TRAILERS_HAVE_CHECKSUMS = 2,
};

/* The length that we write, and the least that we read. */
static const uint8_t lengths[] = {
  [COLOR] = 4,
  [CHROMA_SITE] = 1,
  [PIXEL_ASPECT] = 8,
  [INTERLACE] = 1,
  [FRAME_RATE] = 8,
  [ORIENTATION] = 1,
  [GRAY] = 1,
  [MASTERING] = 24,
  [LIGHT_LEVEL] = 4,
  [MULTIVIEW] = 4,
  [MAX_FRAME_RATE] = 8,
  [TRAILERS] = 1,
  [AUDIO_CODEC] = 1,
  [DURATION] = 8,
  [LAST_DURATION] = 8,
};

/* Reading */

static void
read_fraction (const uint8_t *value, QokFraction *fraction)
{
  const QokFraction read = { qok_read_be32 (value), qok_read_be32 (value + 4) };

  if (read.den != 0 && read.num <= INT32_MAX && read.den <= INT32_MAX)
    *fraction = read;
}

static QokQovMastering
read_mastering (const uint8_t *value)
{
  QokQovMastering mastering = {
    .white = { qok_read_be16 (value + 12), qok_read_be16 (value + 14) },
    .max_luminance = qok_read_be32 (value + 16),
    .min_luminance = qok_read_be32 (value + 20),
  };

  for (size_t i = 0; i < 6; i++)
    mastering.primaries[i / 2][i % 2] = qok_read_be16 (value + 2 * i);
  return mastering;
}

static void
read_record (int type, const uint8_t *value, QokQovStream *stream)
{
  QokQovInfo *info = &stream->info;

  if (type == COLOR) {
    info->has_color = true;
    info->color = (QokQovColor) { value[0], value[1], value[2], value[3] & 1 };
  } else if (type == CHROMA_SITE && value[0] <= QOK_QOV_CHROMA_SITE_PAL_DV) {
    info->chroma_site = value[0];
  } else if (type == PIXEL_ASPECT) {
    read_fraction (value, &info->pixel_aspect);
  } else if (type == INTERLACE && value[0] <= QOK_QOV_MIXED) {
    info->interlace = value[0];
  } else if (type == FRAME_RATE) {
    read_fraction (value, &info->frame_rate);
  } else if (type == ORIENTATION && value[0] <= QOK_QOV_ORIENTATION_ROTATE_270) {
    stream->orientation = value[0];
  } else if (type == GRAY) {
    stream->gray = value[0] == 1 && qok_qov_format_is_yuv (&info->format);
  } else if (type == MASTERING) {
    stream->has_mastering = true;
    stream->mastering = read_mastering (value);
  } else if (type == LIGHT_LEVEL) {
    stream->has_light_level = true;
    stream->light_level = (QokQovLightLevel) { qok_read_be16 (value), qok_read_be16 (value + 2) };
  } else if (type == MULTIVIEW && value[0] <= QOK_QOV_MULTIVIEW_SEPARATED) {
    stream->multiview = (QokQovMultiview) { value[0], qok_read_be16 (value + 1), value[3] };
  } else if (type == MAX_FRAME_RATE) {
    read_fraction (value, &stream->max_frame_rate);
  } else if (type == TRAILERS) {
    stream->field_flags = value[0] & TRAILERS_HAVE_FIELD_FLAGS;
    stream->checksums = value[0] & TRAILERS_HAVE_CHECKSUMS;
  } else if (type == AUDIO_CODEC && value[0] <= QOK_QOV_AUDIO_OPUS) {
    stream->audio_codec = value[0];
  } else if (type == DURATION && qok_read_be64 (value) <= QOV_MAX_TIME) {
    stream->duration = qok_read_be64 (value);
  }
}

static QokStatus
read_records (QokBytes payload, QokQovStream *stream, QokQovTags *tags, QokError *error)
{
  const uint8_t *data = payload.data;

  for (size_t at = QOV_MAGIC_SIZE; at < payload.size; at += RECORD_HEADER_SIZE + data[at + 1]) {
    const size_t rest = payload.size - at;

    if (rest < RECORD_HEADER_SIZE || rest - RECORD_HEADER_SIZE < data[at + 1])
      return QOK_FAIL (
          error, QOK_ERROR_DAMAGED, "metadata record %d runs past its chunk", data[at]);

    const uint8_t type = data[at], length = data[at + 1], *value = data + at + RECORD_HEADER_SIZE;

    if (type == TAGS && tags) {
      const size_t taken = QOK_MIN (length, sizeof tags->data - tags->size);

      memcpy (tags->data + tags->size, value, taken);
      tags->size += taken;
    } else if (type < QOK_COUNT (lengths) && length >= lengths[type]) {
      read_record (type, value, stream);
    }
  }
  return QOK_OK;
}

QokStatus
qov_metadata_read (QokBytes payload, QokQovStream *stream, QokQovTags *tags, QokError *error)
{
  QokQovStream read = *stream;

  if (tags)
    tags->size = 0;
  if (payload.size < QOV_MAGIC_SIZE ||
      memcmp (payload.data, QOK_QOV_METADATA_MAGIC, QOV_MAGIC_SIZE) != 0)
    return QOK_FAIL (
        error, QOK_ERROR_FORMAT, "the chunk does not start with \"" QOK_QOV_METADATA_MAGIC "\"");

  const QokStatus status = read_records (payload, &read, tags, error);

  if (tags)
    qov_tags_sanitize (tags);
  if (status == QOK_OK)
    *stream = read;
  return status;
}

QokStatus
qok_qov_read_metadata (const uint8_t *payload, size_t size, QokQovInfo *info, QokError *error)
{
  QokQovStream stream = { .info = *info };

  QOV_TRY (qov_metadata_read ((QokBytes) { payload, size }, &stream, NULL, error));
  *info = stream.info;
  return QOK_OK;
}

/* Writing */

typedef struct {
  uint8_t *data;
  size_t size;
} Records;

static Records
begin_records (uint8_t *out)
{
  memcpy (out, QOK_QOV_METADATA_MAGIC, sizeof QOK_QOV_METADATA_MAGIC - 1);
  return (Records) { out, QOV_MAGIC_SIZE };
}

/* Returns the room for the value. */
static uint8_t *
add_sized (Records *records, uint8_t type, size_t length)
{
  uint8_t *record = records->data + records->size;

  record[0] = type;
  record[1] = (uint8_t) length;
  records->size += RECORD_HEADER_SIZE + length;
  return record + RECORD_HEADER_SIZE;
}

static uint8_t *
add (Records *records, uint8_t type)
{
  return add_sized (records, type, lengths[type]);
}

static void
add_unless_zero (Records *records, uint8_t type, unsigned value)
{
  if (value != 0)
    *add (records, type) = (uint8_t) value;
}

static void
add_fraction (Records *records, uint8_t type, QokFraction fraction)
{
  qok_write_be64 (add (records, type), (uint64_t) fraction.num << 32 | fraction.den);
}

static void
add_info (Records *records, const QokQovInfo *info)
{
  const QokQovColor *c = &info->color;
  const uint8_t color[] = { c->primaries, c->transfer, c->matrix, c->full_range };
  const QokFraction aspect = info->pixel_aspect;
  const QokFraction rate = info->frame_rate.den ? info->frame_rate : (QokFraction) { 0, 1 };
  const QokFraction stored = qov_header_frame_rate (rate);

  if (info->has_color)
    memcpy (add (records, COLOR), color, sizeof color);
  add_unless_zero (records, CHROMA_SITE, info->chroma_site);
  if (aspect.num && aspect.den && aspect.num != aspect.den)
    add_fraction (records, PIXEL_ASPECT, aspect);
  add_unless_zero (records, INTERLACE, info->interlace);
  if ((uint64_t) rate.num * stored.den != (uint64_t) stored.num * rate.den)
    add_fraction (records, FRAME_RATE, rate);
}

static void
write_mastering (const QokQovMastering *mastering, uint8_t *value)
{
  for (size_t i = 0; i < 6; i++)
    qok_write_be16 (value + 2 * i, mastering->primaries[i / 2][i % 2]);
  qok_write_be16 (value + 12, mastering->white[0]);
  qok_write_be16 (value + 14, mastering->white[1]);
  qok_write_be32 (value + 16, mastering->max_luminance);
  qok_write_be32 (value + 20, mastering->min_luminance);
}

static void
add_stream (Records *records, const QokQovStream *stream)
{
  const QokQovLightLevel *light = &stream->light_level;
  const QokQovMultiview *views = &stream->multiview;

  add_unless_zero (records, ORIENTATION, stream->orientation);
  add_unless_zero (records, GRAY, stream->gray);
  if (stream->has_mastering)
    write_mastering (&stream->mastering, add (records, MASTERING));
  if (stream->has_light_level)
    qok_write_be32 (
        add (records, LIGHT_LEVEL), (uint32_t) light->max_content << 16 | light->max_frame_average);
  if (views->mode != QOK_QOV_MULTIVIEW_NONE)
    qok_write_be32 (add (records, MULTIVIEW),
        (uint32_t) views->mode << 24 | (uint32_t) views->flags << 8 | views->views);
  if (stream->max_frame_rate.num && stream->max_frame_rate.den)
    add_fraction (records, MAX_FRAME_RATE, stream->max_frame_rate);
  add_unless_zero (records, TRAILERS,
      stream->field_flags * TRAILERS_HAVE_FIELD_FLAGS |
          stream->checksums * TRAILERS_HAVE_CHECKSUMS);
}

size_t
qov_metadata_write (const QokQovStream *stream, const QokQovTags *tags, uint8_t *out)
{
  Records records = begin_records (out);

  add_info (&records, &stream->info);
  add_stream (&records, stream);
  for (size_t at = 0; tags && at < tags->size; at += UINT8_MAX) {
    const size_t length = QOK_MIN (tags->size - at, UINT8_MAX);

    memcpy (add_sized (&records, TAGS, length), tags->data + at, length);
  }
  /* The last two only help a reader, and are not worth a chunk. */
  if (records.size == QOV_MAGIC_SIZE && stream->audio_codec != QOK_QOV_AUDIO_OPUS)
    return 0;
  add_unless_zero (&records, AUDIO_CODEC, stream->audio_codec);
  qok_write_be64 (add (&records, DURATION), stream->duration);
  return records.size;
}

size_t
qok_qov_write_metadata (const QokQovInfo *info, uint8_t *out)
{
  Records records = begin_records (out);

  add_info (&records, info);
  return records.size > QOV_MAGIC_SIZE ? records.size : 0;
}

/* The closing chunk */

bool
qov_metadata_is_closing (const uint8_t *lead)
{
  return lead[QOV_MAGIC_SIZE] == LAST_DURATION &&
      lead[QOV_MAGIC_SIZE + 1] >= lengths[LAST_DURATION];
}

bool
qov_closing_read (QokBytes payload, uint64_t *duration)
{
  if (payload.size < QOV_CLOSING_SIZE || !qov_metadata_is_closing (payload.data))
    return false;
  *duration = qok_read_be64 (payload.data + QOV_MAGIC_SIZE + RECORD_HEADER_SIZE);
  return *duration <= QOV_MAX_TIME;
}

size_t
qov_closing_write (uint64_t duration, uint8_t *out)
{
  Records records = begin_records (out);

  qok_write_be64 (add (&records, LAST_DURATION), duration);
  return records.size;
}
