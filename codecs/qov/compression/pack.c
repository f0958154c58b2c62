/* Packing a frame's payload, where that saves enough. */
#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/compression/methods.h"

#include <lz4.h>
#include <stdlib.h>

struct QokQovPacker {
  QokQovCompression compression;
  ZSTD_CCtx *zstd; /* NULL for the other settings */
};

QokStatus
qok_qov_packer_new (QokQovCompression compression, QokQovPacker **packer, QokError *error)
{
  *packer = NULL;
  if ((unsigned) compression > QOK_QOV_COMPRESSION_ZSTD_HIGH)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "compression %d is unknown", compression);

  QokQovPacker *self = calloc (1, sizeof *self);

  if (!self || (compression >= QOK_QOV_COMPRESSION_ZSTD && !(self->zstd = ZSTD_createCCtx ()))) {
    free (self);
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a packer");
  }
  self->compression = compression;
  *packer = self;
  return QOK_OK;
}

void
qok_qov_packer_free (QokQovPacker *packer)
{
  if (packer)
    ZSTD_freeCCtx (packer->zstd);
  free (packer);
}

size_t
qok_qov_packer_pack (
    QokQovPacker *packer, const uint8_t *frame, size_t size, uint8_t *packed, QokQovMethod *method)
{
  size -= QOK_MIN (size, QOK_QOV_FRAME_HEADER_SIZE);

  const size_t room = size - QOK_DIV_UP (size, 20); /* less than 5% is not worth unpacking */
  const bool high = packer->compression == QOK_QOV_COMPRESSION_HIGH ||
      packer->compression == QOK_QOV_COMPRESSION_ZSTD_HIGH;

  *method = QOK_QOV_METHOD_STORED;
  if (packer->compression == QOK_QOV_COMPRESSION_NONE || room <= QOV_PACKED_SIZE_FIELD ||
      size > LZ4_MAX_INPUT_SIZE)
    return 0;

  const QovPackJob job = { frame, frame + QOK_QOV_FRAME_HEADER_SIZE, size,
    packed + QOV_PACKED_SIZE_FIELD, room - QOV_PACKED_SIZE_FIELD };
  const size_t block =
      packer->zstd ? qov_zstd_pack (packer->zstd, &job, high) : qov_lz4_pack (&job, high);

  if (block == 0)
    return 0;
  *method = packer->zstd ? QOK_QOV_METHOD_ZSTD : QOK_QOV_METHOD_LZ4;
  qok_write_be32 (packed, (uint32_t) size);
  return QOV_PACKED_SIZE_FIELD + block;
}

size_t
qok_qov_pack (QokQovCompression compression, const uint8_t *frame, size_t size, uint8_t *packed)
{
  QokQovPacker lz4 = { .compression = compression };
  QokQovMethod method;

  return qok_qov_packer_pack (&lz4, frame, size, packed, &method);
}
