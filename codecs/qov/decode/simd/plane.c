/* Planes of LUMA, FULL and runs, which is all that our encoder writes, in two steps: expand.c
 * rewrites a batch of opcodes as one byte for each sample, and this file adds the batch to the
 * picture without looking at single opcodes. Between batches, stretches.c takes what it is quicker
 * at.
 *
 * No cache is kept. At the first other opcode the portable decoder rebuilds it and takes over. */
#include "qov/decode/simd/plane.h"
#include "common/bytes.h"

#define RETRY 4        /* batches from one look for stretches to the next */
#define SHORT_SKIP 256 /* up to here, applying zeros is cheaper than ending the batch */

/* Expands one LUMA, FULL or run, where there is no room for a window. Returns its size. */
static size_t
expand_one (QovBatch *batch, const uint8_t *p)
{
  const bool full = *p == QOV_OP_FULL;

  batch->marks[batch->count] = full ? FULL_MARK : 0;
  batch->bytes[batch->count] = full ? p[1] : QOV_PLANE_STEP (*p);
  batch->count += QOV_OP_SAMPLES (*p);
  batch->fulls += full;
  return 1 + full;
}

QOK_INLINE uint8_t
sample_at (const QovBatch *batch, size_t i, uint8_t prediction)
{
  return batch->bytes[i] + (batch->marks[i] == FULL_MARK ? 0 : prediction);
}

QOK_INLINE Vec
temporal_samples (const QovBatch *batch, size_t i, const uint8_t *prediction)
{
  return load (batch->bytes + i) +
      (load (prediction) & ~equals (load (batch->marks + i), FULL_MARK));
}

static void
apply_temporal (
    const QovBatch *batch, size_t from, uint8_t *row, const uint8_t *prediction, size_t count)
{
  if (count < LANES) {
    for (size_t i = 0; i < count; i++)
      row[i] = sample_at (batch, from + i, prediction[i]);
    return;
  }

  /* The last vector overlaps the one before, so it is worked out before that is stored. */
  const Vec tail = temporal_samples (batch, from + count - LANES, prediction + count - LANES);
  size_t i = 0;

  while (i + LINE < count) {
    prefetch (row, i + BATCH);
    prefetch (prediction, i + BATCH);
    UNROLLED
    for (int j = 0; j < LINE_VECTORS; j++, i += LANES)
      store (row + i, temporal_samples (batch, from + i, prediction + i));
  }
  for (; i + LANES < count; i += LANES)
    store (row + i, temporal_samples (batch, from + i, prediction + i));
  store (row + count - LANES, tail);
}

/* running_sums(), where a lane that @stops holds a value and takes nothing from before. @stops
 * becomes the lanes that take nothing from the vector before. */
QOK_INLINE Vec
running_sums_with_stops (Vec sums, Vec *stops)
{
#define SCAN_STEP(move) (sums += move (sums) & ~*stops, *stops |= move (*stops))
#define BY_1(bytes) SHIFT_UP (bytes, 1)
#define BY_2(bytes) SHIFT_UP (bytes, 2)
#define BY_4(bytes) SHIFT_UP (bytes, 4)
#define BY_8(bytes) SHIFT_UP (bytes, 8)
  SCAN_STEP (BY_1);
  SCAN_STEP (BY_2);
  SCAN_STEP (BY_4);
  SCAN_STEP (BY_8);
  SCAN_STEP (group_carry);
  return sums;
}

/* Stores a vector of samples that follow @last, and returns the last of them in every lane. Where
 * FULL is @common, a branch for it would cost more than it saves. */
QOK_INLINE Vec
put_key_samples (const QovBatch *batch, size_t i, uint8_t *out, Vec last, bool common)
{
  Vec sums = load (batch->bytes + i), fulls = equals (load (batch->marks + i), FULL_MARK);

  prefetch (out, BATCH);
  if (common || QOK_UNLIKELY (any (fulls))) {
    sums = running_sums_with_stops (sums, &fulls);
    sums += last & ~fulls;
    store (out, sums);
    return last_lane (sums);
  }
  sums = running_sums (sums);
  store (out, sums + last);
  return last_lane (sums) + last;
}

/* Returns the last sample. */
QOK_INLINE uint8_t
apply_key (
    const QovBatch *batch, size_t from, uint8_t *row, size_t count, uint8_t before, bool common)
{
  Vec last = splat (before);

  if (count <= LANES) {
    for (size_t i = 0; i < count; i++)
      row[i] = before = sample_at (batch, from + i, before);
    return before;
  }
  for (size_t i = 0; i + LANES <= count; i += LANES)
    last = put_key_samples (batch, from + i, row + i, last, common);
  if (count % LANES)
    put_key_samples (
        batch, from + count - LANES, row + count - LANES, splat (row[count - LANES - 1]), common);
  return row[count - 1];
}

static void
advance (QovPlace *place, const QovCanvas *canvas, size_t samples)
{
  for (place->x += samples; place->x >= canvas->width; place->x -= canvas->width)
    place->y++;
}

/* Puts the batch into the picture, row by row, and empties it. */
static void
flush (QovBatch *batch, QovPlace *place, const QovCanvas *canvas, bool temporal)
{
  for (size_t from = 0, count; from < batch->count; from += count) {
    uint8_t *row = qov_canvas_row (canvas, place->y) + place->x;

    count = QOK_MIN (batch->count - from, canvas->width - place->x);
    if (temporal) {
      apply_temporal (batch, from, row,
          qov_canvas_predict (canvas, place->y, count == canvas->width) + place->x, count);
      qov_change_map_add (canvas->changes, place->y, place->x, place->x + count);
    } else if (batch->fulls > batch->count / LANES / 8) {
      place->last = apply_key (batch, from, row, count, place->last, true);
    } else {
      place->last = apply_key (batch, from, row, count, place->last, false);
    }
    advance (place, canvas, count);
  }
  memset (batch->bytes, 0, batch->count);
  if (batch->fulls)
    memset (batch->marks, 0, batch->count);
  batch->count = batch->fulls = 0;
}

static size_t
position (const QovPlace *place, const QovCanvas *canvas)
{
  return place->y * canvas->width + place->x;
}

bool
TIERED (qov_decode_plane) (QovOpsIn *in, const QovCanvas *canvas)
{
  const size_t total = canvas->width * canvas->height;
  const uint8_t *p = in->p;
  QovBatch batch = { 0 };
  QovPlace place = { .last = (uint8_t) in->last };
  size_t limit = 0; /* of the batch: small while it only bridges gaps between stretches */
  size_t full_batches = 0;

  while (position (&place, canvas) + batch.count < total && p < in->end) {
    if (batch.count >= limit) {
      flush (&batch, &place, canvas, in->temporal);
      limit = BATCH;
      if (full_batches % RETRY == 0 && TIERED (qov_decode_stretches) (in, canvas, &p, &place))
        limit = 1;
      else
        full_batches++;
      continue;
    }

    const size_t most = total - position (&place, canvas), left = most - batch.count;

    if (*p == QOV_OP_SKIP_LONG && in->temporal && qov_zero_is_skip (in, p, left)) {
      /* The look ahead has shown that the skip fits. */
      const size_t samples = qok_read_be16 (p + 1);

      if (samples <= SHORT_SKIP) {
        batch.count += samples;
      } else {
        flush (&batch, &place, canvas, true);
        advance (&place, canvas, samples);
      }
      p += 3;
    } else if (*p < QOV_OP_LUMA || *p == QOV_OP_RGBA || QOV_OP_SAMPLES (*p) > left) {
      break;
    } else {
      const uint8_t *next = TIERED (qov_expand_plane) (&batch, p, in->end, limit, most);

      p = next > p ? next : p + expand_one (&batch, p);
    }
  }
  flush (&batch, &place, canvas, in->temporal);

  const uint8_t *start = in->p;

  if (position (&place, canvas) == total && p <= in->end) {
    in->p = p;
    return true;
  }
  if (!in->temporal)
    return qov_decode_plane_c (in, canvas);
  in->p = p;
  return qov_decode_plane_from (in, canvas, start, position (&place, canvas));
}
