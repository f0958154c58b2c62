#pragma once

#include <quiteok/base.h>

void qok_error_set (QokError *error, const char *format, ...)
    __attribute__ ((format (printf, 2, 3), cold));

/* Fills @error, which may be NULL, and gives @status. A macro, so that analyzers see the value. */
#define QOK_FAIL(error, status, ...) (qok_error_set (error, __VA_ARGS__), (status))
