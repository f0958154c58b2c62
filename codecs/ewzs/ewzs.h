/* IMA-ADPCM's arithmetic, and the parts of the EWZS codec. */
#pragma once

#include <quiteok/ewzs.h>

#include "common/numbers.h"

#define EWZS_STEPS 89
#define EWZS_SIGN 8
#define EWZS_BLOCK_SAMPLES 4096

extern const int16_t qok_ewzs_steps[EWZS_STEPS];

typedef struct {
  int sample, step_index;
} QokEwzsVoice;

QOK_INLINE int
qok_ewzs_magnitude (int step, unsigned code)
{
  return (step >> 3) + (code & 1) * (step >> 2) + (code >> 1 & 1) * (step >> 1) +
      (code >> 2 & 1) * step;
}

QOK_INLINE int
qok_ewzs_next_index (int step_index, unsigned code)
{
  static const int8_t moves[8] = { -1, -1, -1, -1, 2, 4, 6, 8 };

  return qok_clamp (step_index + moves[code & 7], 0, EWZS_STEPS - 1);
}

QOK_INLINE int16_t
qok_ewzs_advance (QokEwzsVoice *voice, unsigned code)
{
  const int size = qok_ewzs_magnitude (qok_ewzs_steps[voice->step_index], code);

  voice->sample = qok_clamp_s16 (voice->sample + (code & EWZS_SIGN ? -size : size));
  voice->step_index = qok_ewzs_next_index (voice->step_index, code);
  return (int16_t) voice->sample;
}

void qok_ewzs_write_header (const QokAudioInfo *info, uint8_t *data);

#define EWZS_MAX_WIDTH 256
#define EWZS_MAX_SLOTS 128

typedef struct {
  /* For each sample and path, the path before it (times 16) and the code that leads from there. */
  uint16_t links[EWZS_BLOCK_SAMPLES][EWZS_MAX_WIDTH];
  uint64_t nodes[EWZS_STEPS * EWZS_MAX_SLOTS];
} QokEwzsTrellis;

/* Improves the plain encoder's @codes for @count samples, @stride apart. */
void qok_ewzs_search (QokEwzsTrellis *trellis, QokEffort effort, QokEwzsVoice voice,
    const int16_t *samples, size_t stride, size_t count, uint8_t *codes);
