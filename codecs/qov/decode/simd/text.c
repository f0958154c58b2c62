/* INDEX, RGB and short runs outside keyframes: what text and other flat content is made of.
 *
 * Which of the three comes next cannot be predicted, so none gets a branch. Vectors find the
 * opcodes of a window and give INDEX and RGB one form: write a color to a slot, read a slot into
 * the picture, step ahead. INDEX writes to a slot outside the cache, and a run only lengthens the
 * step of the opcode before it. */
#include "common/bytes.h"
#include "qov/decode/decode.h"
#include "qov/simd/avx2.h"

#define WINDOW (2 * LANES)
#define LONGEST 5              /* RGB and a run */
#define USUAL_REACH (6 * LINE) /* of a window in the picture; the row below is fetched that far */

/* For each byte, what it does if an opcode begins there. */
typedef struct {
  _Alignas(LANES) uint8_t written[WINDOW], read[WINDOW], step[WINDOW];
} Actions;

/* A bit for each byte that looks like such an opcode. */
typedef struct {
  uint64_t indexes, fulls, runs;
} Kinds;

/* The slot of the opaque color that follows each byte. Bytes cannot be multiplied, so this uses
 * 3 R + 5 G + 7 B = 4 (R + G + 2 B) + G - R - B. */
QOK_INLINE __m256i
slots_of_colors (const uint8_t *p)
{
  const __m256i red = load (p + 1), green = load (p + 2), blue = load (p + 3);
  const __m256i outer = _mm256_add_epi8 (red, blue);
  const __m256i sum = _mm256_add_epi8 (_mm256_add_epi8 (outer, green), blue);
  const __m256i fourfold = _mm256_slli_epi16 (_mm256_and_si256 (sum, splat (15)), 2);
  const __m256i rest = _mm256_add_epi8 (_mm256_sub_epi8 (green, outer), splat (11 * 255));

  return _mm256_and_si256 (_mm256_add_epi8 (fourfold, rest), splat (QOV_CACHE_SIZE - 1));
}

/* The length of each short run, and 0 for other bytes. */
QOK_INLINE __m256i
run_lengths (__m256i bytes)
{
  return _mm256_and_si256 (
      _mm256_subs_epu8 (bytes, splat (QOV_RUN_ZERO)), from_128_below (bytes, QOV_OP_LONGEST_RUN));
}

QOK_INLINE void
plan_half (Actions *actions, Kinds *kinds, const uint8_t *p, int at)
{
  const __m256i bytes = load (p + at), fulls = equals (bytes, QOV_OP_FULL);
  const __m256i slots = slots_of_colors (p + at);
  const __m256i next = _mm256_blendv_epi8 (load (p + at + 1), load (p + at + 4), fulls);
  const __m256i indexes =
      from_128_below (_mm256_add_epi8 (bytes, splat (0x7f)), 0x7f + QOV_CACHE_SIZE);

  store (actions->written + at,
      _mm256_or_si256 (slots, _mm256_andnot_si256 (fulls, splat (QOV_CACHE_SIZE))));
  store (actions->read + at, _mm256_blendv_epi8 (bytes, slots, fulls));
  store (actions->step + at, _mm256_add_epi8 (run_lengths (next), splat (1)));
  kinds->indexes |= (uint64_t) bits (indexes) << at;
  kinds->fulls |= (uint64_t) bits (fulls) << at;
  kinds->runs |= (uint64_t) bits (_mm256_cmpgt_epi8 (run_lengths (bytes), splat (0))) << at;
}

QOK_INLINE uint64_t
colors_after (uint64_t fulls)
{
  return fulls << 1 | fulls << 2 | fulls << 3;
}

/* Returns where INDEX and RGB opcodes begin, up to the first opcode of another kind or the last
 * that the window holds whole. That one begins at @size. */
QOK_INLINE uint64_t
find_opcodes (Kinds kinds, size_t *size)
{
  /* A color's byte can look like RGB. The first that does follows a true one, so it is false. */
  for (uint64_t false_ones; QOK_UNLIKELY (false_ones = kinds.fulls & colors_after (kinds.fulls));)
    kinds.fulls ^= _blsi_u64 (false_ones);

  const uint64_t starts = ~colors_after (kinds.fulls);
  const uint64_t pixels = starts & (kinds.indexes | kinds.fulls);
  const uint64_t joined = kinds.runs & ((pixels & kinds.indexes) << 1 | kinds.fulls << 4);
  const uint64_t inside = pixels & UINT64_MAX >> LONGEST;

  *size = _tzcnt_u64 (starts & ~inside & ~joined);
  return _bzhi_u64 (inside, (unsigned) *size);
}

QOK_INLINE size_t
decode_windows (QovOpsIn *in, uint8_t *row, size_t x, size_t width, bool bgr)
{
  const uint8_t *p = in->p, *end = row + 4 * width;
  const uintptr_t below = in->ahead[0], reference_below = in->ahead[1];
  uint32_t *colors = in->colors;
  uint8_t *out = row + 4 * x;
  size_t size = WINDOW;

  while (size >= WINDOW - LONGEST && in->end - p >= WINDOW) {
    Actions actions;
    Kinds kinds = { 0 };

    for (size_t line = 0; line < USUAL_REACH; line += LINE) {
      prefetch (out, below + line);
      prefetch (out, reference_below + line);
    }
    plan_half (&actions, &kinds, p, 0);
    plan_half (&actions, &kinds, p, LANES);
    for (uint64_t opcodes = find_opcodes (kinds, &size); opcodes; opcodes = _blsr_u64 (opcodes)) {
      const size_t i = _tzcnt_u64 (opcodes);

      /* RGB keeps the old alpha, and the slots are those of opaque colors. */
      if (QOK_UNLIKELY (out >= end || out[3] != 255)) {
        in->p = p + i;
        return (size_t) (out - row) / 4;
      }
      colors[actions.written[i]] =
          (bgr ? qok_read_be32 (p + i) : qok_read_le32 (p + i + 1)) | QOV_ALPHA;
      qok_write_le32 (out, colors[actions.read[i]]);
      out += 4 * (size_t) actions.step[i];
    }
    p += size;
  }
  in->p = p;
  return (size_t) (out - row) / 4;
}

size_t
qov_decode_text_avx2 (QovOpsIn *in, uint8_t *row, size_t x, size_t width)
{
  return in->bgr ? decode_windows (in, row, x, width, true)
                 : decode_windows (in, row, x, width, false);
}
