/* The greedy pass under all 16 scales at once. Predictions need 32 bits and the quantizer 16, so
 * the scales go in banks: two vectors of decoders, served by one of the quantizer. */
#include <math.h>

#include "qoa/simd/sort.h"
#include "qoa/simd/voices.h"

#define BANKS (SCALE_VECTORS / 2)

/* For each scale, the four sizes of residual, and above what each of the larger three is nearest.
 */
typedef struct {
  VecS16 sizes[4], limits[3];
} Quantizer;

typedef struct {
  Voices voices[SCALE_VECTORS];
  VecFloat costs[SCALE_VECTORS];
  Vec16 codes[QOA_SLICE_SAMPLES][BANKS];
} Ends;

/* Where packing the two vectors of its bank puts a scale. */
static unsigned
packed_lane (unsigned scale)
{
  return scale % WORDS / 4 * 8 + scale / WORDS % 2 * 4 + scale % 4;
}

QOK_INLINE Quantizer
make_quantizer (int bank)
{
  Quantizer quantizer;

  for (int i = 0; i < 4; i++) {
    const VecS16 quarters = quarters_of ((Vec16) words (2 * i << 8));

    quantizer.sizes[i] = pack_s16 (dequantize (scale_factors (2 * bank), quarters),
        dequantize (scale_factors (2 * bank + 1), quarters));
  }
  for (int i = 0; i < 3; i++)
    quantizer.limits[i] = (quantizer.sizes[i] + quantizer.sizes[i + 1]) >> 1;
  return quantizer;
}

/* Returns the residuals nearest to the two vectors of @ideal. The next sample waits for them, so
 * this is arranged for few steps in a row rather than few steps. */
QOK_INLINE VecS16
quantize (const Quantizer *quantizer, const VecS32 ideal[2], Vec16 *codes)
{
  const VecS16 signs = pack_s16 (ideal[0], ideal[1]);
  const VecS16 wanted = pack_s16 (abs_s32 (ideal[0]), abs_s32 (ideal[1]));
  VecS16 reached[4] = { quantizer->sizes[0] }, steps = { 0 };

  for (int i = 0; i < 3; i++) {
    const VecS16 above = wanted > quantizer->limits[i];

    reached[i + 1] = above & quantizer->sizes[i + 1];
    steps += above;
  }
  *codes = ((Vec16) signs >> 15) - (Vec16) (steps + steps);
  return with_signs_16 (
      max_s16 (max_s16 (reached[0], reached[1]), max_s16 (reached[2], reached[3])), signs);
}

/* Takes the two vectors of a bank through one sample, and returns its codes. */
QOK_INLINE Vec16
step (const Quantizer *quantizer, Voices voices[2], VecFloat costs[2], VecS32 wanted)
{
  const VecS32 predictions[2] = { predict (&voices[0]), predict (&voices[1]) };
  const VecS32 ideal[2] = { wanted - predictions[0], wanted - predictions[1] };
  Vec16 codes;
  const Vec packed = (Vec) quantize (quantizer, ideal, &codes);
  const Vec doubled[2] = { zip_low (packed, packed, 2), zip_high (packed, packed, 2) };

  UNROLLED
  for (int i = 0; i < 2; i++) {
    const VecS32 samples = clamp_samples (predictions[i] + ((VecS32) doubled[i] >> 16));

    costs[i] = add_error (costs[i], wanted, samples);
    advance (&voices[i], samples, (VecS16) doubled[i]);
  }
  return codes;
}

/* The first scale with the least cost. No cost is negative, so their bits compare as they do. */
QOK_INLINE unsigned
find_cheapest (const VecFloat costs[SCALE_VECTORS])
{
  VecS32 least = (VecS32) costs[0];
  unsigned mask = 0;

  for (int i = 1; i < SCALE_VECTORS; i++)
    least = min_s32 (least, (VecS32) costs[i]);
  UNROLLED
  for (int flip = 1; flip < WORDS; flip *= 2)
    least = min_s32 (least, partners (least, flip));
  for (int i = 0; i < SCALE_VECTORS; i++)
    mask |= word_bits ((Vec) ((VecS32) costs[i] == least)) << WORDS * i;
  return (unsigned) lowest_bit (mask);
}

QOK_INLINE QokPath
extract_path (const Ends *ends, unsigned count, unsigned scale)
{
  uint64_t codes = 0;

#pragma GCC unroll 4
  for (unsigned i = 0; i < count; i++)
    codes = codes * 8 + ends->codes[i][scale / WORDS / 2][packed_lane (scale)];
  return (QokPath) { extract_voice (&ends->voices[scale / WORDS], scale % WORDS),
    { codes, (uint8_t) scale, 0 }, ends->costs[scale / WORDS][scale % WORDS] };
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
    ends->costs[scale / WORDS][scale % WORDS] += penalty > 0 ? penalty : INFINITY;
    found += penalty == 0;
  }
}

unsigned
TIERED (qok_qoa_shortlist) (
    const QokTarget *target, const QokPath *from, unsigned wanted, QokPath *paths)
{
  Quantizer quantizers[BANKS];
  Voices voices[SCALE_VECTORS]; /* apart from the ends, which variable indexes keep in memory */
  VecFloat costs[SCALE_VECTORS] = { 0 };
  Ends ends;

  UNROLLED
  for (int i = 0; i < BANKS; i++)
    quantizers[i] = make_quantizer (i);
  UNROLLED
  for (int i = 0; i < SCALE_VECTORS * PAIRS; i++)
    voices[i / PAIRS].pairs[i % PAIRS] = all_words (from->voice.wide[i % PAIRS]);
  for (unsigned i = 0; i < target->count; i++) {
    UNROLLED
    for (int j = 0; j < BANKS; j++)
      ends.codes[i][j] =
          step (&quantizers[j], &voices[2 * j], &costs[2 * j], all_words (target->samples[i]));
  }
  UNROLLED
  for (int i = 0; i < SCALE_VECTORS; i++) {
    ends.voices[i] = voices[i];
    ends.costs[i] = costs[i];
  }
  pick_cheapest (&ends, target->count, &from->voice, wanted, paths);
  return wanted;
}
