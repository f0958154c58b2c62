#include "gstquiteokparseseek.h"

/* An accurate seek goes by the index, where an entry at the very target wins. */
gboolean
gst_quiteok_parse_seek_pull (GstBaseParse *parse, const GstQuiteokParseSeek *seek)
{
  GstBaseParseClass *base_class = g_type_class_peek (GST_TYPE_BASE_PARSE);
  const GstSegment *segment = &seek->segment;
  GstEvent *event =
      gst_event_new_seek (segment->rate, GST_FORMAT_TIME, seek->flags | GST_SEEK_FLAG_ACCURATE,
          GST_SEEK_TYPE_SET, segment->start, GST_SEEK_TYPE_SET, segment->stop);

  /* The new segment's base is taken from the position, which must have stopped moving. */
  if (!(seek->flags & GST_SEEK_FLAG_FLUSH))
    gst_pad_pause_task (parse->sinkpad);
  gst_event_set_seqnum (event, seek->seqnum);
  gst_base_parse_add_index_entry (parse, seek->offset, segment->start, TRUE, TRUE);
  return base_class->src_event (parse, event);
}

/* The latest with that sequence number or, failing that, offset; or -1. */
static gint
find (const GArray *pending, guint32 seqnum, guint64 offset)
{
  gint found = -1;

  for (gint i = (gint) pending->len - 1; i >= 0; i--) {
    const GstQuiteokParseSeek *seek = &g_array_index (pending, GstQuiteokParseSeek, i);

    if (seek->seqnum == seqnum)
      return i;
    if (found < 0 && seek->offset == offset)
      found = i;
  }
  return found;
}

/* Not left to GstBaseParse, which in push mode loses the SEGMENT flag and the running time, and
 * with them gapless looping. */
gboolean
gst_quiteok_parse_seek_push (GstBaseParse *parse, GArray *pending, const GstQuiteokParseSeek *seek)
{
  if (seek->segment.rate < 0)
    return FALSE;

  GstEvent *event = gst_event_new_seek (1.0, GST_FORMAT_BYTES,
      seek->flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT), GST_SEEK_TYPE_SET, seek->offset,
      GST_SEEK_TYPE_SET, -1);

  gst_event_set_seqnum (event, seek->seqnum);
  GST_OBJECT_LOCK (parse);
  g_array_append_val (pending, *seek);
  GST_OBJECT_UNLOCK (parse);
  if (gst_pad_push_event (parse->sinkpad, event))
    return TRUE;

  GST_OBJECT_LOCK (parse);
  const gint failed = find (pending, seek->seqnum, G_MAXUINT64);

  if (failed >= 0)
    g_array_remove_index (pending, failed);
  GST_OBJECT_UNLOCK (parse);
  return FALSE;
}

gboolean
gst_quiteok_parse_seek_take (
    GstBaseParse *parse, GArray *pending, GstEvent *segment, GstQuiteokParseSeek *seek)
{
  const GstSegment *bytes;

  gst_event_parse_segment (segment, &bytes);
  GST_OBJECT_LOCK (parse);
  /* Not every element upstream hands the sequence number on. */
  const gint found = find (pending, gst_event_get_seqnum (segment), bytes->time);

  if (found >= 0) {
    *seek = g_array_index (pending, GstQuiteokParseSeek, found);
    g_array_remove_range (pending, 0, found + 1);
  }
  GST_OBJECT_UNLOCK (parse);
  return found >= 0;
}
