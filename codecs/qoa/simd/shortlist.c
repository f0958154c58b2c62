/* The greedy pass under all 16 scales at once. Predictions need 32 bits, so the decoders fill two
 * vectors; the quantizer needs 16, so it serves both in one. */
#include <math.h>

#include "qoa/simd/voices.h"

/* For each scale, the four sizes of residual, and above what each of the larger three is nearest.
 */
typedef struct {
  __m256i sizes[4], limits[3];
} Quantizer;

/* Scales 0 to 7, or 8 to 15. */
typedef struct {
  Voices voices;
  __m256 costs;
} Half;

QOK_INLINE __m256i
residual_sizes (int index)
{
  const __m256i code = _mm256_set1_epi32 (2 * index);

  return _mm256_packs_epi32 (
      dequantize (scale_factors (0), code), dequantize (scale_factors (1), code));
}

/* Where packing the two halves puts a scale. */
static unsigned
packed_lane (unsigned scale)
{
  return (scale & 3) | (scale & 4) << 1 | (scale & 8) >> 1;
}

QOK_INLINE Quantizer
make_quantizer (void)
{
  Quantizer quantizer;

  for (int i = 0; i < 4; i++)
    quantizer.sizes[i] = residual_sizes (i);
  for (int i = 0; i < 3; i++)
    quantizer.limits[i] =
        _mm256_srai_epi16 (_mm256_add_epi16 (quantizer.sizes[i], quantizer.sizes[i + 1]), 1);
  return quantizer;
}

/* Returns the residuals nearest to the two halves of @ideal. The next sample waits for them, so
 * this is arranged for few steps in a row rather than few steps. */
QOK_INLINE __m256i
quantize (const Quantizer *quantizer, const __m256i ideal[2], __m256i *codes)
{
  const __m256i signs = _mm256_packs_epi32 (ideal[0], ideal[1]);
  const __m256i wanted =
      _mm256_packs_epi32 (_mm256_abs_epi32 (ideal[0]), _mm256_abs_epi32 (ideal[1]));
  __m256i reached[4] = { quantizer->sizes[0] }, steps = _mm256_setzero_si256 ();

  for (int i = 0; i < 3; i++) {
    const __m256i above = _mm256_cmpgt_epi16 (wanted, quantizer->limits[i]);

    reached[i + 1] = _mm256_and_si256 (above, quantizer->sizes[i + 1]);
    steps = _mm256_add_epi16 (steps, above);
  }
  *codes = _mm256_sub_epi16 (_mm256_srli_epi16 (signs, 15), _mm256_add_epi16 (steps, steps));
  return _mm256_sign_epi16 (_mm256_max_epi16 (_mm256_max_epi16 (reached[0], reached[1]),
                                _mm256_max_epi16 (reached[2], reached[3])),
      _mm256_or_si256 (signs, _mm256_set1_epi16 (1)));
}

/* @residuals has each residual in both halves of its lane. */
QOK_INLINE void
play (Half *half, __m256i wanted, __m256i prediction, __m256i residuals)
{
  const __m256i samples =
      clamp_samples (_mm256_add_epi32 (prediction, _mm256_srai_epi32 (residuals, 16)));

  half->costs = add_error (half->costs, wanted, samples);
  advance (&half->voices, samples, residuals);
}

/* The first of the 16 lanes with the least cost. */
QOK_INLINE unsigned
find_cheapest (const __m256 costs[2])
{
  __m256 least = _mm256_min_ps (costs[0], costs[1]);
  unsigned mask = 0;

  least = _mm256_min_ps (least, _mm256_permute2f128_ps (least, least, 1));
  least = _mm256_min_ps (least, _mm256_permute_ps (least, 0x4e));
  least = _mm256_min_ps (least, _mm256_permute_ps (least, 0xb1));
  for (int i = 0; i < 2; i++)
    mask |= (unsigned) _mm256_movemask_ps (_mm256_cmp_ps (costs[i], least, _CMP_EQ_OQ)) << 8 * i;
  return _tzcnt_u32 (mask);
}

typedef struct {
  Voices voices[2];
  __m256 costs[2];
  __m256i codes[QOA_SLICE_SAMPLES];
} Ends;

QOK_INLINE QokPath
extract_path (const Ends *ends, unsigned count, unsigned scale)
{
  uint64_t codes = 0;

#pragma GCC unroll 4
  for (unsigned i = 0; i < count; i++)
    codes = codes * 8 + ((__v16hu) ends->codes[i])[packed_lane (scale)];
  return (QokPath){ extract_voice (&ends->voices[scale / 8], scale % 8),
    { codes, (uint8_t) scale, 0 }, ends->costs[scale / 8][scale % 8] };
}

/* A penalty is rare and only adds, so a lane gets its own when it first comes out cheapest. */
QOK_INLINE void
pick_cheapest (Ends *ends, unsigned count, const QokVoice *from, unsigned wanted, QokPath *paths)
{
  for (unsigned found = 0, charged = 0; found < wanted;) {
    const unsigned scale = find_cheapest (ends->costs);

    paths[found] = extract_path (ends, count, scale);

    const float penalty =
        charged >> scale & 1 ? 0 : qok_qoa_penalty (scale, from, &paths[found].voice);

    charged |= 1u << scale;
    ends->costs[scale / 8][scale % 8] += penalty > 0 ? penalty : INFINITY;
    found += penalty == 0;
  }
}

unsigned
qok_qoa_shortlist_avx2 (
    const QokTarget *target, const QokPath *from, unsigned wanted, QokPath *paths)
{
  const Quantizer quantizer = make_quantizer ();
  Half low = { .costs = _mm256_setzero_ps () };
  Ends ends;

  for (int i = 0; i < PAIRS; i++)
    low.voices.pairs[i] = _mm256_set1_epi32 (from->voice.wide[i]);

  Half high = low;

  for (unsigned i = 0; i < target->count; i++) {
    const __m256i sample = _mm256_set1_epi32 (target->samples[i]);
    const __m256i predictions[2] = { predict (&low.voices), predict (&high.voices) };
    const __m256i ideal[2] = { _mm256_sub_epi32 (sample, predictions[0]),
      _mm256_sub_epi32 (sample, predictions[1]) };
    const __m256i residuals = quantize (&quantizer, ideal, &ends.codes[i]);

    play (&low, sample, predictions[0], _mm256_unpacklo_epi16 (residuals, residuals));
    play (&high, sample, predictions[1], _mm256_unpackhi_epi16 (residuals, residuals));
  }
  ends.voices[0] = low.voices;
  ends.voices[1] = high.voices;
  ends.costs[0] = low.costs;
  ends.costs[1] = high.costs;
  pick_cheapest (&ends, target->count, &from->voice, wanted, paths);
  return wanted;
}
