/* RGB rows of whole blocks, as the fast effort writes them: 8 LUMA opcodes, 8 RGB opcodes, or runs.
 * Text goes to its own kernel. At anything else the portable decoder finishes the row: with other
 * mixes of lengths, finding where each opcode begins is most of the work. */
#include "common/bytes.h"
#include "qov/decode/decode.h"
#include "qov/simd/pixels.h"

/* The opcode bytes that the portable decoder takes in the time of one change of kernel. */
#define TURN_COST 24
/* Once turns have not paid in this many rows running, only every so many rows tries them. */
#define PATIENCE 16

QOK_INLINE bool
is_luma_block (__m256i opcodes)
{
  return (bits (from_128_below (opcodes, QOV_OP_RUN)) & 0x5555) == 0x5555;
}

QOK_INLINE bool
is_full_block (__m256i opcodes)
{
  return (bits (equals (opcodes, QOV_OP_FULL)) & 0x11111111) == 0x11111111;
}

/* What each of 8 LUMA opcodes adds to its pixel. */
QOK_INLINE __m256i
luma_steps (__m256i opcodes, bool bgr)
{
  const __m256i pairs = _mm256_cvtepu16_epi32 (_mm256_castsi256_si128 (opcodes));
  const __m256i nibbles = _mm256_and_si256 (
      _mm256_or_si256 (_mm256_srli_epi32 (pairs, 12), _mm256_slli_epi32 (pairs, 8)),
      words (0x0f000f));
  const __m256i steps = _mm256_add_epi8 (
      shuffle_each (pairs, 0x80000000), bgr ? shuffle_each (nibbles, 0x80008002) : nibbles);

  return _mm256_sub_epi8 (steps, words (0x010101 * QOV_LUMA_ZERO + 0x080008));
}

/* Each pixel plus all pixels before it. */
QOK_INLINE __m256i
running_sums (__m256i sums)
{
  sums = _mm256_add_epi8 (sums, _mm256_slli_si256 (sums, 4));
  sums = _mm256_add_epi8 (sums, _mm256_slli_si256 (sums, 8));
  return _mm256_add_epi8 (
      sums, _mm256_shuffle_epi32 (_mm256_permute2x128_si256 (sums, sums, 0x08), 0xff));
}

QOK_INLINE void
put_block (uint8_t *out, uint32_t *colors, __m256i pixels, bool bgr)
{
  uint32_t slots[PIXELS];

  store (out, pixels);
  store (slots, cache_slots (pixels, bgr));
  for (int i = 0; i < PIXELS; i++)
    colors[slots[i]] = qok_read_le32 (out + 4 * i);
}

/* Returns where it stopped. A keyframe's run is taken only if its stores stay within the row. */
QOK_INLINE size_t
decode_blocks (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool temporal, bool bgr)
{
  const uint8_t *p = in->p;
  __m256i last = words (in->last);

  while (x + PIXELS <= width && in->end - p >= LANES) {
    const __m256i opcodes = load (p), prediction = temporal ? load (row + 4 * x) : last;
    const size_t run = QOV_IS_RUN (*p) ? QOV_OP_SAMPLES (*p) : 0;
    __m256i pixels;

    prefetch (row, 4 * x + 2048);
    if (is_luma_block (opcodes)) {
      pixels = _mm256_add_epi8 (prediction,
          temporal ? luma_steps (opcodes, bgr) : running_sums (luma_steps (opcodes, bgr)));
      p += 2 * PIXELS;
    } else if (is_full_block (opcodes)) {
      pixels = _mm256_or_si256 (shuffle_each (opcodes, bgr ? 0x80010203 : 0x80030201),
          _mm256_and_si256 (prediction, words (QOV_ALPHA)));
      p += 4 * PIXELS;
    } else if (temporal && (*p == QOV_OP_SKIP_LONG || *p == QOV_OP_LONGEST_RUN)) {
      in->p = p;
      x = qov_decode_long_skip (in, x, width);
      p = in->p;
      continue;
    } else if (run && (temporal || x + run + PIXELS <= width)) {
      for (size_t i = 0; !temporal && i < run; i += PIXELS)
        store (row + 4 * (x + i), last);
      x += run;
      p++;
      continue;
    } else {
      break;
    }
    put_block (row + 4 * x, in->colors, pixels, bgr);
    last = _mm256_permutevar8x32_epi32 (pixels, words (PIXELS - 1));
    x += PIXELS;
  }
  in->p = p;
  in->last = (uint32_t) _mm256_cvtsi256_si32 (last);
  return x;
}

/* Goes from kernel to kernel for as long as each turn gets far enough to pay. */
QOK_INLINE size_t
decode_temporal_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool bgr)
{
  if (++in->mixed_rows > PATIENCE && in->mixed_rows % PATIENCE != 0)
    return qov_decode_rgb_row_c (in, row, decode_blocks (in, row, x, width, true, bgr), width);
  for (ptrdiff_t credit = 2 * TURN_COST; credit > 0 && x < width;) {
    const uint8_t *start = in->p;

    x = decode_blocks (in, row, x, width, true, bgr);
    if (x < width)
      x = qov_decode_text_avx2 (in, row, x, width);
    if (x < width && (QOV_IS_RGB_DIFF (*in->p) || QOV_IS_LUMA (*in->p)))
      x = qov_decode_rgb_row_c (in, row, x, x + 1);
    credit = QOK_MIN (credit + (in->p - start), 4 * TURN_COST) - TURN_COST;
  }
  if (x >= width)
    in->mixed_rows = 0;
  return qov_decode_rgb_row_c (in, row, x, width);
}

static size_t
decode_row (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  if (in->temporal)
    return in->bgr ? decode_temporal_row (in, row, x, width, true)
                   : decode_temporal_row (in, row, x, width, false);
  /* The portable decoder draws the rest of a run, and later takes what is left as a row of its own.
   */
  qov_decode_rgb_row_c (in, row, x, QOK_MIN (x, width));
  x = in->bgr ? decode_blocks (in, row, x, width, false, true)
              : decode_blocks (in, row, x, width, false, false);
  return x >= width ? x : x + qov_decode_rgb_row_c (in, row + 4 * x, 0, width - x);
}

bool
qov_decode_rgb_avx2 (QovOpsIn *in, const QovCanvas *canvas)
{
  return qov_decode_rows (in, canvas, 0, decode_row);
}
