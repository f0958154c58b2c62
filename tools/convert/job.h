/* Converts one input to one output, and deals with the user meanwhile. */
#pragma once

#include "options.h"

/* Returns an exit status; or ends the process with it, where the input may never let go. */
int job_run (const Options *options, const char *input, const char *output);
