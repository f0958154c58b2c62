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

QokLoop
gst_quiteok_loop_from_tags (const GstTagList *tags, guint rate, guint64 skipped)
{
  const QokLoop none = { 0 };
  guint start, end, tag_rate = rate;
  gint count = -1;

  gst_tag_list_get_int (tags, GST_QUITEOK_TAG_LOOP_COUNT, &count);
  gst_tag_list_get_uint (tags, GST_QUITEOK_TAG_LOOP_RATE, &tag_rate);
  if (!gst_tag_list_get_uint (tags, GST_QUITEOK_TAG_LOOP_START, &start) || !count || !tag_rate)
    return none;

  const guint64 first = gst_util_uint64_scale_round (start, rate, tag_rate);
  guint64 after = G_MAXUINT64;

  if (gst_tag_list_get_uint (tags, GST_QUITEOK_TAG_LOOP_END, &end))
    after = MAX (gst_util_uint64_scale_round (end, rate, tag_rate), first + 1);
  if (first < skipped)
    return none;

  const QokLoop loop = {
    .start = MIN (first - skipped, G_MAXUINT32 - 1),
    .end = MIN (after - skipped, G_MAXUINT32),
    .count = count < 0 ? QOK_LOOP_ENDLESS : (guint) count,
  };

  return loop;
}
