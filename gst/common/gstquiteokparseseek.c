/* Seeking in the audio parsers. GstBaseParse is sent to the start of a buffer that has just been
 * put in its index, and the segment that it makes of that is swapped for the one asked for. */
#include "gstquiteokparse.h"
#include "gstquiteokseek.h"

GST_DEBUG_CATEGORY_EXTERN (gst_quiteok_parse_debug);
#define GST_CAT_DEFAULT gst_quiteok_parse_debug

typedef struct {
  guint32 seqnum;
  GstSeekFlags flags;
  GstClockTime from; /* where reading resumes, and the start of GstBaseParse's own segment */
  guint64 offset;    /* the same in bytes */
  GstSegment segment;
  gboolean begun;
} Seek;

static gboolean
plan (GstQuiteokParse *self, GstEvent *event, Seek *seek)
{
  GstQuiteokParseClass *klass = GST_QUITEOK_PARSE_GET_CLASS (self);
  GstQuiteokSeekHint hint = { self->parent.segment.position, self->duration, 0 };
  GstSeekType start_type, stop_type;

  *seek = (Seek){ .seqnum = gst_event_get_seqnum (event), .segment = self->parent.segment };
  gst_event_parse_seek (event, NULL, NULL, &seek->flags, &start_type, NULL, &stop_type, NULL);
  if (self->estimated && start_type != GST_SEEK_TYPE_END && stop_type != GST_SEEK_TYPE_END)
    hint.duration = GST_CLOCK_TIME_NONE;
  gst_quiteok_seek_get_hint (event, &hint);
  if (!gst_quiteok_seek_apply (event, &hint, &seek->segment) ||
      (seek->segment.rate < 0 && klass->stateful))
    return FALSE;
  seek->from = klass->stateful ? hint.resume : seek->segment.start;
  return klass->locate (self, &seek->from, &seek->offset);
}

static gboolean
go (GstQuiteokParse *self, const Seek *seek)
{
  GstBaseParseClass *base_class = g_type_class_peek (GST_TYPE_BASE_PARSE);
  GstEvent *event = gst_event_new_seek (seek->segment.rate > 0 ? 1.0 : -1.0, GST_FORMAT_TIME,
      (seek->flags & (GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT)) | GST_SEEK_FLAG_ACCURATE,
      GST_SEEK_TYPE_SET, seek->from, GST_SEEK_TYPE_SET, -1);

  GST_DEBUG_OBJECT (self, "reading from byte %" G_GUINT64_FORMAT " for %" GST_SEGMENT_FORMAT,
      seek->offset, &seek->segment);
  gst_event_set_seqnum (event, seek->seqnum);
  gst_base_parse_add_index_entry (&self->parent, seek->offset, seek->from, TRUE, TRUE);
  return base_class->src_event (&self->parent, event);
}

/* The latest with that sequence number. */
static Seek *
find_seqnum (GArray *seeks, guint32 seqnum)
{
  for (guint i = seeks->len; i > 0; i--) {
    if (g_array_index (seeks, Seek, i - 1).seqnum == seqnum)
      return &g_array_index (seeks, Seek, i - 1);
  }
  return NULL;
}

static Seek *
find_for_segment (GArray *seeks, GstEvent *event)
{
  Seek *seek = find_seqnum (seeks, gst_event_get_seqnum (event));
  const GstSegment *segment;

  /* Not every element upstream hands the sequence number on. */
  gst_event_parse_segment (event, &segment);
  for (guint i = seeks->len; i > 0 && !seek; i--) {
    Seek *candidate = &g_array_index (seeks, Seek, i - 1);

    if (!candidate->begun && candidate->from == segment->start)
      seek = candidate;
  }
  return seek;
}

gboolean
gst_quiteok_parse_seek (GstQuiteokParse *self, GstEvent *event)
{
  Seek seek;

  GST_OBJECT_LOCK (self);
  const gboolean possible = plan (self, event, &seek);

  if (possible)
    g_array_append_val (self->seeks, seek);
  GST_OBJECT_UNLOCK (self);

  if (!possible || go (self, &seek))
    return possible;

  GST_OBJECT_LOCK (self);
  const Seek *failed = find_seqnum (self->seeks, seek.seqnum);

  if (failed)
    g_array_remove_index (self->seeks, failed - (Seek *) self->seeks->data);
  GST_OBJECT_UNLOCK (self);
  return FALSE;
}

/* Without a flush, it is only now known where the segment before has ended. */
static void
begin (GstQuiteokParse *self, Seek *seek)
{
  if (seek->flags & GST_SEEK_FLAG_FLUSH)
    self->running_end = 0;
  if (!seek->begun)
    seek->segment.base = self->running_end;
  seek->begun = TRUE;
  self->parent.segment = seek->segment;
}

static GstPadProbeReturn
restore_segment (GstPad *pad, GstPadProbeInfo *probe, gpointer user_data)
{
  GstQuiteokParse *self = user_data;
  GstEvent *event = GST_PAD_PROBE_INFO_EVENT (probe);

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEGMENT)
    return GST_PAD_PROBE_OK;

  GST_OBJECT_LOCK (self);
  Seek *seek = find_for_segment (self->seeks, event);

  if (seek) {
    begin (self, seek);
    probe->data = gst_event_new_segment (&seek->segment);
    gst_event_set_seqnum (probe->data, seek->seqnum);
    gst_event_unref (event);
    g_array_remove_range (self->seeks, 0, seek - (Seek *) self->seeks->data);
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

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK)
    return GST_PAD_PROBE_OK;

  gst_event_parse_seek (event, NULL, &format, &flags, NULL, NULL, NULL, NULL);
  GST_OBJECT_LOCK (self);
  const Seek *seek = find_seqnum (self->seeks, gst_event_get_seqnum (event));

  if (seek && format == GST_FORMAT_BYTES && (seek->flags & GST_SEEK_FLAG_SEGMENT)) {
    probe->data = gst_event_new_seek (1.0, format, flags | GST_SEEK_FLAG_SEGMENT, GST_SEEK_TYPE_SET,
        seek->offset, GST_SEEK_TYPE_SET, -1);
    gst_event_set_seqnum (probe->data, seek->seqnum);
    gst_event_unref (event);
  }
  GST_OBJECT_UNLOCK (self);
  return GST_PAD_PROBE_OK;
}

void
gst_quiteok_parse_init_seeking (GstQuiteokParse *self)
{
  GstBaseParse *parse = GST_BASE_PARSE (self);

  self->seeks = g_array_new (FALSE, FALSE, sizeof (Seek));
  gst_pad_add_probe (
      parse->srcpad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, restore_segment, self, NULL);
  gst_pad_add_probe (
      parse->sinkpad, GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, restore_segment_flag, self, NULL);
}
