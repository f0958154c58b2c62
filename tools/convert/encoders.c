#include "encoders.h"

#include "quiteok.h"

typedef struct {
  const char *extension;
  gboolean needs_video;
  const char *encoder[KIND_COUNT], *muxer;
} Format;

/* Matroska takes sound as it is, which is lossless at any rate and channel count. */
static const Format formats[] = {
  { ".qov", TRUE, { "qovenc", "qoaenc" }, "qovmux" },
  { ".qoa", FALSE, { NULL, "qoaenc" }, NULL },
  { ".qpa", FALSE, { NULL, "qpaenc" }, NULL },
  { ".aifc", FALSE, { NULL, "vadpcmenc" }, NULL },
  { ".ewzsnd", FALSE, { NULL, "ewzsenc" }, NULL },
  { ".wav", FALSE, { NULL, "wavenc" }, NULL },
  { ".mkv", FALSE, { "avenc_ffv1", "identity" }, "matroskamux" },
};

/* The second audioconvert lets resampling come before any cut in depth. */
static const char *const converters[KIND_COUNT][RECIPE_MAX_CHAIN - 1] = {
  [VIDEO] = { "queue", "videoconvert", "capsfilter" },
  [AUDIO] = { "queue", "audioconvert", "audioresample", "audioconvert", "capsfilter" },
};

static const struct {
  const char *elements, *plugin;
} suppliers[] = {
  { "avenc_ffv1", "libav (Debian: gstreamer1.0-libav)" },
  { "matroskamux", "matroska (Debian: gstreamer1.0-plugins-good)" },
  { "wavenc", "wavenc (Debian: gstreamer1.0-plugins-good)" },
  { "uridecodebin", "playback (Debian: gstreamer1.0-plugins-base)" },
  { "videoconvert", "videoconvertscale (Debian: gstreamer1.0-plugins-base)" },
  { "audioconvert", "audioconvert (Debian: gstreamer1.0-plugins-base)" },
  { "audioresample", "audioresample (Debian: gstreamer1.0-plugins-base)" },
  { "queue capsfilter identity fdsink", "coreelements (Debian: libgstreamer1.0-0)" },
  { "qovenc qovmux qoaenc qpaenc vadpcmenc ewzsenc", "quiteok" },
};

/* An option that sets a property. One without a placeholder is a switch. */
static struct {
  const char *name, *placeholder, *elements, *help;
  const char *property; /* where it is not the name */
  char *value;
  gboolean given;
} options[] = {
  { .name = "effort",
      "fast|normal|best",
      "qovenc qoaenc qpaenc vadpcmenc ewzsenc",
      "How hard the encoders search" },
  { .name = "keyframe-interval", "FRAMES", "qovenc", "QOV: the most frames between keyframes" },
  { .name = "motion", NULL, "qovenc", "QOV: search for motion, as in scrolling" },
  { .name = "b-frames", "N", "qovenc", "QOV: B-frames before each keyframe" },
  { .name = "tolerance", "N", "qovenc", "QOV: let samples be off by N (0 is lossless)" },
  { .name = "yuv-matrix", "input|spec", "qovenc", "QOV: 'spec' for other QOV players" },
  { .name = "compression", "none|fast|high", "qovmux", "QOV: how hard LZ4 tries" },
  { .name = "qov-version", "1|2", "qovmux", "QOV: the version of the format", "version" },
  { .name = "streamable", NULL, "qovmux", "QOV: never seek in the output" },
  { .name = "n-threads", "N", "qovmux", "QOV: threads for LZ4 (0 is automatic)" },
  { .name = "quality", "1-5", "qpaenc", "QPA: from 1.1 to 4.6 bits a sample" },
  { .name = "predictors", "1-16", "vadpcmenc", "VADPCM: the size of the codebook" },
  { .name = "loop-start", "SAMPLE", "vadpcmenc ewzsenc", "VADPCM, EWZS: the loop's first sample" },
  { .name = "loop-end", "SAMPLE", "vadpcmenc", "VADPCM: the first sample after the loop" },
};

static char *preset;
static gboolean no_audio;
static int rate, channels;

void
recipe_add_options (GOptionContext *context)
{
  const GOptionEntry entries[] = {
    { "no-audio", 0, 0, G_OPTION_ARG_NONE, &no_audio, "Leave the sound out", NULL },
    { "rate", 0, 0, G_OPTION_ARG_INT, &rate, "Resample the sound to this rate", "HZ" },
    { "channels", 0, 0, G_OPTION_ARG_INT, &channels, "Mix the sound to this many channels", "N" },
    { "preset", 0, 0, G_OPTION_ARG_STRING, &preset,
        "QOV: screen, animation, live-action or streaming", "NAME" },
    G_OPTION_ENTRY_NULL,
  };

  g_option_context_add_main_entries (context, entries, NULL);
  for (gsize i = 0; i < G_N_ELEMENTS (options); i++) {
    const gboolean is_switch = !options[i].placeholder;
    const GOptionEntry entry[] = {
      { options[i].name, 0, 0, is_switch ? G_OPTION_ARG_NONE : G_OPTION_ARG_STRING,
          is_switch ? (gpointer) &options[i].given : (gpointer) &options[i].value, options[i].help,
          options[i].placeholder },
      G_OPTION_ENTRY_NULL,
    };

    g_option_context_add_main_entries (context, entry, NULL);
  }
}

static gboolean
is_among (const char *word, const char *list)
{
  g_auto (GStrv) words = g_strsplit (list, " ", 0);

  return g_strv_contains ((const char *const *) words, word);
}

static gboolean
make (GstElement **element, const char *name)
{
  *element = gst_element_factory_make (name, NULL);
  if (*element)
    return gst_object_ref_sink (*element) != NULL;
  for (gsize i = 0; i < G_N_ELEMENTS (suppliers); i++)
    if (is_among (name, suppliers[i].elements))
      complain ("the GStreamer plugin %s is missing; its element %s is needed", suppliers[i].plugin,
          name);
  return FALSE;
}

static gboolean
make_elements (Recipe *recipe, const Format *format)
{
  for (int kind = 0; kind < KIND_COUNT; kind++) {
    int i = 0;

    if (!format->encoder[kind] || (kind == AUDIO && no_audio))
      continue;
    for (; converters[kind][i]; i++)
      if (!make (&recipe->chain[kind][i], converters[kind][i]))
        return FALSE;
    if (!make (&recipe->chain[kind][i], format->encoder[kind]))
      return FALSE;
  }
  return (!format->muxer || make (&recipe->muxer, format->muxer)) &&
      make (&recipe->decoder, "uridecodebin") && make (&recipe->sink, "fdsink");
}

/* The last element of the chain that is among @names, or NULL. */
static GstElement *
find (GstElement *const *chain, const char *names)
{
  GstElement *found = NULL;

  for (; *chain; chain++)
    if (is_among (GST_OBJECT_NAME (gst_element_get_factory (*chain)), names))
      found = *chain;
  return found;
}

static GstElement *
last (GstElement *const *chain)
{
  while (chain[1])
    chain++;
  return *chain;
}

static gboolean
parse_value (GParamSpec *spec, const char *text, GValue *value)
{
  gint64 number;

  g_value_init (value, spec->value_type);
  if (G_IS_PARAM_SPEC_ENUM (spec)) {
    const GEnumValue *named = g_enum_get_value_by_nick (G_PARAM_SPEC_ENUM (spec)->enum_class, text);

    g_value_set_enum (value, named ? named->value : 0);
    return named != NULL;
  }

  /* GStreamer would read -1 as a very large unsigned number. */
  const gint64 least = G_IS_PARAM_SPEC_INT (spec) ? G_MININT : 0;

  return (G_IS_PARAM_SPEC_BOOLEAN (spec) ||
             g_ascii_string_to_signed (text, 10, least, G_MAXINT, &number, NULL)) &&
      gst_value_deserialize (value, text) && !g_param_value_validate (spec, value);
}

static gboolean
apply_option (Recipe *recipe, gsize index)
{
  const char *name = options[index].name, *elements = options[index].elements;
  const char *property = options[index].property ? options[index].property : name;
  const char *text = options[index].given ? "true" : options[index].value;
  GstElement *const targets[] = { find (recipe->chain[VIDEO], elements),
    find (recipe->chain[AUDIO], elements),
    find ((GstElement *[]){ recipe->muxer, NULL }, elements) };
  gboolean applied = FALSE;

  for (gsize i = 0; text && i < G_N_ELEMENTS (targets); i++) {
    g_auto (GValue) value = G_VALUE_INIT;

    if (!targets[i])
      continue;
    if (!parse_value (g_object_class_find_property (G_OBJECT_GET_CLASS (targets[i]), property),
            text, &value)) {
      complain ("'%s' is not a value of --%s=%s", text, name, options[index].placeholder);
      return FALSE;
    }
    g_object_set_property (G_OBJECT (targets[i]), property, &value);
    applied = TRUE;
  }
  if (text && !applied)
    complain ("--%s does not apply to %s files", name, recipe->extension);
  return !text || applied;
}

static gboolean
apply_preset (Recipe *recipe)
{
  GstElement *encoder = find (recipe->chain[VIDEO], "qovenc");

  if (!encoder) {
    complain ("--preset does not apply to %s files", recipe->extension);
    return FALSE;
  }
  if (!gst_preset_load_preset (GST_PRESET (encoder), preset)) {
    complain ("there is no preset '%s'; see 'quiteok convert --help'", preset);
    return FALSE;
  }
  gst_preset_load_preset (GST_PRESET (recipe->muxer), preset);
  return TRUE;
}

/* GStreamer 1.22's videoconvert takes an encoder's first format, I420, rather than the one that
 * loses least, unless the formats come first in the caps. */
static void
list_video_formats (GstElement *filter, GstElement *encoder)
{
  g_autoptr (GstCaps) all = gst_pad_get_pad_template_caps (encoder->sinkpads->data);
  g_autoptr (GstCaps) caps = gst_caps_new_empty_simple ("video/x-raw");

  gst_caps_set_value (
      caps, "format", gst_structure_get_value (gst_caps_get_structure (all, 0), "format"));
  g_object_set (filter, "caps", caps, NULL);
}

static gboolean
apply_audio_format (Recipe *recipe)
{
  GstElement *const *chain = recipe->chain[AUDIO];
  GstElement *encoder = last (chain);
  g_autoptr (GstCaps) caps = gst_caps_new_empty_simple ("audio/x-raw");

  if (rate != 0)
    gst_caps_set_simple (caps, "rate", G_TYPE_INT, rate, NULL);
  if (channels != 0)
    gst_caps_set_simple (caps, "channels", G_TYPE_INT, channels, NULL);

  g_autoptr (GstCaps) possible = gst_pad_query_caps (encoder->sinkpads->data, caps);

  if (rate < 0 || channels < 0 || gst_caps_is_empty (possible)) {
    complain ("%s files cannot have that --rate or --channels", recipe->extension);
    return FALSE;
  }
  g_object_set (find (chain, "capsfilter"), "caps", caps, NULL);
  /* At 8 bits, dither is hiss that QPA would spend its few bits on. */
  if (find (chain, "qpaenc"))
    gst_util_set_object_arg (G_OBJECT (find (chain, "audioconvert")), "dithering", "none");
  return TRUE;
}

static gboolean
apply_options (Recipe *recipe)
{
  if (no_audio && recipe->needs[AUDIO]) {
    complain ("--no-audio would leave nothing of a %s file", recipe->extension);
    return FALSE;
  }
  if (recipe->chain[VIDEO][0])
    list_video_formats (find (recipe->chain[VIDEO], "capsfilter"), last (recipe->chain[VIDEO]));
  if ((preset && !apply_preset (recipe)) || (!no_audio && !apply_audio_format (recipe)))
    return FALSE;
  for (gsize i = 0; i < G_N_ELEMENTS (options); i++)
    if (!apply_option (recipe, i))
      return FALSE;
  return TRUE;
}

int
recipe_make (Recipe *recipe, const char *path)
{
  const char *extension = strrchr (path, '.');

  for (gsize i = 0; extension && i < G_N_ELEMENTS (formats); i++) {
    const Format *format = &formats[i];

    if (g_ascii_strcasecmp (extension, format->extension) != 0)
      continue;
    recipe->extension = format->extension;
    recipe->needs[VIDEO] = format->needs_video;
    recipe->needs[AUDIO] = !format->encoder[VIDEO];
    if (!make_elements (recipe, format))
      return STATUS_FAILED;
    return apply_options (recipe) ? STATUS_OK : STATUS_USAGE;
  }
  complain ("%s must end in .qov, .qoa, .qpa, .aifc, .ewzsnd, .wav or .mkv", path);
  return STATUS_USAGE;
}

void
recipe_clear (Recipe *recipe)
{
  for (int kind = 0; kind < KIND_COUNT; kind++)
    for (int i = 0; i < RECIPE_MAX_CHAIN; i++)
      gst_clear_object (&recipe->chain[kind][i]);
  gst_clear_object (&recipe->muxer);
  gst_clear_object (&recipe->decoder);
  gst_clear_object (&recipe->sink);
}
