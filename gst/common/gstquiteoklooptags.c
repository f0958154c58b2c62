#include "gstquiteoklooptags.h"

void
gst_quiteok_loop_register_tags (void)
{
  gst_tag_register_static (GST_QUITEOK_TAG_LOOP_START, GST_TAG_FLAG_META, G_TYPE_UINT, "loop start",
      "The first sample of the loop", NULL);
  gst_tag_register_static (GST_QUITEOK_TAG_LOOP_END, GST_TAG_FLAG_META, G_TYPE_UINT, "loop end",
      "The first sample after the loop", NULL);
  gst_tag_register_static (GST_QUITEOK_TAG_LOOP_COUNT, GST_TAG_FLAG_META, G_TYPE_INT, "loop count",
      "How often the file wants its loop repeated (-1 = endlessly)", NULL);
  gst_tag_register_static (GST_QUITEOK_TAG_LOOP_RATE, GST_TAG_FLAG_META, G_TYPE_UINT, "loop rate",
      "The sample rate at which the loop's start and end are counted", NULL);
}

void
gst_quiteok_loop_to_tags (const QokLoop *loop, guint rate, GstTagList *tags)
{
  const gint count = loop->count > G_MAXINT ? -1 : (gint) loop->count;

  if (count == 0)
    return;
  gst_tag_list_add (tags, GST_TAG_MERGE_REPLACE, GST_QUITEOK_TAG_LOOP_START, loop->start,
      GST_QUITEOK_TAG_LOOP_END, loop->end, GST_QUITEOK_TAG_LOOP_COUNT, count,
      GST_QUITEOK_TAG_LOOP_RATE, rate, NULL);
}

static gboolean
find_comment (const GstTagList *tags, const gchar *key, guint *value)
{
  const gchar *comment;
  guint64 number;

  for (guint i = 0; gst_tag_list_peek_string_index (tags, GST_TAG_EXTENDED_COMMENT, i, &comment);
      i++) {
    g_auto (GStrv) parts = g_strsplit (comment, "=", 2);

    if (parts[0] && parts[1] && g_ascii_strcasecmp (parts[0], key) == 0 &&
        g_ascii_string_to_unsigned (g_strstrip (parts[1]), 10, 0, G_MAXUINT32, &number, NULL)) {
      *value = number;
      return TRUE;
    }
  }
  return FALSE;
}

static QokLoop
from_comments (const GstTagList *tags)
{
  guint start, length, end;

  if (!find_comment (tags, "LOOPSTART", &start))
    return (QokLoop) { 0 };
  if (find_comment (tags, "LOOPLENGTH", &length) && length > 0)
    end = MIN ((guint64) start + length, GST_QUITEOK_LOOP_OPEN);
  else if (!find_comment (tags, "LOOPEND", &end) || end == 0)
    end = GST_QUITEOK_LOOP_OPEN;
  return (QokLoop) { start, end, QOK_LOOP_ENDLESS };
}

QokLoop
gst_quiteok_loop_from_tags (const GstTagList *tags, guint *rate)
{
  guint start, end = GST_QUITEOK_LOOP_OPEN, tag_rate;
  gint count = -1;

  if (gst_tag_list_get_int (tags, GST_QUITEOK_TAG_LOOP_COUNT, &count) && count == 0)
    return (QokLoop) { 0 };
  if (!gst_tag_list_get_uint (tags, GST_QUITEOK_TAG_LOOP_START, &start))
    return from_comments (tags);
  gst_tag_list_get_uint (tags, GST_QUITEOK_TAG_LOOP_END, &end);
  if (gst_tag_list_get_uint (tags, GST_QUITEOK_TAG_LOOP_RATE, &tag_rate) && tag_rate > 0)
    *rate = tag_rate;
  return (QokLoop) { start, end, count < 0 ? QOK_LOOP_ENDLESS : (guint) count };
}

QokLoop
gst_quiteok_loop_scale (QokLoop loop, guint from_rate, guint to_rate, guint64 skipped)
{
  const guint64 start = gst_util_uint64_scale_round (loop.start, to_rate, from_rate);
  const guint64 length = loop.end > loop.start
      ? MAX (gst_util_uint64_scale_round (loop.end - loop.start, to_rate, from_rate), 1)
      : 0;

  if (loop.count == 0 || start < skipped)
    return (QokLoop) { 0 };
  loop.start = MIN (start - skipped, GST_QUITEOK_LOOP_OPEN - 1);
  if (loop.end != GST_QUITEOK_LOOP_OPEN)
    loop.end = MIN (loop.start + length, GST_QUITEOK_LOOP_OPEN);
  return loop;
}
