/* A Viterbi search over IMA-ADPCM's step index.
 *
 * What limits this codec is a step that grows too late for an attack. A plain beam fills up with
 * near copies of the cheapest path and drops the one that pays now to have a large step ready. So
 * here paths compete only with those of the same step index, and the same slot: a slot is a band of
 * the error that the path has just made, which is all the rest of the decoder's state. */
#include <stdlib.h>

#include "ewzs/ewzs.h"

/* A node is one integer, so that the cheaper of two is their minimum: from the top, the cost, the
 * decoded sample, and the link of QokEwzsTrellis. */
typedef uint64_t Node;
#define NODE_EMPTY UINT64_MAX
#define LINK_BITS 13
#define COST_SHIFT (LINK_BITS + 16)
#define MAX_COST (UINT64_MAX >> COST_SHIFT >> 1)

typedef struct {
  unsigned slots;
  int below, above; /* how far from the cheapest path's step index others are followed */
} Plan;

typedef struct {
  Node nodes[EWZS_STEPS * EWZS_MAX_SLOTS];
  unsigned cheapest;
} Column;

static Node
make_node (uint64_t cost, int sample, unsigned link)
{
  return cost << COST_SHIFT | (uint64_t) (sample - INT16_MIN) << LINK_BITS | link;
}

QOK_INLINE unsigned
slot_of (const Plan *plan, int error, int step)
{
  if (plan->slots == 1)
    return 0;
  return (error > 0) + (plan->slots == 4 ? 2 * (abs (error) > step >> 3) : 0);
}

QOK_INLINE void
try_code (const Plan *plan, unsigned from, int sample, uint64_t cost, unsigned code, int wanted,
    Column *next)
{
  const int step_index = (int) (from / plan->slots);
  QokEwzsVoice voice = { sample, step_index };
  const int error = qok_ewzs_advance (&voice, code) - wanted;
  const unsigned slot = slot_of (plan, error, qok_ewzs_steps[voice.step_index]);
  Node *rival = &next->nodes[voice.step_index * plan->slots + slot];
  const Node node =
      make_node (cost + (uint32_t) error * (uint32_t) error, voice.sample, from << 4 | code);

  *rival = QOK_MIN (*rival, node);
}

QOK_INLINE void
expand (const Plan *plan, unsigned from, int sample, uint64_t cost, int wanted, Column *next)
{
  const int step = qok_ewzs_steps[from / plan->slots];
  const unsigned sign = wanted < sample ? EWZS_SIGN : 0;

  if (plan->slots == 1) {
    /* The four small codes lead to the same node, so only the nearest counts. */
    const int size = abs (wanted - sample);
    const unsigned small = (size >= step >> 2) + (size >= step >> 1) + (size >= step * 3 >> 2);

    try_code (plan, from, sample, cost, sign | small, wanted, next);
  } else {
    try_code (plan, from, sample, cost, sign ^ EWZS_SIGN, wanted, next);
  }
#pragma GCC unroll 8
  for (unsigned code = plan->slots == 1 ? 4 : 0; code < 8; code++)
    try_code (plan, from, sample, cost, sign | code, wanted, next);
}

QOK_INLINE void
advance_column (const Plan *plan, const Column *now, int wanted, Column *next, uint16_t *links)
{
  const int center = (int) (now->cheapest / plan->slots);
  const int low = QOK_MAX (center - plan->below, 0);
  const int high = QOK_MIN (center + plan->above, EWZS_STEPS - 1);
  const uint64_t base = now->nodes[now->cheapest] >> COST_SHIFT;
  Node cheapest = NODE_EMPTY;

  for (unsigned i = 0; i < EWZS_STEPS * plan->slots; i++)
    next->nodes[i] = NODE_EMPTY;
  for (unsigned i = low * plan->slots; i < (high + 1) * plan->slots; i++) {
    const Node node = now->nodes[i];
    const uint64_t cost = (node >> COST_SHIFT) - base;

    if (node != NODE_EMPTY && cost <= MAX_COST)
      expand (plan, i, (uint16_t) (node >> LINK_BITS) + INT16_MIN, cost, wanted, next);
  }

  const unsigned end = (qok_ewzs_next_index (high, 7) + 1) * plan->slots;

  for (unsigned i = qok_ewzs_next_index (low, 0) * plan->slots; i < end; i++) {
    const Node ranked = next->nodes[i] >> LINK_BITS << LINK_BITS | i;

    links[i] = next->nodes[i] & ((1 << LINK_BITS) - 1);
    cheapest = QOK_MIN (cheapest, ranked);
  }
  next->cheapest = cheapest & ((1 << LINK_BITS) - 1);
}

QOK_INLINE void
search (const Plan *plan, QokEwzsTrellis *trellis, QokEwzsVoice voice, const int16_t *samples,
    size_t stride, size_t count, uint8_t *codes)
{
  Column columns[2];

  for (size_t i = 0; i < QOK_COUNT (columns[0].nodes); i++)
    columns[0].nodes[i] = NODE_EMPTY;
  columns[0].cheapest = voice.step_index * plan->slots;
  columns[0].nodes[columns[0].cheapest] = make_node (0, voice.sample, 0);
  for (size_t i = 0; i < count; i++)
    advance_column (
        plan, &columns[i & 1], samples[i * stride], &columns[~i & 1], trellis->links[i]);
  for (unsigned node = columns[count & 1].cheapest; count-- > 0;) {
    codes[count] = trellis->links[count][node] & 15;
    node = trellis->links[count][node] >> 4;
  }
}

void
qok_ewzs_search (QokEwzsTrellis *trellis, QokEffort effort, QokEwzsVoice voice,
    const int16_t *samples, size_t stride, size_t count, uint8_t *codes)
{
  static const Plan normal = { 1, 4, 12 }, best = { 4, 12, 40 };

  if (effort == QOK_EFFORT_BEST)
    search (&best, trellis, voice, samples, stride, count, codes);
  else
    search (&normal, trellis, voice, samples, stride, count, codes);
}
