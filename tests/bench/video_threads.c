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

/* A short clip takes milliseconds, so that the start of a stream would weigh too much. */
#define BANDS(...) QOV (NORMAL (NONE), .no_checksums = true, .warms_up = true, __VA_ARGS__)

const Contender thread_contenders[] = {
  { "bands, one thread", KIND_THREADS, BANDS (.runner = NULL), bench_wall_time },
  { "bands, two threads", KIND_THREADS, BANDS (.runner = two_threads), bench_wall_time },
  { "bands, serial part", KIND_THREADS, BANDS (.runner = free_jobs), serial_time },
  { "automatic threads", KIND_THREADS, QOV (NORMAL (FAST), .runner = automatic), bench_wall_time },
  { "automatic threads, CPU time", KIND_THREADS, QOV (NORMAL (FAST), .runner = automatic),
      bench_process_time },
  { 0 },
};
