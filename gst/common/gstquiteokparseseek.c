/* Seeking in the audio parsers. GstBaseParse is sent to the start of a buffer that has just been
 * put in its index, and the segment that it makes of that is swapped for the one that was asked
 * for. */
#include "gstquiteokparse.h"
#include "gstquiteokseek.h"

GST_DEBUG_CATEGORY_EXTERN (gst_quiteok_parse_debug);
#define GST_CAT_DEFAULT gst_quiteok_parse_debug

/* Has the object lock. */
static gboolean
plan (GstQuiteokParse *self, GstEvent *event, GstQuiteokParseSeek *seek, guint64 *offset)
{
  GstQuiteokParseClass *klass = GST_QUITEOK_PARSE_GET_CLASS (self);
  GstQuiteokSeekNote note = { self->parent.segment.position, self->duration, 0 };

  *seek = (GstQuiteokParseSeek){ gst_event_get_seqnum (event), TRUE, 0, self->parent.segment };
  gst_quiteok_seek_get_note (event, &note);
  if (!gst_quiteok_seek_apply (event, &note, &seek->segment) ||
      (seek->segment.rate < 0 && klass->stateful))
    return FALSE;
  seek->from = klass->stateful ? note.resume : seek->segment.start;
  return klass->locate (self, &seek->from, offset);
}

static gboolean
go (GstQuiteokParse *self, GstEvent *event, const GstQuiteokParseSeek *seek, guint64 offset)
{
  GstBaseParseClass *base_class = g_type_class_peek (GST_TYPE_BASE_PARSE);
  const gboolean forward = seek->segment.rate > 0;
  GstSeekFlags flags;

  GST_DEBUG_OBJECT (self, "reading from byte %" G_GUINT64_FORMAT " for %" GST_SEGMENT_FORMAT,
      offset, &seek->segment);
  gst_event_parse_seek (event, NULL, NULL, &flags, NULL, NULL, NULL, NULL);

  GstEvent *aligned = gst_event_new_seek (forward ? 1.0 : -1.0, GST_FORMAT_TIME,
      (flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT)) | GST_SEEK_FLAG_ACCURATE,
      GST_SEEK_TYPE_SET, seek->from, GST_SEEK_TYPE_SET, -1);

  gst_event_set_seqnum (aligned, seek->seqnum);
  gst_base_parse_add_index_entry (&self->parent, offset, seek->from, TRUE, TRUE);
  return base_class->src_event (&self->parent, aligned);
}

gboolean
gst_quiteok_parse_seek (GstQuiteokParse *self, GstEvent *event)
{
  GstQuiteokParseSeek seek;
  guint64 offset;

  GST_OBJECT_LOCK (self);
  const GstQuiteokParseSeek earlier = self->seek;
  const gboolean possible = plan (self, event, &seek, &offset);

  if (possible)
    self->seek = seek;
  GST_OBJECT_UNLOCK (self);

  if (possible && go (self, event, &seek, offset))
    return TRUE;

  GST_OBJECT_LOCK (self);
  self->seek = earlier;
  GST_OBJECT_UNLOCK (self);
  return FALSE;
}

/* Puts the segment that was asked for in place of the one that gst_quiteok_parse_seek() led to. */
static GstPadProbeReturn
restore_segment (GstPad *pad, GstPadProbeInfo *probe, gpointer user_data)
{
  GstQuiteokParse *self = user_data;
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT (probe);
  const GstSegment *segment;

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEGMENT)
    return GST_PAD_PROBE_OK;

  gst_event_parse_segment (event, &segment);
  GST_OBJECT_LOCK (self);
  /* Not every element upstream hands the sequence number on. */
  if (gst_event_get_seqnum (event) == self->seek.seqnum ||
      (self->seek.pending && segment->start == self->seek.from)) {
    self->seek.pending = FALSE;
    self->parent.segment = self->seek.segment;
    probe->data = gst_event_new_segment (&self->seek.segment);
    gst_event_set_seqnum (probe->data, self->seek.seqnum);
    gst_event_unref (event);
  }
  GST_OBJECT_UNLOCK (self);
  return GST_PAD_PROBE_OK;
}

/* In push mode, GstBaseParse leaves the SEGMENT flag off the seek that it sends upstream. */
static GstPadProbeReturn
restore_segment_flag (GstPad *pad, GstPadProbeInfo *probe, gpointer user_data)
{
  GstQuiteokParse *self = user_data;
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT (probe);
  GstSeekFlags flags;
  GstFormat format;
  gint64 offset;

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK)
    return GST_PAD_PROBE_OK;

  gst_event_parse_seek (event, NULL, &format, &flags, NULL, &offset, NULL, NULL);
  GST_OBJECT_LOCK (self);
  if (format == GST_FORMAT_BYTES && gst_event_get_seqnum (event) == self->seek.seqnum &&
      (self->seek.segment.flags & GST_SEGMENT_FLAG_SEGMENT)) {
    probe->data = gst_event_new_seek (1.0, format, flags | GST_SEEK_FLAG_SEGMENT, GST_SEEK_TYPE_SET,
        offset, GST_SEEK_TYPE_SET, -1);
    gst_event_set_seqnum (probe->data, self->seek.seqnum);
    gst_event_unref (event);
  }
  GST_OBJECT_UNLOCK (self);
  return GST_PAD_PROBE_OK;
}

void
gst_quiteok_parse_init_seeking (GstQuiteokParse *self)
{
  GstBaseParse *parse = GST_BASE_PARSE (self);

  gst_pad_add_probe (
      parse->srcpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, restore_segment, self, NULL);
  gst_pad_add_probe (
      parse->sinkpad, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, restore_segment_flag, self, NULL);
}
