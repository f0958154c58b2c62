/* All five typefinders. Each peek gets a block of its own, so that reading past it is caught. */
#include "fuzz.h"

#include <gst/gst.h>

typedef struct {
  const guint8 *data;
  gsize size;
  GPtrArray *peeks;
  guint certain;
} File;

static const guint8 *
peek (gpointer user, gint64 offset, guint size)
{
  File *file = user;

  if (offset < 0 || size == 0 || (guint64) offset + size > file->size)
    return NULL;

  guint8 *copy = g_memdup2 (file->data + offset, size);

  g_ptr_array_add (file->peeks, copy);
  return copy;
}

static void
suggest (gpointer user, guint probability, GstCaps *caps)
{
  FUZZ_CHECK (probability <= GST_TYPE_FIND_MAXIMUM && gst_caps_is_fixed (caps));
  ((File *) user)->certain += probability == GST_TYPE_FIND_MAXIMUM;
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  static const gchar *const types[] = { "video/x-qov", "audio/x-qoa", "audio/x-qpa",
    "audio/x-vadpcm", "audio/x-ewzs" };
  File file = { data, size, g_ptr_array_new_with_free_func (g_free), 0 };
  GstTypeFind find = { .peek = peek, .suggest = suggest, .data = &file };

  gst_init (NULL, NULL);
  for (guint i = 0; i < G_N_ELEMENTS (types); i++) {
    GstPluginFeature *finder = gst_registry_lookup_feature (gst_registry_get (), types[i]);

    FUZZ_CHECK (finder != NULL);
    gst_type_find_factory_call_function (GST_TYPE_FIND_FACTORY (finder), &find);
    gst_object_unref (finder);
  }
  FUZZ_CHECK (file.certain <= 1);
  g_ptr_array_unref (file.peeks);
  return 0;
}
