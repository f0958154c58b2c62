/* The beam, with one path in each 32-bit lane of a few vectors. */
#include "common/search_kernels.h"
#include "qoa/simd/sort.h"
#include "qoa/simd/voices.h"

#define NARROW 8
#define WIDE 32
#define MAX_VECTORS (WIDE / WORDS)
#define CODE_VECTORS (8 / WORDS)
#define WORD_SAMPLES 10 /* whose codes are gathered in one lane */

/* What a scale makes of each code. */
typedef struct {
  VecS32 residuals[CODE_VECTORS];
  VecS32 doubled[CODE_VECTORS]; /* in both halves of the lane */
  VecS32 limits[3];             /* the sizes of residual but the largest */
} Scale;

/* A vector of paths at the end of a slice. */
typedef struct {
  Voices voices;
  Vec32 codes[2]; /* the last WORD_SAMPLES codes, and those before */
  VecFloat costs;
} Ends;

QOK_INLINE VecS32
word_numbers (int first)
{
#define NUMBER(i) (first + (i))
  return EACH_WORD (NUMBER);
}

/* The low halves of both. */
QOK_INLINE VecS32
join (VecS32 low, VecS32 high)
{
  return (VecS32) (((Vec32) low & 0xffff) | (Vec32) high << 16);
}

QOK_INLINE Scale
make_scale (const int32_t *residuals)
{
  Scale scale;

  for (int i = 0; i < CODE_VECTORS; i++) {
    scale.residuals[i] = (VecS32) load (residuals + WORDS * i);
    scale.doubled[i] = join (scale.residuals[i], scale.residuals[i]);
  }
  for (int i = 0; i < 3; i++)
    scale.limits[i] = all_words (residuals[2 * i]);
  return scale;
}

QOK_INLINE QokPath
extract_path (const Ends *ends, unsigned lane, unsigned scale, unsigned origin)
{
  const uint64_t codes = (uint64_t) ends->codes[1][lane] << 3 * WORD_SAMPLES | ends->codes[0][lane];

  return (QokPath) { extract_voice (&ends->voices, lane),
    { codes, (uint8_t) scale, (uint8_t) origin }, ends->costs[lane] };
}

/* Gives each path of a vector its two children: their keys, and their codes with the samples above.
 */
QOK_INLINE void
branch (const Voices *voices, VecFloat costs, const Scale *scale, VecS32 wanted, int first,
    int vectors, VecS32 *keys, VecS32 *outcomes)
{
  const VecS32 prediction = predict (voices), ideal = wanted - prediction;
  VecS32 minus_index = { 0 }, codes[2];

  for (int i = 0; i < 3; i++)
    minus_index += abs_s32 (ideal) > scale->limits[i];
  codes[0] = (VecS32) ((Vec32) ideal >> 31) - (minus_index + minus_index);
  codes[1] = (codes[0] - 2) ^ (codes[0] - 2) >> 31;
  for (int side = 0; side < 2; side++) {
    const int at = first + side * vectors;
    const VecS32 samples =
        clamp_samples (prediction + pick_words (scale->residuals, CODE_VECTORS, codes[side]));

    keys[at] = ((VecS32) add_error (costs, wanted, samples) & ~QOK_KEY_INDEX_MASK) |
        word_numbers (WORDS * at);
    outcomes[at] = (VecS32) ((Vec32) samples << 16) | codes[side];
  }
}

/* @links gets, for each new path, the lane of its parent, with its code above. */
QOK_INLINE void
beam_step (
    Voices *voices, VecFloat *costs, int vectors, const Scale *scale, int16_t wanted, VecS32 *links)
{
  VecS32 keys[2 * MAX_VECTORS], outcomes[2 * MAX_VECTORS], parents[PAIRS][MAX_VECTORS];

  UNROLLED
  for (int i = 0; i < vectors; i++) {
    branch (&voices[i], costs[i], scale, all_words (wanted), i, vectors, keys, outcomes);
    for (int j = 0; j < PAIRS; j++)
      parents[j][i] = voices[i].pairs[j];
  }
  sort_vectors (keys, 2 * vectors);
  UNROLLED
  for (int i = 0; i < vectors; i++) {
    const VecS32 outcome = pick_words (outcomes, 2 * vectors, keys[i]);

    UNROLLED
    for (int j = 0; j < PAIRS; j++)
      voices[i].pairs[j] = pick_words (parents[j], vectors, keys[i]);
    advance (&voices[i], (VecS32) ((Vec32) outcome >> 16),
        (VecS16) pick_words (scale->doubled, CODE_VECTORS, outcome));
    costs[i] = (VecFloat) (keys[i] & ~QOK_KEY_INDEX_MASK);
    links[i] = join (keys[i], outcome);
  }
}

/* Follows the links back from the paths in @lanes, to gather their codes. Returns their origins. */
QOK_INLINE VecS32
trace_back (VecS32 (*links)[MAX_VECTORS], int vectors, unsigned count, VecS32 lanes, Ends *ends)
{
  for (unsigned age = 0; age < count; age++) {
    lanes = pick_words (links[count - 1 - age], vectors, lanes);
    ends->codes[age / WORD_SAMPLES] |= (Vec32) lanes >> 16 << age % WORD_SAMPLES * 3;
  }
  return lanes & (WORDS * vectors - 1);
}

QOK_INLINE void
run_beam (const QokTarget *target, unsigned header, const QokPath *from, int vectors, QokPath *to)
{
  const Scale scale = make_scale (qok_qoa_residuals[header]);
  VecS32 links[QOA_SLICE_SAMPLES][MAX_VECTORS];
  Voices voices[MAX_VECTORS];
  VecFloat costs[MAX_VECTORS];

  for (int i = 0; i < vectors; i++) {
    const QokPath *paths = from + WORDS * i;
    VecFloat cost = { 0 };

#define PAIR(lane) paths[lane].voice.wide[j]
    for (int j = 0; j < PAIRS; j++)
      voices[i].pairs[j] = EACH_WORD (PAIR);
    for (int lane = 0; lane < WORDS; lane++)
      cost[lane] = paths[lane].cost;
    costs[i] = cost;
  }
  for (unsigned i = 0; i < target->count; i++)
    beam_step (voices, costs, vectors, &scale, target->samples[i], links[i]);
  for (int i = 0; i < vectors; i++) {
    Ends ends = { voices[i], .costs = costs[i] };
    const VecS32 origins =
        trace_back (links, vectors, target->count, word_numbers (WORDS * i), &ends);

    for (unsigned lane = 0; lane < WORDS; lane++, to++) {
      *to = extract_path (&ends, lane, header, (unsigned) origins[lane]);
      to->cost += qok_qoa_penalty (header, &from[origins[lane]].voice, &to->voice);
    }
  }
}

static void
extend (const QokTarget *target, unsigned scale, const QokPath *from, unsigned width, QokPath *to)
{
  if (width == NARROW)
    run_beam (target, scale, from, NARROW / WORDS, to);
  else if (width == WIDE)
    run_beam (target, scale, from, WIDE / WORDS, to);
  else
    qok_qoa_search_c.extend (target, scale, from, width, to);
}

const QokSearchKernels TIERED (qok_qoa_search) = { TIERED (qok_qoa_shortlist), extend };
