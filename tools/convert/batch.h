/* Converts many files, each in a process of its own, so that a bad one harms no other. */
#pragma once

#include "options.h"

/* Returns an exit status. No pipeline may have run yet, since it forks. */
int batch_run (const Options *options);
