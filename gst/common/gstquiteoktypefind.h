#pragma once

#include <gst/gst.h>
#include <quiteok/base.h>

/* As many bytes from `offset` as there are, up to `*size`, which it lowers to that. May be NULL. */
const guint8 *gst_quiteok_type_find_peek (GstTypeFind *find, guint64 offset, guint *size);

/* Suggests `media_type` by what reading a header gave. A file with the right magic and a bad field
 * is claimed too, if nothing else fits, so that the parser gets to name the field. */
void gst_quiteok_type_find_suggest (GstTypeFind *find, const gchar *media_type, QokStatus status);

gboolean gst_quiteok_type_find_register (GstPlugin *plugin, const gchar *media_type, guint rank,
    GstTypeFindFunction function, const gchar *extensions);

/* For GST_TYPE_FIND_REGISTER (name, plugin), with the function NAME_type_find(). */
#define GST_QUITEOK_TYPE_FIND_DEFINE(name, media_type, rank, extensions) \
  static gboolean name##_register (GstPlugin *plugin) \
  { \
    return gst_quiteok_type_find_register ( \
        plugin, media_type, rank, name##_type_find, extensions); \
  } \
  GST_TYPE_FIND_REGISTER_DEFINE_CUSTOM (name, name##_register)
