/* QOV opcodes the plain way: one sample and one branch at a time, as the specification lays them
 * out. The tests use it as a second opinion and as another encoder, and the benchmark as its
 * baseline. Pictures have no row padding, frames no motion, and input is trusted. */
#pragma once

#include <quiteok/qov_codec.h>

typedef struct {
  QokQovFormat format;
  uint32_t colors[64];
  /* If this is 0 the encoder chooses as the format's own does: INDEX first in keyframes, and
   * differences first elsewhere. Otherwise it seeds a choice among all the opcodes that fit. */
  uint64_t whim;
} Plain;

/* @previous is NULL for a keyframe. @frame has room for qok_qov_frame_bound(). Returns its size. */
size_t plain_encode (Plain *plain, const uint8_t *picture, const uint8_t *previous, uint8_t *frame);

/* @previous is not @picture. */
void plain_decode (Plain *plain, const uint8_t *frame, uint8_t *picture, const uint8_t *previous);
