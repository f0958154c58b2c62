/* The beam, with one path in each 32-bit lane of one or four vectors. */
#include "common/search_kernels.h"
#include "qoa/simd/sort.h"
#include "qoa/simd/voices.h"

#define MAX_VECTORS 4
#define WORD_SAMPLES 10 /* whose codes are gathered in one lane */

/* @above has, for each of three limits, all bits set where the residual's size is above it. */
QOK_INLINE __m256i
make_codes (__m256i residuals, const __m256i above[3])
{
  const __m256i index = _mm256_add_epi32 (_mm256_add_epi32 (above[0], above[1]), above[2]);

  return _mm256_sub_epi32 (_mm256_srli_epi32 (residuals, 31), _mm256_add_epi32 (index, index));
}

/* Eight paths at the end of a slice. */
typedef struct {
  Voices voices;
  __m256i codes[2]; /* the last WORD_SAMPLES codes, and those before */
  __m256 costs;
} Ends;

QOK_INLINE QokPath
extract_path (const Ends *ends, unsigned lane, unsigned scale, unsigned origin)
{
  const uint64_t early = (uint32_t) ((__v8si) ends->codes[1])[lane];
  const uint64_t codes = early << 3 * WORD_SAMPLES | (uint32_t) ((__v8si) ends->codes[0])[lane];

  return (QokPath){ extract_voice (&ends->voices, lane),
    { codes, (uint8_t) scale, (uint8_t) origin }, ends->costs[lane] };
}

/* Lane @index of the @count vectors. Higher bits of @index are ignored. */
QOK_INLINE __m256i
pick (const __m256i *vectors, int count, __m256i index)
{
  __m256 picked[2 * MAX_VECTORS];

  for (int i = 0; i < count; i++)
    picked[i] = (__m256) _mm256_permutevar8x32_epi32 (vectors[i], index);
#pragma GCC unroll 3
  for (int bit = 3; bit < 6; bit++) {
    for (int i = 0; i < count >> (bit - 2); i++)
      picked[i] = _mm256_blendv_ps (
          picked[2 * i], picked[2 * i + 1], (__m256) _mm256_slli_epi32 (index, 31 - bit));
  }
  return (__m256i) picked[0];
}

/* Gives each of eight paths its two children: their keys, and their samples with the codes above.
 */
QOK_INLINE void
branch (const Voices *voices, __m256 costs, const int32_t *table, __m256i wanted, int first,
    int vectors, __m256i *keys, __m256i *outcomes)
{
  const __m256i prediction = predict (voices), ideal = _mm256_sub_epi32 (wanted, prediction);
  __m256i above[3], codes[2];

  for (int i = 0; i < 3; i++)
    above[i] = _mm256_cmpgt_epi32 (_mm256_abs_epi32 (ideal), _mm256_set1_epi32 (table[2 * i]));
  codes[0] = make_codes (ideal, above);
  codes[1] = _mm256_sub_epi32 (codes[0], _mm256_set1_epi32 (2));
  codes[1] = _mm256_xor_si256 (codes[1], _mm256_srai_epi32 (codes[1], 31));
  for (int side = 0; side < 2; side++) {
    const int at = first + side * vectors;
    const __m256i residuals =
        _mm256_permutevar8x32_epi32 (_mm256_loadu_si256 ((const __m256i *) table), codes[side]);
    const __m256i samples = clamp_samples (_mm256_add_epi32 (prediction, residuals));
    const __m256i bits = (__m256i) add_error (costs, wanted, samples);

    keys[at] = _mm256_or_si256 (
        _mm256_andnot_si256 (_mm256_set1_epi32 (QOK_KEY_INDEX_MASK), bits), lane_numbers (8 * at));
    outcomes[at] = _mm256_blend_epi16 (samples, _mm256_slli_epi32 (codes[side], 16), 0xaa);
  }
}

/* @links gets, for each new path, the lane of its parent, with its code above. */
QOK_INLINE void
beam_step (Voices *voices, __m256 *costs, int vectors, const int32_t *table, int16_t wanted,
    __m256i *links)
{
  const __m256i index_mask = _mm256_set1_epi32 (QOK_KEY_INDEX_MASK);
  const __m256i single = _mm256_loadu_si256 ((const __m256i *) table);
  const __m256i doubled = _mm256_blend_epi16 (single, _mm256_slli_epi32 (single, 16), 0xaa);
  __m256i keys[2 * MAX_VECTORS], outcomes[2 * MAX_VECTORS], parents[PAIRS][MAX_VECTORS];

#pragma GCC unroll 4
  for (int i = 0; i < vectors; i++) {
    branch (&voices[i], costs[i], table, _mm256_set1_epi32 (wanted), i, vectors, keys, outcomes);
    for (int j = 0; j < PAIRS; j++)
      parents[j][i] = voices[i].pairs[j];
  }
  sort_vectors (keys, 2 * vectors);
#pragma GCC unroll 4
  for (int i = 0; i < vectors; i++) {
    const __m256i outcome = pick (outcomes, 2 * vectors, keys[i]);
    const __m256i residuals =
        _mm256_permutevar8x32_epi32 (doubled, _mm256_srli_epi32 (outcome, 16));

#pragma GCC unroll 4
    for (int j = 0; j < PAIRS; j++)
      voices[i].pairs[j] = pick (parents[j], vectors, keys[i]);
    advance (&voices[i], outcome, residuals);
    costs[i] = (__m256) _mm256_andnot_si256 (index_mask, keys[i]);
    links[i] = _mm256_blend_epi16 (keys[i], outcome, 0xaa);
  }
}

/* Follows the links back from the paths in @lanes, to gather their codes. Returns their origins. */
QOK_INLINE __m256i
trace_back (__m256i (*links)[MAX_VECTORS], int vectors, unsigned count, __m256i lanes, Ends *ends)
{
  for (unsigned age = 0; age < count; age++) {
    __m256i *word = &ends->codes[age / WORD_SAMPLES];

    lanes = pick (links[count - 1 - age], vectors, lanes);
    *word = _mm256_or_si256 (
        *word, _mm256_slli_epi32 (_mm256_srli_epi32 (lanes, 16), (int) (age % WORD_SAMPLES * 3)));
  }
  return _mm256_and_si256 (lanes, _mm256_set1_epi32 (8 * vectors - 1));
}

QOK_INLINE void
run_beam (const QokTarget *target, unsigned scale, const QokPath *from, int vectors, QokPath *to)
{
  __m256i links[QOA_SLICE_SAMPLES][MAX_VECTORS];
  Voices voices[MAX_VECTORS];
  __m256 costs[MAX_VECTORS];

  for (int i = 0; i < vectors; i++) {
    const QokPath *p = from + 8 * i;

    for (int j = 0; j < PAIRS; j++)
      voices[i].pairs[j] = _mm256_setr_epi32 (p[0].voice.wide[j], p[1].voice.wide[j],
          p[2].voice.wide[j], p[3].voice.wide[j], p[4].voice.wide[j], p[5].voice.wide[j],
          p[6].voice.wide[j], p[7].voice.wide[j]);
    costs[i] = _mm256_setr_ps (
        p[0].cost, p[1].cost, p[2].cost, p[3].cost, p[4].cost, p[5].cost, p[6].cost, p[7].cost);
  }
  for (unsigned i = 0; i < target->count; i++)
    beam_step (voices, costs, vectors, qok_qoa_residuals[scale], target->samples[i], links[i]);
  for (int i = 0; i < vectors; i++) {
    Ends ends = { voices[i], .costs = costs[i] };
    const __v8si origins =
        (__v8si) trace_back (links, vectors, target->count, lane_numbers (8 * i), &ends);

    for (unsigned lane = 0; lane < 8; lane++, to++) {
      *to = extract_path (&ends, lane, scale, (unsigned) origins[lane]);
      to->cost += qok_qoa_penalty (scale, &from[origins[lane]].voice, &to->voice);
    }
  }
}

static void
extend (const QokTarget *target, unsigned scale, const QokPath *from, unsigned width, QokPath *to)
{
  if (width == 8)
    run_beam (target, scale, from, 1, to);
  else if (width == 8 * MAX_VECTORS)
    run_beam (target, scale, from, MAX_VECTORS, to);
  else
    qok_qoa_search_c.extend (target, scale, from, width, to);
}

const QokSearchKernels qok_qoa_search_avx2 = { qok_qoa_shortlist_avx2, extend };
