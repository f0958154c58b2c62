#pragma once

#include <time.h>

static inline double
bench_read (clockid_t clock)
{
  struct timespec now;

  clock_gettime (clock, &now);
  return (double) now.tv_sec + (double) now.tv_nsec * 1e-9;
}

/* Seconds of CPU time that this thread has used, so that a busy machine matters less. */
static inline double
bench_now (void)
{
  return bench_read (CLOCK_THREAD_CPUTIME_ID);
}

static inline double
bench_process_time (void)
{
  return bench_read (CLOCK_PROCESS_CPUTIME_ID);
}

static inline double
bench_wall_time (void)
{
  return bench_read (CLOCK_MONOTONIC);
}
