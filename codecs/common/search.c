#include "common/search.h"

#include <string.h>

#include "common/numbers.h"

static void
load_target (QokTarget *target, const int16_t *samples, size_t stride, size_t count)
{
  target->count = (unsigned) count;
#pragma GCC unroll 4
  for (size_t i = 0; i < count; i++)
    target->samples[i] = samples[i * stride];
}

/* Puts @path in its place among the @width cheapest. Paths that leave the decoder in the same state
 * have the same future, so only the cheaper stays. */
static void
admit (QokPath *paths, unsigned width, const QokPath *path)
{
  unsigned place = 0, last = 0;

  if (path->cost >= paths[width - 1].cost)
    return;
  while (last < width - 1 && memcmp (&paths[last].voice, &path->voice, sizeof path->voice) != 0)
    last++;
  if (paths[last].cost <= path->cost)
    return;
  while (paths[place].cost <= path->cost)
    place++;
  memmove (&paths[place + 1], &paths[place], (last - place) * sizeof *paths);
  paths[place] = *path;
}

static void
start_beam (QokPath *paths, unsigned width, const QokPath *only)
{
  for (unsigned i = 0; i < width; i++) {
    paths[i] = *only;
    if (i > 0)
      paths[i].cost = QOK_COST_DEAD;
  }
}

/* Replaces @paths, the cheapest first and at cost 0, by those one slice further on. */
static void
search_slice (const QokSearch *search, const QokTarget *target, QokPath *paths)
{
  const unsigned width = search->plan.width;
  QokPath greedy[QOK_SEARCH_MAX_HEADERS], from[QOK_SEARCH_MAX_WIDTH], ends[QOK_SEARCH_MAX_WIDTH];
  const unsigned headers = search->kernels->shortlist (target, paths, search->plan.headers, greedy);

  memcpy (from, paths, width * sizeof *paths);
  start_beam (paths, width, &greedy[0]);
  for (unsigned i = 0; i < headers; i++) {
    search->kernels->extend (target, greedy[i].slice.header, from, width, ends);
    for (unsigned j = 0; j < width; j++)
      admit (paths, width, &ends[j]);
  }
}

static float
search_greedily (const QokSearch *search, QokVoice *voice, const int16_t *samples, size_t stride,
    size_t count, QokSlice *slices)
{
  QokTarget target = { .tables = search->tables };
  QokPath paths[2] = { { .voice = *voice } };
  unsigned now = 0;
  float total = 0;

  for (size_t done = 0; done < count; done += search->slice_samples) {
    load_target (
        &target, samples + done * stride, stride, QOK_MIN (count - done, search->slice_samples));
    search->kernels->shortlist (&target, &paths[now], 1, &paths[!now]);
    now = !now;
    total += paths[now].cost;
    *slices++ = paths[now].slice;
  }
  *voice = paths[now].voice;
  return total;
}

float
qok_search (const QokSearch *search, QokVoice *voice, const int16_t *samples, size_t stride,
    size_t count, QokSearchSpace *space)
{
  if (search->plan.width == 1)
    return search_greedily (search, voice, samples, stride, count, space->slices);

  const unsigned width = search->plan.width;
  QokTarget target = { .tables = search->tables };
  QokPath paths[QOK_SEARCH_MAX_WIDTH];
  size_t slices = 0;
  float total = 0;

  start_beam (paths, width, &(QokPath) { .voice = *voice });
  for (size_t done = 0; done < count; done += search->slice_samples, slices++) {
    load_target (
        &target, samples + done * stride, stride, QOK_MIN (count - done, search->slice_samples));
    search_slice (search, &target, paths);

    const float cheapest = paths[0].cost;

    total += cheapest;
    for (unsigned i = 0; i < width; i++) {
      space->history[slices][i] = paths[i].slice;
      paths[i].cost -= cheapest;
    }
  }
  for (unsigned path = 0; slices-- > 0;) {
    space->slices[slices] = space->history[slices][path];
    path = space->slices[slices].origin;
  }
  *voice = paths[0].voice;
  return total;
}
