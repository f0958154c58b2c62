/* The metadata chunk: its magic, then records of a tag byte, a length byte and a value. To extend
 * it, add a tag or lengthen a value; readers skip what they do not know. */
#include "common/bytes.h"
#include "common/status.h"
#include "qov/container/frame_rate.h"

#include <string.h>

#define MAGIC_SIZE 4
#define RECORD_HEADER_SIZE 2

enum {
  TAG_COLOR = 1,
  TAG_CHROMA_SITE = 2,
  TAG_PIXEL_ASPECT = 3,
  TAG_INTERLACE = 4,
  TAG_FRAME_RATE = 5,
};

static void
read_fraction (const uint8_t *value, size_t length, QokFraction *fraction)
{
  if (length < 8)
    return;

  const QokFraction read = { qok_read_be32 (value), qok_read_be32 (value + 4) };

  if (read.den != 0 && read.num <= INT32_MAX && read.den <= INT32_MAX)
    *fraction = read;
}

static void
read_record (int tag, const uint8_t *value, size_t length, QokQovInfo *info)
{
  if (tag == TAG_COLOR && length >= 4) {
    info->has_color = true;
    info->color = (QokQovColor){ value[0], value[1], value[2], value[3] & 1 };
  } else if (tag == TAG_CHROMA_SITE && length >= 1 && value[0] <= QOK_QOV_CHROMA_SITE_PAL_DV) {
    info->chroma_site = value[0];
  } else if (tag == TAG_PIXEL_ASPECT) {
    read_fraction (value, length, &info->pixel_aspect);
  } else if (tag == TAG_INTERLACE && length >= 1 && value[0] <= QOK_QOV_MIXED) {
    info->interlace = value[0];
  } else if (tag == TAG_FRAME_RATE) {
    read_fraction (value, length, &info->frame_rate);
  }
}

QokStatus
qok_qov_read_metadata (const uint8_t *payload, size_t size, QokQovInfo *info, QokError *error)
{
  if (size < MAGIC_SIZE || memcmp (payload, QOK_QOV_METADATA_MAGIC, MAGIC_SIZE) != 0)
    return QOK_FAIL (
        error, QOK_ERROR_FORMAT, "the chunk does not start with \"" QOK_QOV_METADATA_MAGIC "\"");

  QokQovInfo read = *info;

  for (size_t at = MAGIC_SIZE; at < size; at += RECORD_HEADER_SIZE + payload[at + 1]) {
    if (size - at < RECORD_HEADER_SIZE || size - at - RECORD_HEADER_SIZE < payload[at + 1])
      return QOK_FAIL (
          error, QOK_ERROR_DAMAGED, "metadata record %d runs past its chunk", payload[at]);
    read_record (payload[at], payload + at + RECORD_HEADER_SIZE, payload[at + 1], &read);
  }
  *info = read;
  return QOK_OK;
}

static size_t
write_record (uint8_t tag, const uint8_t *value, uint8_t length, uint8_t *out)
{
  out[0] = tag;
  out[1] = length;
  memcpy (out + RECORD_HEADER_SIZE, value, length);
  return RECORD_HEADER_SIZE + length;
}

static size_t
write_fraction (uint8_t tag, QokFraction fraction, uint8_t *out)
{
  uint8_t value[8];

  qok_write_be32 (value, fraction.num);
  qok_write_be32 (value + 4, fraction.den);
  return write_record (tag, value, sizeof value, out);
}

size_t
qok_qov_write_metadata (const QokQovInfo *info, uint8_t *out)
{
  const QokQovColor *c = &info->color;
  const uint8_t color[] = { c->primaries, c->transfer, c->matrix, c->full_range };
  const uint8_t site = (uint8_t) info->chroma_site, interlace = (uint8_t) info->interlace;
  const QokFraction aspect = info->pixel_aspect;
  const QokFraction rate = info->frame_rate.den ? info->frame_rate : (QokFraction){ 0, 1 };
  const QokFraction stored = qov_header_frame_rate (rate);
  size_t size = MAGIC_SIZE;

  memcpy (out, QOK_QOV_METADATA_MAGIC, sizeof QOK_QOV_METADATA_MAGIC - 1);
  if (info->has_color)
    size += write_record (TAG_COLOR, color, sizeof color, out + size);
  if (site != QOK_QOV_CHROMA_SITE_UNKNOWN)
    size += write_record (TAG_CHROMA_SITE, &site, 1, out + size);
  if (aspect.num && aspect.den && aspect.num != aspect.den)
    size += write_fraction (TAG_PIXEL_ASPECT, aspect, out + size);
  if (interlace != QOK_QOV_PROGRESSIVE)
    size += write_record (TAG_INTERLACE, &interlace, 1, out + size);
  if ((uint64_t) rate.num * stored.den != (uint64_t) stored.num * rate.den)
    size += write_fraction (TAG_FRAME_RATE, rate, out + size);
  return size > MAGIC_SIZE ? size : 0;
}
