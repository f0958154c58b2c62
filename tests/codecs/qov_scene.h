/* Seeded content that gives every opcode and every length of run. */
#pragma once

#include "check.h"

/* Changes stretches of @bytes, in a manner of its own for each. @before is how far back the
 * previous sample is. */
static inline void
scene_stir (uint64_t *seed, uint8_t *bytes, size_t size, size_t before)
{
  static const uint32_t longest[] = { 3, 40, 300, 20000 };
  const uint32_t scale = check_random (seed) % 4;

  for (size_t i = before; i < size;) {
    const uint32_t manner = check_random (seed) % 8, reach = 1u << check_random (seed) % 7;
    size_t end =
        i + before * (1 + check_random (seed) % longest[check_random (seed) % (scale + 1)]);

    for (end = end < size ? end : size; i < end && manner > 1; i++) {
      const uint32_t dice = check_random (seed);
      const uint8_t step = (uint8_t) (dice % (2 * reach + 1) - reach);

      if (before == 4 && i % 4 == 3 && manner != 7)
        continue;
      if (manner == 2)
        bytes[i] = bytes[i - before];
      else if (manner == 3)
        bytes[i] = bytes[i - before] + step;
      else if (manner == 4)
        bytes[i] += step;
      else if (manner == 5)
        bytes[i] = (const uint8_t[]) { 0x00, 0xfe, 0xfe,
          0x60 }[dice % 4]; /* values that look like opcodes */
      else
        bytes[i] = (uint8_t) dice;
    }
    i = end;
  }
}
