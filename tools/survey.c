#include "survey.h"

/* With less, the start of a signature would pass for a file that is cut off. */
#define SIGNATURE_SIZE 4

gboolean
survey_file (Survey *survey, GBytes *bytes, guint64 max_pixels)
{
  static const struct {
    const char *name;
    gboolean (*survey) (Survey *survey, const guint8 *data, gsize size);
  } formats[] = {
    { "QOV", survey_qov },
    { "QOA", survey_qoa },
    { "QPA", survey_qpa },
    { "VADPCM", survey_vadpcm },
    { "EWZS", survey_ewzs },
  };
  gsize size;
  const guint8 *data = g_bytes_get_data (bytes, &size);

  *survey = (Survey){
    .max_pixels = max_pixels,
    .parts = g_array_new (FALSE, FALSE, sizeof (Part)),
    .chunks = g_array_new (FALSE, FALSE, sizeof (Chunk)),
    .damage = g_array_new (FALSE, FALSE, sizeof (Damage)),
  };
  for (gsize i = 0; i < G_N_ELEMENTS (formats) && !survey->format && size >= SIGNATURE_SIZE; i++)
    if (formats[i].survey (survey, data, size))
      survey->format = formats[i].name;
  return survey->format != NULL;
}

void
survey_clear (Survey *survey)
{
  g_clear_pointer (&survey->parts, g_array_unref);
  g_clear_pointer (&survey->chunks, g_array_unref);
  g_clear_pointer (&survey->damage, g_array_unref);
}

void
survey_add_damage (Survey *survey, guint64 offset, const char *format, ...)
{
  Damage damage = { .offset = offset };
  va_list arguments;

  va_start (arguments, format);
  g_vsnprintf (damage.problem.message, sizeof damage.problem.message, format, arguments);
  va_end (arguments);
  g_array_append_val (survey->damage, damage);
}

Part *
survey_add_part (Survey *survey, const QokQovInfo *info)
{
  const Part part = { .info = *info };

  g_array_append_val (survey->parts, part);
  return &g_array_index (survey->parts, Part, survey->parts->len - 1);
}
