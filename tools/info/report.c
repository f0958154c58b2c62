#include "report.h"

#include <stdio.h>

static void
print_json_string (const char *text)
{
  g_autofree char *valid = g_utf8_make_valid (text, -1);

  putchar ('"');
  for (const guchar *c = (const guchar *) valid; *c; c++) {
    if (*c == '"' || *c == '\\')
      printf ("\\%c", *c);
    else if (*c < ' ')
      printf ("\\u%04x", *c);
    else
      putchar (*c);
  }
  putchar ('"');
}

/* Tags come from the file, so control characters must not reach a terminal. */
static void
print_text (const char *text)
{
  for (const guchar *c = (const guchar *) text; *c; c++) {
    const gboolean c1 = c[0] == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0;

    c += c1;
    if (c1 || *c < ' ' || *c == 0x7f)
      printf ("\\u%04x", *c);
    else
      putchar (*c);
  }
}

/* Prints what comes before a value. */
static void
begin_member (Report *report, const char *key)
{
  if (report->depth == 0)
    return;

  const ReportKind kind = report->open[report->depth - 1].kind;
  const gboolean first = report->open[report->depth - 1].count++ == 0;
  const int indent = 2 * (report->depth - !report->json);

  if (!first && (report->json || kind == REPORT_ROW))
    putchar (',');
  if (kind == REPORT_ROW || (first && !report->json && kind == REPORT_OBJECT && indent > 0))
    putchar (' ');
  else if (report->json || !first || indent > 0)
    printf ("\n%*s", indent, "");

  if (key)
    printf (report->json ? "\"%s\": " : kind == REPORT_ROW ? "%s" : "%s:", key);
  else if (!report->json)
    putchar ('-');
}

void
report_open (Report *report, const char *key, ReportKind kind)
{
  g_assert (report->depth < REPORT_MAX_DEPTH);
  begin_member (report, key);
  if (report->json)
    putchar (kind == REPORT_LIST ? '[' : '{');
  report->open[report->depth].kind = kind;
  report->open[report->depth++].count = 0;
}

void
report_close (Report *report)
{
  const ReportKind kind = report->open[--report->depth].kind;
  const gboolean empty = report->open[report->depth].count == 0;

  if (!report->json)
    fputs (empty ? " none" : "", stdout);
  else if (kind == REPORT_ROW)
    fputs (" }", stdout);
  else
    printf ("%s%*s%c", empty ? "" : "\n", empty ? 0 : 2 * report->depth, "",
        kind == REPORT_LIST ? ']' : '}');
  if (report->depth == 0)
    putchar ('\n');
}

static void
begin_value (Report *report, const char *key)
{
  begin_member (report, key);
  if (!report->json)
    putchar (' ');
}

void
report_string (Report *report, const char *key, const char *value)
{
  begin_value (report, key);
  if (report->json)
    print_json_string (value);
  else
    print_text (value);
}

void
report_count (Report *report, const char *key, guint64 value)
{
  begin_value (report, key);
  printf ("%" G_GUINT64_FORMAT, value);
}

void
report_flag (Report *report, const char *key, gboolean value)
{
  begin_value (report, key);
  fputs (report->json ? (value ? "true" : "false") : (value ? "yes" : "no"), stdout);
}

void
report_exact (Report *report, const char *key, double value)
{
  begin_value (report, key);
  printf ("%.10g", value);
}

void
report_real (Report *report, const char *key, double value, const char *unit)
{
  begin_value (report, key);
  if (report->json)
    printf ("%.6f", value);
  else
    printf ("%.3f%s", value, unit);
}
