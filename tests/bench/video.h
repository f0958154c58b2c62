/* The video benchmark: every contender codes the same clip from memory. */
#pragma once

#include <quiteok/qov_codec.h>
#include <stdio.h>

#define KEYFRAME_INTERVAL 60

typedef struct {
  char name[64];
  const char *path;
  QokQovFormat format;
  size_t frame_size, frames;
  uint8_t *data;
} Clip;

static inline uint8_t *
clip_frame (const Clip *clip, size_t i)
{
  return clip->data + i * clip->frame_size;
}

/* One round of a contender. Times are in seconds for the whole clip, and 0 if not measured. */
typedef struct {
  double encode, decode;
  size_t bytes;
} Timing;

typedef enum {
  KIND_MEMCPY,
  KIND_PEER,
  KIND_OURS,
  KIND_DETAIL,        /* ours too, but left out of the chart */
  KIND_THREADED_PEER, /* these two have a table of their own */
  KIND_THREADS,
} Kind;

typedef struct Contender Contender;

struct Contender {
  const char *name;
  Kind kind;
  /* Leaves @timing alone if the contender does not take this clip. Exits if a picture is wrong. */
  void (*run) (const Contender *self, const Clip *clip, Timing *timing);
  const void *settings;
  double (*now) (void); /* its clock, from clock.h */
};

/* Each list ends in an entry without a name. */
extern const Contender qov_contenders[], peer_contenders[], thread_contenders[],
    pipeline_contenders[];

typedef struct {
  const Contender *contender;
  double encode_fps, decode_fps, percent;
} Result;

#define MAX_RESULTS 64

typedef struct {
  char name[64];
  Result results[MAX_RESULTS];
  size_t count;
} Report;

void chart_write (FILE *file, const Report *reports, size_t count);

/* A clip is encoded once to keep the output, and again, unless that took this many seconds, without
 * the cost of fresh memory for it. The faster time counts. */
#define SLOW_PASS 1.0

/* How often to decode a clip in one round; the fastest time counts. */
#define DECODE_PASSES 3

/* A contender that takes more seconds than this to encode gets one round, with more passes. */
#define SLOW_ROUND 4.0
#define SLOW_ROUND_PASSES 15

static inline void
keep_fastest (double *best, double seconds)
{
  if (seconds > 0 && (*best == 0 || seconds < *best))
    *best = seconds;
}
