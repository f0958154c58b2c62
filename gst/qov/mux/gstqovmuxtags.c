#include "gstqovmuxtags.h"

#include "qov/gstqovtags.h"

void
gst_qov_mux_tags_clear (GstQovMuxTags *self)
{
  gst_clear_tag_list (&self->global);
  gst_clear_tag_list (&self->stream[GST_QOV_MUX_VIDEO]);
  gst_clear_tag_list (&self->stream[GST_QOV_MUX_AUDIO]);
  self->warned = FALSE;
}

void
gst_qov_mux_tags_add (
    GstQovMuxTags *self, GstQovMuxStream stream, const GstTagList *list, GstElement *warner)
{
  GstTagList **kept =
      gst_tag_list_get_scope (list) == GST_TAG_SCOPE_GLOBAL ? &self->global : &self->stream[stream];

  for (gint i = 0; warner && !self->warned && i < gst_tag_list_n_tags (list); i++) {
    const gchar *name = gst_tag_list_nth_tag_name (list, i);
    const GValue *old = *kept ? gst_tag_list_get_value_index (*kept, name, 0) : NULL;

    self->warned = gst_tag_get_flag (name) == GST_TAG_FLAG_META &&
        (!old || gst_value_compare (old, gst_tag_list_get_value_index (list, name, 0)) != 0);
    if (self->warned)
      GST_ELEMENT_WARNING (warner, STREAM, MUX,
          ("The tag %s came or changed after the file had begun, and is left out.", name), (NULL));
  }
  gst_tag_list_take (kept, gst_tag_list_merge (*kept, list, GST_TAG_MERGE_REPLACE));
}

void
gst_qov_mux_tags_store (
    const GstQovMuxTags *self, GstElement *mux, QokQovStream *header, QokQovTags *tags)
{
  GstTagSetter *setter = GST_TAG_SETTER (mux);
  g_autoptr (GstTagList) global = gst_tag_list_merge (gst_tag_setter_get_tag_list (setter),
      self->global, gst_tag_setter_get_tag_merge_mode (setter));

  /* The last orientation wins. */
  gst_qov_tags_from_list (mux, self->stream[GST_QOV_MUX_VIDEO], QOK_QOV_SCOPE_VIDEO, header, tags);
  gst_qov_tags_from_list (mux, self->stream[GST_QOV_MUX_AUDIO], QOK_QOV_SCOPE_AUDIO, header, tags);
  gst_qov_tags_from_list (mux, global, QOK_QOV_SCOPE_FILE, header, tags);
}
