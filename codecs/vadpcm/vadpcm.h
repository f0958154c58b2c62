/* What the parts of the VADPCM codec share. */
#pragma once

#include <quiteok/vadpcm.h>

#include "common/cpu.h"

#define VADPCM_MAX_SCALE 12
#define VADPCM_FRACTION_BITS 11 /* of the codebook's numbers */

/* Decodes @count frames, whose control bytes are all valid. */
typedef void QokVadpcmDecodeFrames (const QokVadpcmCodebook *codebook, QokVadpcmState *state,
    const uint8_t *data, size_t count, int16_t *samples);

QokVadpcmDecodeFrames QOK_KERNELS (qok_vadpcm_decode_frames);

/* How much of a residual's energy comes back as noise, at 4 bits. */
#define VADPCM_NOISE_SHARE 0.01f

/* The noise from a residual of size @peak, which even the largest scale may not reach. */
static inline float
qok_vadpcm_overload (int32_t peak)
{
  const float excess = (float) (peak - (7 << VADPCM_MAX_SCALE));

  return excess > 0 ? excess * excess : 0;
}

/* Makes a codebook of order 2 for @count samples. Returns false when out of memory. */
bool qok_vadpcm_train (
    const int16_t *samples, size_t count, unsigned predictors, QokVadpcmCodebook *codebook);

/* Makes an AIFC file of the @size bytes of frames at @data, and returns its size, which with a
 * codebook of order 2 is at most 697 more. @loop_frame is the decoded frame where the loop starts.
 */
size_t qok_vadpcm_write_file (const QokVadpcmHeader *header,
    const int16_t loop_frame[QOK_VADPCM_FRAME_SAMPLES], uint8_t *data, size_t size);
