/* Unpacking a chunk's payload, whose stated size is checked before anything is allocated. */
#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/compression/methods.h"

#include <inttypes.h>
#include <lz4.h>
#include <stdlib.h>

struct QokQovUnpacker {
  ZSTD_DCtx *zstd; /* made for the first zstd frame */
};

static const struct {
  const char *name, *unit;
  uint32_t max_ratio; /* the most bytes that one packed byte gives */
} methods[] = {
  [QOK_QOV_METHOD_STORED] = { "stored", NULL, 1 },
  /* A length byte of a match. */
  [QOK_QOV_METHOD_LZ4] = { "LZ4", "an LZ4 block", 255 },
  /* A block of 4 bytes repeats one for 128 KiB. */
  [QOK_QOV_METHOD_ZSTD] = { "zstd", "a zstd frame", 32768 },
  /* The likeliest symbol leaves 255 in 65536 to the others, and so takes 1/178 of a bit. */
  [QOK_QOV_METHOD_RANGE] = { "range-coded", "a range-coded stream", 1500 },
};

const char *
qok_qov_method_name (QokQovMethod method)
{
  return (unsigned) method < QOK_COUNT (methods) ? methods[method].name : "unknown";
}

QokStatus
qok_qov_unpacker_new (QokQovUnpacker **unpacker, QokError *error)
{
  *unpacker = calloc (1, sizeof **unpacker);
  return *unpacker ? QOK_OK : QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for an unpacker");
}

void
qok_qov_unpacker_free (QokQovUnpacker *unpacker)
{
  if (unpacker)
    ZSTD_freeDCtx (unpacker->zstd);
  free (unpacker);
}

static bool
is_packed (QokQovMethod method)
{
  return method > QOK_QOV_METHOD_STORED && method <= QOK_QOV_METHOD_RANGE;
}

QokStatus
qok_qov_packed_payload_size (QokQovMethod method, const uint8_t *packed, size_t packed_size,
    uint64_t limit, size_t *size, QokError *error)
{
  if (!is_packed (method))
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "method %d does not pack", method);
  if (packed_size <= QOV_PACKED_SIZE_FIELD || packed_size > INT32_MAX)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a chunk with %s cannot be %zu bytes",
        methods[method].unit, packed_size);

  const uint32_t stated = qok_read_be32 (packed);

  limit = QOK_MIN (limit, LZ4_MAX_INPUT_SIZE);
  if (stated > limit)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "a chunk's %s size is %" PRIu32 " bytes, and the limit is %" PRIu64, methods[method].name,
        stated, limit);
  if (stated / methods[method].max_ratio > packed_size)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED,
        "a chunk's %s size is %" PRIu32 " bytes, more than its %zu bytes can hold",
        methods[method].name, stated, packed_size);
  *size = stated;
  return QOK_OK;
}

QokStatus
qok_qov_unpacker_unpack (QokQovUnpacker *unpacker, QokQovMethod method, const uint8_t *packed,
    size_t packed_size, uint8_t *payload, size_t size, QokError *error)
{
  if (!is_packed (method) || packed_size <= QOV_PACKED_SIZE_FIELD || packed_size > INT32_MAX ||
      size > LZ4_MAX_INPUT_SIZE)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "the sizes are not those of a packed payload");
  if (method == QOK_QOV_METHOD_ZSTD && !unpacker->zstd && !(unpacker->zstd = ZSTD_createDCtx ()))
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for zstd's tables");

  const uint8_t *in = packed + QOV_PACKED_SIZE_FIELD;
  const size_t in_size = packed_size - QOV_PACKED_SIZE_FIELD;
  bool whole = true;

  if (method == QOK_QOV_METHOD_LZ4)
    whole = qov_lz4_unpack (in, in_size, payload, size);
  else if (method == QOK_QOV_METHOD_ZSTD)
    whole = qov_zstd_unpack (unpacker->zstd, in, in_size, payload, size);
  else
    qov_range_unpack (in, in_size, payload, size);
  if (!whole)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "%s does not give its stated %zu bytes",
        methods[method].unit, size);
  return QOK_OK;
}

QokStatus
qok_qov_unpacked_size (
    const uint8_t *packed, size_t packed_size, uint64_t limit, size_t *size, QokError *error)
{
  return qok_qov_packed_payload_size (QOK_QOV_METHOD_LZ4, packed, packed_size, limit, size, error);
}

QokStatus
qok_qov_unpack (
    const uint8_t *packed, size_t packed_size, uint8_t *payload, size_t size, QokError *error)
{
  return qok_qov_unpacker_unpack (
      &(QokQovUnpacker) { 0 }, QOK_QOV_METHOD_LZ4, packed, packed_size, payload, size, error);
}
