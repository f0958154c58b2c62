/* Plane opcodes in portable C, for any mix of them.
 *
 * Real streams switch opcodes too often for branch prediction, so the common ones share one
 * straight path that a table steers. */
#include "common/bytes.h"
#include "common/tables.h"
#include "qov/decode.h"

#include <string.h>

#define IS_DIFFERENCE(op) (QOV_IS_LUMA (op) || QOV_IS_PLANE_DIFF (op))
#define IS_COMMON(op) \
  ((op) != QOV_OP_SKIP_LONG && (op) != QOV_OP_LONGEST_RUN && \
      (QOV_IS_INDEX (op) || IS_DIFFERENCE (op) || QOV_IS_RUN (op)))

#define SAMPLES(op) (IS_COMMON (op) ? QOV_OP_SAMPLES (op) : 0)
#define STEP(op) ((uint8_t) QOV_PLANE_STEP (op))
#define PARK(op) (IS_DIFFERENCE (op) ? 0 : QOV_CACHE_SIZE)

static const struct {
  uint8_t samples[256]; /* 0: not for the straight path */
  uint8_t step[256];
  uint8_t park[256]; /* added to the slot, to keep a write out of the cache */
} table = { { QOK_TABLE_256 (SAMPLES) }, { QOK_TABLE_256 (STEP) }, { QOK_TABLE_256 (PARK) } };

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

/* Reads FULL or INDEX 0. */
static bool
read_rare_value (QovOpsIn *in, uint8_t *value)
{
  if (in->p >= in->end)
    return qov_ops_fail (in, QOV_FAULT_SHORT);
  if (*in->p == QOV_OP_FULL) {
    *value = in->p[1];
    in->values[qov_plane_slot (*value)] = *value;
    in->p += 2;
  } else if (*in->p == 0) {
    *value = in->values[0];
    in->p++;
  } else {
    return qov_ops_fail (in, "a plane has an undefined opcode");
  }
  return true;
}

/* Every opcode writes its sum to a slot and reads one back, which for all but INDEX is the same. */
QOK_INLINE uint8_t
common_value (uint8_t *values, unsigned op, uint8_t prediction)
{
  const uint8_t sum = prediction + table.step[op];
  const unsigned slot = qov_plane_slot (sum) + table.park[op];

  values[slot] = sum;
  return values[QOV_IS_INDEX (op) ? op : slot];
}

static size_t
decode_temporal_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  const uint8_t *p = in->p;

  while (x < width) {
    const unsigned op = *p;
    const size_t samples = table.samples[op];

    if (QOK_LIKELY (samples)) {
      row[x] = common_value (in->values, op, row[x]);
      x += samples;
      p++;
      continue;
    }
    in->p = p;
    if (op == QOV_OP_LONGEST_RUN ||
        (op == 0 && p < in->end && qov_zero_is_skip (in, p, in->row_end + width - x)))
      x = qov_decode_long_skip (in, x, width);
    else if (!read_rare_value (in, &row[x++]))
      return x;
    p = in->p;
  }
  in->p = p;
  return x;
}

static size_t
decode_key_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  enum {
    SHORT_RUN = 16
  };
  const uint8_t *p = in->p;
  uint8_t value = (uint8_t) in->last;

  memset (row, value, QOK_MIN (x, width));
  while (x < width) {
    const unsigned op = *p;
    size_t samples = table.samples[op];

    if (QOK_LIKELY (samples)) {
      value = common_value (in->values, op, value);
      p++;
    } else if (op == QOV_OP_LONGEST_RUN) {
      samples = QOV_MAX_RUN;
      p++;
    } else {
      uint8_t rare;

      in->p = p;
      if (!read_rare_value (in, &rare))
        return x;
      value = rare;
      samples = 1;
      p = in->p;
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

      in->values[qov_plane_slot (value)] = value;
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
