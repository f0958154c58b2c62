/* Draws speed against size as SVG: for each clip, a panel of decoding above one of encoding. */
#include "video.h"

#include <math.h>
#include <string.h>

#define COLUMNS 4
#define PANEL_WIDTH 250
#define PANEL_HEIGHT 270
#define LEFT 46
#define RIGHT 14
#define TOP 30
#define BOTTOM 40
#define LINE 11 /* the height of a label */

/* A logarithmic axis, in powers of ten. */
typedef struct {
  double low, high;
} Axis;

/* What a point or a label covers; it is one line high. */
typedef struct {
  double left, right, y;
} Place;

typedef struct {
  FILE *file;
  Axis x, y;
  Place taken[2 * MAX_RESULTS];
  size_t taken_count;
} Panel;

static bool
is_drawn (const Result *result)
{
  return result->contender->kind == KIND_PEER || result->contender->kind == KIND_OURS;
}

static void
widen (Axis *axis, double value)
{
  axis->low = fmin (axis->low, log10 (value) - 0.12);
  axis->high = fmax (axis->high, log10 (value) + 0.12);
}

static double
x_of (const Panel *panel, double value)
{
  return LEFT +
      (log10 (value) - panel->x.low) / (panel->x.high - panel->x.low) *
      (PANEL_WIDTH - LEFT - RIGHT);
}

static double
y_of (const Panel *panel, double value)
{
  return TOP +
      (panel->y.high - log10 (value)) / (panel->y.high - panel->y.low) *
      (PANEL_HEIGHT - TOP - BOTTOM);
}

static void
draw_text (FILE *file, double x, double y, const char *anchor, const char *color, const char *text)
{
  fprintf (file, "<text x='%.0f' y='%.0f' text-anchor='%s' fill='%s'>", x, y, anchor, color);
  for (; *text; text++)
    fputc (*text == '<' || *text == '&' ? '_' : *text, file);
  fprintf (file, "</text>\n");
}

static void
draw_grid (const Panel *panel, bool vertical)
{
  const Axis *axis = vertical ? &panel->x : &panel->y;

  for (int i = 2 * (int) floor (axis->low); i <= 2 * axis->high + 1; i++) {
    const double value = pow (10, floor (i / 2.0)) * (i % 2 ? 3 : 1);
    char label[16];

    if (log10 (value) < axis->low || log10 (value) > axis->high)
      continue;
    snprintf (label, sizeof label, "%g", value);
    if (vertical) {
      fprintf (panel->file, "<path d='M%.0f %dV%d' stroke='#ddd'/>\n", x_of (panel, value), TOP,
          PANEL_HEIGHT - BOTTOM);
      draw_text (
          panel->file, x_of (panel, value), PANEL_HEIGHT - BOTTOM + 13, "middle", "#555", label);
    } else {
      fprintf (panel->file, "<path d='M%d %.0fH%d' stroke='#ddd'/>\n", LEFT, y_of (panel, value),
          PANEL_WIDTH - RIGHT);
      draw_text (panel->file, LEFT - 4, y_of (panel, value) + 3, "end", "#555", label);
    }
  }
}

static bool
is_free (const Panel *panel, Place place)
{
  for (const Place *other = panel->taken; other < panel->taken + panel->taken_count; other++)
    if (place.left < other->right && other->left < place.right &&
        fabs (place.y - other->y) < LINE - 1)
      return false;
  return place.left > LEFT && place.right < PANEL_WIDTH && place.y > TOP &&
      place.y < PANEL_HEIGHT - BOTTOM;
}

/* The label takes the nearest free place on either side, and a line leads to it. */
static void
draw_point (Panel *panel, const Result *result, double fps)
{
  const char *color = result->contender->kind == KIND_OURS ? "#c2410c" : "#334155";
  const double x = x_of (panel, result->percent), y = y_of (panel, fps);
  const double width = 5.6 * (double) strlen (result->contender->name);
  Place place = { 0 };

  for (int i = 0; i < 200 && !is_free (panel, place); i++) {
    const int distance = 2 * ((i + 2) / 4);
    const double left = i % 2 ? x - 9 - width : x + 9;

    place = (Place) { left, left + width, y + (i & 2 ? distance : -distance) };
  }
  panel->taken[panel->taken_count++] = place;

  const bool before = place.left < x;
  const double near = before ? place.right : place.left;

  fprintf (panel->file, "<circle cx='%.0f' cy='%.0f' r='2.5' fill='%s'/>\n", x, y, color);
  fprintf (panel->file, "<path d='M%.0f %.0fL%.0f %.0f' stroke='%s' stroke-width='.5'/>\n", x, y,
      near, place.y, color);
  draw_text (
      panel->file, near, place.y + 3, before ? "end" : "start", color, result->contender->name);
}

static void
draw_panel (FILE *file, const Report *report, bool decoding)
{
  const Result *end = report->results + report->count;
  Panel panel = { .file = file, .x = { INFINITY, -INFINITY }, .y = { INFINITY, -INFINITY } };
  char title[128];

  for (const Result *result = report->results; result < end; result++) {
    if (is_drawn (result)) {
      widen (&panel.x, result->percent);
      widen (&panel.y, decoding ? result->decode_fps : result->encode_fps);
    }
  }
  if (panel.x.low > panel.x.high)
    return;
  snprintf (title, sizeof title, "%s: %s, frames a second", report->name,
      decoding ? "decoding" : "encoding");
  draw_text (file, LEFT, TOP - 10, "start", "#000", title);
  draw_text (file, (LEFT + PANEL_WIDTH - RIGHT) / 2.0, PANEL_HEIGHT - 12, "middle", "#555",
      "size, % of raw");
  draw_grid (&panel, true);
  draw_grid (&panel, false);
  for (const Result *result = report->results; result < end; result++) {
    const double x = x_of (&panel, result->percent);

    if (is_drawn (result))
      panel.taken[panel.taken_count++] = (Place) { x - 3, x + 3,
        y_of (&panel, decoding ? result->decode_fps : result->encode_fps) };
  }
  for (const Result *result = report->results; result < end; result++)
    if (is_drawn (result))
      draw_point (&panel, result, decoding ? result->decode_fps : result->encode_fps);
}

void
chart_write (FILE *file, const Report *reports, size_t count)
{
  fprintf (file,
      "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %zu %zu' font-family='sans-serif' font-size='10'>\n"
      "<rect width='100%%' height='100%%' fill='#fff'/>\n",
      (count < COLUMNS ? count : COLUMNS) * PANEL_WIDTH,
      (count + COLUMNS - 1) / COLUMNS * 2 * PANEL_HEIGHT);
  for (size_t i = 0; i < 2 * count; i++) {
    fprintf (file, "<g transform='translate(%zu %zu)'>\n", i / 2 % COLUMNS * PANEL_WIDTH,
        (i / 2 / COLUMNS * 2 + i % 2) * PANEL_HEIGHT);
    draw_panel (file, &reports[i / 2], i % 2 == 0);
    fprintf (file, "</g>\n");
  }
  fprintf (file, "</svg>\n");
}
