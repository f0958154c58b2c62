/* The worker threads that all elements of the process share. There is one fewer than there are
 * cores, since the thread that hands out work takes part in it. */
#pragma once

#include <gst/gst.h>
#include <quiteok/jobs.h>

/* How many threads an `n-threads` property comes to, the caller's own included. 0 is automatic. */
guint gst_quiteok_pool_threads (guint n_threads);

/* For the library's calls. Its jobs go ahead of the tasks below, as a frame is waiting for them. */
QokJobRunner gst_quiteok_pool_runner (guint n_threads);

/* Work that is done ahead of need. It must not block, or call into other elements. */
typedef struct GstQuiteokTask GstQuiteokTask;
typedef void GstQuiteokTaskFunc (gpointer data);

/* Queues a task. It must be ended by one call of _finish() or _cancel(). */
GstQuiteokTask *gst_quiteok_task_start (GstQuiteokTaskFunc *func, gpointer data);

gboolean gst_quiteok_task_is_done (GstQuiteokTask *task);

/* Runs the task on this thread, unless another has begun it. Returns whether it did. A thread that
 * would wait for one task does better to run a later one. */
gboolean gst_quiteok_task_try_run (GstQuiteokTask *task);

/* Runs the task or waits for it, and frees it. */
void gst_quiteok_task_finish (GstQuiteokTask *task);

/* The same, but a task that has not begun is never run. */
void gst_quiteok_task_cancel (GstQuiteokTask *task);
