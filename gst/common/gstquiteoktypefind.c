#include "gstquiteoktypefind.h"

const guint8 *
gst_quiteok_type_find_peek (GstTypeFind *find, guint64 offset, guint *size)
{
  const guint8 *data = gst_type_find_peek (find, offset, *size);
  guint enough = 0;

  if (data)
    return data;

  /* A peek is all or nothing, and in push mode the length is not to be had. */
  for (guint too_many = *size; too_many - enough > 1;) {
    const guint middle = (enough + too_many) / 2;

    if (gst_type_find_peek (find, offset, middle))
      enough = middle;
    else
      too_many = middle;
  }
  *size = enough;
  return enough ? gst_type_find_peek (find, offset, enough) : NULL;
}

void
gst_quiteok_type_find_suggest (GstTypeFind *find, const gchar *media_type, QokStatus status)
{
  if (status != QOK_ERROR_FORMAT)
    gst_type_find_suggest_empty_simple (
        find, status == QOK_OK ? GST_TYPE_FIND_MAXIMUM : GST_TYPE_FIND_POSSIBLE, media_type);
}

gboolean
gst_quiteok_type_find_register (GstPlugin *plugin, const gchar *media_type, guint rank,
    GstTypeFindFunction function, const gchar *extensions)
{
  g_autoptr (GstCaps) caps = gst_caps_new_empty_simple (media_type);

  return gst_type_find_register (plugin, media_type, rank, function, extensions, caps, NULL, NULL);
}
