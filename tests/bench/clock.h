#pragma once

#include <time.h>

/* Seconds of CPU time that this thread has used, so that a busy machine matters less. */
static inline double
bench_now (void)
{
  struct timespec now;

  clock_gettime (CLOCK_THREAD_CPUTIME_ID, &now);
  return (double) now.tv_sec + (double) now.tv_nsec * 1e-9;
}
