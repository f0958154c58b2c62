#include "gstqovcaps.h"
#include "gstqovelements.h"

static GstStaticCaps file_caps = GST_STATIC_CAPS (GST_QOV_FILE_CAPS);

static void
find_qov (GstTypeFind *find, gpointer unused)
{
  const gsize magic_size = strlen (QOK_QOV_MAGIC);
  const guint8 *data = gst_type_find_peek (find, 0, magic_size + 1);

  if (!data || memcmp (data, QOK_QOV_MAGIC, magic_size) != 0)
    return;

  /* A header that cannot be played is claimed too, so that qovdemux gets to say why. Only a version
   * byte that could be text leaves room for doubt. */
  const gboolean text = g_ascii_isprint (data[magic_size]) || g_ascii_isspace (data[magic_size]);
  GstCaps *caps = gst_static_caps_get (&file_caps);

  gst_type_find_suggest (find, text ? GST_TYPE_FIND_POSSIBLE : GST_TYPE_FIND_MAXIMUM, caps);
  gst_caps_unref (caps);
}

static gboolean
register_qov (GstPlugin *plugin)
{
  GstCaps *caps = gst_static_caps_get (&file_caps);
  const gboolean registered = gst_type_find_register (
      plugin, "video/x-qov", GST_RANK_PRIMARY, find_qov, "qov", caps, NULL, NULL);

  gst_caps_unref (caps);
  return registered;
}

GST_TYPE_FIND_REGISTER_DEFINE_CUSTOM (qov, register_qov)
