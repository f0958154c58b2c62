#include "qov/jobs.h"

#include "common/numbers.h"

#include <stdatomic.h>

typedef struct {
  _Alignas (QOK_CACHE_LINE) atomic_ptrdiff_t left; /* parts; below 0 once all are taken */
  atomic_size_t end;                               /* other jobs take the parts before this */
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

/* Returns how many parts it got: many at first, and single ones at the end, so that jobs finish
 * together. */
static size_t
reserve (Range *range)
{
  const ptrdiff_t third = atomic_load (&range->left) / 3, wanted = QOK_MAX (third, 1);
  const ptrdiff_t left = atomic_fetch_sub (&range->left, wanted);

  return left > 0 ? (size_t) QOK_MIN (left, wanted) : 0;
}

static void
take_parts (void *data, unsigned job)
{
  Work *work = data;
  size_t count;

  for (size_t first = range_start (work, job); (count = reserve (&work->ranges[job]));
      first += count)
    work->func (work->data, first, first + count, job);
  for (unsigned i = 1; i < work->jobs; i++) {
    for (Range *other = &work->ranges[(job + i) % work->jobs]; (count = reserve (other));) {
      const size_t end = atomic_fetch_sub (&other->end, count);

      work->func (work->data, end - count, end, job);
    }
  }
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
