/* LZ4 on chunk payloads. */
#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"

#include <inttypes.h>
#include <lz4.h>
#include <lz4hc.h>
#include <quiteok/qov_frame.h>

#define SIZE_FIELD 4
#define MAX_RATIO 255 /* one length byte of a match adds at most this many bytes */

/* LZ4's time goes into matches. A keyframe of planes is large and full of short ones that save
 * little, so it is hurried through; that also evens out the time from frame to frame. */
static int
acceleration (const uint8_t *frame)
{
  return frame[0] == QOK_QOV_KEYFRAME && (frame[1] & QOK_QOV_FRAME_YUV) ? 20 : 2;
}

size_t
qok_qov_pack (QokQovCompression compression, const uint8_t *frame, size_t size, uint8_t *packed)
{
  size -= QOK_MIN (size, QOK_QOV_FRAME_HEADER_SIZE);

  const size_t room = size - (size + 19) / 20;

  if (compression == QOK_QOV_COMPRESSION_NONE || room <= SIZE_FIELD || size > LZ4_MAX_INPUT_SIZE)
    return 0;

  const char *in = (const char *) frame + QOK_QOV_FRAME_HEADER_SIZE;
  char *out = (char *) packed + SIZE_FIELD;
  const int capacity = (int) (room - SIZE_FIELD);
  const int block = compression == QOK_QOV_COMPRESSION_HIGH
      ? LZ4_compress_HC (in, out, (int) size, capacity, LZ4HC_CLEVEL_DEFAULT)
      : LZ4_compress_fast (in, out, (int) size, capacity, acceleration (frame));

  if (block <= 0)
    return 0;
  qok_write_be32 (packed, (uint32_t) size);
  return SIZE_FIELD + (size_t) block;
}

QokStatus
qok_qov_unpacked_size (
    const uint8_t *packed, size_t packed_size, uint64_t limit, size_t *size, QokError *error)
{
  if (packed_size <= SIZE_FIELD || packed_size > INT32_MAX)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "an LZ4 chunk cannot be %zu bytes", packed_size);

  const uint32_t stated = qok_read_be32 (packed);

  if (limit > LZ4_MAX_INPUT_SIZE)
    limit = LZ4_MAX_INPUT_SIZE;
  if (stated > limit)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "a chunk's LZ4 size is %" PRIu32 " bytes, and the limit is %" PRIu64, stated, limit);
  if (stated / MAX_RATIO > packed_size)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "a chunk's LZ4 size is %" PRIu32 " bytes, more than its %zu bytes can hold", stated,
        packed_size);
  *size = stated;
  return QOK_OK;
}

QokStatus
qok_qov_unpack (
    const uint8_t *packed, size_t packed_size, uint8_t *payload, size_t size, QokError *error)
{
  if (packed_size <= SIZE_FIELD || packed_size > INT32_MAX || size > LZ4_MAX_INPUT_SIZE)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the sizes are not from qok_qov_unpacked_size()");

  /* The format's first encoder breaks LZ4's end-of-block rules; only the partial call takes that.
   */
  const int got = LZ4_decompress_safe_partial ((const char *) packed + SIZE_FIELD, (char *) payload,
      (int) (packed_size - SIZE_FIELD), (int) size, (int) size);

  if (got != (int) size)
    return QOK_FAIL (
        error, QOK_ERROR_DAMAGED, "an LZ4 block does not give its stated %zu bytes", size);
  return QOK_OK;
}
