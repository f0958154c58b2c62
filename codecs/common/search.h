/* The search that QOA, QPA and VADPCM share.
 *
 * Each cuts audio into slices: a header, which picks a scale, and a code for each sample. For each
 * slice the search ranks the headers by a greedy pass, runs a beam under each of the best few, and
 * carries the cheapest paths on to the next slice. The slices are settled at the end of a block.
 *
 * Costs are floats whose operations come in a fixed order, so every CPU makes the same choices. */
#pragma once

#include <quiteok/base.h>

#define QOK_SEARCH_MAX_WIDTH 64
#define QOK_SEARCH_MAX_HEADERS 8
#define QOK_SEARCH_MAX_SLICE_SAMPLES 28
#define QOK_SEARCH_MAX_SLICES 256

/* The cost of a path that must not be taken. Adding any error leaves it as it is. */
#define QOK_COST_DEAD 1e30f

/* What a decoder remembers of one channel. Each format has its own layout. */
typedef union {
  int16_t narrow[16];
  int32_t wide[8];
} QokVoice;

typedef struct {
  uint64_t codes; /* the last sample's is in the lowest bits */
  uint8_t header;
  uint8_t origin; /* which path of the slice before this one continues */
} QokSlice;

typedef struct {
  QokVoice voice;
  QokSlice slice;
  float cost;
} QokPath;

/* The input of one slice. */
typedef struct {
  const void *tables; /* the format's */
  int16_t samples[QOK_SEARCH_MAX_SLICE_SAMPLES];
  unsigned count;
} QokTarget;

typedef struct {
  /* Encodes the slice greedily from @from under each header, and gives the @wanted cheapest paths
   * in order, with the slice's own cost. Returns how many there are. */
  unsigned (*shortlist) (
      const QokTarget *target, const QokPath *from, unsigned wanted, QokPath *paths);
  /* Runs a beam of @width paths through the slice under one header. */
  void (*extend) (
      const QokTarget *target, unsigned header, const QokPath *from, unsigned width, QokPath *to);
} QokSearchKernels;

typedef struct {
  unsigned width; /* 1 is greedy; otherwise a power of 2, from 4 */
  unsigned headers;
} QokSearchPlan;

typedef struct {
  const QokSearchKernels *kernels;
  const void *tables;
  unsigned slice_samples;
  QokSearchPlan plan;
} QokSearch;

typedef struct {
  QokSlice history[QOK_SEARCH_MAX_SLICES][QOK_SEARCH_MAX_WIDTH];
  QokSlice slices[QOK_SEARCH_MAX_SLICES]; /* the result */
} QokSearchSpace;

/* Encodes @count samples, @stride apart, into @space->slices, and moves @voice past them. Returns
 * the cost. */
float qok_search (const QokSearch *search, QokVoice *voice, const int16_t *samples, size_t stride,
    size_t count, QokSearchSpace *space);
