#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for sched_getaffinity() */
#endif
#include "gstquiteokpool.h"

#ifdef __linux__
#include <sched.h>
#endif

#define AUTO_MAX_THREADS 8 /* beyond this, memory is the limit */

/* Putting a thread to sleep and waking it can take as long as a small frame. So after the library's
 * jobs, of which more tend to follow at once, a thread first keeps looking for this long. */
#define SPIN_MICROSECONDS 100
/* A worker that is looking begins a job within this time. */
#define PICKUP_MICROSECONDS 4

typedef enum {
  QUEUED,
  RUNNING,
  AWAITED, /* running, and its owner sleeps; only then does its end take a system call */
  DONE,
} TaskState;

/* Its owner and the pool's queue hold a reference each, as a task cannot be taken off the queue. */
struct GstQuiteokTask {
  GstQuiteokTaskFunc *func;
  gpointer data;
  gboolean urgent;
  gint state; /* a TaskState; atomic */
  GMutex lock;
  GCond done;
};

static guint
count_cores (void)
{
#ifdef __linux__
  cpu_set_t allowed; /* which GLib ignores before 2.80 */

  if (sched_getaffinity (0, sizeof allowed, &allowed) == 0)
    return CPU_COUNT (&allowed);
#endif
  return g_get_num_processors ();
}

guint
gst_quiteok_pool_threads (guint n_threads)
{
  return n_threads > 0 ? n_threads : MIN (count_cores (), AUTO_MAX_THREADS);
}

static void
clear_task (gpointer memory)
{
  GstQuiteokTask *task = memory;

  g_mutex_clear (&task->lock);
  g_cond_clear (&task->done);
}

static gint queued_tasks; /* atomic */

/* Returns after that time, or as soon as *@value is not @old. */
static void
spin (const gint *value, gint old, gint64 microseconds)
{
  const gint64 end = g_get_monotonic_time () + microseconds;

  while (g_atomic_int_get (value) == old && g_get_monotonic_time () < end)
    continue;
}

static void
work (gpointer data, gpointer unused)
{
  GstQuiteokTask *task = data;
  const gboolean urgent = task->urgent;

  g_atomic_int_add (&queued_tasks, -1);
  gst_quiteok_task_try_run (task);
  g_atomic_rc_box_release_full (task, clear_task);
  if (urgent)
    spin (&queued_tasks, 0, SPIN_MICROSECONDS);
}

static GThreadPool *
get_pool (void)
{
  static GThreadPool *pool;

  if (g_once_init_enter (&pool))
    g_once_init_leave (
        &pool, g_thread_pool_new (work, NULL, MAX (g_get_num_processors () - 1, 1), FALSE, NULL));
  return pool;
}

/* An @urgent task goes first, and more of its kind are likely to follow. */
static GstQuiteokTask *
queue_task (GstQuiteokTaskFunc *func, gpointer data, gboolean urgent)
{
  GstQuiteokTask *task = g_atomic_rc_box_new0 (GstQuiteokTask);

  task->func = func;
  task->data = data;
  task->urgent = urgent;
  g_mutex_init (&task->lock);
  g_cond_init (&task->done);
  g_thread_pool_push (get_pool (), g_atomic_rc_box_acquire (task), NULL);
  if (urgent)
    g_thread_pool_move_to_front (get_pool (), task);
  g_atomic_int_inc (&queued_tasks); /* last, or a spinning worker would find the queue locked */
  return task;
}

GstQuiteokTask *
gst_quiteok_task_start (GstQuiteokTaskFunc *func, gpointer data)
{
  return queue_task (func, data, FALSE);
}

gboolean
gst_quiteok_task_is_done (GstQuiteokTask *task)
{
  return g_atomic_int_get (&task->state) == DONE;
}

gboolean
gst_quiteok_task_try_run (GstQuiteokTask *task)
{
  if (!g_atomic_int_compare_and_exchange (&task->state, QUEUED, RUNNING))
    return FALSE;
  task->func (task->data);
  if (g_atomic_int_compare_and_exchange (&task->state, RUNNING, DONE))
    return TRUE;
  g_mutex_lock (&task->lock);
  g_atomic_int_set (&task->state, DONE);
  g_cond_broadcast (&task->done);
  g_mutex_unlock (&task->lock);
  return TRUE;
}

void
gst_quiteok_task_cancel (GstQuiteokTask *task)
{
  if (!g_atomic_int_compare_and_exchange (&task->state, QUEUED, DONE) && task->urgent)
    spin (&task->state, RUNNING, SPIN_MICROSECONDS);
  if (g_atomic_int_compare_and_exchange (&task->state, RUNNING, AWAITED)) {
    g_mutex_lock (&task->lock);
    while (!gst_quiteok_task_is_done (task))
      g_cond_wait (&task->done, &task->lock);
    g_mutex_unlock (&task->lock);
  }
  g_atomic_rc_box_release_full (task, clear_task);
}

void
gst_quiteok_task_finish (GstQuiteokTask *task)
{
  gst_quiteok_task_try_run (task);
  gst_quiteok_task_cancel (task);
}

typedef struct {
  QokJobFunc *job;
  void *data;
  guint count;
  gint next; /* atomic */
} Jobs;

static void
take_jobs (gpointer data)
{
  Jobs *jobs = data;

  for (guint index; (index = g_atomic_int_add (&jobs->next, 1)) < jobs->count;)
    jobs->job (jobs->data, index);
}

/* The caller has the first job. It leaves the next to a worker that is ready, whose cache has what
 * that job had last time. But it never waits for a busy one: it takes what is left itself. */
static void
run_jobs (void *unused, QokJobFunc *job, void *data, unsigned count)
{
  const guint helpers = count - 1;
  GstQuiteokTask **tasks = g_newa (GstQuiteokTask *, helpers);
  Jobs jobs = { job, data, count, 1 };

  for (guint i = 0; i < helpers; i++)
    tasks[i] = queue_task (take_jobs, &jobs, TRUE);
  job (data, 0);
  spin (&jobs.next, 1, PICKUP_MICROSECONDS);
  take_jobs (&jobs);
  for (guint i = 0; i < helpers; i++)
    gst_quiteok_task_cancel (tasks[i]);
}

QokJobRunner
gst_quiteok_pool_runner (guint n_threads)
{
  const guint threads =
      MIN (gst_quiteok_pool_threads (n_threads), g_thread_pool_get_max_threads (get_pool ()) + 1u);

  return (QokJobRunner) { run_jobs, NULL, threads };
}
