/* A Viterbi search for IMA-ADPCM.
 *
 * The decoder's whole state is its step index and its last sample, so paths merge: of those with
 * the same index and nearly the same sample, only the cheapest goes on. That leaves room for the
 * path that pays now to have a large step ready for an attack, which a plain beam would drop.
 *
 * A path can win back no more than the near future will cost. The plain encoder's errors tell how
 * much that is, and paths that are further behind the cheapest are dropped. */
#include <stdlib.h>
#include <string.h>

#include "ewzs/ewzs.h"

#define LOOKAHEAD 32
#define CODES_TRIED 9
#define BINS 32

/* A node is one integer, so that the cheaper of two is their minimum. From the top, it holds the
 * cost, the decoded sample and the link. */
#define LINK_BITS 12
#define COST_SHIFT (LINK_BITS + 16)
#define NO_NODE UINT64_MAX
#define MAX_MARGIN ((uint64_t) 1 << 34)

typedef struct {
  unsigned width;
  int slots;       /* into which the samples around the input are sorted, for each step index */
  int fineness;    /* slots in one step */
  unsigned margin; /* in mean squared errors of the plain encoder */
} Plan;

typedef struct {
  QokEwzsVoice voice;
  uint64_t cost; /* above the cheapest */
} Path;

typedef struct {
  uint64_t *nodes;
  int32_t slots_per_unit[EWZS_STEPS]; /* in 16.16 */
  Path paths[EWZS_MAX_WIDTH];         /* the cheapest is first */
  unsigned count;
  uint16_t used[EWZS_MAX_WIDTH * CODES_TRIED + 1]; /* the nodes that the paths have reached */
  unsigned used_count;
  uint64_t cheapest;
} Search;

QOK_INLINE void
try_code (
    const Plan *plan, Search *search, unsigned from, unsigned code, int wanted, uint64_t margin)
{
  QokEwzsVoice voice = search->paths[from].voice;
  const int64_t error = qok_ewzs_advance (&voice, code) - wanted;
  const uint64_t cost = search->paths[from].cost + (uint64_t) (error * error);

  if (cost > (search->cheapest >> COST_SHIFT) + margin)
    return;

  const int offset = (int) (error * search->slots_per_unit[voice.step_index] >> 16);
  const int slot = qok_clamp (offset + plan->slots / 2, 0, plan->slots - 1);
  const int place = voice.step_index * plan->slots + slot;
  const uint64_t node =
      cost << COST_SHIFT | (uint64_t) (voice.sample - INT16_MIN) << LINK_BITS | from << 4 | code;

  search->used[search->used_count] = (uint16_t) place;
  search->used_count += search->nodes[place] == NO_NODE;
  search->nodes[place] = QOK_MIN (search->nodes[place], node);
  search->cheapest = QOK_MIN (search->cheapest, node);
}

QOK_INLINE void
expand (const Plan *plan, Search *search, int wanted, uint64_t margin)
{
  search->used_count = 0;
  search->cheapest = NO_NODE;
  for (unsigned from = 0; from < search->count; from++) {
    const unsigned sign = wanted < search->paths[from].voice.sample ? EWZS_SIGN : 0;

#pragma GCC unroll 8
    for (unsigned size = 0; size < 8; size++)
      try_code (plan, search, from, sign | size, wanted, margin);
    try_code (plan, search, from, sign ^ EWZS_SIGN, wanted, margin);
  }
}

/* Shrinks @margin until about as many nodes are within it as there is room for. */
static uint64_t
fit_margin (const Search *search, unsigned width, uint64_t margin)
{
  const uint64_t base = search->cheapest >> COST_SHIFT;
  unsigned counts[BINS + 1] = { 0 }, shift = 0, bin = 0;

  while (margin >> shift >= BINS)
    shift++;
  for (unsigned i = 0; i < search->used_count; i++) {
    const uint64_t behind = (search->nodes[search->used[i]] >> COST_SHIFT) - base;

    counts[QOK_MIN (behind >> shift, BINS)]++;
  }
  for (unsigned sum = counts[0]; bin + 1 < BINS && sum + counts[bin + 1] <= width;)
    sum += counts[++bin];
  return QOK_MIN (margin, ((uint64_t) (bin + 1) << shift) - 1);
}

/* Makes paths of the nodes, and clears those for the next sample. */
QOK_INLINE void
collect (const Plan *plan, Search *search, uint64_t margin, uint16_t *links)
{
  if (search->used_count > plan->width)
    margin = fit_margin (search, plan->width, margin);
  search->count = 1;
  for (unsigned i = 0; i < search->used_count; i++) {
    const int place = search->used[i];
    const uint64_t node = search->nodes[place];
    const uint64_t behind = (node >> COST_SHIFT) - (search->cheapest >> COST_SHIFT);

    search->nodes[place] = NO_NODE;
    if (node != search->cheapest && (behind > margin || search->count == plan->width))
      continue;

    const unsigned path = node == search->cheapest ? 0 : search->count++;

    search->paths[path] =
        (Path) { { (uint16_t) (node >> LINK_BITS) + INT16_MIN, place / plan->slots }, behind };
    links[path] = node & ((1 << LINK_BITS) - 1);
  }
}

QOK_INLINE void
run (const Plan *plan, QokEwzsTrellis *trellis, QokEwzsVoice voice, const int16_t *samples,
    size_t stride, size_t count, uint8_t *codes)
{
  Search search = { .nodes = trellis->nodes, .paths = { { voice, 0 } }, .count = 1 };
  uint64_t plain_errors[LOOKAHEAD] = { 0 }, ahead = 0;
  size_t seen = 0;

  memset (search.nodes, 0xff, (size_t) EWZS_STEPS * plan->slots * sizeof *search.nodes);
  for (int i = 0; i < EWZS_STEPS; i++)
    search.slots_per_unit[i] = (plan->fineness << 16) / qok_ewzs_steps[i];
  for (size_t i = 0; i < count; i++) {
    for (; seen < QOK_MIN (i + LOOKAHEAD, count); seen++) {
      const int64_t error = qok_ewzs_advance (&voice, codes[seen]) - samples[seen * stride];

      ahead -= plain_errors[seen % LOOKAHEAD];
      ahead += plain_errors[seen % LOOKAHEAD] = (uint64_t) (error * error);
    }

    const uint64_t margin = QOK_MIN (ahead * plan->margin / LOOKAHEAD + 1, MAX_MARGIN);

    expand (plan, &search, samples[i * stride], margin);
    collect (plan, &search, margin, trellis->links[i]);
  }
  for (unsigned path = 0; count-- > 0; path = trellis->links[count][path] >> 4)
    codes[count] = trellis->links[count][path] & 15;
}

void
qok_ewzs_search (QokEwzsTrellis *trellis, QokEffort effort, QokEwzsVoice voice,
    const int16_t *samples, size_t stride, size_t count, uint8_t *codes)
{
  static const Plan normal = { 7, 2, 2, 7 }, best = { EWZS_MAX_WIDTH, EWZS_MAX_SLOTS, 96, 12 };

  if (effort == QOK_EFFORT_BEST)
    run (&best, trellis, voice, samples, stride, count, codes);
  else
    run (&normal, trellis, voice, samples, stride, count, codes);
}
