/* The library on the plugin's threads. */
#include "bench/clock.h"
#include "common/gstquiteokpool.h"
#include "video_qov.h"

static QokJobRunner
two_threads (void)
{
  return gst_quiteok_pool_runner (2);
}

static QokJobRunner
automatic (void)
{
  return gst_quiteok_pool_runner (0);
}

static double seconds_in_jobs;

static void
run_off_the_clock (void *user, QokJobFunc *job, void *data, unsigned count)
{
  const double start = bench_wall_time ();

  for (unsigned i = 0; i < count; i++)
    job (data, i);
  seconds_in_jobs += bench_wall_time () - start;
}

static QokJobRunner
free_jobs (void)
{
  return (QokJobRunner) { run_off_the_clock, NULL, 2 };
}

/* What no number of threads can shorten. */
static double
serial_time (void)
{
  return bench_wall_time () - seconds_in_jobs;
}

const Contender thread_contenders[] = {
  { "bands, one thread", KIND_THREADS, QOV (NORMAL (NONE), .no_checksums = true), bench_wall_time },
  { "bands, two threads", KIND_THREADS,
      QOV (NORMAL (NONE), .no_checksums = true, .runner = two_threads), bench_wall_time },
  { "bands, serial part", KIND_THREADS,
      QOV (NORMAL (NONE), .no_checksums = true, .runner = free_jobs), serial_time },
  { "automatic threads", KIND_THREADS, QOV (NORMAL (FAST), .runner = automatic), bench_wall_time },
  { "automatic threads, CPU time", KIND_THREADS, QOV (NORMAL (FAST), .runner = automatic),
      bench_process_time },
  { 0 },
};
