/* bench-audio [--format=NAME] WAV...: quality and speed of the audio codecs, as Markdown tables.
 *
 * A 16-bit file is encoded as QOA and, if it is mono, as VADPCM and EWZS; an 8-bit mono file as
 * QPA. Times are the CPU time of one thread, the least of several runs. */
#define _POSIX_C_SOURCE 200809L

#include <math.h>
#include <strings.h>

#include "bench/clock.h"
#include "codecs/check.h"
#include "codecs/sound.h"
#include "common/bytes.h"
#include "common/numbers.h"

#define MAX_CLIPS 64
#define TIMING_SECONDS 0.5
#define VADPCM_PREDICTORS 4

typedef struct {
  char name[64];
  unsigned bits;
  Sound sound;
} Clip;

/* The SNR of each format's own encoder on the clips of docs/audio-performance.md. These were
 * measured once, with those tools; for EWZS the plain encoder is our lowest effort. */
static const struct {
  const char *clip;
  Format format;
  double snr[QOK_QPA_MAX_QUALITY];
} originals[] = {
  { "music", QOA, { 23.72 } },
  { "music-mono", QOA, { 20.15 } },
  { "speech", QOA, { 25.31 } },
  { "music-mono", VADPCM, { 24.60 } },
  { "speech", VADPCM, { 25.54 } },
  { "music-mono", QPA, { 9.85, 15.43, 18.42, 21.68, 27.61 } },
  { "speech", QPA, { 2.64, 9.31, 11.01, 16.13, 17.94 } },
};

static void
give_up (const char *path, const char *why)
{
  fprintf (stderr, "bench-audio: %s: %s\n", path, why);
  exit (1);
}

static Bytes
read_file (const char *path)
{
  FILE *file = fopen (path, "rb");
  Bytes bytes;

  if (!file)
    give_up (path, "cannot be read");
  bytes.data = check_read (file, &bytes.size);
  return bytes;
}

static Bytes
find_chunk (Bytes wav, const char *id)
{
  for (size_t at = 12; at + 8 <= wav.size;) {
    const size_t size = QOK_MIN (qok_read_le32 (wav.data + at + 4), wav.size - at - 8);

    if (memcmp (wav.data + at, id, 4) == 0)
      return (Bytes) { wav.data + at + 8, size };
    at += 8 + size + size % 2;
  }
  return (Bytes) { 0 };
}

static void
load_clip (const char *path, Clip *clip)
{
  const Bytes wav = read_file (path), layout = find_chunk (wav, "fmt "),
              pcm = find_chunk (wav, "data");
  const char *name = strrchr (path, '/') ? strrchr (path, '/') + 1 : path;

  if (layout.size < 16)
    give_up (path, "not a WAV file");

  const unsigned channels = qok_read_le16 (layout.data + 2),
                 bits = qok_read_le16 (layout.data + 14);
  const size_t stride = channels * bits / 8;

  if ((bits != 8 && bits != 16) || stride == 0 || pcm.size < stride)
    give_up (path, "needs samples of 8 or 16 bits");
  snprintf (clip->name, sizeof clip->name, "%.*s", (int) strcspn (name, "."), name);
  clip->bits = bits;
  clip->sound = sound_new (
      bits == 8 ? QPA : QOA, qok_read_le32 (layout.data + 4), channels, pcm.size / stride);
  memcpy (clip->sound.samples, pcm.data, clip->sound.size);
  for (size_t i = 0; bits == 16 && i < clip->sound.size / 2; i++)
    ((int16_t *) clip->sound.samples)[i] = (int16_t) qok_read_le16 (pcm.data + 2 * i);
  free (wav.data);
}

static bool
suits (const Clip *clip, Format format)
{
  return (clip->bits == 8) == (format == QPA) && (format == QOA || clip->sound.channels == 1);
}

/* EWZS has no other rates, so the same samples count as played at its own. */
static Sound
sound_for (const Clip *clip, Format format)
{
  Sound sound = clip->sound;

  if (format == EWZS && sound.rate != QOK_EWZS_LOW_RATE)
    sound.rate = QOK_EWZS_RATE;
  return sound;
}

/* One run: an encoding of @sound, or a decoding of @file where that is given. */
typedef struct {
  Recipe recipe;
  const Sound *sound;
  const Bytes *file;
  Bytes output;
  double seconds;
} Job;

static void
run_job (Job *job)
{
  free (job->output.data);

  const double start = bench_now ();

  if (job->file) {
    Sound decoded;

    CHECK (
        sound_decode (job->recipe.format, *job->file, job->recipe.cpu, &decoded, NULL) == QOK_OK);
    job->output = (Bytes) { decoded.samples, decoded.size };
  } else {
    job->output = sound_encode (&job->recipe, job->sound);
  }

  const double seconds = bench_now () - start;

  job->seconds = job->seconds > 0 ? fmin (job->seconds, seconds) : seconds;
}

/* The jobs take turns, so that a change in the machine's load meets them all. */
static void
time_jobs (Job *jobs, int count)
{
  const double begin = bench_now ();

  do {
    for (int i = 0; i < count; i++)
      run_job (&jobs[i]);
  } while (bench_now () - begin < TIMING_SECONDS * count);
}

static double
original_snr (const Clip *clip, const Recipe *recipe)
{
  for (size_t i = 0; i < QOK_COUNT (originals); i++) {
    if (originals[i].format == recipe->format && strcmp (originals[i].clip, clip->name) == 0)
      return originals[i].snr[recipe->format == QPA ? recipe->variant - 1 : 0];
  }
  return NAN;
}

static void
print_quality (const Clip *clip, Recipe recipe)
{
  const Sound sound = sound_for (clip, recipe.format);
  double snr[QOK_EFFORT_BEST + 1], speed[QOK_EFFORT_BEST + 1];

  for (recipe.effort = QOK_EFFORT_FAST; recipe.effort <= QOK_EFFORT_BEST; recipe.effort++) {
    Job job = { .recipe = recipe, .sound = &sound };
    Sound decoded;

    time_jobs (&job, 1);
    speed[recipe.effort] = (double) sound.count / sound.rate / job.seconds;
    CHECK (sound_decode (recipe.format, job.output, recipe.cpu, &decoded, NULL) == QOK_OK);
    snr[recipe.effort] = sound_snr (recipe.format, &sound, &decoded);
    free (job.output.data);
    free (decoded.samples);
  }

  const double original = recipe.format == EWZS ? snr[0] : original_snr (clip, &recipe);

  printf (recipe.format == QPA ? "| %s %u" : "| %s", format_names[recipe.format], recipe.variant);
  printf (isnan (original) ? " | %s | " : " | %s | %.2f ", clip->name, original);
  for (size_t i = 0; i < QOK_COUNT (snr); i++)
    printf (isnan (original) ? "| %.2f " : "| %.2f (%+.2f) ", snr[i], snr[i] - original);
  printf ("| %.0f / %.0f / %.1f |\n", speed[0], speed[1], speed[2]);
}

/* Also checks that both paths give the same bytes. */
static void
print_ratio (const Clip *clip, const char *task, Job job)
{
  const double millions = (double) clip->sound.count * clip->sound.channels / 1e6;
  Job jobs[2] = { job, job };

  jobs[0].recipe.cpu = QOK_CPU_C;
  time_jobs (jobs, 2);
  CHECK (jobs[0].output.data && jobs[1].output.data && jobs[0].output.size == jobs[1].output.size);
  CHECK (memcmp (jobs[0].output.data, jobs[1].output.data, jobs[0].output.size) == 0);
  printf ("| %s %s | %s | %.1f | %.1f | %.1f |\n", format_names[job.recipe.format], task,
      clip->name, millions / jobs[0].seconds, millions / jobs[1].seconds,
      jobs[0].seconds / jobs[1].seconds);
  free (jobs[0].output.data);
  free (jobs[1].output.data);
}

static void
print_paths (const Clip *clip, Format format)
{
  Job job = { .recipe = { format, VADPCM_PREDICTORS, QOK_EFFORT_FAST, qok_cpu_detect (), 0 },
    .sound = &clip->sound };
  const Bytes file = sound_encode (&job.recipe, job.sound);

  if (format == QOA) {
    print_ratio (clip, "encode, fast", job);
    job.recipe.effort = QOK_EFFORT_NORMAL;
    print_ratio (clip, "encode, normal", job);
  }
  job.file = &file;
  print_ratio (clip, "decode", job);
  free (file.data);
}

static bool
is_wanted (const char *only, Format format)
{
  return !only || strcasecmp (only, format_names[format]) == 0;
}

static void
print_quality_table (const Clip *clips, int count, const char *only)
{
  puts ("SNR in dB (gain on the original encoder), and times real time at fast / normal / best.\n\n"
        "| Format | Clip | Original | fast | normal | best | Speed |\n"
        "| --- | --- | --- | --- | --- | --- | --- |");
  for (Format format = 0; format < FORMATS; format++) {
    const unsigned first = format == QPA ? 1 : VADPCM_PREDICTORS;
    const unsigned last = format == QPA ? QOK_QPA_MAX_QUALITY : first;

    for (int i = 0; i < count && is_wanted (only, format); i++) {
      for (unsigned variant = first; variant <= last && suits (&clips[i], format); variant++)
        print_quality (&clips[i], (Recipe) { format, variant, .cpu = qok_cpu_detect () });
    }
  }
}

static void
print_paths_table (const Clip *clips, int count, const char *only)
{
  static const Format formats[] = { QOA, VADPCM };

  if (qok_cpu_detect () == QOK_CPU_C) {
    puts ("\nThere is no vector path on this CPU.");
    return;
  }
  puts ("\nMillions of samples a second, counting every channel.\n\n"
        "| Task | Clip | Portable | Vector | Ratio |\n"
        "| --- | --- | --- | --- | --- |");
  for (size_t i = 0; i < QOK_COUNT (formats); i++) {
    for (int j = 0; j < count && is_wanted (only, formats[i]); j++) {
      if (suits (&clips[j], formats[i]))
        print_paths (&clips[j], formats[i]);
    }
  }
}

int
main (int argc, char **argv)
{
  static Clip clips[MAX_CLIPS];
  const char *only = argc > 1 && strncmp (argv[1], "--format=", 9) == 0 ? argv[1] + 9 : NULL;
  const int first = only ? 2 : 1, count = argc - first;

  if (count < 1 || count > MAX_CLIPS) {
    fputs ("usage: bench-audio [--format=qoa|qpa|vadpcm|ewzs] WAV...\n", stderr);
    return 2;
  }
  setvbuf (stdout, NULL, _IOLBF, 0);
  for (int i = 0; i < count; i++)
    load_clip (argv[first + i], &clips[i]);
  print_quality_table (clips, count, only);
  print_paths_table (clips, count, only);
  return 0;
}
