#include "pipeline.h"

#include "matroska.h"

#include <gst/video/video.h>

/* Of decodebin's GstAutoplugSelectResult, which has no header. */
enum {
  AUTOPLUG_TRY,
  AUTOPLUG_EXPOSE,
};

static int
kind_of (const GstCaps *caps)
{
  const char *type = caps && gst_caps_get_size (caps) > 0
      ? gst_structure_get_name (gst_caps_get_structure (caps, 0))
      : "";

  if (g_str_has_prefix (type, "audio/"))
    return AUDIO;
  return g_str_has_prefix (type, "video/") || g_str_has_prefix (type, "image/") ? VIDEO : -1;
}

gboolean
transcoder_wants (const Transcoder *self, const GstCaps *caps)
{
  const int kind = kind_of (caps);

  return kind >= 0 && self->recipe->chain[kind][0];
}

static int
skip_unwanted_decoder (
    GstElement *bin, GstPad *pad, GstCaps *caps, GstElementFactory *factory, Transcoder *self)
{
  const gboolean decodes =
      gst_element_factory_list_is_type (factory, GST_ELEMENT_FACTORY_TYPE_DECODER) &&
      !gst_element_factory_list_is_type (factory, GST_ELEMENT_FACTORY_TYPE_DEMUXER);

  return decodes && kind_of (caps) >= 0 && !transcoder_wants (self, caps) ? AUTOPLUG_EXPOSE
                                                                          : AUTOPLUG_TRY;
}

static GstPadProbeReturn
note_position (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Transcoder *self = user_data;
  const GstBuffer *buffer = info->data;
  g_autoptr (GstEvent) event = gst_pad_get_sticky_event (pad, GST_EVENT_SEGMENT, 0);
  const GstSegment *segment = NULL;
  GstClockTime end = GST_CLOCK_TIME_NONE;

  if (event)
    gst_event_parse_segment (event, &segment);
  if (segment && segment->format == GST_FORMAT_TIME)
    end = gst_segment_to_running_time (segment, GST_FORMAT_TIME, GST_BUFFER_PTS (buffer));
  if (!GST_CLOCK_TIME_IS_VALID (end))
    end = 0;
  else if (GST_BUFFER_DURATION_IS_VALID (buffer))
    end += GST_BUFFER_DURATION (buffer);

  g_mutex_lock (&self->lock);
  self->begun = TRUE;
  self->position = MAX (self->position, end);
  g_mutex_unlock (&self->lock);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn
note_end (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Transcoder *self = user_data;

  g_mutex_lock (&self->lock);
  if (GST_EVENT_TYPE (info->data) == GST_EVENT_EOS)
    self->ended[GST_PAD_PARENT (pad) == self->recipe->chain[VIDEO][0] ? VIDEO : AUDIO] = TRUE;
  g_mutex_unlock (&self->lock);
  return GST_PAD_PROBE_OK;
}

/* A muxer takes one format of sound, so the converters must keep to the first. */
static GstPadProbeReturn
keep_format (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);

  g_object_set (GST_PAD_PARENT (pad), "caps", caps, NULL);
  return GST_PAD_PROBE_REMOVE;
}

static gboolean
add_chain (Transcoder *self, int kind)
{
  GstElement *const *chain = self->recipe->chain[kind];
  GstElement *next = self->recipe->muxer ? self->recipe->muxer : self->recipe->sink;
  int length = 0;

  while (chain[length])
    gst_bin_add (GST_BIN (self->pipeline), chain[length++]);
  for (int i = 1; i < length; i++)
    if (!gst_element_link (chain[i - 1], chain[i]))
      return FALSE;
  if (!gst_element_link (chain[length - 1], next))
    return FALSE;

  GstPad *pad = chain[0]->srcpads->data;

  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BUFFER, note_position, self, NULL);
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, note_end, self, NULL);
  if (kind == AUDIO && self->recipe->muxer)
    gst_pad_add_probe (
        chain[length - 2]->srcpads->data, GST_PAD_PROBE_TYPE_BUFFER, keep_format, NULL, NULL);
  if (kind == AUDIO && g_str_equal (self->recipe->extension, ".mkv"))
    pace_sound (chain[length - 1]->srcpads->data);
  while (length > 0)
    gst_element_sync_state_with_parent (chain[--length]);
  return TRUE;
}

static void
warn_of_lost_depth (Transcoder *self, GstPad *pad)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  GstVideoInfo info;

  if (caps && gst_video_info_from_caps (&info, caps) && GST_VIDEO_INFO_COMP_DEPTH (&info, 0) > 8)
    GST_ELEMENT_WARNING (self->pipeline, STREAM, FORMAT,
        ("The video has %u bits a sample and QOV holds 8, so this is not lossless.",
            GST_VIDEO_INFO_COMP_DEPTH (&info, 0)),
        (NULL));
}

/* The first stream of each kind is used. Those of a chained file's next part take over. */
static void
link_stream (Transcoder *self, GstPad *pad)
{
  g_autoptr (GstCaps) caps = gst_pad_query_caps (pad, NULL);
  const int kind = kind_of (caps);

  if (!transcoder_wants (self, caps))
    return;

  GstElement *queue = self->recipe->chain[kind][0];

  if (gst_pad_is_linked (queue->sinkpads->data)) {
    GST_ELEMENT_WARNING (self->recipe->decoder, STREAM, DEMUX,
        ("Only the first %s stream is converted.", kind == VIDEO ? "video" : "audio"), (NULL));
    return;
  }

  const gboolean added = GST_OBJECT_PARENT (queue) || add_chain (self, kind);

  if (!added || GST_PAD_LINK_FAILED (gst_pad_link (pad, queue->sinkpads->data))) {
    GST_ELEMENT_ERROR (self->pipeline, CORE, NEGOTIATION,
        ("The %s cannot be converted.", kind == VIDEO ? "video" : "sound"),
        ("%" GST_PTR_FORMAT, (void *) caps));
    return;
  }
  if (kind == VIDEO && g_str_equal (self->recipe->extension, ".qov"))
    warn_of_lost_depth (self, pad);
  g_mutex_lock (&self->lock);
  self->linked[kind] = TRUE;
  g_mutex_unlock (&self->lock);
}

static GstPad *
pop_new_pad (Transcoder *self)
{
  g_mutex_lock (&self->lock);
  GstPad *pad = g_queue_pop_head (&self->new_pads);
  g_mutex_unlock (&self->lock);

  return pad;
}

static void
keep_new_pad (GstElement *bin, GstPad *pad, Transcoder *self)
{
  g_mutex_lock (&self->lock);
  g_queue_push_tail (&self->new_pads, gst_object_ref (pad));
  g_mutex_unlock (&self->lock);
}

/* No data flows before this returns, so the muxer has all of its pads in time. */
static void
link_streams (GstElement *bin, Transcoder *self)
{
  const Recipe *recipe = self->recipe;
  GstPad *pad;

  while ((pad = pop_new_pad (self))) {
    link_stream (self, pad);
    gst_object_unref (pad);
  }

  const gboolean video = self->linked[VIDEO], audio = self->linked[AUDIO];

  if (!video && (recipe->needs[VIDEO] || (!audio && !recipe->needs[AUDIO])))
    GST_ELEMENT_ERROR (self->pipeline, STREAM, WRONG_TYPE, ("The input has no video."), (NULL));
  else if (!audio && recipe->needs[AUDIO])
    GST_ELEMENT_ERROR (self->pipeline, STREAM, WRONG_TYPE, ("The input has no sound."), (NULL));
}

void
transcoder_init (Transcoder *self, const Recipe *recipe, const char *uri, int fd)
{
  *self = (Transcoder){ .recipe = recipe, .pipeline = gst_pipeline_new (NULL) };
  g_mutex_init (&self->lock);

  g_object_set (recipe->decoder, "uri", uri, NULL);
  g_object_set (recipe->sink, "fd", fd, "sync", FALSE, "async", FALSE, NULL);
  gst_bin_add_many (GST_BIN (self->pipeline), recipe->decoder, recipe->sink, recipe->muxer, NULL);
  if (recipe->muxer)
    gst_element_link (recipe->muxer, recipe->sink);
  g_signal_connect (recipe->decoder, "autoplug-select", G_CALLBACK (skip_unwanted_decoder), self);
  g_signal_connect (recipe->decoder, "pad-added", G_CALLBACK (keep_new_pad), self);
  g_signal_connect (recipe->decoder, "no-more-pads", G_CALLBACK (link_streams), self);
}

void
transcoder_clear (Transcoder *self)
{
  gst_element_set_state (self->pipeline, GST_STATE_NULL);
  gst_object_unref (self->pipeline);
  g_queue_clear_full (&self->new_pads, gst_object_unref);
  g_mutex_clear (&self->lock);
}

static void
send_eos (GstElement *queue, gpointer user_data)
{
  gst_pad_send_event (queue->sinkpads->data, gst_event_new_eos ());
}

/* EOS goes in after the decoders: at the source, a demuxer would take it for a cut-off file. Each
 * chain gets a thread, since one may be full until the muxer has heard from the other. */
gboolean
transcoder_finish (Transcoder *self)
{
  g_mutex_lock (&self->lock);
  const gboolean begun = self->begun;

  for (int kind = 0; kind < KIND_COUNT; kind++)
    if (begun && self->linked[kind])
      gst_element_call_async (self->recipe->chain[kind][0], send_eos, NULL, NULL);
  g_mutex_unlock (&self->lock);
  return begun;
}

GstClockTime
transcoder_get_position (Transcoder *self, gboolean *ended)
{
  g_mutex_lock (&self->lock);
  const GstClockTime position = self->position;

  *ended = self->ended[VIDEO] == self->linked[VIDEO] && self->ended[AUDIO] == self->linked[AUDIO];
  g_mutex_unlock (&self->lock);
  return position;
}
