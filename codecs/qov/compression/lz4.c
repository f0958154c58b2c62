#include "qov/compression/methods.h"

#include <lz4.h>
#include <lz4hc.h>

size_t
qov_lz4_pack (const QovPackJob *job, int acceleration)
{
  const char *in = (const char *) job->in;
  char *out = (char *) job->out;
  const int size = (int) job->size, capacity = (int) job->capacity;

  return acceleration == QOV_LZ4_HIGH
      ? LZ4_compress_HC (in, out, size, capacity, LZ4HC_CLEVEL_DEFAULT)
      : LZ4_compress_fast (in, out, size, capacity, acceleration);
}

/* The format's first encoder breaks LZ4's end-of-block rules; only the partial call takes that. */
bool
qov_lz4_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size)
{
  return LZ4_decompress_safe_partial (
             (const char *) in, (char *) out, (int) in_size, (int) size, (int) size) == (int) size;
}
