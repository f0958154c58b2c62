/* Brings the color cache up to date from the log. It walks back from the newest pixel until every
 * slot has been met, which in a natural picture takes a small part of the log. */
#include "qov/decode/simd/rgb.h"

#define SHORT_LOG 256 /* up to this length, writing every pixel is quicker */

/* The slots of LANES pixels, a byte each. */
QOK_INLINE Vec
slot_bytes (const uint32_t *pixels, bool bgr)
{
  VecS32 slots[4];

  UNROLLED
  for (int i = 0; i < 4; i++)
    slots[i] = (VecS32) cache_slots (load_groups (pixels + 4 * i, 4 * GROUP), bgr);
  return pack_u8 (pack_s16 (slots[0], slots[1]), pack_s16 (slots[2], slots[3]));
}

QOK_INLINE Vec
is_member (Vec slots, uint64_t set)
{
  const Vec bit = shuffle (groups (0x8040201008040201u, 0), slots & splat (7));

  return (Vec) ((shuffle (groups (set, 0), slots >> 3) & bit) == bit);
}

QOK_INLINE void
flush (const uint32_t *pixels, size_t count, uint32_t *colors, bool bgr)
{
  const size_t older = count > SHORT_LOG ? (count - 1) / LANES * LANES : 0;
  uint8_t slots[LANES];
  uint64_t missing = UINT64_MAX;

  for (size_t i = older; i < count; i++) {
    const unsigned slot = qov_rgb_slot (qov_spread (pixels[i]), bgr);

    colors[slot] = pixels[i];
    missing &= ~((uint64_t) 1 << slot);
  }
  for (size_t at = older; at > 0 && missing;) {
    at -= LANES;

    const Vec all_slots = slot_bytes (pixels + at, bgr), wanted = is_member (all_slots, missing);

    if (!any (wanted))
      continue;
    store (slots, all_slots);
    for (uint32_t found = bits (wanted); found; found &= found - 1) {
      const size_t i = lowest_bit (found);

      colors[slots[i]] = pixels[at + i];
      missing &= ~((uint64_t) 1 << slots[i]);
    }
  }
}

void
TIERED (qov_flush_cache_log) (QovOpsIn *in)
{
  QovCacheLog *log = &in->rgb->log;

  if (in->bgr)
    flush (log->pixels, log->count, in->colors, true);
  else
    flush (log->pixels, log->count, in->colors, false);
  log->count = 0;
}
