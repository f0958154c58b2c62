/* Lending the library threads. It starts none of its own, but it can hand parts of a frame to a
 * runner of the caller's. The results never depend on the runner. */
#pragma once

#include <quiteok/base.h>

typedef void QokJobFunc (void *data, unsigned index);

typedef struct {
  /* Calls job (data, index) once for each index below @count, and returns when all calls have
   * returned. They may run on any threads, at once or in any order: no job waits for another.
   * The calling thread should take part. @count is from 2 to `threads`, and it is quickest if an
   * index stays on one core from call to call. */
  void (*run) (void *user, QokJobFunc *job, void *data, unsigned count);
  void *user;
  unsigned threads; /* how many jobs can run at once; below 2, run() is never called */
} QokJobRunner;
