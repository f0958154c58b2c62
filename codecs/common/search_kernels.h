/* The portable kernels of search.h, written once. A format describes its decoder with a constant
 * QokModel, and the compiler inlines that into its copy of the loops. */
#pragma once

#include <string.h>

#include "common/numbers.h"
#include "common/search.h"

/* One way to code one sample. */
typedef struct {
  int32_t code;
  int32_t residual;
  int32_t sample;
  float cost;
} QokOption;

/* Where in the search a model is asked. */
typedef struct {
  const void *tables;
  unsigned header;
  unsigned position; /* in the slice */
  int32_t wanted;    /* the input sample */
} QokStep;

typedef struct {
  unsigned code_bits;
  int32_t (*predict) (QokStep step, const QokVoice *voice);
  /* The code that comes nearest to the input. */
  int32_t (*nearest) (QokStep step, int32_t prediction);
  /* The two codes on either side of the input. */
  void (*bracket) (QokStep step, int32_t prediction, int32_t codes[2]);
  QokOption (*rebuild) (QokStep step, int32_t prediction, int32_t code);
  void (*advance) (QokStep step, QokVoice *voice, QokOption option);
  /* Optional: the cost, not below 0, of leaving a slice in the state @after. */
  float (*penalty) (unsigned header, const QokVoice *before, const QokVoice *after);
} QokModel;

/* A beam sorts its candidates by a key: the bits of the cost, with the candidate's number in place
 * of the lowest. Keys are thus distinct, and any way of sorting gives the same order. */
#define QOK_KEY_INDEX_MASK (2 * QOK_SEARCH_MAX_WIDTH - 1)

static inline float
qok_square (int32_t value)
{
  return (float) value * (float) value;
}

/* For quantizers whose code is twice the index of a magnitude, plus 1 if negative. */
QOK_INLINE int32_t
qok_signed_nearest (const int32_t *magnitudes, unsigned count, int32_t residual)
{
  const int32_t size = residual < 0 ? -residual : residual;
  int32_t index = 0;

  for (unsigned i = 0; i + 1 < count; i++)
    index += size > (magnitudes[2 * i] + magnitudes[2 * i + 2]) >> 1;
  return 2 * index + (residual < 0);
}

QOK_INLINE void
qok_signed_bracket (const int32_t *magnitudes, unsigned count, int32_t residual, int32_t codes[2])
{
  const int32_t size = residual < 0 ? -residual : residual;
  int32_t index = 0;

  for (unsigned i = 0; i + 1 < count; i++)
    index += size > magnitudes[2 * i];
  codes[0] = 2 * index + (residual < 0);
  codes[1] = (codes[0] - 2) ^ (codes[0] - 2) >> 31; /* 0 and 1 are each other's neighbor */
}

/* Gives up, returning false, once the cost passes @bound. */
QOK_INLINE bool
qok_run_greedy (const QokModel *model, const QokTarget *target, unsigned header,
    const QokVoice *from, float bound, QokPath *path)
{
  QokVoice voice = *from;
  uint64_t codes = 0;
  float cost = 0;

  for (unsigned i = 0; i < target->count; i++) {
    const QokStep step = { target->tables, header, i, target->samples[i] };
    const int32_t prediction = model->predict (step, &voice);
    const QokOption option = model->rebuild (step, prediction, model->nearest (step, prediction));

    cost += option.cost;
    if (cost > bound)
      return false;
    codes = codes << model->code_bits | (uint32_t) option.code;
    model->advance (step, &voice, option);
  }
  *path = (QokPath) { voice, { codes, (uint8_t) header, 0 }, cost };
  if (model->penalty)
    path->cost += model->penalty (header, from, &path->voice);
  return true;
}

/* The shortlist kernel, over @count headers. Their order does not change the result, but with the
 * likely ones first the others are dropped sooner. */
QOK_INLINE unsigned
qok_run_shortlist (const QokModel *model, const QokTarget *target, const uint8_t *headers,
    unsigned count, const QokVoice *from, unsigned wanted, QokPath *paths)
{
  unsigned found = 0;

  for (unsigned i = 0; i < count; i++) {
    const float bound = found == wanted ? paths[found - 1].cost : QOK_COST_DEAD;
    unsigned place = found;
    QokPath path;

    if (!qok_run_greedy (model, target, headers[i], from, bound, &path))
      continue;
    for (; place > 0; place--) {
      const QokPath *other = &paths[place - 1];

      if (other->cost < path.cost || (other->cost == path.cost && other->slice.header < headers[i]))
        break;
      if (place < wanted)
        paths[place] = *other;
    }
    if (place < wanted)
      paths[place] = path;
    found += found < wanted;
  }
  return found;
}

/* Lists @count headers by their distance from @first. */
static inline void
qok_headers_around (unsigned first, unsigned count, uint8_t *headers)
{
  unsigned listed = 0;

  for (unsigned distance = 0; listed < count; distance++) {
    if (first + distance < count)
      headers[listed++] = (uint8_t) (first + distance);
    if (distance < first)
      headers[listed++] = (uint8_t) (first - distance - 1);
  }
}

/* Sorts a multiple of 8 keys by counting the smaller ones, which leaves no branch to mispredict.
 * The compiler's generic vectors become SSE2, NEON or plain integers. */
QOK_INLINE void
qok_sort_keys (const int32_t *keys, unsigned count, int32_t *sorted)
{
  typedef int32_t Four __attribute__ ((vector_size (16)));

  for (unsigned first = 0; first < count; first += 8) {
    Four some[2], ranks[2] = { 0 };

    memcpy (some, keys + first, sizeof some);
#pragma GCC unroll 4
    for (unsigned i = 0; i < count; i++) {
      for (int j = 0; j < 2; j++)
        ranks[j] -= some[j] > keys[i];
    }
    for (unsigned i = 0; i < 8; i++)
      sorted[ranks[i / 4][i % 4]] = keys[first + i];
  }
}

QOK_INLINE void
qok_beam_step (
    const QokModel *model, QokStep step, const QokPath *from, unsigned width, QokPath *to)
{
  QokOption options[2 * QOK_SEARCH_MAX_WIDTH];
  int32_t keys[2 * QOK_SEARCH_MAX_WIDTH], sorted[2 * QOK_SEARCH_MAX_WIDTH];

  for (unsigned i = 0; i < width; i++) {
    const int32_t prediction = model->predict (step, &from[i].voice);
    int32_t codes[2];

    model->bracket (step, prediction, codes);
    for (unsigned side = 0; side < 2; side++) {
      const unsigned index = side * width + i;
      int32_t bits;

      options[index] = model->rebuild (step, prediction, codes[side]);
      memcpy (&bits, &(float) { from[i].cost + options[index].cost }, sizeof bits);
      keys[index] = (bits & ~QOK_KEY_INDEX_MASK) | (int32_t) index;
    }
  }
  qok_sort_keys (keys, 2 * width, sorted);
  for (unsigned i = 0; i < width; i++) {
    const unsigned index = sorted[i] & QOK_KEY_INDEX_MASK;

    to[i] = from[index & (width - 1)];
    to[i].slice.codes = to[i].slice.codes << model->code_bits | (uint32_t) options[index].code;
    memcpy (&to[i].cost, &(int32_t) { sorted[i] & ~QOK_KEY_INDEX_MASK }, sizeof to[i].cost);
    model->advance (step, &to[i].voice, options[index]);
  }
}

/* The extend kernel. */
QOK_INLINE void
qok_run_beam (const QokModel *model, const QokTarget *target, unsigned header, const QokPath *from,
    unsigned width, QokPath *to)
{
  QokPath beams[2][QOK_SEARCH_MAX_WIDTH];

  for (unsigned i = 0; i < width; i++)
    beams[0][i] = (QokPath) { from[i].voice, { 0, (uint8_t) header, (uint8_t) i }, from[i].cost };
  for (unsigned i = 0; i < target->count; i++) {
    const QokStep step = { target->tables, header, i, target->samples[i] };

    qok_beam_step (model, step, beams[i & 1], width, beams[~i & 1]);
  }
  for (unsigned i = 0; i < width; i++) {
    to[i] = beams[target->count & 1][i];
    if (model->penalty)
      to[i].cost += model->penalty (header, &from[to[i].slice.origin].voice, &to[i].voice);
  }
}
