#include "branch.h"

#include "elements.h"
#include "trim.h"

static GstClockTime
end_of (const GstSegment *segment, const GstBuffer *buffer)
{
  const GstClockTime time = segment->format == GST_FORMAT_TIME
      ? gst_segment_to_running_time (segment, GST_FORMAT_TIME, GST_BUFFER_PTS (buffer))
      : GST_CLOCK_TIME_NONE;

  if (!GST_CLOCK_TIME_IS_VALID (time))
    return 0;
  return time + (GST_BUFFER_DURATION_IS_VALID (buffer) ? GST_BUFFER_DURATION (buffer) : 0);
}

static GstPadProbeReturn
watch_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Branch *self = user_data;

  g_mutex_lock (&self->lock);
  const gboolean surplus = self->single_picture && self->status.buffers > 0;

  self->status.has_more_pictures = surplus;
  if (!surplus) {
    self->status.buffers += !GST_BUFFER_FLAG_IS_SET (info->data, GST_BUFFER_FLAG_HEADER);
    self->status.position = MAX (self->status.position, end_of (&self->segment, info->data));
  }
  g_mutex_unlock (&self->lock);
  if (surplus)
    gst_pad_push_event (pad, gst_event_new_eos ());
  return surplus ? GST_PAD_PROBE_DROP : GST_PAD_PROBE_OK;
}

/* Posts an error if the picture size changes. */
static gboolean
keeps_size (Branch *self, const GstCaps *caps)
{
  const BranchStatus status = branch_get_status (self);
  int width = 0, height = 0;

  gst_structure_get (gst_caps_get_structure (caps, 0), "width", G_TYPE_INT, &width, "height",
      G_TYPE_INT, &height, NULL);
  if (status.buffers > 0 && (width != self->width || height != self->height) &&
      self->options->format->id != FORMAT_PNG) {
    const GstClockTime time = self->options->start + status.position;

    GST_ELEMENT_ERROR (self->queue, STREAM, FORMAT,
        ("The picture size changes from %dx%d to %dx%d, and a %s file has one size. Convert the "
         "rest with --start=%.3f.",
            self->width, self->height, width, height, self->options->format->extension,
            (double) time / GST_SECOND),
        (NULL));
    return FALSE;
  }
  self->width = width;
  self->height = height;
  return TRUE;
}

static GstPadProbeReturn
watch_event (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Branch *self = user_data;
  const GstEventType type = GST_EVENT_TYPE (info->data);

  if (type == GST_EVENT_CAPS && !keeps_size (self, probe_get_caps (info))) {
    g_autoptr (GstPad) next = gst_pad_get_peer (pad);

    gst_pad_send_event (next, gst_event_new_eos ());
    gst_event_unref (info->data);
    return GST_PAD_PROBE_HANDLED;
  }
  /* The bit rate of the input is not that of the output. */
  if (type == GST_EVENT_TAG)
    gst_tag_list_remove_tag (probe_edit_tags (info), GST_TAG_BITRATE);
  if (type == GST_EVENT_SEGMENT)
    gst_event_copy_segment (info->data, &self->segment);

  g_mutex_lock (&self->lock);
  const gboolean empty = self->status.buffers == 0;

  if (type == GST_EVENT_SEGMENT && empty)
    self->status.origin = self->segment.time;
  self->status.has_chapters |= type == GST_EVENT_TOC;
  self->status.ended |= type == GST_EVENT_EOS;
  g_mutex_unlock (&self->lock);

  if (type != GST_EVENT_EOS || !empty || !self->essential)
    return GST_PAD_PROBE_OK;
  GST_ELEMENT_ERROR (GST_ELEMENT_PARENT (self->queue), STREAM, FAILED,
      (self->options->start ? "The input's %s ends before --start." : "The input's %s is empty.",
          kind_name (self->kind)),
      (NULL));
  gst_event_unref (info->data);
  return GST_PAD_PROBE_HANDLED;
}

gboolean
branch_start (Branch *self, GstBin *bin, GstElement *next, GstClockTime skipped)
{
  const Options *options = self->options;
  Chain chain = { .bin = bin };

  if (options_trim (options) && !options->copy)
    chain_add (&chain, trim_new (options->start - skipped, options->duration));
  if (!chain_add (&chain, element_new ("queue")) || chain.broken ||
      !gst_element_link (chain.last, next))
    return FALSE;

  self->head = chain.first;
  self->queue = chain.last;
  gst_segment_init (&self->segment, GST_FORMAT_TIME);
  gst_pad_add_probe (
      element_src (self->queue), GST_PAD_PROBE_TYPE_BUFFER, watch_buffer, self, NULL);
  gst_pad_add_probe (
      element_src (self->queue), GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, watch_event, self, NULL);
  return gst_element_sync_state_with_parent (next) &&
      gst_element_sync_state_with_parent (self->queue) &&
      gst_element_sync_state_with_parent (self->head);
}

/* The caps of a later part may be those of another route through the branch. */
gboolean
branch_link (Branch *self, GstPad *pad)
{
  return gst_pad_link_full (pad, element_sink (self->head), GST_PAD_LINK_CHECK_NOTHING) ==
      GST_PAD_LINK_OK;
}

gboolean
branch_is_linked (const Branch *self)
{
  return self->head && gst_pad_is_linked (element_sink (self->head));
}

typedef struct {
  GstPad *sink;
  GstSegment segment; /* of the pad that is followed */
  GstClockTime position;
} Follower;

static GstPadProbeReturn
follow (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  Follower *self = user_data;

  if (GST_IS_EVENT (info->data)) {
    if (GST_EVENT_TYPE (info->data) == GST_EVENT_EOS)
      gst_pad_send_event (self->sink, gst_event_new_eos ());
    return GST_PAD_PROBE_OK;
  }

  g_autoptr (GstEvent) event = gst_pad_get_sticky_event (pad, GST_EVENT_SEGMENT, 0);

  if (event)
    gst_event_copy_segment (event, &self->segment);

  const GstClockTime end = end_of (&self->segment, info->data);

  if (!GST_CLOCK_TIME_IS_VALID (self->position)) {
    GstSegment running;

    gst_segment_init (&running, GST_FORMAT_TIME);
    gst_pad_send_event (self->sink, gst_event_new_segment (&running));
    self->position = self->segment.base;
  }
  if (end > self->position)
    gst_pad_send_event (self->sink, gst_event_new_gap (self->position, end - self->position));
  self->position = MAX (self->position, end);
  return gst_pad_is_linked (pad) ? GST_PAD_PROBE_OK : GST_PAD_PROBE_DROP;
}

void
branch_follow (Branch *self, GstPad *pad)
{
  Follower *follower = g_new0 (Follower, 1);

  follower->sink = element_sink (self->head);
  follower->position = GST_CLOCK_TIME_NONE;
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, follow,
      follower, g_free);
}

static void
send_eos (GstElement *queue, gpointer user_data)
{
  gst_pad_send_event (element_sink (queue), gst_event_new_eos ());
}

/* EOS goes in after the decoders: at the source, a demuxer would take it for a cut-off file. It
 * takes a thread, since this queue may be full until the muxer has heard from the other. */
void
branch_finish (Branch *self)
{
  if (self->queue)
    gst_element_call_async (self->queue, send_eos, NULL, NULL);
}

BranchStatus
branch_get_status (Branch *self)
{
  g_mutex_lock (&self->lock);
  const BranchStatus status = self->status;
  g_mutex_unlock (&self->lock);

  return status;
}
