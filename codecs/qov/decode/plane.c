/* Plane opcodes in portable C, for any mix of them.
 *
 * Real streams switch opcodes too often for branch prediction, so the common ones share one
 * straight path that a table steers. */
#include "common/bytes.h"
#include "common/tables.h"
#include "qov/decode/decode.h"

#include <string.h>

/* The cache is kept by the low six bits of its values, which stand for their slot one to one. An
 * entry of the table is added to the prediction: it has the step, a bit that sends the sum past the
 * cache if the opcode must not write there, and the count of samples. 0 is for the slow path. */
#define ENTRY(op) \
  (QOV_IS_LUMA (op) || QOV_IS_PLANE_DIFF (op) ? 1 << 16 | (uint8_t) QOV_PLANE_STEP (op) \
          : QOV_IS_RUN (op) && (op) != QOV_OP_LONGEST_RUN \
          ? QOV_OP_SAMPLES (op) << 16 | QOV_PAST_CACHE \
          : 0)
static const uint32_t entries[256] = { QOK_TABLE_256 (ENTRY) };

#define PLACE(sum) ((sum) & (QOV_PAST_CACHE | (QOV_CACHE_SIZE - 1)))
#define PLACE_OF_SLOT(slot) ((slot) * 43 % QOV_CACHE_SIZE) /* 3 * 43 % 64 is 1 */

const uint8_t *
qov_measure_c (const uint8_t *p, const uint8_t *end, size_t count, bool temporal)
{
#define ALL_SAMPLES(op) ((op) == QOV_OP_SKIP_LONG || (op) == QOV_OP_FULL ? 0 : QOV_OP_SAMPLES (op))
  static const uint8_t samples[256] = { QOK_TABLE_256 (ALL_SAMPLES) };
  size_t covered = 0;

  while (covered < count) {
    const unsigned op = *p++;

    covered += samples[op];
    if (QOK_LIKELY (samples[op]))
      continue;
    if (p > end)
      return NULL;
    if (op == QOV_OP_SKIP_LONG && temporal) {
      covered += qok_read_be16 (p);
      p += 2;
    } else {
      covered++;
      p += op == QOV_OP_FULL;
    }
  }
  return covered == count && p <= end ? p : NULL;
}

const uint8_t *
qov_plane_resync (const uint8_t *p, const uint8_t *end)
{
  while (p < end && p[-1] == QOV_OP_FULL)
    p++;
  return p;
}

size_t
qov_count_plane_c (const uint8_t *p, const uint8_t *end, bool temporal)
{
  size_t covered = 0;

  while (p < end) {
    const unsigned op = *p++;

    covered += entries[op] >> 16;
    if (QOK_LIKELY (entries[op]))
      continue;
    if (QOV_IS_INDEX (op))
      return SIZE_MAX;
    covered += QOV_OP_SAMPLES (op);
    p += op == QOV_OP_FULL;
  }
  return covered;
}

/* The format's first encoder writes 0x00 for INDEX 0 where it means SKIP_LONG. Decoding in place
 * cannot be tried twice, so the first 0x00 of a frame looks ahead: it is SKIP_LONG if the rest of
 * the frame then comes out even. */
bool
qov_zero_is_skip (QovOpsIn *in, const uint8_t *p, size_t left)
{
  if (in->zero == QOV_ZERO_UNKNOWN) {
    p = in->measure (p, in->end, left, true);
    for (int i = in->plane + 1; p && i < in->shape->count; i++) {
      const QovPlaneShape *plane = &in->shape->plane[i];

      if (i != QOV_ALPHA_PLANE || p != in->end)
        p = in->measure (p, in->end, plane->width * plane->height, true);
    }
    in->zero = p == in->end ? QOV_ZERO_IS_SKIP : QOV_ZERO_IS_INDEX;
  }
  return in->zero == QOV_ZERO_IS_SKIP;
}

/* Reads INDEX or FULL at @p, and returns its end; or NULL, with a fault. */
QOK_INLINE const uint8_t *
read_value (QovOpsIn *in, const uint8_t *p, uint8_t *value)
{
  if (QOK_UNLIKELY (p >= in->end)) {
    in->fault = QOV_FAULT_SHORT;
  } else if (QOV_IS_INDEX (*p)) {
    *value = in->values[PLACE_OF_SLOT (*p)];
    return p + 1;
  } else if (*p == QOV_OP_FULL) {
    *value = in->values[PLACE (p[1])] = p[1];
    return p + 2;
  } else {
    in->fault = "a plane has an undefined opcode";
  }
  return NULL;
}

static size_t
decode_temporal_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  const uint8_t *p = in->p;

  while (x < width) {
    const uint32_t entry = entries[*p];

    if (QOK_LIKELY (entry)) {
      const uint32_t sum = row[x] + entry;

      row[x] = in->values[PLACE (sum)] = (uint8_t) sum;
      x += entry >> 16;
      p++;
    } else if (*p == QOV_OP_LONGEST_RUN ||
        (*p == 0 && p < in->end && qov_zero_is_skip (in, p, in->row_end + width - x))) {
      in->p = p;
      x = qov_decode_long_skip (in, x, width);
      p = in->p;
    } else if (!(p = read_value (in, p, &row[x++]))) {
      return x;
    }
  }
  in->p = p;
  return x;
}

/* Keyframes tend to be full of INDEX, so here it is on the straight path too. */
static size_t
decode_key_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
#define IS_LOOKUP(op) ((op) != 0 && QOV_IS_INDEX (op))
#define KEY_ENTRY(op) (IS_LOOKUP (op) ? 1 << 16 | QOV_PAST_CACHE : ENTRY (op))
  static const uint32_t key_entries[256] = { QOK_TABLE_256 (KEY_ENTRY) };
  enum {
    SHORT_RUN = 16
  };
  const uint8_t *p = in->p;
  uint8_t value = (uint8_t) in->last;

  memset (row, value, QOK_MIN (x, width));
  while (x < width) {
    const uint32_t op = *p, entry = key_entries[op];
    size_t samples = entry >> 16;

    if (QOK_LIKELY (entry)) {
      const uint32_t sum = value + entry, found = in->values[PLACE_OF_SLOT (op)];

      in->values[PLACE (sum)] = (uint8_t) sum;
      value = (uint8_t) (sum ^ ((sum ^ found) & -(uint32_t) QOV_IS_INDEX (op)));
      p++;
    } else if (op == QOV_OP_LONGEST_RUN) {
      samples = QOV_MAX_RUN;
      p++;
    } else if ((p = read_value (in, p, &value))) {
      samples = 1;
    } else {
      return x;
    }
    /* One wide store serves single samples and short runs; later opcodes overwrite its excess. */
    if (QOK_LIKELY (samples <= SHORT_RUN && x + SHORT_RUN <= width))
      memset (row + x, value, SHORT_RUN);
    else
      memset (row + x, value, QOK_MIN (samples, width - x));
    x += samples;
  }
  in->p = p;
  in->last = value;
  return x;
}

bool
qov_decode_plane_c (QovOpsIn *in, const QovCanvas *canvas)
{
  return qov_decode_plane_from (in, canvas, in->p, 0);
}

/* Fills the cache as the opcodes from @p up to in->p would have: their values are in the picture.
 */
static void
replay_cache (QovOpsIn *in, const QovCanvas *canvas, const uint8_t *p)
{
  for (size_t x = 0, y = 0; p < in->p;) {
    const unsigned op = *p++;

    if (op == QOV_OP_SKIP_LONG) {
      x += qok_read_be16 (p);
      p += 2;
    } else if (QOV_IS_RUN (op)) {
      x += QOV_OP_SAMPLES (op);
    } else {
      for (; x >= canvas->width; x -= canvas->width)
        y++;

      const uint8_t value = qov_canvas_row (canvas, y)[x++];

      in->values[PLACE (value)] = value;
      p += op == QOV_OP_FULL;
    }
  }
}

bool
qov_decode_plane_from (QovOpsIn *in, const QovCanvas *canvas, const uint8_t *start, size_t position)
{
  memset (in->values, 0, sizeof in->values);
  replay_cache (in, canvas, start);
  return qov_decode_rows (
      in, canvas, position, in->temporal ? decode_temporal_row : decode_key_row);
}
