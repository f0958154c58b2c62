/* Each sample needs the one before, so there is nothing to gain within a channel. But channels and
 * frames are independent, and they run side by side, one in each 32-bit lane. */
#include "common/bytes.h"
#include "qoa/simd/residuals.h"

typedef struct {
  VecS32 history[4], weights[4];
} Predictors;

static Predictors
load_predictors (const QokQoaLane *lanes)
{
  int32_t values[8][WORDS];
  Predictors predictors;

  for (int lane = 0; lane < WORDS; lane++) {
    for (int i = 0; i < 8; i++)
      values[i][lane] = (int16_t) qok_read_be16 (lanes[lane].state + 2 * i);
  }
  for (int i = 0; i < 4; i++) {
    predictors.history[i] = (VecS32) load (values[i]);
    predictors.weights[i] = (VecS32) load (values[4 + i]);
  }
  return predictors;
}

/* For the first two lanes of each group: the top words of their slices, and then the others. */
QOK_INLINE Vec
load_slices (const QokQoaLane *lanes, size_t row)
{
  Vec64 slices = { 0 };

  UNROLLED
  for (int i = 0; i < LANES / 8; i++)
    slices[i] = load_64 (lanes[i / 2 * 4 + i % 2].slices + row);
  return shuffle ((Vec) slices, groups (0x08090a0b00010203, 0x0c0d0e0f04050607));
}

/* Of ten codes, the first five in the upper half of each word, so that one lookup serves two. */
QOK_INLINE Vec16
five_and_five (Vec32 codes)
{
  return (Vec16) ((codes << 1 & 0xffff0000) | (codes & 0xffff));
}

/* The sum of products may wrap around, as it does in portable C. */
QOK_INLINE VecS32
decode_sample (Predictors *p, VecS32 residual)
{
  Vec32 sum = { 0 };

  for (int i = 0; i < 4; i++) {
    sum += (Vec32) p->weights[i] * (Vec32) p->history[i];
    p->weights[i] += with_signs_32 (residual >> 4, p->history[i]);
  }
  for (int i = 0; i < 3; i++)
    p->history[i] = p->history[i + 1];
  return p->history[3] = clamp_samples (((VecS32) sum >> 13) + residual);
}

/* @early and @late each hold two samples of every lane, packed to 16 bits. */
QOK_INLINE void
store_stereo (const QokQoaLane *lanes, size_t at, Vec early, Vec late)
{
  const Vec a = zip_low (early, late, 4), b = zip_high (early, late, 4);
  const Vec pairs[2] = { zip_low (a, b, 4), zip_high (a, b, 4) };

  UNROLLED
  for (int pair = 0; pair < 2; pair++) {
    int16_t *first = lanes[2 * pair].samples, *last = lanes[WORDS - 4 + 2 * pair].samples;

    store_groups (first + 2 * at, (uint8_t *) last - (uint8_t *) first, pairs[pair]);
  }
}

QOK_INLINE void
store_mono (const QokQoaLane *lanes, size_t at, Vec early, Vec late)
{
  const Vec a = zip_low (early, late, 2), b = zip_high (early, late, 2);
  const Vec64 rows[2] = { (Vec64) zip_low (a, b, 2), (Vec64) zip_high (a, b, 2) };

  UNROLLED
  for (int i = 0; i < WORDS; i++)
    memcpy (lanes[i].samples + at, &(uint64_t) { rows[i / 2 % 2][i / 4 * 2 + i % 2] }, 8);
}

QOK_INLINE void
store_any (const QokQoaLane *lanes, size_t channels, size_t at, const VecS32 *samples, size_t count)
{
  for (int lane = 0; lane < WORDS; lane++) {
    for (size_t i = 0; i < count; i++)
      lanes[lane].samples[(at + i) * channels] = (int16_t) samples[i][lane];
  }
}

/* @layout is the channel count if that is 1 or 2 and the slice is full, and otherwise 0. */
QOK_INLINE void
decode_slice (Predictors *predictors, const QokQoaLane *lanes, int layout, size_t channels,
    size_t at, size_t count)
{
  const size_t row = at / QOA_SLICE_SAMPLES * channels * QOA_SLICE_SIZE;
  const Vec a = load_slices (lanes, row), b = load_slices (lanes + 2, row);
  const Vec32 top = (Vec32) zip_low (a, b, 8), bottom = (Vec32) zip_high (a, b, 8);
  const Vec16 codes[2] = { five_and_five (top << 2 | bottom >> 30), five_and_five (bottom) };
  VecS32 all_factors[SCALE_VECTORS], samples[QOA_SLICE_SAMPLES];

  UNROLLED
  for (int i = 0; i < SCALE_VECTORS; i++)
    all_factors[i] = scale_factors (i);

  const VecS32 factors = pick_words (all_factors, SCALE_VECTORS, (VecS32) (top >> 28));

  UNROLLED
  for (int i = 0; i < QOA_SLICE_SAMPLES; i++) {
    const int shift = 12 - i % 5 * 3 - 8;
    const Vec16 moved = shift > 0 ? codes[i / 10] >> shift : codes[i / 10] << -shift;

    samples[i] = decode_sample (
        predictors, dequantize (i % 10 < 5 ? factors << 16 : factors, quarters_of (moved)));
    if (layout != 0 && i % 4 == 3)
      (layout == 1 ? store_mono : store_stereo) (lanes, at + i - 3,
          (Vec) pack_s16 (samples[i - 3], samples[i - 2]),
          (Vec) pack_s16 (samples[i - 1], samples[i]));
  }
  if (layout == 0)
    store_any (lanes, channels, at, samples, count);
}

static void
decode_vector (const QokQoaLane *lanes, unsigned count, size_t channels, size_t samples)
{
  QokQoaLane full[WORDS];
  size_t at = 0;

  /* Spare lanes repeat the work of others. */
  for (unsigned i = 0; i < WORDS; i++)
    full[i] = lanes[i % count];

  Predictors predictors = load_predictors (full);

  for (; channels == 1 && at + QOA_SLICE_SAMPLES <= samples; at += QOA_SLICE_SAMPLES)
    decode_slice (&predictors, full, 1, 1, at, QOA_SLICE_SAMPLES);
  for (; channels == 2 && at + QOA_SLICE_SAMPLES <= samples; at += QOA_SLICE_SAMPLES)
    decode_slice (&predictors, full, 2, 2, at, QOA_SLICE_SAMPLES);
  for (; at < samples; at += QOA_SLICE_SAMPLES)
    decode_slice (&predictors, full, 0, channels, at, QOK_MIN (samples - at, QOA_SLICE_SAMPLES));
}

void
TIERED (qok_qoa_decode_lanes) (
    const QokQoaLane *lanes, unsigned count, size_t channels, size_t samples)
{
  for (unsigned first = 0; first < count; first += WORDS) {
    const unsigned part = QOK_MIN (count - first, WORDS);

    (part == 1 ? qok_qoa_decode_lanes_c : decode_vector) (lanes + first, part, channels, samples);
  }
}
