/* Prints nested facts as JSON, or as indented text. */
#pragma once

#include <glib.h>

#define REPORT_MAX_DEPTH 4

typedef enum {
  REPORT_OBJECT,
  REPORT_ROW, /* an object on one line */
  REPORT_LIST,
} ReportKind;

/* Set @json, zero the rest, and open an object. */
typedef struct {
  gboolean json;
  int depth;
  struct {
    ReportKind kind;
    guint count;
  } open[REPORT_MAX_DEPTH];
} Report;

/* @key is NULL at the top and in a list. */
void report_open (Report *report, const char *key, ReportKind kind);
void report_close (Report *report);

void report_string (Report *report, const char *key, const char *value);
void report_count (Report *report, const char *key, guint64 value);
void report_flag (Report *report, const char *key, gboolean value);
/* With all the digits that it needs, up to 10. */
void report_exact (Report *report, const char *key, double value);
/* @unit follows the number in text. */
void report_real (Report *report, const char *key, double value, const char *unit);
