#include "gstquiteokblockdec.h"

#include "gstquiteokseek.h"
#include "gstquiteoktime.h"

GST_DEBUG_CATEGORY_STATIC (gst_quiteok_block_dec_debug);
#define GST_CAT_DEFAULT gst_quiteok_block_dec_debug

#define CHECKPOINT_SAMPLES 32768
#define REPEAT_BUFFER_SAMPLES 2048
#define LOOP_SIZE_LIMIT ((guint64) 256 * 1024 * 1024)

/* An application may well set `loops` only after preroll. */
#define LOOP_SIZE_ALWAYS_KEPT ((guint64) 4 * 1024 * 1024)

/* Of `repeated`: the repeats were not played in this segment. */
#define NOT_PLAYED G_MAXUINT64

enum {
  PROP_LOOPS = 1,
};

#define parent_class gst_quiteok_block_dec_parent_class
G_DEFINE_ABSTRACT_TYPE (GstQuiteokBlockDec, gst_quiteok_block_dec, GST_TYPE_QUITEOK_DEC)

static guint64
extra_samples (GstQuiteokBlockDec *self)
{
  return gst_quiteok_looper_extra (&self->looper, g_atomic_int_get (&self->loops));
}

/* The last one at or before `position`. */
static GstQuiteokCheckpoint
find_checkpoint (GstQuiteokBlockDec *self, guint64 position)
{
  /* None is nearer than CHECKPOINT_SAMPLES to the one before, or to the start. */
  for (guint i = MIN (self->checkpoints->len, position / CHECKPOINT_SAMPLES); i > 0; i--) {
    const GstQuiteokCheckpoint *point =
        &g_array_index (self->checkpoints, GstQuiteokCheckpoint, i - 1);

    if (point->position <= position)
      return *point;
  }
  return (GstQuiteokCheckpoint) { 0 };
}

static void
forget_file (GstQuiteokBlockDec *self, guint loop_start, guint loop_end)
{
  const GstAudioInfo *info = gst_audio_decoder_get_audio_info (GST_AUDIO_DECODER (self));

  GST_OBJECT_LOCK (self);
  g_array_set_size (self->checkpoints, 0);
  gst_quiteok_looper_set (&self->looper, loop_start, loop_end, info->bpf);
  GST_OBJECT_UNLOCK (self);
  self->now = (GstQuiteokCheckpoint) { 0 };
  self->lost = FALSE;
  self->header_seen = 0;
  self->repeated = NOT_PLAYED;
}

/* Whether the input is the file's header, or follows its audio. The parser's flags and offsets say
 * so, but a payloader such as rtpgstpay loses them. */
static gboolean
is_unmarked_header (GstQuiteokBlockDec *self, gsize size)
{
  if (GST_BUFFER_OFFSET_IS_VALID (self->parent.input))
    return FALSE;
  if (self->now.position > 0 || self->header_seen + size > self->header_size)
    return self->now.position >= self->samples;
  self->header_seen += size;
  return TRUE;
}

/* Gets the state ready for the input buffer. */
static void
move_to_input (GstQuiteokBlockDec *self)
{
  const guint64 position = GST_BUFFER_OFFSET (self->parent.input);

  if (self->new_stream && (position == 0 || position == GST_BUFFER_OFFSET_NONE))
    forget_file (self, self->looper.start, self->looper.end);
  self->new_stream = FALSE;

  if (position != self->now.position && position != GST_BUFFER_OFFSET_NONE) {
    self->now = find_checkpoint (self, position);
    self->lost = self->now.position != position;
    self->now.position = MIN (position, self->samples);
    if (self->lost)
      gst_quiteok_dec_report_damage (&self->parent, "some of the input is missing");
  }

  if (!self->lost &&
      self->now.position >= find_checkpoint (self, G_MAXUINT64).position + CHECKPOINT_SAMPLES) {
    GST_OBJECT_LOCK (self);
    g_array_append_val (self->checkpoints, self->now);
    GST_OBJECT_UNLOCK (self);
  }
}

static GstFlowReturn
push_at (GstQuiteokBlockDec *self, GstBuffer *audio, gsize first, gsize count, guint64 output)
{
  return gst_quiteok_dec_push (
      &self->parent, audio, first, count, self->origin + gst_quiteok_time_of (output, self->rate));
}

/* `loops` is read anew for each buffer. When it is lowered, the repeat under way is finished. */
static GstFlowReturn
push_repeats (GstQuiteokBlockDec *self)
{
  const GstQuiteokLooper *looper = &self->looper;
  const guint64 length = looper->end - looper->start;
  const GstClockTimeDiff start = GST_AUDIO_DECODER_INPUT_SEGMENT (self).start - self->origin;
  const guint64 wanted = gst_quiteok_sample_at (MAX (start, 0), self->rate);
  GstFlowReturn flow = GST_FLOW_OK;

  self->repeated = MIN (wanted - MIN (wanted, looper->end), extra_samples (self));
  while (flow == GST_FLOW_OK && gst_quiteok_looper_is_ready (looper)) {
    const guint64 total =
        MAX (extra_samples (self), (self->repeated + length - 1) / length * length);
    const gsize count = MIN (total - self->repeated, REPEAT_BUFFER_SAMPLES);
    GstMapInfo map;

    if (count == 0)
      break;

    g_autoptr (GstBuffer) audio = gst_quiteok_dec_allocate (&self->parent, count, &map);

    if (!audio)
      return GST_FLOW_ERROR;
    gst_quiteok_looper_fill (looper, self->repeated, map.data, count);
    gst_buffer_unmap (audio, &map);
    flow = push_at (self, audio, 0, count, looper->end + self->repeated);
    self->repeated += count;
  }
  return flow;
}

/* Pushes `count` samples from `position` in the file, with the repeats where they belong. */
static GstFlowReturn
push_with_repeats (GstQuiteokBlockDec *self, GstBuffer *audio, guint64 position, gsize count)
{
  const guint64 loop_end = self->looper.end;
  const gsize before = MIN (loop_end - MIN (loop_end, position), count);
  GstFlowReturn flow = GST_FLOW_OK;

  if (before > 0)
    flow = push_at (self, audio, 0, before, position);
  if (flow == GST_FLOW_OK && before > 0 && position + before == loop_end)
    flow = push_repeats (self);
  if (flow != GST_FLOW_OK || before == count)
    return flow;

  if (self->repeated == NOT_PLAYED)
    self->repeated = extra_samples (self) == GST_QUITEOK_LOOPER_ENDLESS ? 0 : extra_samples (self);
  return push_at (self, audio, before, count - before, position + before + self->repeated);
}

static gboolean
keep_for_repeats (GstQuiteokBlockDec *self, guint64 position, const guint8 *audio, gsize count)
{
  const guint64 size = (self->looper.end - self->looper.start) * self->looper.sample_size;

  if (extra_samples (self) == 0 && size > LOOP_SIZE_ALWAYS_KEPT)
    return TRUE;
  if (size > LOOP_SIZE_LIMIT) {
    GST_ELEMENT_ERROR (self, STREAM, DECODE, ("The loop is too long to repeat."),
        ("it decodes to %" G_GUINT64_FORMAT " bytes, and the limit is %" G_GUINT64_FORMAT, size,
            LOOP_SIZE_LIMIT));
    return FALSE;
  }
  GST_OBJECT_LOCK (self);
  gst_quiteok_looper_keep (&self->looper, position, audio, count);
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

static GstFlowReturn
gst_quiteok_block_dec_decode (GstQuiteokDec *dec, const guint8 *data, gsize size)
{
  GstQuiteokBlockDec *self = GST_QUITEOK_BLOCK_DEC (dec);
  GstQuiteokBlockDecClass *klass = GST_QUITEOK_BLOCK_DEC_GET_CLASS (self);
  const guint channels = gst_audio_decoder_get_audio_info (GST_AUDIO_DECODER (dec))->channels;
  gsize count = 0;
  QokError error;
  GstMapInfo map;

  move_to_input (self);
  if (is_unmarked_header (self, size))
    return GST_FLOW_OK;

  const guint64 position = self->now.position;
  const GstClockTime pts = GST_BUFFER_PTS (dec->input);

  if (self->origin == GST_CLOCK_STIME_NONE)
    self->origin = GST_CLOCK_TIME_IS_VALID (pts)
        ? GST_CLOCK_DIFF (gst_quiteok_time_of (position, self->rate), pts)
        : 0;

  g_autoptr (GstBuffer) audio =
      gst_quiteok_dec_allocate (dec, klass->bound (size) / channels + 1, &map);

  if (!audio)
    return GST_FLOW_ERROR;
  if (klass->decode (self, self->now.state, data, size, &map, &count, &error) != QOK_OK)
    gst_quiteok_dec_report_damage (dec, error.message);
  count = MIN (count, self->samples - position);
  self->now.position += count;

  const gboolean kept = keep_for_repeats (self, position, map.data, count);

  gst_buffer_unmap (audio, &map);
  return kept ? push_with_repeats (self, audio, position, count) : GST_FLOW_ERROR;
}

static gboolean
gst_quiteok_block_dec_set_format (GstAudioDecoder *decoder, GstCaps *caps)
{
  GstQuiteokBlockDec *self = GST_QUITEOK_BLOCK_DEC (decoder);
  GstQuiteokBlockDecClass *klass = GST_QUITEOK_BLOCK_DEC_GET_CLASS (self);
  const GstStructure *fields = gst_caps_get_structure (caps, 0);
  guint samples = G_MAXUINT, loop_start = 0, loop_end = 0;
  gint rate, channels;
  GstAudioInfo info;

  self->header_size = 0;
  gst_structure_get_uint64 (fields, "header-size", &self->header_size);
  gst_structure_get_uint (fields, "samples", &samples);
  gst_structure_get_uint (fields, "loop-start", &loop_start);
  gst_structure_get_uint (fields, "loop-end", &loop_end);
  if (!gst_structure_get_int (fields, "rate", &rate) ||
      !gst_structure_get_int (fields, "channels", &channels) || loop_start > loop_end ||
      !klass->configure (self, fields, channels))
    return FALSE;

  gst_audio_info_set_format (&info, klass->format, rate, channels, NULL);
  if (!gst_audio_decoder_set_output_format (decoder, &info))
    return FALSE;

  forget_file (self, loop_start < loop_end ? loop_start : 0, loop_start < loop_end ? loop_end : 0);
  GST_OBJECT_LOCK (self);
  self->rate = rate;
  self->samples = samples;
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

/* A segment that follows without a flush starts where the last one ended, which with repeats is
 * later than the parser knows. */
static GstEvent *
follow_on (GstQuiteokBlockDec *self, GstEvent *event)
{
  const GstSegment *last = &GST_AUDIO_DECODER_OUTPUT_SEGMENT (self);
  const GstClockTime end =
      gst_segment_to_running_time (last, GST_FORMAT_TIME, MIN (last->position, last->stop));
  GstSegment segment;

  gst_event_copy_segment (event, &segment);
  if (!GST_CLOCK_TIME_IS_VALID (end) || end <= segment.base || extra_samples (self) == 0)
    return event;

  segment.base = end;

  GstEvent *later = gst_event_new_segment (&segment);

  gst_event_set_seqnum (later, gst_event_get_seqnum (event));
  gst_event_unref (event);
  return later;
}

static gboolean
gst_quiteok_block_dec_sink_event (GstAudioDecoder *decoder, GstEvent *event)
{
  GstQuiteokBlockDec *self = GST_QUITEOK_BLOCK_DEC (decoder);

  if (GST_EVENT_TYPE (event) == GST_EVENT_STREAM_START)
    self->new_stream = TRUE;
  if (GST_EVENT_TYPE (event) == GST_EVENT_SEGMENT) {
    self->repeated = NOT_PLAYED;
    self->origin = GST_CLOCK_STIME_NONE;
    event = follow_on (self, event);
  }
  return GST_AUDIO_DECODER_CLASS (parent_class)->sink_event (decoder, event);
}

/* From the file's duration, that of the output; none if it is endless. */
static GstClockTime
add_repeats (GstQuiteokBlockDec *self, GstClockTime duration)
{
  GST_OBJECT_LOCK (self);
  const guint64 extra = extra_samples (self);

  if (extra > 0 && GST_CLOCK_TIME_IS_VALID (duration)) {
    const guint64 samples = gst_quiteok_sample_at (duration, self->rate);

    /* A file that is cut off may never get to the end of its loop. */
    if (samples >= self->looper.end)
      duration = extra == GST_QUITEOK_LOOPER_ENDLESS
          ? GST_CLOCK_TIME_NONE
          : gst_quiteok_time_of (samples + extra, self->rate);
  }
  GST_OBJECT_UNLOCK (self);
  return duration > G_MAXINT64 ? GST_CLOCK_TIME_NONE : duration;
}

static GstClockTime
output_position (GstAudioDecoder *decoder)
{
  return gst_segment_to_stream_time (&decoder->output_segment, GST_FORMAT_TIME,
      MIN (decoder->output_segment.position, decoder->output_segment.stop));
}

static gboolean
gst_quiteok_block_dec_src_query (GstAudioDecoder *decoder, GstQuery *query)
{
  GstQuiteokBlockDec *self = GST_QUITEOK_BLOCK_DEC (decoder);
  gboolean seekable;
  GstFormat format;
  gint64 start, value;

  if (!GST_AUDIO_DECODER_CLASS (parent_class)->src_query (decoder, query))
    return FALSE;

  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION) {
    gst_query_parse_duration (query, &format, &value);
    if (format == GST_FORMAT_TIME)
      gst_query_set_duration (query, format, add_repeats (self, value));
  } else if (GST_QUERY_TYPE (query) == GST_QUERY_SEEKING) {
    gst_query_parse_seeking (query, &format, &seekable, &start, &value);
    if (format == GST_FORMAT_TIME)
      gst_query_set_seeking (query, format, seekable, start, add_repeats (self, value));
  } else if (GST_QUERY_TYPE (query) == GST_QUERY_POSITION) {
    gst_query_parse_position (query, &format, NULL);
    if (format == GST_FORMAT_TIME)
      gst_query_set_position (query, format, output_position (decoder));
  }
  return TRUE;
}

/* GstAudioDecoder converts such a seek too, but then sends it upstream without our hint. */
static GstEvent *
convert_sample_seek (GstEvent *event, guint sample_rate)
{
  GstSeekType start_type, stop_type;
  gint64 start, stop;
  GstSeekFlags flags;
  GstFormat format;
  gdouble rate;

  gst_event_parse_seek (event, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (format != GST_FORMAT_DEFAULT || start_type == GST_SEEK_TYPE_END ||
      stop_type == GST_SEEK_TYPE_END)
    return event;

  GstEvent *in_time = gst_event_new_seek (rate, GST_FORMAT_TIME, flags, start_type,
      start < 0 ? -1 : (gint64) gst_quiteok_time_of (start, sample_rate), stop_type,
      stop < 0 ? -1 : (gint64) gst_quiteok_time_of (stop, sample_rate));

  gst_event_set_seqnum (in_time, gst_event_get_seqnum (event));
  gst_event_unref (event);
  return in_time;
}

static gboolean
write_hint (GstQuiteokBlockDec *self, GstEvent *seek, GstQuiteokSeekHint *hint)
{
  GstAudioDecoder *decoder = GST_AUDIO_DECODER (self);
  GstSegment segment = decoder->output_segment;
  const gboolean has_stop = GST_CLOCK_TIME_IS_VALID (segment.stop);
  gint64 duration = -1;
  GstSeekFlags flags;

  gst_pad_query_duration (decoder->srcpad, GST_FORMAT_TIME, &duration);
  *hint = (GstQuiteokSeekHint) { output_position (decoder), duration, 0 };
  if (!gst_quiteok_seek_apply (seek, hint, &segment))
    return FALSE;

  GST_OBJECT_LOCK (self);
  const gboolean endless = extra_samples (self) == GST_QUITEOK_LOOPER_ENDLESS && !has_stop;
  const guint64 source = gst_quiteok_looper_source (&self->looper, g_atomic_int_get (&self->loops),
      gst_quiteok_sample_at (segment.start, self->rate));

  hint->resume = gst_quiteok_time_of (find_checkpoint (self, source).position, self->rate);
  GST_OBJECT_UNLOCK (self);

  /* Without a flush, the parser would wait for the repeats to end. */
  gst_event_parse_seek (seek, NULL, NULL, &flags, NULL, NULL, NULL, NULL);
  return !endless || (flags & GST_SEEK_FLAG_FLUSH);
}

static gboolean
gst_quiteok_block_dec_src_event (GstAudioDecoder *decoder, GstEvent *event)
{
  GstQuiteokBlockDec *self = GST_QUITEOK_BLOCK_DEC (decoder);
  GstQuiteokSeekHint hint;

  GST_OBJECT_LOCK (self);
  const guint rate = self->rate;
  GST_OBJECT_UNLOCK (self);

  if (GST_EVENT_TYPE (event) != GST_EVENT_SEEK || rate == 0)
    return GST_AUDIO_DECODER_CLASS (parent_class)->src_event (decoder, event);

  event = convert_sample_seek (event, rate);
  if (!write_hint (self, event, &hint)) {
    gst_event_unref (event);
    return FALSE;
  }
  GST_DEBUG_OBJECT (self, "can resume from %" GST_TIME_FORMAT, GST_TIME_ARGS (hint.resume));
  return gst_pad_push_event (decoder->sinkpad, gst_quiteok_seek_add_hint (event, &hint));
}

static gboolean
gst_quiteok_block_dec_stop (GstAudioDecoder *decoder)
{
  GstQuiteokBlockDec *self = GST_QUITEOK_BLOCK_DEC (decoder);

  GST_OBJECT_LOCK (self);
  g_array_set_size (self->checkpoints, 0);
  gst_quiteok_looper_clear (&self->looper);
  GST_OBJECT_UNLOCK (self);
  return TRUE;
}

static void
gst_quiteok_block_dec_finalize (GObject *object)
{
  g_array_unref (GST_QUITEOK_BLOCK_DEC (object)->checkpoints);
  G_OBJECT_CLASS (parent_class)->finalize (object);
}

static void
set_loops (GObject *object, guint id, const GValue *value, GParamSpec *pspec)
{
  g_atomic_int_set (&GST_QUITEOK_BLOCK_DEC (object)->loops, g_value_get_int (value));
  gst_element_post_message (
      GST_ELEMENT (object), gst_message_new_duration_changed (GST_OBJECT (object)));
}

static void
get_loops (GObject *object, guint id, GValue *value, GParamSpec *pspec)
{
  g_value_set_int (value, g_atomic_int_get (&GST_QUITEOK_BLOCK_DEC (object)->loops));
}

void
gst_quiteok_block_dec_class_add_loops (GstQuiteokBlockDecClass *klass)
{
  GObjectClass *object_class = G_OBJECT_CLASS (klass);

  object_class->set_property = set_loops;
  object_class->get_property = get_loops;
  g_object_class_install_property (object_class, PROP_LOOPS,
      g_param_spec_int ("loops", "Loops",
          "How often to repeat the file's loop, if it has one (-1 = endlessly)", -1, G_MAXINT, 0,
          G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING));
}

static void
gst_quiteok_block_dec_class_init (GstQuiteokBlockDecClass *klass)
{
  GstAudioDecoderClass *decoder_class = GST_AUDIO_DECODER_CLASS (klass);

  G_OBJECT_CLASS (klass)->finalize = gst_quiteok_block_dec_finalize;

  decoder_class->stop = gst_quiteok_block_dec_stop;
  decoder_class->set_format = gst_quiteok_block_dec_set_format;
  decoder_class->sink_event = gst_quiteok_block_dec_sink_event;
  decoder_class->src_event = gst_quiteok_block_dec_src_event;
  decoder_class->src_query = gst_quiteok_block_dec_src_query;
  ((GstQuiteokDecClass *) klass)->decode = gst_quiteok_block_dec_decode;

  GST_DEBUG_CATEGORY_INIT (gst_quiteok_block_dec_debug, "quiteokblockdec", 0,
      "Base of the QPA, VADPCM and EWZS decoders");
  gst_type_mark_as_plugin_api (GST_TYPE_QUITEOK_BLOCK_DEC, 0);
}

static void
gst_quiteok_block_dec_init (GstQuiteokBlockDec *self)
{
  self->cpu = qok_cpu_detect ();
  self->checkpoints = g_array_new (FALSE, FALSE, sizeof (GstQuiteokCheckpoint));
}
