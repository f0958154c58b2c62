#pragma once

#include <quiteok/base.h>

/* With mingw-w64, "printf" would mean the old formats of Windows, which lack %zu. */
#if defined(__MINGW32__) && !defined(__clang__)
#define QOK_PRINTF gnu_printf
#else
#define QOK_PRINTF printf
#endif

void qok_error_set (QokError *error, const char *format, ...)
    __attribute__ ((format (QOK_PRINTF, 2, 3), cold));

/* Fills @error, which may be NULL, and gives @status. A macro, so that analyzers see the value. */
#define QOK_FAIL(error, status, ...) (qok_error_set (error, __VA_ARGS__), (status))
