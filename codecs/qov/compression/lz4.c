#include "qov/compression/methods.h"

#include <lz4.h>
#include <lz4hc.h>

/* LZ4's time goes into matches. A keyframe of planes is large and full of short ones that save
 * little, so it is hurried through; that also evens out the time from frame to frame. */
static int
acceleration (const uint8_t *frame)
{
  return frame[0] == QOK_QOV_KEYFRAME && (frame[1] & QOK_QOV_FRAME_YUV) ? 20 : 2;
}

size_t
qov_lz4_pack (const QovPackJob *job, bool high)
{
  const char *in = (const char *) job->in;
  char *out = (char *) job->out;
  const int size = (int) job->size, capacity = (int) job->capacity;

  return high ? LZ4_compress_HC (in, out, size, capacity, LZ4HC_CLEVEL_DEFAULT)
              : LZ4_compress_fast (in, out, size, capacity, acceleration (job->frame));
}

/* The format's first encoder breaks LZ4's end-of-block rules; only the partial call takes that. */
bool
qov_lz4_unpack (const uint8_t *in, size_t in_size, uint8_t *out, size_t size)
{
  return LZ4_decompress_safe_partial (
             (const char *) in, (char *) out, (int) in_size, (int) size, (int) size) == (int) size;
}
