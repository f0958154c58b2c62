#include "gstquiteokdec.h"

#include "gstquiteokelement.h"
#include "gstquiteoktime.h"

GST_DEBUG_CATEGORY_STATIC (gst_quiteok_dec_debug);
#define GST_CAT_DEFAULT gst_quiteok_dec_debug

#define parent_class gst_quiteok_dec_parent_class
G_DEFINE_ABSTRACT_TYPE (GstQuiteokDec, gst_quiteok_dec, GST_TYPE_AUDIO_DECODER)

GstBuffer *
gst_quiteok_dec_allocate (GstQuiteokDec *self, gsize count, GstMapInfo *map)
{
  GstAudioDecoder *decoder = GST_AUDIO_DECODER (self);
  const gsize size = count * GST_AUDIO_INFO_BPF (gst_audio_decoder_get_audio_info (decoder));
  g_autoptr (GstBuffer) buffer = gst_audio_decoder_allocate_output_buffer (decoder, size);

  if (buffer && gst_buffer_map (buffer, map, GST_MAP_WRITE))
    return g_steal_pointer (&buffer);
  GST_ELEMENT_ERROR (self, RESOURCE, FAILED, ("There is no memory for the decoded audio."),
      ("%" G_GSIZE_FORMAT " bytes", size));
  return NULL;
}

/* GstAudioDecoder clips too, but rounds so that it often keeps one sample too many. */
GstFlowReturn
gst_quiteok_dec_push (
    GstQuiteokDec *self, GstBuffer *audio, gsize first, gsize count, GstClockTime pts)
{
  GstAudioDecoder *decoder = GST_AUDIO_DECODER (self);
  const GstAudioInfo *info = gst_audio_decoder_get_audio_info (decoder);
  const GstSegment *segment = &decoder->input_segment;
  guint64 from = 0, to = count;

  self->decoded = TRUE;
  if (GST_CLOCK_TIME_IS_VALID (pts)) {
    if (segment->start > pts)
      from = gst_quiteok_sample_at (segment->start - pts, info->rate);
    if (GST_CLOCK_TIME_IS_VALID (segment->stop))
      to = gst_quiteok_samples_before (segment->stop - MIN (pts, segment->stop), info->rate);
    if (to == 0 && segment->rate > 0)
      return GST_FLOW_EOS;
    to = MIN (to, count);
    if (from >= to)
      return GST_FLOW_OK;

    /* The base class stamps the output from this. */
    GST_BUFFER_PTS (self->input) = pts + gst_quiteok_time_of (from, info->rate);
  }

  self->pushed = TRUE;
  return gst_audio_decoder_finish_subframe (decoder,
      gst_buffer_copy_region (
          audio, GST_BUFFER_COPY_MEMORY, (first + from) * info->bpf, (to - from) * info->bpf));
}

void
gst_quiteok_dec_report_damage (GstQuiteokDec *self, const gchar *detail)
{
  if (self->warned)
    GST_WARNING_OBJECT (self, "%s", detail);
  else
    GST_ELEMENT_WARNING (self, STREAM, DECODE, ("Part of the audio is damaged."), ("%s", detail));
  self->warned = TRUE;
}

static GstFlowReturn
gst_quiteok_dec_handle_frame (GstAudioDecoder *decoder, GstBuffer *buffer)
{
  GstQuiteokDec *self = GST_QUITEOK_DEC (decoder);
  GstFlowReturn flow = GST_FLOW_OK;
  GstMapInfo map;

  if (!GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER)) {
    if (!gst_buffer_map (buffer, &map, GST_MAP_READ)) {
      GST_ELEMENT_ERROR (self, RESOURCE, READ, (NULL), ("a buffer cannot be mapped"));
      return GST_FLOW_ERROR;
    }
    self->input = buffer;
    flow = GST_QUITEOK_DEC_GET_CLASS (self)->decode (self, map.data, map.size);
    self->input = NULL;
    gst_buffer_unmap (buffer, &map);
  }
  gst_audio_decoder_finish_subframe (decoder, NULL);
  return flow;
}

/* GstAudioDecoder takes an end without any output for a failure, but here all the audio lay outside
 * the segment. It gets one sample, which pre_push() drops. */
static void
excuse_empty_output (GstQuiteokDec *self)
{
  GstAudioDecoder *decoder = GST_AUDIO_DECODER (self);
  const gsize size = GST_AUDIO_INFO_BPF (gst_audio_decoder_get_audio_info (decoder));

  gst_audio_decoder_finish_frame (decoder, gst_buffer_new_wrapped (g_malloc0 (size), size), -1);
}

static GstFlowReturn
gst_quiteok_dec_pre_push (GstAudioDecoder *decoder, GstBuffer **buffer)
{
  if (!GST_QUITEOK_DEC (decoder)->pushed)
    gst_clear_buffer (buffer);
  return GST_FLOW_OK;
}

static gboolean
gst_quiteok_dec_sink_event (GstAudioDecoder *decoder, GstEvent *event)
{
  GstQuiteokDec *self = GST_QUITEOK_DEC (decoder);

  if (gst_quiteok_refuse_file (decoder->sinkpad, event, "the format's parser"))
    return FALSE;
  if (GST_EVENT_TYPE (event) == GST_EVENT_STREAM_START)
    self->warned = FALSE;
  if (GST_EVENT_TYPE (event) == GST_EVENT_EOS && self->decoded && !self->pushed &&
      decoder->input_segment.rate > 0)
    excuse_empty_output (self);
  return GST_AUDIO_DECODER_CLASS (parent_class)->sink_event (decoder, event);
}

static gboolean
gst_quiteok_dec_src_query (GstAudioDecoder *decoder, GstQuery *query)
{
  if (gst_quiteok_is_sample_query (query))
    return gst_quiteok_answer_sample_query (decoder->srcpad, query);
  return GST_AUDIO_DECODER_CLASS (parent_class)->src_query (decoder, query);
}

static gboolean
gst_quiteok_dec_start (GstAudioDecoder *decoder)
{
  GstQuiteokDec *self = GST_QUITEOK_DEC (decoder);

  self->decoded = self->pushed = self->warned = FALSE;
  return TRUE;
}

static void
gst_quiteok_dec_class_init (GstQuiteokDecClass *klass)
{
  GstAudioDecoderClass *decoder_class = GST_AUDIO_DECODER_CLASS (klass);

  decoder_class->start = gst_quiteok_dec_start;
  decoder_class->handle_frame = gst_quiteok_dec_handle_frame;
  decoder_class->pre_push = gst_quiteok_dec_pre_push;
  decoder_class->sink_event = gst_quiteok_dec_sink_event;
  decoder_class->src_query = gst_quiteok_dec_src_query;

  GST_DEBUG_CATEGORY_INIT (gst_quiteok_dec_debug, "quiteokdec", 0, "Base of the audio decoders");
  gst_type_mark_as_plugin_api (GST_TYPE_QUITEOK_DEC, 0);
}

static void
gst_quiteok_dec_init (GstQuiteokDec *self)
{
  GstAudioDecoder *decoder = GST_AUDIO_DECODER (self);

  gst_audio_decoder_set_drainable (decoder, FALSE);
  gst_audio_decoder_set_needs_format (decoder, TRUE);
  gst_audio_decoder_set_use_default_pad_acceptcaps (decoder, TRUE);
  GST_PAD_SET_ACCEPT_TEMPLATE (decoder->sinkpad);
}
