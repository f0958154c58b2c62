/* The tables of compact(), which all tiers share. */
#include "common/tables.h"

#include <stdint.h>

#define CHOSEN(mask, lane) \
  ((uint64_t) ((mask) >> (lane) & 1) * (lane) \
      << 8 * __builtin_popcount ((mask) & ((1 << (lane)) - 1)))
#define CHOSEN_LANES(mask) \
  (CHOSEN (mask, 1) | CHOSEN (mask, 2) | CHOSEN (mask, 3) | CHOSEN (mask, 4) | CHOSEN (mask, 5) | \
      CHOSEN (mask, 6) | CHOSEN (mask, 7))

const uint64_t qok_chosen_lanes[256] = { QOK_TABLE_256 (CHOSEN_LANES) };
const uint8_t qok_chosen_count[256] = { QOK_TABLE_256 (__builtin_popcount) };

#define WORD(mask, i) (0x03020100u + 0x04040404u * (uint8_t) (CHOSEN_LANES (mask) >> 8 * (i)))
#define CHOSEN_WORDS(mask) { WORD (mask, 0), WORD (mask, 1), WORD (mask, 2), WORD (mask, 3) }
const uint32_t qok_chosen_words[16][4] = { QOK_TABLE_16 (CHOSEN_WORDS, 0) };
