/* From 32-bit microseconds to nanoseconds that do not wrap. */
#pragma once

#include <quiteok/qov_reader.h>

#define QOV_MICROSECOND 1000
#define QOV_SECOND UINT64_C (1000000000)
#define QOV_MINUTE (60 * QOV_SECOND)
#define QOV_MAX_TIME (UINT64_C (1) << 60) /* 36 years; a few such can be added */

static inline uint64_t
qov_distance (uint64_t a, uint64_t b)
{
  return a > b ? a - b : b - a;
}

/* Whether two timestamps are within 65 ms. */
static inline bool
qov_timestamps_agree (uint32_t a, uint32_t b)
{
  return a - b <= UINT16_MAX || b - a <= UINT16_MAX;
}

/* The times of a stream's frames or samples, were they evenly spaced. */
typedef struct {
  QokFraction rate; /* 0 if they are not meant to be */
  uint64_t origin;  /* QOK_QOV_UNKNOWN until the first is seen */
} QovGrid;

/* The time that @count steps take; a variable rate counts as 30 a second. */
uint64_t qov_grid_span (const QovGrid *grid, uint64_t count);

/* The grid's time within a microsecond of @time, or else @time. */
uint64_t qov_grid_snap (const QovGrid *grid, uint64_t time);

/* The span of @count steps from @time, made to end on the grid where it nearly does. */
uint64_t qov_grid_duration (const QovGrid *grid, uint64_t time, uint64_t count);

/* The time with that @timestamp which is nearest to @expected. */
uint64_t qov_unwrap (uint32_t timestamp, uint64_t expected);

typedef struct {
  QovGrid frames, samples;
  bool started;
  bool jumped;         /* the latest timestamp was far from its expected value */
  uint64_t now;        /* what the next timestamp is expected to be near */
  uint64_t before_key; /* the same for the B-frames that follow a keyframe */
} QovTimeline;

QovTimeline qov_timeline_start (const QokQovInfo *info);

void qov_timeline_seek (QovTimeline *timeline, uint64_t time);

/* The time of the next frame or audio chunk in stored order. */
uint64_t qov_timeline_advance (QovTimeline *timeline, const QokQovChunkHeader *chunk);
