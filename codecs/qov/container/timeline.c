#include "qov/container/timeline.h"

#include "common/numbers.h"

#define WRAPAROUND (UINT64_C (1) << 32)

uint64_t
qov_grid_span (const QovGrid *grid, uint64_t count)
{
  const QokFraction rate = grid->rate.num ? grid->rate : (QokFraction) { 30, 1 };
  const uint64_t whole = rate.den * QOV_SECOND / rate.num, rest = rate.den * QOV_SECOND % rate.num;

  if (count > QOV_MAX_TIME / (whole + 1))
    return QOV_MAX_TIME;
  return count * whole + count / rate.num * rest + count % rate.num * rest / rate.num;
}

static uint64_t
nearest_step (const QovGrid *grid, uint64_t origin, uint64_t time)
{
  const double steps = (double) (time - origin) / QOV_SECOND * grid->rate.num / grid->rate.den;

  return origin + qov_grid_span (grid, (uint64_t) (steps + 0.5));
}

uint64_t
qov_grid_snap (const QovGrid *grid, uint64_t time)
{
  if (grid->rate.num == 0 || time < grid->origin)
    return time;

  const uint64_t step = nearest_step (grid, grid->origin, time);

  return qov_distance (step, time) <= QOV_MICROSECOND ? step : time;
}

uint64_t
qov_grid_duration (const QovGrid *grid, uint64_t time, uint64_t count)
{
  const uint64_t end = qov_grid_snap (grid, time + qov_grid_span (grid, count));

  return end > time ? end - time : 0;
}

/* A grid runs through 0 if its first time allows that, and else through that time. */
static uint64_t
place_on_grid (QovGrid *grid, uint64_t time)
{
  if (grid->origin == QOK_QOV_UNKNOWN && grid->rate.num)
    grid->origin = qov_distance (nearest_step (grid, 0, time), time) < QOV_MICROSECOND ? 0 : time;
  return qov_grid_snap (grid, time);
}

uint64_t
qov_unwrap (uint32_t timestamp, uint64_t expected)
{
  const uint64_t near = QOK_MIN (expected, QOV_MAX_TIME) / QOV_MICROSECOND;
  const uint64_t earliest = near > WRAPAROUND / 2 ? near - WRAPAROUND / 2 : 0;

  return (earliest + (uint32_t) (timestamp - earliest)) * QOV_MICROSECOND;
}

QovTimeline
qov_timeline_start (const QokQovInfo *info)
{
  return (QovTimeline) {
    .frames = { info->frame_rate, QOK_QOV_UNKNOWN },
    .samples = { { info->audio_rate, 1 }, QOK_QOV_UNKNOWN },
  };
}

void
qov_timeline_seek (QovTimeline *timeline, uint64_t time)
{
  const uint64_t step = qov_grid_span (&timeline->frames, 1);

  timeline->started = true;
  timeline->jumped = false;
  timeline->now = timeline->before_key = time - QOK_MIN (time, step);
}

uint64_t
qov_timeline_advance (QovTimeline *timeline, const QokQovChunkHeader *chunk)
{
  const bool audio = chunk->type == QOK_QOV_CHUNK_AUDIO;
  const uint64_t step = audio || !timeline->started ? 0 : qov_grid_span (&timeline->frames, 1);

  if (chunk->type == QOK_QOV_CHUNK_B_FRAME) {
    timeline->before_key = qov_unwrap (chunk->timestamp, timeline->before_key + step);
    return qov_grid_snap (&timeline->frames, timeline->before_key);
  }

  const uint64_t time = qov_unwrap (chunk->timestamp, timeline->now + step);
  const bool jump = timeline->started && qov_distance (time, timeline->now + step) > QOV_MINUTE;

  /* One damaged timestamp must not shift all later ones by a wraparound: it takes two to move. */
  timeline->jumped = jump && !timeline->jumped;
  timeline->now = timeline->jumped ? QOK_MIN (timeline->now + step, QOV_MAX_TIME) : time;
  timeline->started = true;
  if (chunk->type == QOK_QOV_CHUNK_P_FRAME)
    timeline->before_key = timeline->now;
  return place_on_grid (audio ? &timeline->samples : &timeline->frames, time);
}
