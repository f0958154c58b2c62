#include "common/bytes.h"
#include "qov/compression/methods.h"

size_t
qov_zstd_pack (ZSTD_CCtx *context, const QovPackJob *job, bool high)
{
  const size_t size =
      ZSTD_compressCCtx (context, job->out, job->capacity, job->in, job->size, high ? 7 : 1);

  return ZSTD_isError (size) ? 0 : size;
}

/* In one pass the output is the window, so libzstd allocates nothing for the one that the frame
 * states. It would for the formats before its version 1.0, which have other magic numbers. */
bool
qov_zstd_unpack (ZSTD_DCtx *context, const uint8_t *in, size_t in_size, uint8_t *out, size_t size)
{
  return in_size >= 4 && qok_read_le32 (in) == ZSTD_MAGICNUMBER &&
      ZSTD_findFrameCompressedSize (in, in_size) == in_size &&
      ZSTD_decompressDCtx (context, out, size, in, in_size) == size;
}
