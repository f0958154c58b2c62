#include "inspect.h"

/* With less, the start of a signature would pass for a file that is cut off. */
#define SIGNATURE_SIZE 4

static void
part_clear (void *part)
{
  Video *video = ((Part *) part)->video;

  if (video) {
    g_array_unref (video->packets);
    g_free (video->tags);
  }
  g_free (video);
}

gboolean
inspect_file (Inspection *inspection, GBytes *bytes, guint64 max_pixels)
{
  static const struct {
    const char *name;
    gboolean (*inspect) (Inspection *inspection, const guint8 *data, gsize size);
  } formats[] = {
    { "QOV", inspect_qov },
    { "QOA", inspect_qoa },
    { "QPA", inspect_qpa },
    { "VADPCM", inspect_vadpcm },
    { "EWZS", inspect_ewzs },
  };
  gsize size;
  const guint8 *data = g_bytes_get_data (bytes, &size);

  *inspection = (Inspection) {
    .bytes = g_bytes_ref (bytes),
    .max_pixels = max_pixels,
    .parts = g_array_new (FALSE, FALSE, sizeof (Part)),
    .chunks = g_array_new (FALSE, FALSE, sizeof (Chunk)),
    .damage = g_array_new (FALSE, FALSE, sizeof (Damage)),
  };
  g_array_set_clear_func (inspection->parts, part_clear);
  for (gsize i = 0; i < G_N_ELEMENTS (formats) && !inspection->format && size >= SIGNATURE_SIZE;
      i++)
    if (formats[i].inspect (inspection, data, size))
      inspection->format = formats[i].name;
  return inspection->format != NULL;
}

void
inspection_clear (Inspection *inspection)
{
  g_clear_pointer (&inspection->bytes, g_bytes_unref);
  g_clear_pointer (&inspection->parts, g_array_unref);
  g_clear_pointer (&inspection->chunks, g_array_unref);
  g_clear_pointer (&inspection->damage, g_array_unref);
}

void
inspection_add_damage (Inspection *inspection, guint64 offset, const char *format, ...)
{
  Damage damage = { .offset = offset, .frame = -1 };
  va_list arguments;

  va_start (arguments, format);
  g_vsnprintf (damage.problem.message, sizeof damage.problem.message, format, arguments);
  va_end (arguments);
  g_array_append_val (inspection->damage, damage);
}

Part *
inspection_add_part (Inspection *inspection, const QokQovInfo *info)
{
  const Part part = { .info = *info };

  g_array_append_val (inspection->parts, part);
  return &g_array_index (inspection->parts, Part, inspection->parts->len - 1);
}
