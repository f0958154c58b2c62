/* Sharing out the parts of a frame among the jobs of a caller's runner. */
#pragma once

#include <quiteok/jobs.h>

#define QOV_MAX_JOBS 64

/* Does the parts from @first up to @end. */
typedef void QovPartFunc (void *data, size_t first, size_t end, unsigned job);

/* Gives @func each part below @count once, on 2 to QOV_MAX_JOBS @jobs.
 *
 * Each job goes through its own range of the parts in order, and then takes what is left at the far
 * ends of the others'. So from call to call a part tends to stay in one core's cache, and yet no
 * job waits for one that is slow. */
void qov_run_jobs (
    const QokJobRunner *runner, unsigned jobs, size_t count, QovPartFunc *func, void *data);
