#include "gstquiteokparse.h"

#include "gstquiteokelement.h"
#include "gstquiteoklooptags.h"
#include "gstquiteokparseseek.h"
#include "gstquiteokseek.h"
#include "gstquiteoktime.h"
#include "gstquiteokupstream.h"

GST_DEBUG_CATEGORY_STATIC (gst_quiteok_parse_debug);
#define GST_CAT_DEFAULT gst_quiteok_parse_debug

#define parent_class gst_quiteok_parse_parent_class
G_DEFINE_ABSTRACT_TYPE (GstQuiteokParse, gst_quiteok_parse, GST_TYPE_BASE_PARSE)

guint64
gst_quiteok_parse_query_file_size (GstQuiteokParse *self)
{
  gint64 size;

  if (gst_pad_peer_query_duration (GST_BASE_PARSE_SINK_PAD (self), GST_FORMAT_BYTES, &size) &&
      size > 0)
    return size;
  return GST_QUITEOK_UNKNOWN_SIZE;
}

gboolean
gst_quiteok_parse_query_seekable (GstQuiteokParse *self)
{
  return gst_quiteok_parse_is_pulling (self) ||
      gst_quiteok_upstream_can_seek (GST_BASE_PARSE_SINK_PAD (self));
}

void
gst_quiteok_parse_announce (
    GstQuiteokParse *self, GstCaps *caps, guint64 bitrate, const QokLoop *loop, guint rate)
{
  g_autoptr (GstTagList) tags =
      gst_tag_list_new (GST_TAG_AUDIO_CODEC, GST_QUITEOK_PARSE_GET_CLASS (self)->codec_name,
          GST_TAG_BITRATE, (guint) MIN (bitrate, G_MAXUINT), NULL);

  GST_DEBUG_OBJECT (self, "%" GST_PTR_FORMAT, caps);
  if (loop)
    gst_quiteok_loop_to_tags (loop, rate, tags);
  gst_base_parse_merge_tags (GST_BASE_PARSE (self), tags, GST_TAG_MERGE_REPLACE);
  gst_pad_set_caps (GST_BASE_PARSE_SRC_PAD (self), caps);
}

GstFlowReturn
gst_quiteok_parse_fail (GstQuiteokParse *self, QokStatus status, const gchar *why)
{
  const GstStreamError code =
      status == QOK_ERROR_FORMAT ? GST_STREAM_ERROR_WRONG_TYPE : GST_STREAM_ERROR_DECODE;
  GstElement *source = gst_quiteok_error_source (GST_ELEMENT (self));

  self->failed = TRUE;
  gst_element_message_full (source, GST_MESSAGE_ERROR, GST_STREAM_ERROR, code,
      g_strdup_printf ("Cannot play this file: %s.", why),
      g_strdup_printf (
          "while reading the %s header", GST_QUITEOK_PARSE_GET_CLASS (self)->codec_name),
      __FILE__, GST_FUNCTION, __LINE__);
  return GST_FLOW_ERROR;
}

void
gst_quiteok_parse_report_cut (GstQuiteokParse *self, const gchar *detail)
{
  /* Upstream may stop anywhere for a seek, or once downstream has had enough. */
  if (self->warned_cut || self->flow != GST_FLOW_OK ||
      !(self->ending || gst_quiteok_parse_is_pulling (self)))
    return;
  GST_ELEMENT_WARNING (self, STREAM, DECODE, ("The file is cut off."), ("%s", detail));
  self->warned_cut = TRUE;
}

void
gst_quiteok_parse_report_damage (GstQuiteokParse *self, guint64 offset, const gchar *why)
{
  g_autofree gchar *detail = g_strdup_printf ("at byte %" G_GUINT64_FORMAT ": %s", offset, why);

  if (self->warned_damage)
    GST_WARNING_OBJECT (self, "%s", detail);
  else
    GST_ELEMENT_WARNING (self, STREAM, DECODE, ("Part of the file is damaged."), ("%s", detail));
  self->warned_damage = TRUE;
}

void
gst_quiteok_parse_report_excess (GstQuiteokParse *self, guint32 stated_samples)
{
  if (!self->warned_excess)
    GST_ELEMENT_WARNING (self, STREAM, DECODE,
        ("The file holds more audio than its header states, and the rest is left out."),
        ("the header states %u samples; 'quiteok repair' corrects it", stated_samples));
  self->warned_excess = TRUE;
}

static void
check_length (GstQuiteokParse *self, GstClockTime present)
{
  if (!GST_CLOCK_TIME_IS_VALID (self->stated) || present >= self->stated)
    return;

  g_autofree gchar *detail = g_strdup_printf ("its header gives a length of %" GST_TIME_FORMAT
                                              ", but it ends at %" GST_TIME_FORMAT,
      GST_TIME_ARGS (self->stated), GST_TIME_ARGS (present));

  gst_quiteok_parse_report_cut (self, detail);
}

void
gst_quiteok_parse_set_length (
    GstQuiteokParse *self, GstClockTime stated, GstClockTime present, gboolean measured)
{
  const GstClockTime duration = MIN (stated, present);

  GST_OBJECT_LOCK (self);
  self->duration = duration;
  self->estimated = !GST_CLOCK_TIME_IS_VALID (stated) && !measured;
  GST_OBJECT_UNLOCK (self);
  if (GST_CLOCK_TIME_IS_VALID (duration))
    gst_base_parse_set_duration (GST_BASE_PARSE (self), GST_FORMAT_TIME, duration, 0);

  /* In pull mode no EOS event comes by to check this at. */
  self->stated = stated;
  if (gst_quiteok_parse_is_pulling (self))
    check_length (self, present);
}

GstBuffer *
gst_quiteok_parse_peek (const GstQuiteokParseInput *input, gsize size)
{
  return gst_buffer_copy_region (input->frame->buffer, GST_BUFFER_COPY_MEMORY,
      gst_buffer_get_size (input->frame->buffer) - input->size, size);
}

GstFlowReturn
gst_quiteok_parse_push (GstQuiteokParse *self, GstQuiteokParseInput *input, gsize size,
    GstBuffer *buffer, GstClockTime start, GstClockTime end)
{
  GstSegment *segment = &self->parent.segment;
  GstBaseParseFrame frame;

  gst_base_parse_frame_init (&frame);
  frame.buffer = gst_buffer_ref (input->frame->buffer);
  frame.out_buffer = buffer;
  frame.offset = input->offset - self->base_offset;

  GST_BUFFER_PTS (buffer) = GST_BUFFER_DTS (buffer) = self->pts = start;
  GST_BUFFER_DURATION (buffer) = end - start;
  if (frame.offset == input->frame->offset && GST_BUFFER_IS_DISCONT (frame.buffer))
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER))
    frame.flags |= GST_BASE_PARSE_FRAME_FLAG_NO_FRAME;
  else
    self->reached = end;
  /* The bit rate is constant and in the tags, so GstBaseParse need not measure it. */
  frame.overhead = -1;

  self->flow = gst_base_parse_finish_frame (GST_BASE_PARSE (self), &frame, size);
  gst_base_parse_frame_free (&frame);
  input->data += size;
  input->size -= size;
  input->offset += size;

  /* GstBaseParse sees to these only for a buffer that was taken, and in a segment that it made. */
  if (!self->upstream_timed && segment->rate > 0 && self->flow != GST_FLOW_FLUSHING) {
    segment->position = MAX (segment->position, end);
    if (self->flow == GST_FLOW_OK && start > segment->stop)
      self->flow = GST_FLOW_EOS;
  }

  /* A queue upstream would take EOS for final, and drop the end of a segment seek. */
  if (self->flow == GST_FLOW_EOS && !gst_quiteok_parse_is_pulling (self) &&
      (segment->flags & GST_SEGMENT_FLAG_SEGMENT))
    return GST_FLOW_OK;
  return self->flow;
}

GstFlowReturn
gst_quiteok_parse_push_header (
    GstQuiteokParse *self, GstQuiteokParseInput *input, gsize size, GstClockTime time)
{
  GstBuffer *buffer = gst_quiteok_parse_peek (input, size);

  GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_HEADER);
  return gst_quiteok_parse_push (self, input, size, buffer, time, time);
}

static GstFlowReturn
gst_quiteok_parse_handle_frame (GstBaseParse *parse, GstBaseParseFrame *frame, gint *skip)
{
  GstQuiteokParse *self = GST_QUITEOK_PARSE (parse);
  GstMapInfo map;

  if (self->failed)
    return GST_FLOW_ERROR;
  if (!gst_buffer_map (frame->buffer, &map, GST_MAP_READ))
    return gst_quiteok_parse_fail (self, QOK_ERROR_NO_MEMORY, "a buffer cannot be mapped");

  if (self->upstream_timed && frame->offset == 0 && GST_BUFFER_PTS_IS_VALID (frame->buffer))
    self->origin = GST_BUFFER_PTS (frame->buffer);

  GstQuiteokParseInput input = { map.data, map.size, self->base_offset + frame->offset,
    GST_BASE_PARSE_DRAINING (parse), frame };
  const GstFlowReturn flow = GST_QUITEOK_PARSE_GET_CLASS (self)->parse (self, &input, skip);

  gst_buffer_unmap (frame->buffer, &map);
  return flow;
}

/* Nothing before the segment is dropped, since a decoder may need it. */
static GstFlowReturn
gst_quiteok_parse_pre_push_frame (GstBaseParse *parse, GstBaseParseFrame *frame)
{
  GstQuiteokParse *self = GST_QUITEOK_PARSE (parse);
  GstBuffer *buffer = frame->buffer;

  if (self->passthrough)
    return GST_FLOW_OK;

  /* In a time segment, GstBaseParse has put upstream's time in place of ours. */
  if (!self->upstream_timed || !GST_BUFFER_PTS_IS_VALID (buffer) ||
      GST_QUITEOK_PARSE_GET_CLASS (self)->stateful)
    GST_BUFFER_PTS (buffer) = GST_BUFFER_DTS (buffer) = self->origin + self->pts;
  return GST_BUFFER_PTS (buffer) > parse->segment.stop ? GST_FLOW_EOS : GST_FLOW_OK;
}

/* Has the object lock. */
static gboolean
plan_seek (GstQuiteokParse *self, GstEvent *event, GstQuiteokParseSeek *seek)
{
  GstQuiteokParseClass *klass = GST_QUITEOK_PARSE_GET_CLASS (self);
  GstQuiteokSeekHint hint = { self->parent.segment.position, self->duration, 0 };
  GstSeekType start_type, stop_type;

  seek->seqnum = gst_event_get_seqnum (event);
  seek->segment = self->parent.segment;
  gst_event_parse_seek (event, NULL, NULL, &seek->flags, &start_type, NULL, &stop_type, NULL);
  if (self->estimated && start_type != GST_SEEK_TYPE_END && stop_type != GST_SEEK_TYPE_END)
    hint.duration = GST_CLOCK_TIME_NONE;
  gst_quiteok_seek_get_hint (event, &hint);
  return gst_quiteok_seek_apply (event, &hint, &seek->segment) &&
      klass->locate (self, klass->stateful ? hint.resume : seek->segment.start, &seek->offset);
}

static gboolean
handle_seek (GstQuiteokParse *self, GstEvent *event)
{
  GstQuiteokParseSeek seek;

  GST_OBJECT_LOCK (self);
  const gboolean possible = plan_seek (self, event, &seek);
  GST_OBJECT_UNLOCK (self);

  if (!possible)
    return FALSE;
  GST_DEBUG_OBJECT (self, "reading from byte %" G_GUINT64_FORMAT " for %" GST_SEGMENT_FORMAT,
      seek.offset, &seek.segment);
  if (gst_quiteok_parse_is_pulling (self))
    return gst_quiteok_parse_seek_pull (&self->parent, &seek);
  return gst_quiteok_parse_seek_push (&self->parent, self->seeks, &seek);
}

static gboolean
gst_quiteok_parse_src_event (GstBaseParse *parse, GstEvent *event)
{
  GstQuiteokParse *self = GST_QUITEOK_PARSE (parse);

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK)
    return GST_BASE_PARSE_CLASS (parent_class)->src_event (parse, event);
  if (self->passthrough || self->upstream_timed)
    return gst_pad_push_event (parse->sinkpad, event);

  const gboolean ok = gst_quiteok_parse_query_seekable (self) && handle_seek (self, event);

  gst_event_unref (event);
  return ok;
}

static gboolean
gst_quiteok_parse_convert (
    GstBaseParse *parse, GstFormat from, gint64 value, GstFormat to, gint64 *result)
{
  const guint rate = gst_quiteok_pad_get_rate (parse->srcpad);

  if (rate > 0 && value >= 0 && from == GST_FORMAT_TIME && to == GST_FORMAT_DEFAULT)
    *result = gst_quiteok_sample_at (value, rate);
  else if (rate > 0 && value >= 0 && from == GST_FORMAT_DEFAULT && to == GST_FORMAT_TIME)
    *result = gst_quiteok_time_of (value, rate);
  else
    return gst_base_parse_convert_default (parse, from, value, to, result);
  return TRUE;
}

static gboolean
gst_quiteok_parse_src_query (GstBaseParse *parse, GstQuery *query)
{
  GstQuiteokParse *self = GST_QUITEOK_PARSE (parse);
  GstFormat format;

  if (gst_quiteok_is_sample_query (query))
    return gst_quiteok_answer_sample_query (parse->srcpad, query);

  GST_OBJECT_LOCK (self);
  const GstClockTime duration = self->duration;
  GST_OBJECT_UNLOCK (self);

  switch (GST_QUERY_TYPE (query)) {
    case GST_QUERY_DURATION:
      /* GstBaseParse would ask upstream first, and take a pipe's "unknown" for an answer. */
      gst_query_parse_duration (query, &format, NULL);
      if (format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID (duration))
        break;
      gst_query_set_duration (query, format, duration);
      return TRUE;
    case GST_QUERY_SEEKING:
      if (self->passthrough || self->upstream_timed)
        return gst_pad_peer_query (parse->sinkpad, query);
      gst_query_parse_seeking (query, &format, NULL, NULL, NULL);
      if (format != GST_FORMAT_TIME)
        return FALSE;
      gst_query_set_seeking (query, format, gst_quiteok_parse_query_seekable (self), 0, duration);
      return TRUE;
    default:
      break;
  }
  return GST_BASE_PARSE_CLASS (parent_class)->src_query (parse, query);
}

static void
reset (GstQuiteokParse *self)
{
  self->flow = GST_FLOW_OK;
  self->failed = self->warned_cut = self->warned_damage = self->warned_excess = FALSE;
  self->reached = self->origin = 0;
  self->stated = GST_CLOCK_TIME_NONE;

  GST_OBJECT_LOCK (self);
  self->duration = GST_CLOCK_TIME_NONE;
  g_array_set_size (self->seeks, 0);
  GST_QUITEOK_PARSE_GET_CLASS (self)->reset (self);
  GST_OBJECT_UNLOCK (self);
  gst_base_parse_set_min_frame_size (GST_BASE_PARSE (self), 1);
}

static void
drain (GstQuiteokParse *self)
{
  if (self->parent.segment.rate > 0)
    gst_base_parse_drain (&self->parent);
}

static void
end_stream (GstQuiteokParse *self)
{
  self->ending = TRUE;
  drain (self);
  if (!self->failed && self->origin + self->reached < self->parent.segment.stop)
    check_length (self, self->reached);
  self->ending = FALSE;
}

/* Puts a segment in time in the place of one in bytes that answers a seek of ours, or that begins
 * another file. GstBaseParse converts any other by itself. Takes the event. */
static GstEvent *
convert_segment (GstQuiteokParse *self, GstEvent *event)
{
  const GstSegment *last = &self->parent.segment, *bytes;
  const GstClockTime end = gst_segment_to_running_time (
      last, GST_FORMAT_TIME, CLAMP (last->position, last->start, last->stop));
  const GstClockTime base = self->flushed || !GST_CLOCK_TIME_IS_VALID (end) ? 0 : end;
  GstQuiteokParseSeek seek = { .seqnum = gst_event_get_seqnum (event) };

  gst_event_parse_segment (event, &bytes);
  gst_segment_init (&seek.segment, GST_FORMAT_TIME);
  if (!gst_quiteok_parse_seek_take (&self->parent, self->seeks, event, &seek) &&
      (bytes->time > 0 || (base == 0 && bytes->start == 0)))
    return event;

  /* After concat, only the stream time is an offset in the file. */
  self->base_offset = bytes->time;
  seek.segment.base = base;
  gst_event_unref (event);
  event = gst_event_new_segment (&seek.segment);
  gst_event_set_seqnum (event, seek.seqnum);
  return event;
}

static gboolean
gst_quiteok_parse_sink_event (GstBaseParse *parse, GstEvent *event)
{
  GstQuiteokParse *self = GST_QUITEOK_PARSE (parse);
  const GstSegment *segment;

  switch (GST_EVENT_TYPE (event)) {
    case GST_EVENT_STREAM_START:
      if (gst_event_get_seqnum (event) != self->stream_seqnum &&
          !gst_quiteok_parse_is_pulling (self)) {
        self->stream_seqnum = gst_event_get_seqnum (event);
        end_stream (self);
        reset (self);
      }
      break;
    case GST_EVENT_SEGMENT:
      gst_event_parse_segment (event, &segment);
      /* encodebin puts a parser after the encoder, which must still be able to go back. */
      if (self->passthrough && segment->format == GST_FORMAT_BYTES)
        return gst_pad_push_event (parse->srcpad, event);
      /* GstBaseParse drains only after it has switched to the new segment. */
      drain (self);
      self->upstream_timed = segment->format == GST_FORMAT_TIME;
      self->base_offset = self->origin = 0;
      if (segment->format == GST_FORMAT_BYTES)
        event = convert_segment (self, event);
      self->flushed = FALSE;
      break;
    case GST_EVENT_FLUSH_STOP:
      self->flushed = TRUE;
      break;
    case GST_EVENT_GAP:
      /* GstBaseParse would make up caps for it. */
      if (!gst_pad_has_current_caps (parse->srcpad)) {
        gst_event_unref (event);
        return TRUE;
      }
      break;
    case GST_EVENT_EOS:
      end_stream (self);
      break;
    default:
      break;
  }
  return GST_BASE_PARSE_CLASS (parent_class)->sink_event (parse, event);
}

static gboolean
gst_quiteok_parse_set_sink_caps (GstBaseParse *parse, GstCaps *caps)
{
  GstQuiteokParse *self = GST_QUITEOK_PARSE (parse);
  g_autoptr (GstCaps) frames = gst_pad_get_pad_template_caps (parse->srcpad);

  self->passthrough = gst_caps_is_subset (caps, frames);
  gst_base_parse_set_passthrough (parse, self->passthrough);
  if (self->passthrough)
    gst_pad_set_caps (parse->srcpad, caps);
  return TRUE;
}

/* What downstream asks for comes first, so that an encoder upstream sees it. */
static GstCaps *
gst_quiteok_parse_get_sink_caps (GstBaseParse *parse, GstCaps *filter)
{
  GstCaps *any = gst_pad_get_pad_template_caps (parse->sinkpad);
  g_autoptr (GstCaps) caps = gst_caps_merge (gst_pad_peer_query_caps (parse->srcpad, any), any);

  return filter ? gst_caps_intersect_full (filter, caps, GST_CAPS_INTERSECT_FIRST)
                : g_steal_pointer (&caps);
}

static gboolean
gst_quiteok_parse_start (GstBaseParse *parse)
{
  GstQuiteokParse *self = GST_QUITEOK_PARSE (parse);

  self->passthrough = self->upstream_timed = FALSE;
  self->base_offset = 0;
  reset (self);
  return TRUE;
}

static void
gst_quiteok_parse_finalize (GObject *object)
{
  g_array_unref (GST_QUITEOK_PARSE (object)->seeks);
  G_OBJECT_CLASS (parent_class)->finalize (object);
}

static void
gst_quiteok_parse_class_init (GstQuiteokParseClass *klass)
{
  GstBaseParseClass *parse_class = GST_BASE_PARSE_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = gst_quiteok_parse_finalize;

  parse_class->start = gst_quiteok_parse_start;
  parse_class->set_sink_caps = gst_quiteok_parse_set_sink_caps;
  parse_class->get_sink_caps = gst_quiteok_parse_get_sink_caps;
  parse_class->handle_frame = gst_quiteok_parse_handle_frame;
  parse_class->pre_push_frame = gst_quiteok_parse_pre_push_frame;
  parse_class->convert = gst_quiteok_parse_convert;
  parse_class->sink_event = gst_quiteok_parse_sink_event;
  parse_class->src_query = gst_quiteok_parse_src_query;
  parse_class->src_event = gst_quiteok_parse_src_event;

  GST_DEBUG_CATEGORY_INIT (gst_quiteok_parse_debug, "quiteokparse", 0, "Base of the audio parsers");
  gst_quiteok_loop_register_tags ();
  gst_type_mark_as_plugin_api (GST_TYPE_QUITEOK_PARSE, 0);
}

static void
gst_quiteok_parse_init (GstQuiteokParse *self)
{
  GST_PAD_SET_ACCEPT_TEMPLATE (GST_BASE_PARSE_SINK_PAD (self));
  self->seeks = g_array_new (FALSE, FALSE, sizeof (GstQuiteokParseSeek));
}
