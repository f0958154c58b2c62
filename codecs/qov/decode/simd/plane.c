/* Planes of LUMA, FULL and runs, which is all that our encoder writes, in two steps.
 *
 * Expanding rewrites a batch of opcodes as one byte for each sample. LUMA opcodes are that
 * already, so they are copied 32 at a time and only runs and FULL cost anything. Applying then
 * adds the batch to the picture without looking at single opcodes.
 *
 * Between batches, decode_stretches_avx2.c takes what it is quicker at.
 *
 * No cache is kept. At the first other opcode the portable decoder rebuilds it and takes over. */
#include "qov/decode/simd/plane.h"
#include "common/bytes.h"
#include "common/tables.h"

#include <string.h>

#define BATCH 4096                             /* samples, so that a batch stays in the L1 cache */
#define WINDOW_REACH (LANES * QOV_MAX_RUN + 1) /* the most samples that 32 opcodes cover */
#define BATCH_ROOM (BATCH + LANES * QOV_MAX_RUN + 3 * LANES)
#define RETRY 4        /* batches from one look for stretches to the next */
#define SHORT_SKIP 256 /* up to here, applying zeros is cheaper than ending the batch */

typedef struct {
  _Alignas(LANES) uint8_t bytes[BATCH_ROOM]; /* a LUMA opcode, or the value of a FULL */
  _Alignas(LANES) uint8_t marks[BATCH_ROOM]; /* QOV_OP_FULL where it is the latter */
  size_t count;
  QovPlace place; /* of the first sample */
} Batch;

/* Of the 0xfe bytes in a window, those that are opcodes and not the value of the one before: every
 * other byte of each unbroken stretch. An add carries through the stretches that start on an even
 * bit, which tells them from the rest. */
QOK_INLINE uint32_t
full_opcodes (__m256i window, uint32_t first_is_value)
{
  const uint32_t even = 0x55555555;
  const uint32_t found = bits (equals (window, QOV_OP_FULL)) & ~first_is_value;
  const uint32_t starts = found & ~(found << 1);
  const uint32_t odd_stretches = found & (found + (starts & even));

  return found & (even ^ odd_stretches);
}

const uint8_t *
qov_measure_avx2 (const uint8_t *p, const uint8_t *end, size_t count, bool temporal)
{
  uint32_t split_full = 0;

  while (count >= WINDOW_REACH && end - p >= LANES) {
    const __m256i window = load (p);
    const uint32_t fulls = full_opcodes (window, split_full);
    const uint32_t values = fulls << 1 | split_full;
    const uint32_t skips = temporal ? bits (equals (window, QOV_OP_SKIP_LONG)) & ~values : 0;
    const uint32_t taken = (skips - 1) & ~skips;
    const uint32_t runs = bits (from_128_below (window, QOV_OP_FULL)) & ~values & taken;
    const __m256i extra =
        _mm256_and_si256 (_mm256_subs_epu8 (window, splat (QOV_OP_RUN)), lanes_of (runs));

    count -= _mm_popcnt_u32 (taken & ~fulls) + sum_quadwords (_mm256_sad_epu8 (extra, splat (0)));
    if (QOK_LIKELY (!skips)) {
      split_full = fulls >> 31;
      p += LANES;
      continue;
    }
    p += _tzcnt_u32 (skips) + 3;
    if (p > end || qok_read_be16 (p - 2) > count)
      return NULL;
    count -= qok_read_be16 (p - 2);
    split_full = 0;
  }
  return qov_measure_c (p - split_full, end, count, temporal);
}

/* Expands windows of 32 opcode bytes until the batch has @limit samples or another opcode comes.
 * Each run or FULL moves what follows it: the rest of the window is stored again at its new place,
 * after zero steps have covered the copy at the old one. */
static const uint8_t *
expand_windows (Batch *batch, const uint8_t *p, const uint8_t *end, size_t limit)
{
#define SHIFT(op) (QOV_IS_RUN (op) ? QOV_OP_SAMPLES (op) - 1 : -1)
  static const int8_t shift[256] = { QOK_TABLE_256 (SHIFT) };
  size_t at = batch->count; /* byte i of the window goes to at + i */
  uint32_t split_full = 0;

  while (at < limit && end - p >= 2 * LANES) {
    const __m256i window = load (p);
    const uint32_t not_luma = ~bits (from_128_below (window, QOV_OP_RUN));

    prefetch (p, 2048);
    store (batch->bytes + at, window);
    if (!not_luma) {
      p += LANES;
      at += LANES;
      split_full = 0;
      continue;
    }

    const uint32_t fulls = full_opcodes (window, split_full);
    const uint32_t opcodes = ~(fulls << 1 | split_full);
    const uint32_t others = ~bits (from_128_below (window, QOV_OP_RGBA)) & opcodes;
    uint32_t moves = not_luma & opcodes & (others - 1) & ~others;

    for (; moves; moves = _blsr_u32 (moves)) {
      const size_t i = _tzcnt_u32 (moves);
      const uint8_t op = p[i];

      store (batch->bytes + (at + i), splat (QOV_LUMA_ZERO));
      batch->marks[at + i] = op;
      at += shift[op];
      store (batch->bytes + (at + i + 1), load (p + i + 1));
    }
    if (QOK_UNLIKELY (others)) {
      p += _tzcnt_u32 (others);
      at += _tzcnt_u32 (others);
      split_full = 0;
      break;
    }
    p += LANES;
    at += LANES;
    split_full = fulls >> 31;
  }
  store (batch->bytes + at, splat (QOV_LUMA_ZERO));
  batch->count = at;
  return p - split_full;
}

/* Expands one LUMA, FULL or run, where there is no room for a window. Returns its size. */
static size_t
expand_one (Batch *batch, const uint8_t *p)
{
  batch->marks[batch->count] = *p;
  batch->bytes[batch->count] = *p == QOV_OP_FULL ? p[1] : QOV_IS_RUN (*p) ? QOV_LUMA_ZERO : *p;
  batch->count += QOV_OP_SAMPLES (*p);
  return *p == QOV_OP_FULL ? 2 : 1;
}

QOK_INLINE uint8_t
sample_at (const Batch *batch, size_t i, uint8_t prediction)
{
  return batch->marks[i] == QOV_OP_FULL ? batch->bytes[i]
                                        : (uint8_t) (prediction + batch->bytes[i] - QOV_LUMA_ZERO);
}

QOK_INLINE __m256i
temporal_samples (const Batch *batch, size_t i, const uint8_t *prediction)
{
  const __m256i bytes = load (batch->bytes + i);
  const __m256i steps = _mm256_sub_epi8 (bytes, splat (QOV_LUMA_ZERO));

  return _mm256_blendv_epi8 (_mm256_add_epi8 (load (prediction), steps), bytes,
      equals (load (batch->marks + i), QOV_OP_FULL));
}

static void
apply_temporal (
    const Batch *batch, size_t from, uint8_t *row, const uint8_t *prediction, size_t count)
{
  if (count < LANES) {
    for (size_t i = 0; i < count; i++)
      row[i] = sample_at (batch, from + i, prediction[i]);
    return;
  }

  /* The last vector overlaps the one before, so it is worked out before that is stored. */
  const __m256i tail = temporal_samples (batch, from + count - LANES, prediction + count - LANES);

  for (size_t i = 0; i + LANES < count; i += LANES) {
    prefetch (row, i + BATCH);
    prefetch (prediction, i + BATCH);
    store (row + i, temporal_samples (batch, from + i, prediction + i));
  }
  store (row + count - LANES, tail);
}

/* running_sums() on top of @last, where a lane that @stops holds a value and takes nothing from
 * before.
 */
QOK_INLINE __m256i
running_sums_with_stops (__m256i sums, __m256i stops, __m256i last)
{
#define SCAN_STEP(moved_sums, moved_stops) \
  (sums = _mm256_add_epi8 (sums, _mm256_andnot_si256 (stops, moved_sums)), \
      stops = _mm256_or_si256 (stops, moved_stops))
  SCAN_STEP (_mm256_slli_si256 (sums, 1), _mm256_slli_si256 (stops, 1));
  SCAN_STEP (_mm256_slli_si256 (sums, 2), _mm256_slli_si256 (stops, 2));
  SCAN_STEP (_mm256_slli_si256 (sums, 4), _mm256_slli_si256 (stops, 4));
  SCAN_STEP (_mm256_slli_si256 (sums, 8), _mm256_slli_si256 (stops, 8));
  SCAN_STEP (carry_to_upper_half (sums), carry_to_upper_half (stops));
  return _mm256_add_epi8 (sums, _mm256_andnot_si256 (stops, last));
}

/* Stores 32 samples that follow @last, and returns the last of them in every lane. */
QOK_INLINE __m256i
put_key_samples (const Batch *batch, size_t i, uint8_t *out, __m256i last)
{
  const __m256i bytes = load (batch->bytes + i);
  const __m256i fulls = equals (load (batch->marks + i), QOV_OP_FULL);
  __m256i sums = _mm256_sub_epi8 (bytes, _mm256_andnot_si256 (fulls, splat (QOV_LUMA_ZERO)));

  prefetch (out, BATCH);
  if (bits (fulls)) {
    sums = running_sums_with_stops (sums, fulls, last);
    store (out, sums);
    return last_lane (sums);
  }
  sums = running_sums (sums);
  store (out, _mm256_add_epi8 (sums, last));
  return _mm256_add_epi8 (last_lane (sums), last);
}

static void
apply_key (Batch *batch, size_t from, uint8_t *row, size_t count)
{
  __m256i last = splat (batch->place.last);

  if (count <= LANES) {
    for (size_t i = 0; i < count; i++)
      row[i] = batch->place.last = sample_at (batch, from + i, batch->place.last);
    return;
  }
  for (size_t i = 0; i + LANES <= count; i += LANES)
    last = put_key_samples (batch, from + i, row + i, last);
  if (count % LANES)
    put_key_samples (
        batch, from + count - LANES, row + count - LANES, splat (row[count - LANES - 1]));
  batch->place.last = row[count - 1];
}

static void
advance (Batch *batch, const QovCanvas *canvas, size_t samples)
{
  for (batch->place.x += samples; batch->place.x >= canvas->width; batch->place.x -= canvas->width)
    batch->place.y++;
}

/* Puts the batch into the picture, row by row, and empties it. */
static void
flush (Batch *batch, const QovCanvas *canvas, bool temporal)
{
  for (size_t from = 0, count; from < batch->count; from += count) {
    uint8_t *row = qov_canvas_row (canvas, batch->place.y) + batch->place.x;

    count = QOK_MIN (batch->count - from, canvas->width - batch->place.x);
    if (temporal) {
      apply_temporal (batch, from, row,
          qov_canvas_predict (canvas, batch->place.y, count == canvas->width) + batch->place.x,
          count);
      qov_change_map_add (canvas->changes, batch->place.y, batch->place.x, batch->place.x + count);
    } else {
      apply_key (batch, from, row, count);
    }
    advance (batch, canvas, count);
  }
  memset (batch->bytes, QOV_LUMA_ZERO, batch->count);
  memset (batch->marks, 0, batch->count + 1);
  batch->count = 0;
}

static size_t
position (const Batch *batch, const QovCanvas *canvas)
{
  return batch->place.y * canvas->width + batch->place.x + batch->count;
}

bool
qov_decode_plane_avx2 (QovOpsIn *in, const QovCanvas *canvas)
{
  const size_t total = canvas->width * canvas->height;
  const uint8_t *p = in->p;
  Batch batch = { .place.last = (uint8_t) in->last };
  size_t limit = 0; /* of the batch: small while it only bridges gaps between stretches */
  size_t full_batches = 0;

  memset (batch.bytes, QOV_LUMA_ZERO, sizeof batch.bytes);
  while (position (&batch, canvas) < total && p < in->end) {
    if (batch.count >= limit) {
      flush (&batch, canvas, in->temporal);
      limit = BATCH;
      if (full_batches % RETRY == 0 && qov_decode_stretches_avx2 (in, canvas, &p, &batch.place))
        limit = 1;
      else
        full_batches++;
      continue;
    }

    const size_t left = total - position (&batch, canvas);

    if (*p == QOV_OP_SKIP_LONG && in->temporal && qov_zero_is_skip (in, p, left)) {
      /* The look ahead has shown that the skip fits. */
      const size_t samples = qok_read_be16 (p + 1);

      if (samples <= SHORT_SKIP) {
        batch.count += samples;
      } else {
        flush (&batch, canvas, true);
        advance (&batch, canvas, samples);
      }
      p += 3;
    } else if (*p < QOV_OP_LUMA || *p == QOV_OP_RGBA || QOV_OP_SAMPLES (*p) > left) {
      break;
    } else if (left > WINDOW_REACH && in->end - p >= 2 * LANES) {
      p = expand_windows (&batch, p, in->end, QOK_MIN (limit, batch.count + left - WINDOW_REACH));
    } else {
      p += expand_one (&batch, p);
    }
  }
  flush (&batch, canvas, in->temporal);

  const uint8_t *start = in->p;

  if (position (&batch, canvas) == total && p <= in->end) {
    in->p = p;
    return true;
  }
  if (!in->temporal)
    return qov_decode_plane_c (in, canvas);
  in->p = p;
  return qov_decode_plane_from (in, canvas, start, position (&batch, canvas));
}
