/* bench-video [--rounds N] [--only TEXT]... [--chart FILE.svg] NAME_WxH.i420|rgba...
 *
 * Prints two Markdown tables for each clip: one thread by its CPU time, and several threads. */
#include "video.h"

#include "bench/clock.h"
#include "codecs/check.h"

#include <math.h>

#define MAX_CLIPS 16
#define MAX_FILTERS 16

typedef struct {
  int rounds;
  const char *chart;
  const char *only[MAX_FILTERS];
  size_t only_count;
} Options;

static void
run_memcpy (const Contender *self, const Clip *clip, Timing *timing)
{
  uint8_t *copy = check_alloc (clip->frame_size);

  for (int pass = 0; pass < DECODE_PASSES; pass++) {
    const double start = bench_now ();

    for (size_t i = 0; i < clip->frames; i++) {
      memcpy (copy, clip_frame (clip, i), clip->frame_size);
      __asm__ volatile ("" : : "r"(copy) : "memory"); /* or the compiler drops the copy */
    }
    keep_fastest (&timing->decode, bench_now () - start);
  }
  free (copy);
}

static const Contender memcpy_contenders[] = {
  { "memcpy", KIND_MEMCPY, run_memcpy, NULL, bench_now }, { 0 }
};

static bool
load_clip (const char *path, Clip *clip)
{
  const char *base = strrchr (path, '/') ? strrchr (path, '/') + 1 : path,
             *size = strrchr (base, '_');
  char *rest;

  if (!size)
    return false;
  *clip = (Clip) { .path = path, .format.width = strtoul (size + 1, &rest, 10) };
  clip->format.height = *rest == 'x' ? strtoul (rest + 1, &rest, 10) : 0;
  clip->format.colorspace = strcmp (rest, ".i420") == 0 ? QOK_QOV_YUV420 : QOK_QOV_SRGBA;
  snprintf (clip->name, sizeof clip->name, "%.*s", (int) (size - base), base);
  if ((strcmp (rest, ".i420") != 0 && strcmp (rest, ".rgba") != 0) ||
      qok_qov_format_check (&clip->format, QOK_QOV_DEFAULT_MAX_PIXELS, NULL) != QOK_OK)
    return false;

  FILE *file = fopen (path, "rb");

  if (!file)
    return false;
  clip->frame_size = qok_qov_picture_size (&clip->format);
  clip->frames = check_file_size (file) / clip->frame_size;
  if (clip->frames > 0) {
    clip->data = aligned_alloc (64, (clip->frames * clip->frame_size / 64 + 2) * 64);
    CHECK (clip->data && fread (clip->data, clip->frame_size, clip->frames, file) == clip->frames);
  }
  fclose (file);
  return clip->frames > 0;
}

static bool
is_wanted (const Options *options, const Contender *contender)
{
  for (size_t i = 0; i < options->only_count; i++)
    if (strstr (contender->name, options->only[i]))
      return true;
  return options->only_count == 0 || contender->kind == KIND_MEMCPY;
}

static size_t
list_contenders (const Options *options, const Contender *list[MAX_RESULTS])
{
  static const Contender *const groups[] = {
    memcpy_contenders,
#if HAVE_LIBAVCODEC
    peer_contenders,
#endif
    qov_contenders,
#if HAVE_GSTREAMER
    thread_contenders,
    pipeline_contenders,
#endif
  };
  size_t count = 0;

  for (size_t i = 0; i < sizeof groups / sizeof *groups; i++)
    for (const Contender *contender = groups[i]; contender->name; contender++)
      if (is_wanted (options, contender))
        list[count++] = contender;
  return count;
}

/* Contenders take turns, so that a slow spell of the machine does not fall on one of them. */
static void
measure (const Options *options, const Clip *clip, Report *report)
{
  const Contender *list[MAX_RESULTS];
  const size_t count = list_contenders (options, list);
  const double frames = (double) clip->frames;
  const double raw =
      frames * (double) clip->frame_size * (qok_qov_format_is_yuv (&clip->format) ? 1 : 0.75);
  Timing best[MAX_RESULTS] = { 0 };

  for (int round = 0; round < options->rounds; round++) {
    for (size_t i = 0; i < count; i++) {
      Timing timing = { .bytes = best[i].bytes };

      if (best[i].encode < SLOW_ROUND)
        list[i]->run (list[i], clip, &timing);
      keep_fastest (&best[i].encode, timing.encode);
      keep_fastest (&best[i].decode, timing.decode);
      best[i].bytes = timing.bytes;
    }
  }
  memcpy (report->name, clip->name, sizeof report->name);
  for (size_t i = 0; i < count; i++)
    if (best[i].encode > 0 || best[i].decode > 0)
      report->results[report->count++] =
          (Result) { list[i], best[i].encode > 0 ? frames / best[i].encode : 0,
            best[i].decode > 0 ? frames / best[i].decode : 0, 100 * (double) best[i].bytes / raw };
}

static void
print_cell (double value, double unit, int decimals)
{
  if (value > 0 && unit > 0)
    printf (" %.*f |", decimals, value / unit);
  else
    printf (" |");
}

static void
print_table (const Report *report, const char *title, Kind peer, Kind first, Kind last)
{
  const Result *end = report->results + report->count;
  double peer_encode = 0, peer_decode = 0;
  bool opened = false;

  for (const Result *result = report->results; result < end; result++) {
    if (result->contender->kind == peer) {
      peer_encode = fmax (peer_encode, result->encode_fps);
      peer_decode = fmax (peer_decode, result->decode_fps);
    }
  }
  for (const Result *result = report->results; result < end; result++) {
    if (result->contender->kind < first || result->contender->kind > last)
      continue;
    if (!opened)
      printf ("\n| %s | Encode fps | × peer | Decode fps | × peer | × memcpy | %% of raw |\n"
              "| --- | --: | --: | --: | --: | --: | --: |\n",
          title);
    opened = true;
    printf ("| %s |", result->contender->name);
    print_cell (result->encode_fps, 1, 0);
    print_cell (result->encode_fps, peer_encode, 2);
    print_cell (result->decode_fps, 1, 0);
    print_cell (result->decode_fps, peer_decode, 2);
    print_cell (result->decode_fps, report->results[0].decode_fps, 2);
    print_cell (result->percent, 1, result->percent < 1 ? 3 : 2);
    printf ("\n");
  }
}

static void
print_report (const Clip *clip, const Report *report)
{
  printf ("\n### %s: %zu frames of %ux%u\n", clip->name, clip->frames, clip->format.width,
      clip->format.height);
  print_table (report, "One thread", KIND_PEER, KIND_MEMCPY, KIND_DETAIL);
  print_table (report, "Wall clock", KIND_THREADED_PEER, KIND_THREADED_PEER, KIND_THREADS);
  fflush (stdout);
}

/* Returns the index of the first clip, or 0 if the command is wrong. */
static int
read_options (int argc, char **argv, Options *options)
{
  int i = 1;

  for (; i + 1 < argc && argv[i][0] == '-'; i += 2) {
    if (strcmp (argv[i], "--rounds") == 0)
      options->rounds = (int) strtol (argv[i + 1], NULL, 10);
    else if (strcmp (argv[i], "--chart") == 0)
      options->chart = argv[i + 1];
    else if (strcmp (argv[i], "--only") == 0 && options->only_count < MAX_FILTERS)
      options->only[options->only_count++] = argv[i + 1];
    else
      return 0;
  }
  return i < argc && argv[i][0] != '-' && argc - i <= MAX_CLIPS && options->rounds > 0 ? i : 0;
}

int
main (int argc, char **argv)
{
  static Report reports[MAX_CLIPS];
  Options options = { .rounds = 3 };
  const int first = read_options (argc, argv, &options);

  if (!first) {
    fprintf (
        stderr, "usage: %s [--rounds N] [--only TEXT]... [--chart FILE.svg] CLIP...\n", argv[0]);
    return 2;
  }
  for (int i = first; i < argc; i++) {
    Clip clip;

    if (!load_clip (argv[i], &clip)) {
      fprintf (
          stderr, "%s is not a readable raw clip named NAME_WxH.i420 or NAME_WxH.rgba\n", argv[i]);
      return 1;
    }
    measure (&options, &clip, &reports[i - first]);
    print_report (&clip, &reports[i - first]);
    free (clip.data);
  }
  if (options.chart) {
    FILE *file = fopen (options.chart, "w");

    if (!file) {
      perror (options.chart);
      return 1;
    }
    chart_write (file, reports, argc - first);
    fclose (file);
  }
  return 0;
}
