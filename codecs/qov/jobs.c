#include "qov/jobs.h"

#include "common/numbers.h"

#include <stdatomic.h>

typedef struct {
  _Alignas (QOK_CACHE_LINE) atomic_ptrdiff_t left; /* parts; below 0 once all are taken */
  atomic_size_t end;                               /* other jobs take the part before this */
} Range;

typedef struct {
  QovPartFunc *func;
  void *data;
  size_t count;
  unsigned jobs;
  Range ranges[QOV_MAX_JOBS];
} Work;

static size_t
range_start (const Work *work, unsigned job)
{
  return work->count * job / work->jobs;
}

static bool
reserve (Range *range)
{
  return atomic_fetch_sub_explicit (&range->left, 1, memory_order_relaxed) > 0;
}

static void
take_parts (void *data, unsigned job)
{
  Work *work = data;

  for (size_t part = range_start (work, job); reserve (&work->ranges[job]); part++)
    work->func (work->data, part, job);
  for (unsigned i = 1; i < work->jobs; i++)
    for (Range *other = &work->ranges[(job + i) % work->jobs]; reserve (other);)
      work->func (work->data, atomic_fetch_sub (&other->end, 1) - 1, job);
}

void
qov_run_jobs (
    const QokJobRunner *runner, unsigned jobs, size_t count, QovPartFunc *func, void *data)
{
  Work work = { .func = func, .data = data, .count = count, .jobs = jobs };

  for (unsigned i = 0; i < jobs; i++) {
    atomic_init (&work.ranges[i].end, range_start (&work, i + 1));
    atomic_init (&work.ranges[i].left, range_start (&work, i + 1) - range_start (&work, i));
  }
  runner->run (runner->user, take_parts, &work, jobs);
}
