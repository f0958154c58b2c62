#include "encoders.h"

#include "elements.h"
#include "quiteok.h"

typedef struct {
  int least, most;
} Range;

static gboolean
make (GstElement **element, const char *name)
{
  *element = element_new (name);
  return *element && gst_object_ref_sink (*element);
}

static gboolean
parse_value (GParamSpec *spec, const char *text, GValue *value)
{
  g_auto (GValue) number = G_VALUE_INIT;
  gint64 parsed;

  g_value_init (value, spec->value_type);
  if (G_IS_PARAM_SPEC_BOOLEAN (spec))
    return gst_value_deserialize (value, text);
  if (G_IS_PARAM_SPEC_ENUM (spec)) {
    const GEnumValue *named = g_enum_get_value_by_nick (G_PARAM_SPEC_ENUM (spec)->enum_class, text);

    g_value_set_enum (value, named ? named->value : 0);
    return named != NULL;
  }
  if (!g_ascii_string_to_signed (text, 10, 0, G_MAXINT, &parsed, NULL))
    return FALSE;
  g_value_set_int (g_value_init (&number, G_TYPE_INT), (int) parsed);
  return g_value_transform (&number, value) && !g_param_value_validate (spec, value);
}

static void
complain_of_value (const Setting *setting, GParamSpec *spec)
{
  const GParamSpecUInt *count = G_IS_PARAM_SPEC_UINT (spec) ? G_PARAM_SPEC_UINT (spec) : NULL;
  g_autofree char *range = count && g_ascii_isupper (setting->placeholder[0])
      ? g_strdup_printf (", which takes %u to %u", count->minimum, MIN (count->maximum, G_MAXINT))
      : g_strdup ("");

  complain ("'%s' is not a value of --%s=%s%s", setting->value, setting->option,
      setting->placeholder, range);
}

static gboolean
apply_setting (const Encoders *encoders, const Options *options, const Setting *setting)
{
  GstElement *const all[] = { encoders->encoder[VIDEO], encoders->encoder[AUDIO], encoders->muxer };
  gboolean applied = FALSE;

  for (gsize i = 0; i < G_N_ELEMENTS (all); i++) {
    g_auto (GValue) value = G_VALUE_INIT;
    GParamSpec *spec = element_is (all[i], setting->elements)
        ? g_object_class_find_property (G_OBJECT_GET_CLASS (all[i]), setting->property)
        : NULL;

    if (!spec)
      continue;
    if (!parse_value (spec, setting->value, &value)) {
      complain_of_value (setting, spec);
      return FALSE;
    }
    g_object_set_property (G_OBJECT (all[i]), setting->property, &value);
    applied = TRUE;
  }
  if (!applied)
    complain ("--%s does not apply to %s files%s", setting->option, options->format->extension,
        options->copy ? " with --copy" : "");
  return applied;
}

static gboolean
apply_preset (const Encoders *encoders, const char *preset)
{
  if (!encoders->encoder[VIDEO]) {
    complain ("--preset does not go with --copy");
    return FALSE;
  }
  if (!gst_preset_load_preset (GST_PRESET (encoders->encoder[VIDEO]), preset)) {
    g_auto (GStrv) names = gst_preset_get_preset_names (GST_PRESET (encoders->encoder[VIDEO]));
    g_autofree char *list = names ? g_strjoinv (", ", names) : g_strdup ("none");

    complain ("there is no preset '%s'; there are: %s", preset, list);
    return FALSE;
  }
  gst_preset_load_preset (GST_PRESET (encoders->muxer), preset);
  return TRUE;
}

static void
add_ranges (GArray *ranges, const GValue *value)
{
  const gboolean list = value && GST_VALUE_HOLDS_LIST (value);

  for (guint i = 0; i < (list ? gst_value_list_get_size (value) : 1); i++) {
    const GValue *item = list ? gst_value_list_get_value (value, i) : value;
    Range range = { 1, G_MAXINT };

    if (item && G_VALUE_HOLDS_INT (item))
      range.least = range.most = g_value_get_int (item);
    else if (item && GST_VALUE_HOLDS_INT_RANGE (item))
      range = (Range) { gst_value_get_int_range_min (item), gst_value_get_int_range_max (item) };
    g_array_append_val (ranges, range);
  }
}

static int
compare_ranges (gconstpointer a, gconstpointer b)
{
  return ((const Range *) a)->least - ((const Range *) b)->least;
}

/* The allowed values, rising. A muxer takes no more than the encoder before it gives. */
static GArray *
allowed_ranges (const Encoders *encoders, const char *field)
{
  GstElement *muxer = encoders->muxer;
  GstPadTemplate *template = muxer
      ? gst_element_get_pad_template (muxer, element_is (muxer, "qovmux") ? "audio" : "audio_%u")
      : NULL;
  g_autoptr (GstCaps) caps = template
      ? gst_pad_template_get_caps (template)
      : gst_pad_query_caps (element_sink (encoders->encoder[AUDIO]), NULL);
  GArray *ranges = g_array_new (FALSE, FALSE, sizeof (Range));

  for (guint i = 0; i < gst_caps_get_size (caps); i++)
    add_ranges (ranges, gst_structure_get_value (gst_caps_get_structure (caps, i), field));
  g_array_sort (ranges, compare_ranges);
  for (guint i = 1; i < ranges->len;) {
    Range *range = &g_array_index (ranges, Range, i);

    if (range->least - 1 > range[-1].most) {
      i++;
    } else {
      range[-1].most = MAX (range[-1].most, range->most);
      g_array_remove_index (ranges, i);
    }
  }
  return ranges;
}

static int
choose (const Encoders *encoders, const char *field, int value)
{
  g_autoptr (GArray) ranges = allowed_ranges (encoders, field);
  int chosen = value;

  for (guint i = 0; i < ranges->len; i++) {
    const Range range = g_array_index (ranges, Range, i);

    chosen = CLAMP (value, range.least, range.most);
    if (chosen >= value)
      break;
  }
  return chosen;
}

gboolean
encoders_allow (const Encoders *encoders, const char *field, int value)
{
  return choose (encoders, field, value) == value;
}

int
encoders_choose_rate (const Encoders *encoders, int rate)
{
  return choose (encoders, "rate", rate);
}

char *
encoders_describe_allowed (const Encoders *encoders, const char *field)
{
  g_autoptr (GArray) ranges = allowed_ranges (encoders, field);
  GString *text = g_string_new (NULL);

  for (guint i = 0; i < ranges->len; i++) {
    const Range range = g_array_index (ranges, Range, i);

    g_string_append_printf (text, "%s%d", i > 0 ? " or " : "", range.least);
    if (range.most > range.least)
      g_string_append_printf (text, range.most - 1 > range.least ? " to %d" : " or %d", range.most);
  }
  return g_string_free (text, FALSE);
}

static gboolean
check_audio_option (const Encoders *encoders, const Options *options, const char *field, int value)
{
  if (value == 0 || !encoders->encoder[AUDIO] || encoders_allow (encoders, field, value))
    return TRUE;

  g_autofree char *allowed = encoders_describe_allowed (encoders, field);

  complain (
      "%s files cannot have --%s=%d, only %s", options->format->extension, field, value, allowed);
  return FALSE;
}

int
encoders_make (Encoders *encoders, const Options *options)
{
  const Format *format = options->format;

  for (Kind kind = 0; kind < KIND_COUNT; kind++)
    if (options_want (options, kind) && !(kind == VIDEO && options->copy) &&
        !make (&encoders->encoder[kind], format->encoder[kind]))
      return STATUS_FAILED;
  if (format->muxer && !make (&encoders->muxer, format->muxer))
    return STATUS_FAILED;

  if (options->preset && !apply_preset (encoders, options->preset))
    return STATUS_USAGE;
  for (guint i = 0; i < options->settings->len; i++)
    if (!apply_setting (encoders, options, &g_array_index (options->settings, Setting, i)))
      return STATUS_USAGE;
  return check_audio_option (encoders, options, "rate", options->rate) &&
          check_audio_option (encoders, options, "channels", options->channels)
      ? STATUS_OK
      : STATUS_USAGE;
}

void
encoders_clear (Encoders *encoders)
{
  for (Kind kind = 0; kind < KIND_COUNT; kind++)
    gst_clear_object (&encoders->encoder[kind]);
  gst_clear_object (&encoders->muxer);
}
