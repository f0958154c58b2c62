/* What all formats of libquiteok share.
 *
 * The library does no I/O, starts no threads and has no mutable globals. The caller owns every
 * buffer, and a ..._bound() function sizes each output. An object belongs to one
 * thread at a time; separate objects are independent. All input may be hostile: no call reads or
 * writes outside the sizes it is given.
 *
 * A call that can fail returns a QokStatus. Its last parameter is a QokError, or NULL. No other
 * pointer may be NULL unless its call says so. A ..._new() or ..._open() call gives an object
 * only on success, and keeps no pointer to its settings. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if !defined(_WIN32)
#define QOK_EXPORT __attribute__ ((visibility ("default")))
#elif defined(QOK_BUILDING_DLL)
#define QOK_EXPORT __declspec (dllexport)
#else
#define QOK_EXPORT
#endif

#ifdef __cplusplus
#define QOK_API extern "C" QOK_EXPORT
#else
#define QOK_API QOK_EXPORT
#endif

typedef enum {
  QOK_OK,
  QOK_NEED_MORE,      /* the input is right so far, but ends too soon */
  QOK_ERROR_FORMAT,   /* the input is not of this format at all */
  QOK_ERROR_VERSION,  /* a version or variant that the library does not read */
  QOK_ERROR_DAMAGED,  /* a field or payload that the format does not allow */
  QOK_ERROR_LIMIT,    /* past a limit of the format or of the caller */
  QOK_ERROR_ARGUMENT, /* the caller's mistake, such as a buffer below its bound */
  QOK_ERROR_NO_MEMORY,
} QokStatus;

/* Why a call did not return QOK_OK, naming the field and its value. Untouched on success. */
typedef struct {
  char message[160];
} QokError;

/* How hard an encoder searches. Settings that are left at zero ask for the first. */
typedef enum {
  QOK_EFFORT_FAST,
  QOK_EFFORT_NORMAL,
  QOK_EFFORT_BEST,
} QokEffort;

/* A set of CPU tiers that an object may use. Tiers that this CPU lacks are ignored, and all tiers
 * give the same bytes. Zero is portable C alone, so pass qok_cpu_detect() for speed. */
typedef unsigned QokCpu;
#define QOK_CPU_C 0u
#define QOK_CPU_AVX2 1u
#define QOK_CPU_SSE4 2u
#define QOK_CPU_NEON 4u

/* The best tier of this CPU. QUITEOK_CPU=c, sse4, avx2 or neon in the environment asks for that one
 * instead, and gives QOK_CPU_C if the CPU lacks it. */
QOK_API QokCpu qok_cpu_detect (void);

/* The library's version, such as "1.2.3". The string is static. */
QOK_API const char *qok_version (void);
