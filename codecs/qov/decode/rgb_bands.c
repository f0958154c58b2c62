#include "qov/decode/rgb_bands.h"

#include "common/bytes.h"
#include "common/tables.h"

#define LONGEST 5 /* bytes of an opcode */

#define SIZE(op) \
  ((op) == QOV_OP_SKIP_LONG     ? 3 \
          : QOV_IS_LUMA (op)    ? 2 \
          : (op) == QOV_OP_FULL ? 4 \
          : (op) == QOV_OP_RGBA ? LONGEST \
                                : 1)
static const uint8_t sizes[256] = { QOK_TABLE_256 (SIZE) };
static const uint8_t pixels[256] = { QOK_TABLE_256 (QOV_OP_SAMPLES) };

/* An opcode starts where no byte before, taken as an opcode, would reach. */
const uint8_t *
qov_rgb_resync (const uint8_t *p, const uint8_t *end)
{
  for (const uint8_t *before = p - (LONGEST - 1); before < p && p < end; before++)
    p = QOK_MAX (p, before + sizes[*before]);
  return QOK_MIN (p, end);
}

/* The pixels of the opcode at @p, or SIZE_MAX for INDEX. */
QOK_INLINE size_t
pixels_at (const uint8_t *p, bool temporal)
{
  if (QOK_LIKELY (!QOV_IS_INDEX (*p)))
    return pixels[*p];
  return temporal && *p == QOV_OP_SKIP_LONG ? qok_read_be16 (p + 1) : SIZE_MAX;
}

size_t
qov_count_rgb_c (const uint8_t *p, const uint8_t *end, bool temporal)
{
  size_t count = 0;

  for (; p < end; p += sizes[*p]) {
    const size_t more = pixels_at (p, temporal);

    if (more == SIZE_MAX)
      return SIZE_MAX;
    count += more;
  }
  return p == end ? count : SIZE_MAX;
}

/* Fails at INDEX too. */
const uint8_t *
qov_measure_rgb (const uint8_t *p, const uint8_t *end, size_t count, bool temporal)
{
  for (; count > 0; p += sizes[*p]) {
    if (p >= end || pixels_at (p, temporal) > count)
      return NULL;
    count -= pixels_at (p, temporal);
  }
  return p <= end ? p : NULL;
}

/* Each slot starts with a color that belongs in another, which shows whether it is written. */
bool
qov_decode_rgb_band (
    QovDecodeFunc *decode, QovOpsIn *in, const QovCanvas *canvas, QovCacheWrites *writes)
{
  uint32_t colors[256] = { 1 };

  in->colors = colors;

  const bool decoded = decode (in, canvas);

  for (unsigned slot = 0; slot < QOV_CACHE_SIZE; slot++) {
    writes->written |= (uint64_t) (qov_rgb_slot (qov_spread (colors[slot]), in->bgr) == slot)
        << slot;
    writes->colors[slot] = colors[slot];
  }
  in->colors = NULL;
  return decoded;
}

void
qov_merge_cache_writes (uint32_t *colors, QovCacheWrites *writes, size_t count)
{
  uint64_t missing = UINT64_MAX;

  for (size_t i = count; i-- > 0;) {
    for (uint64_t slots = writes[i].written & missing; slots; slots &= slots - 1)
      colors[__builtin_ctzll (slots)] = writes[i].colors[__builtin_ctzll (slots)];
    missing &= ~writes[i].written;
    writes[i].written = 0;
  }
}
