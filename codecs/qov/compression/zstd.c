#define ZSTD_STATIC_LINKING_ONLY /* only for the name of one parameter */
#include "common/bytes.h"
#include "qov/compression/methods.h"

/* 0 leaves a parameter to the level. At level 1 the target length is the search's stride, and
 * setting it turns the Huffman code off. */
static const struct {
  int level, min_match, hash_log, window_log, target_length;
} modes[] = {
  [QOV_ZSTD_HUFFMAN] = { 1, 7, ZSTD_HASHLOG_MIN, 0, 0 },
  [QOV_ZSTD_MATCHES] = { 1, 0, 0, 0, 1 },
  [QOV_ZSTD_BOTH] = { 1, 0, 0, 0, 0 },
  [QOV_ZSTD_HIGH_LONG_MATCHES] = { 7, 7, 0, 17, 0 },
  [QOV_ZSTD_HIGH] = { 7, 0, 0, 0, 0 },
};

size_t
qov_zstd_pack (ZSTD_CCtx *context, const QovPackJob *job, QovZstdMode mode)
{
  ZSTD_CCtx_reset (context, ZSTD_reset_session_and_parameters);
  ZSTD_CCtx_setParameter (context, ZSTD_c_compressionLevel, modes[mode].level);
  ZSTD_CCtx_setParameter (context, ZSTD_c_minMatch, modes[mode].min_match);
  ZSTD_CCtx_setParameter (context, ZSTD_c_hashLog, modes[mode].hash_log);
  ZSTD_CCtx_setParameter (context, ZSTD_c_windowLog, modes[mode].window_log);
  ZSTD_CCtx_setParameter (context, ZSTD_c_targetLength, modes[mode].target_length);

  /* The parameter that turns it back on is experimental; a libzstd without it is only slower. */
  if (mode == QOV_ZSTD_HUFFMAN &&
      !ZSTD_isError (ZSTD_CCtx_setParameter (context, ZSTD_c_literalCompressionMode, 1)))
    ZSTD_CCtx_setParameter (context, ZSTD_c_targetLength, ZSTD_TARGETLENGTH_MAX);

  const size_t size = ZSTD_compress2 (context, job->out, job->capacity, job->in, job->size);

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
