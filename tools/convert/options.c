#include "options.h"

#include "quiteok.h"

#define MAX_SECONDS G_MAXINT32

static const char summary[] =
    "Converts any file or URI that GStreamer reads. OUT's extension picks the format: .qov, .qoa,\n"
    ".qpa, .aifc (VADPCM), .ewzsnd, .wav, .mkv (lossless), .y4m or .png. '-' is standard input or\n"
    "output, and a name such as frame%04d.png is numbered pictures. Ctrl-C finishes OUT early.\n\n"
    "  quiteok convert talk.mp4 talk.qov\n"
    "  quiteok convert --preset=camera --start=1:30 --duration=10 holiday.mov clip.qov\n"
    "  quiteok convert --format=qoa --output-dir=sounds *.wav\n"
    "  quiteok convert --format=y4m talk.qov - | ffmpeg -i - talk.mp4";

/* Options that set a property, of the same name unless one is given. A switch has a value. */
static const struct {
  const char *option, *placeholder, *elements, *help, *property, *value;
} properties[] = {
  { .option = "effort",
      "fast|normal|best",
      "qovenc qoaenc qpaenc vadpcmenc ewzsenc",
      "How hard the encoders search" },
  { .option = "compression",
      "none|fast|high|zstd|zstd-high",
      "qovmux",
      "QOV: LZ4, or the smaller zstd" },
  { .option = "keyframe-interval", "FRAMES", "qovenc", "QOV: the most frames between keyframes" },
  { .option = "motion", NULL, "qovenc", "QOV: search for motion, as in scrolling", NULL, "true" },
  { .option = "b-frames", "N", "qovenc", "QOV: B-frames before each keyframe" },
  { .option = "tolerance", "N", "qovenc", "QOV: let samples be off by N (0 is lossless)" },
  { .option = "yuv-matrix", "input|spec|bt601", "qovenc", "QOV: convert colors for other players" },
  { .option = "qov-version", "1|2|3", "qovmux", "QOV: the version of the format", "version" },
  { .option = "no-checksums", NULL, "qovmux", "QOV: write no checksums", "checksums", "false" },
  { .option = "streamable", NULL, "qovmux", "QOV: never seek in the output", NULL, "true" },
  { .option = "n-threads", "N", "qovenc qovmux", "QOV: threads (0 is automatic)" },
  { .option = "quality", "1-5", "qpaenc", "QPA: from 1.1 to 4.6 bits a sample" },
  { .option = "predictors", "1-16", "vadpcmenc", "VADPCM: the size of the codebook" },
};

/* GLib's own integer options would read 010 as 8. */
static gboolean
parse_count (const char *name, const char *text, int least, int *count, GError **error)
{
  gint64 number;

  if (g_ascii_string_to_signed (text, 10, least, G_MAXINT, &number, NULL)) {
    *count = (int) number;
    return TRUE;
  }
  g_set_error (error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
      "%s takes a whole decimal number from %d up, not '%s'", name, least, text);
  return FALSE;
}

/* Reads [[HOURS:]MINUTES:]SECONDS[.FRACTION], to the nanosecond. */
static gboolean
read_time (const char *text, GstClockTime *time)
{
  guint64 seconds = 0, nanoseconds = 0;

  if (!g_regex_match_simple (
          "^([0-9]{1,9}(:[0-5]?[0-9]){0,2}(\\.[0-9]*)?|\\.[0-9]+)\\z", text, 0, 0))
    return FALSE;
  for (char *end; g_ascii_isdigit (*text); text = end + (*end == ':'))
    seconds = seconds * 60 + g_ascii_strtoull (text, &end, 10);
  for (guint64 unit = GST_SECOND / 10; *text && text[1]; text++, unit /= 10)
    nanoseconds += unit * g_ascii_digit_value (text[1]);
  *time = seconds * GST_SECOND + nanoseconds;
  return seconds <= MAX_SECONDS;
}

static gboolean
parse_time (const char *name, const char *text, gpointer user_data, GError **error)
{
  Options *options = user_data;
  GstClockTime *time = g_str_equal (name, "--start") ? &options->start : &options->duration;

  if (read_time (text, time) && options->duration > 0)
    return TRUE;
  g_set_error (error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
      "%s takes a time%s such as 2.5, 1:30 or 1:02:03.5, not '%s'", name,
      time == &options->start ? "" : " above 0,", text);
  return FALSE;
}

static gboolean
parse_number (const char *name, const char *text, gpointer user_data, GError **error)
{
  Options *options = user_data;
  const struct {
    const char *name;
    int least, *value;
  } numbers[] = {
    { "--audio-track", 1, &options->audio_track },
    { "--rate", 0, &options->rate },
    { "--channels", 0, &options->channels },
    { "--loop-start", -1, &options->loop_start },
    { "--loop-end", -1, &options->loop_end },
    { "--max-size", 1, &options->max_size },
  };
  gsize i = 0;

  while (i + 1 < G_N_ELEMENTS (numbers) && !g_str_equal (name, numbers[i].name))
    i++;
  return parse_count (name, text, numbers[i].least, numbers[i].value, error);
}

static gboolean
parse_framerate (const char *name, const char *text, gpointer user_data, GError **error)
{
  Options *options = user_data;

  if (g_regex_match_simple ("^[0-9]{1,6}([/.][0-9]{1,6})?\\z", text, 0, 0)) {
    char *end;
    const double above = g_ascii_strtod (text, &end);
    const double below = *end == '/' ? g_ascii_strtod (end + 1, NULL) : 1;

    if (above > 0 && below > 0) {
      gst_util_double_to_fraction (above / below, &options->framerate_n, &options->framerate_d);
      return TRUE;
    }
  }
  g_set_error (error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
      "%s takes a rate such as 25, 12.5 or 30000/1001, not '%s'", name, text);
  return FALSE;
}

static gboolean
parse_format (const char *name, const char *text, gpointer user_data, GError **error)
{
  Options *options = user_data;

  options->format = format_find (text);
  if (!options->format)
    g_set_error (error, G_OPTION_ERROR, G_OPTION_ERROR_BAD_VALUE,
        "%s takes " FORMAT_NAMES ", not '%s'", name, text);
  return options->format != NULL;
}

/* The value is checked once the elements exist, since they know its range. */
static gboolean
parse_setting (const char *name, const char *text, gpointer user_data, GError **error)
{
  Options *options = user_data;

  for (gsize i = 0; i < G_N_ELEMENTS (properties); i++) {
    if (!g_str_equal (name + strlen ("--"), properties[i].option))
      continue;

    const Setting setting = { properties[i].option, properties[i].placeholder,
      properties[i].elements,
      properties[i].property ? properties[i].property : properties[i].option,
      g_intern_string (text ? text : properties[i].value) };

    g_array_append_val (options->settings, setting);
  }
  return !g_str_equal (name, "--n-threads") ||
      parse_count (name, text, 0, &options->n_threads, error);
}

static GOptionGroup *
make_group (Options *options)
{
  const GOptionArg flag = G_OPTION_ARG_NONE, call = G_OPTION_ARG_CALLBACK;
  const GOptionEntry entries[] = {
    { "force", 'f', 0, flag, &options->force, "Overwrite OUT if it exists", NULL },
    { "quiet", 'q', 0, flag, &options->quiet, "Print only warnings and errors", NULL },
    { "format", 0, 0, call, parse_format, FORMAT_NAMES, "NAME" },
    { "output-dir", 0, 0, G_OPTION_ARG_FILENAME, &options->output_dir,
        "Convert every file named into this folder", "DIR" },
    { "start", 0, 0, call, parse_time, "Begin at this time: 2.5, 1:30 or 1:02:03.5", "TIME" },
    { "duration", 0, 0, call, parse_time, "Convert only this much", "TIME" },
    { "copy", 0, 0, flag, &options->copy, "QOV to QOV: cut at a keyframe; do not encode", NULL },
    { "audio-track", 0, 0, call, parse_number, "Take this audio track, counting from 1", "N" },
    { "no-audio", 0, 0, flag, &options->without[AUDIO], "Leave the audio out", NULL },
    { "no-video", 0, 0, flag, &options->without[VIDEO], "Leave the video out", NULL },
    { "rate", 0, 0, call, parse_number, "Resample the audio to this rate", "HZ" },
    { "channels", 0, 0, call, parse_number, "Mix the audio to this many channels", "N" },
    { "loop-start", 0, 0, call, parse_number, "VADPCM, EWZS, WAV: the loop's first sample",
        "SAMPLE" },
    { "loop-end", 0, 0, call, parse_number, "VADPCM, WAV: the first sample after it", "SAMPLE" },
    { "no-loop", 0, 0, flag, &options->no_loop, "Drop the input's loop", NULL },
    { "framerate", 0, 0, call, parse_framerate, "The rate of numbered input pictures (30)", "FPS" },
    { "max-size", 0, 0, call, parse_number, "PNG: shrink to fit a square this wide", "PIXELS" },
    { "preset", 0, 0, G_OPTION_ARG_STRING, &options->preset,
        "QOV: screen, camera, archive, portable, animation, live-action or streaming", "NAME" },
    G_OPTION_ENTRY_NULL,
  };
  GOptionGroup *group = g_option_group_new (NULL, NULL, NULL, options, NULL);

  g_option_group_add_entries (group, entries);
  for (gsize i = 0; i < G_N_ELEMENTS (properties); i++) {
    const GOptionEntry entry[] = {
      { properties[i].option, 0, properties[i].value ? G_OPTION_FLAG_NO_ARG : 0, call,
          parse_setting, properties[i].help, properties[i].placeholder },
      G_OPTION_ENTRY_NULL,
    };

    g_option_group_add_entries (group, entry);
  }
  return group;
}

static gboolean
find_format (Options *options)
{
  const gboolean many = options->output_dir != NULL;

  if (!many && g_strv_length (options->files) != 2) {
    complain ("expected an input file and an output file, or --output-dir; see '%s --help'",
        g_get_prgname ());
    return FALSE;
  }
  if (!options->format && !many)
    options->format = format_find (strrchr (options->files[1], '.'));
  if (options->format)
    return TRUE;
  if (many || g_str_equal (options->files[1], "-"))
    complain ("%s needs --format: " FORMAT_NAMES, many ? "--output-dir" : "standard output");
  else
    complain ("%s must end in .qov, .qoa, .qpa, .aifc, .ewzsnd, .wav, .mkv, .y4m or .png, "
              "or else have a --format",
        options->files[1]);
  return FALSE;
}

static gboolean
check_combination (const Options *options)
{
  const FormatId id = options->format->id;
  const gboolean audio = options->format->encoder[AUDIO] != NULL;
  const gboolean loop = options->loop_start >= 0 || options->loop_end >= 0;
  const struct {
    gboolean wrong;
    const char *option;
  } uses[] = {
    { options->copy && id != FORMAT_QOV, "copy" },
    { options->preset && id != FORMAT_QOV, "preset" },
    { options->max_size && id != FORMAT_PNG, "max-size" },
    { options->audio_track && !audio, "audio-track" },
    { options->rate && !audio, "rate" },
    { options->channels && !audio, "channels" },
    { options->loop_start >= 0 && id != FORMAT_AIFC && id != FORMAT_EWZS && id != FORMAT_WAV,
        "loop-start" },
    { options->loop_end >= 0 && id != FORMAT_AIFC && id != FORMAT_WAV, "loop-end" },
  };

  for (gsize i = 0; i < G_N_ELEMENTS (uses); i++) {
    if (uses[i].wrong) {
      complain ("--%s does not apply to %s files", uses[i].option, options->format->extension);
      return FALSE;
    }
  }
  for (Kind kind = 0; kind < KIND_COUNT; kind++) {
    if (options->without[kind] && options->format->encoder[kind] &&
        (format_needs (options->format, kind) || options->without[!kind])) {
      complain (
          "--no-%s would leave nothing of a %s file", kind_name (kind), options->format->extension);
      return FALSE;
    }
  }
  if (options->no_loop && loop)
    complain ("--no-loop does not go with --loop-start or --loop-end");
  else if (options->loop_end >= 0 && options->loop_end <= MAX (options->loop_start, 0))
    complain ("--loop-end must be after the loop's start");
  else if (options->without[AUDIO] && options->audio_track)
    complain ("--no-audio does not go with --audio-track");
  else
    return TRUE;
  return FALSE;
}

gboolean
options_parse (Options *options, char **arguments)
{
  g_autoptr (GOptionContext) context = g_option_context_new ("IN OUT, or --output-dir=DIR IN...");

  *options = (Options) {
    .duration = GST_CLOCK_TIME_NONE,
    .loop_start = -1,
    .loop_end = -1,
    .settings = g_array_new (FALSE, FALSE, sizeof (Setting)),
  };
  g_option_context_set_summary (context, summary);
  g_option_context_set_main_group (context, make_group (options));
  options->files = parse_arguments (context, arguments, 0);
  return options->files && find_format (options) && check_combination (options);
}

void
options_clear (Options *options)
{
  g_strfreev (options->files);
  g_free (options->output_dir);
  g_free (options->preset);
  g_clear_pointer (&options->settings, g_array_unref);
}

gboolean
options_want (const Options *options, Kind kind)
{
  return kind < KIND_COUNT && options->format->encoder[kind] && !options->without[kind];
}

gboolean
options_has_setting (const Options *options, const char *option)
{
  for (guint i = 0; i < options->settings->len; i++)
    if (g_str_equal (g_array_index (options->settings, Setting, i).option, option))
      return TRUE;
  return FALSE;
}

gboolean
options_trim (const Options *options)
{
  return options->start > 0 || GST_CLOCK_TIME_IS_VALID (options->duration);
}
