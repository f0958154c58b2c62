/* Each sample needs the one before, so there is nothing to gain within a channel. But channels and
 * frames are independent, and eight of them run side by side, one in each 32-bit lane. */
#include "common/bytes.h"
#include "qoa/simd/residuals.h"

typedef struct {
  __m256i history[4], weights[4];
} Predictors;

static Predictors
load_predictors (const QokQoaLane *lanes)
{
  int32_t values[8][QOA_LANES];
  Predictors predictors;

  for (int lane = 0; lane < QOA_LANES; lane++) {
    for (int i = 0; i < 8; i++)
      values[i][lane] = (int16_t) qok_read_be16 (lanes[lane].state + 2 * i);
  }
  for (int i = 0; i < 4; i++) {
    predictors.history[i] = _mm256_loadu_si256 ((const __m256i *) values[i]);
    predictors.weights[i] = _mm256_loadu_si256 ((const __m256i *) values[4 + i]);
  }
  return predictors;
}

/* The slices of lanes 0, 1, 4 and 5, as 64-bit numbers. */
QOK_INLINE __m256i
load_slices (const QokQoaLane *lanes, size_t row)
{
  const __m256i swap = _mm256_broadcastsi128_si256 (
      _mm_setr_epi8 (7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8));
  __m128i halves[2];

  for (int i = 0; i < 2; i++)
    halves[i] = _mm_unpacklo_epi64 (
        _mm_loadu_si64 (lanes[4 * i].slices + row), _mm_loadu_si64 (lanes[4 * i + 1].slices + row));
  return _mm256_shuffle_epi8 (_mm256_set_m128i (halves[1], halves[0]), swap);
}

QOK_INLINE __m256i
even_words (__m256i a, __m256i b)
{
  return (__m256i) _mm256_shuffle_ps ((__m256) a, (__m256) b, 0x88);
}

QOK_INLINE __m256i
odd_words (__m256i a, __m256i b)
{
  return (__m256i) _mm256_shuffle_ps ((__m256) a, (__m256) b, 0xdd);
}

QOK_INLINE __m256i
decode_sample (Predictors *p, __m256i residual)
{
  const __m256i delta = _mm256_srai_epi32 (residual, 4);
  __m256i sum = _mm256_setzero_si256 ();

  for (int i = 0; i < 4; i++) {
    sum = _mm256_add_epi32 (sum, _mm256_mullo_epi32 (p->weights[i], p->history[i]));
    p->weights[i] = _mm256_add_epi32 (p->weights[i], apply_signs (delta, p->history[i]));
  }
  for (int i = 0; i < 3; i++)
    p->history[i] = p->history[i + 1];
  return p->history[3] = clamp_samples (_mm256_add_epi32 (_mm256_srai_epi32 (sum, 13), residual));
}

/* @early and @late each hold two samples of every lane, packed to 16 bits. */
QOK_INLINE void
store_stereo (const QokQoaLane *lanes, size_t at, __m256i early, __m256i late)
{
  _mm256_storeu2_m128i ((__m128i_u *) (lanes[4].samples + 2 * at),
      (__m128i_u *) (lanes[0].samples + 2 * at), even_words (early, late));
  _mm256_storeu2_m128i ((__m128i_u *) (lanes[6].samples + 2 * at),
      (__m128i_u *) (lanes[2].samples + 2 * at), odd_words (early, late));
}

QOK_INLINE void
store_mono (const QokQoaLane *lanes, size_t at, __m256i early, __m256i late)
{
  const __m256i a = _mm256_unpacklo_epi16 (early, late), b = _mm256_unpackhi_epi16 (early, late);
  const __m256i rows[2] = { _mm256_unpacklo_epi16 (a, b), _mm256_unpackhi_epi16 (a, b) };

  for (int i = 0; i < 4; i++) {
    const __m128i two =
        i < 2 ? _mm256_castsi256_si128 (rows[i]) : _mm256_extracti128_si256 (rows[i - 2], 1);

    _mm_storeu_si64 (lanes[2 * i].samples + at, two);
    _mm_storeu_si64 (lanes[2 * i + 1].samples + at, _mm_unpackhi_epi64 (two, two));
  }
}

QOK_INLINE void
store_any (
    const QokQoaLane *lanes, size_t channels, size_t at, const __m256i *samples, size_t count)
{
  for (int lane = 0; lane < QOA_LANES; lane++) {
    for (size_t i = 0; i < count; i++)
      lanes[lane].samples[(at + i) * channels] = (int16_t) ((__v8si) samples[i])[lane];
  }
}

/* @layout is the channel count if that is 1 or 2 and the slice is full, and otherwise 0. */
QOK_INLINE void
decode_slice (Predictors *predictors, const QokQoaLane *lanes, int layout, size_t channels,
    size_t at, size_t count)
{
  const size_t row = at / QOA_SLICE_SAMPLES * channels * QOA_SLICE_SIZE;
  const __m256i a = load_slices (lanes, row), b = load_slices (lanes + 2, row);
  const __m256i top = odd_words (a, b), scales = _mm256_srli_epi32 (top, 28);
  const __m256i factors =
      (__m256i) _mm256_blendv_ps ((__m256) _mm256_permutevar8x32_epi32 (scale_factors (0), scales),
          (__m256) _mm256_permutevar8x32_epi32 (scale_factors (1), scales), (__m256) top);
  const __m256i codes[2] = { even_words (_mm256_srli_epi64 (a, 30), _mm256_srli_epi64 (b, 30)),
    even_words (a, b) };
  __m256i samples[QOA_SLICE_SAMPLES];

#pragma GCC unroll 20
  for (int i = 0; i < QOA_SLICE_SAMPLES; i++) {
    samples[i] = decode_sample (
        predictors, dequantize (factors, _mm256_srli_epi32 (codes[i / 10], 27 - i % 10 * 3)));
    if (layout != 0 && i % 4 == 3)
      (layout == 1 ? store_mono : store_stereo) (lanes, at + i - 3,
          _mm256_packs_epi32 (samples[i - 3], samples[i - 2]),
          _mm256_packs_epi32 (samples[i - 1], samples[i]));
  }
  if (layout == 0)
    store_any (lanes, channels, at, samples, count);
}

void
qok_qoa_decode_lanes_avx2 (const QokQoaLane *lanes, unsigned count, size_t channels, size_t samples)
{
  QokQoaLane all[QOA_LANES];
  size_t at = 0;

  if (count == 1) {
    qok_qoa_decode_lanes_c (lanes, count, channels, samples);
    return;
  }
  /* Spare lanes repeat the work of others. */
  for (unsigned i = 0; i < QOA_LANES; i++)
    all[i] = lanes[i % count];

  Predictors predictors = load_predictors (all);

  for (; channels == 1 && at + QOA_SLICE_SAMPLES <= samples; at += QOA_SLICE_SAMPLES)
    decode_slice (&predictors, all, 1, 1, at, QOA_SLICE_SAMPLES);
  for (; channels == 2 && at + QOA_SLICE_SAMPLES <= samples; at += QOA_SLICE_SAMPLES)
    decode_slice (&predictors, all, 2, 2, at, QOA_SLICE_SAMPLES);
  for (; at < samples; at += QOA_SLICE_SAMPLES)
    decode_slice (&predictors, all, 0, channels, at, QOK_MIN (samples - at, QOA_SLICE_SAMPLES));
}
