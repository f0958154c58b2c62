#include "gstqovtags.h"

#include <gst/tag/tag.h>

static const gchar *const orientations[] = {
  [QOK_QOV_ORIENTATION_UPRIGHT] = "rotate-0",
  [QOK_QOV_ORIENTATION_FLIP_HORIZONTAL] = "flip-rotate-0",
  [QOK_QOV_ORIENTATION_ROTATE_180] = "rotate-180",
  [QOK_QOV_ORIENTATION_FLIP_VERTICAL] = "flip-rotate-180",
  [QOK_QOV_ORIENTATION_TRANSPOSE] = "flip-rotate-270",
  [QOK_QOV_ORIENTATION_ROTATE_90] = "rotate-90",
  [QOK_QOV_ORIENTATION_TRANSVERSE] = "flip-rotate-90",
  [QOK_QOV_ORIENTATION_ROTATE_270] = "rotate-270",
};

/* Whether a tag says something of the film, rather than of the file that it came in. */
static gboolean
describes_content (const gchar *name)
{
  static const gchar *const others[] = { GST_TAG_IMAGE_ORIENTATION, "container-specific-track-id",
    "has-crc", "channel-mode", NULL };

  return gst_tag_get_flag (name) == GST_TAG_FLAG_META && !g_strv_contains (others, name) &&
      !g_str_has_prefix (name, "private-");
}

/* Matroska's muxers note a track's length and size in tags, which reach us as comments. */
static gboolean
is_statistic (const gchar *name, const gchar *text)
{
  return g_str_equal (name, GST_TAG_EXTENDED_COMMENT) &&
      g_regex_match_simple (
          "^(DURATION|BPS|NUMBER_OF_[A-Z]+|_STATISTICS_[A-Z_]+)[-=[]", text, 0, 0);
}

/* Nothing else is ever parsed out of a file: no samples, caps or structures. */
static gboolean
has_text_form (GType type)
{
  return type == G_TYPE_STRING || type == G_TYPE_BOOLEAN || type == G_TYPE_INT ||
      type == G_TYPE_UINT || type == G_TYPE_INT64 || type == G_TYPE_UINT64 ||
      type == G_TYPE_DOUBLE || type == G_TYPE_DATE || type == GST_TYPE_DATE_TIME ||
      type == GST_TYPE_FRACTION;
}

/* Returns whether every value was kept. */
static gboolean
store_values (const GstTagList *list, const gchar *name, QokQovTagScope scope, QokQovTags *tags)
{
  gboolean kept = has_text_form (gst_tag_get_type (name));

  for (guint i = 0; kept && i < gst_tag_list_get_tag_size (list, name); i++) {
    const GValue *value = gst_tag_list_get_value_index (list, name, i);
    g_autofree gchar *text =
        G_VALUE_HOLDS_STRING (value) ? g_value_dup_string (value) : gst_value_serialize (value);

    if (text && *text && !is_statistic (name, text))
      kept = qok_qov_tags_add (tags, &(QokQovTag) { scope, name, text }, NULL) == QOK_OK;
  }
  return kept;
}

void
gst_qov_tags_from_list (GstElement *element, const GstTagList *list, QokQovTagScope scope,
    QokQovStream *stream, QokQovTags *tags)
{
  g_autoptr (GString) lost = g_string_new (NULL);
  const gchar *orientation;

  if (!list)
    return;
  if (scope != QOK_QOV_SCOPE_AUDIO &&
      gst_tag_list_peek_string_index (list, GST_TAG_IMAGE_ORIENTATION, 0, &orientation))
    for (gsize i = 0; i < G_N_ELEMENTS (orientations); i++)
      if (g_strcmp0 (orientation, orientations[i]) == 0)
        stream->orientation = i;
  for (gint i = 0; i < gst_tag_list_n_tags (list); i++) {
    const gchar *name = gst_tag_list_nth_tag_name (list, i);

    if (describes_content (name) && !store_values (list, name, scope, tags))
      g_string_append_printf (lost, "%s%s", lost->len > 0 ? ", " : "", name);
  }
  if (lost->len > 0)
    GST_ELEMENT_WARNING (element, STREAM, FORMAT,
        ("These tags are left out: %s. A QOV file keeps only text tags, of %d bytes in all.",
            lost->str, QOK_QOV_MAX_TAGS_SIZE),
        (NULL));
}

static void
load_value (GstTagList *list, const QokQovTag *tag)
{
  g_auto (GValue) value = G_VALUE_INIT;

  if (!gst_tag_exists (tag->name)) {
    g_autofree gchar *comment = g_strconcat (tag->name, "=", tag->value, NULL);

    gst_tag_list_add (list, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment, NULL);
    return;
  }
  if (!describes_content (tag->name) || !has_text_form (gst_tag_get_type (tag->name)))
    return;
  g_value_init (&value, gst_tag_get_type (tag->name));
  if (G_VALUE_HOLDS_STRING (&value))
    g_value_set_string (&value, tag->value);
  else if (!gst_value_deserialize (&value, tag->value))
    return;
  gst_tag_list_add_value (list, GST_TAG_MERGE_APPEND, tag->name, &value);
}

GstTagList *
gst_qov_tags_to_list (const QokQovStream *stream, const QokQovTags *tags, QokQovTagScope scope)
{
  GstTagList *list = gst_tag_list_new_empty ();
  QokQovTag tag;

  gst_tag_register_musicbrainz_tags (); /* and the other tags of that library */
  if (scope == QOK_QOV_SCOPE_AUDIO)
    gst_tag_list_add (list, GST_TAG_MERGE_APPEND, GST_TAG_AUDIO_CODEC,
        stream->audio_codec == QOK_QOV_AUDIO_OPUS ? "Opus" : "Quite OK Audio (QOA)", NULL);
  else
    gst_tag_list_add (list, GST_TAG_MERGE_APPEND,
        scope == QOK_QOV_SCOPE_FILE ? GST_TAG_CONTAINER_FORMAT : GST_TAG_VIDEO_CODEC,
        "Quite OK Video (QOV)", NULL);
  if (scope == QOK_QOV_SCOPE_FILE)
    gst_tag_list_set_scope (list, GST_TAG_SCOPE_GLOBAL);
  if (scope == QOK_QOV_SCOPE_VIDEO && stream->orientation != QOK_QOV_ORIENTATION_UNKNOWN)
    gst_tag_list_add (list, GST_TAG_MERGE_APPEND, GST_TAG_IMAGE_ORIENTATION,
        orientations[stream->orientation], NULL);
  for (size_t position = 0; qok_qov_tags_next (tags, &position, &tag);)
    if (tag.scope == scope)
      load_value (list, &tag);
  return list;
}
