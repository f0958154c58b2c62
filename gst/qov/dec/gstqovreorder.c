#include "gstqovreorder.h"

#include "qov/gstqovvideo.h"

GST_DEBUG_CATEGORY_EXTERN (gst_qov_dec_debug);
#define GST_CAT_DEFAULT gst_qov_dec_debug

#define MAX_EARLY_FRAMES 64

/* Frames that are not shown */

static GstFlowReturn
discard (GstQovReorder *self, GstVideoCodecFrame *frame, GstFlowReturn flow)
{
  GST_DEBUG_OBJECT (
      self->element, "discarding the frame at %" GST_TIME_FORMAT, GST_TIME_ARGS (frame->pts));
  gst_video_decoder_release_frame (self->element, frame);
  return flow;
}

static GstFlowReturn
discard_damaged (GstQovReorder *self, GstVideoCodecFrame *frame, const gchar *reason)
{
  GstFlowReturn flow = GST_FLOW_OK;

  GST_ELEMENT_WARNING (self->element, STREAM, DECODE,
      ("A video frame is damaged, and is left out."),
      ("at %" GST_TIME_FORMAT ": %s", GST_TIME_ARGS (frame->pts), reason));
  /* This is an error only past the max-errors property. */
  GST_VIDEO_DECODER_ERROR (self->element, 1, STREAM, DECODE, ("Too many video frames are damaged."),
      ("%s", reason), flow);
  return discard (self, frame, flow);
}

static gboolean
is_late (GstQovReorder *self, GstVideoCodecFrame *frame)
{
  gboolean qos = FALSE;

  if (gst_video_decoder_get_max_decode_time (self->element, frame) < 0)
    g_object_get (self->element, "qos", &qos, NULL);
  return qos;
}

static GstFlowReturn
show (GstQovReorder *self, GstQovSlot *slot, GstVideoCodecFrame *frame)
{
  if (GST_BUFFER_FLAG_IS_SET (frame->input_buffer, GST_BUFFER_FLAG_DECODE_ONLY))
    return discard (self, frame, GST_FLOW_OK);
  if (is_late (self, frame))
    return gst_video_decoder_drop_frame (self->element, frame);
  return gst_qov_output_push (self->output, slot, frame);
}

/* Decoding */

/* Maps @slots and decodes into the first. The others may be NULL, or the same as the first. */
static QokStatus
decode (GstQovReorder *self, GstBuffer *input, GstQovSlot *const slots[3], QokError *error)
{
  GstVideoFrame frames[3] = { 0 };
  QokQovPicture pictures[3] = { 0 };
  QokStatus status = QOK_OK;
  GstMapInfo map;

  for (guint i = 0; i == 0 || (i < 3 && slots[i]); i++) {
    const GstMapFlags flags =
        (i == 0 ? GST_MAP_READWRITE : GST_MAP_READ) | GST_VIDEO_FRAME_MAP_FLAG_NO_REF;

    if (i > 0 && slots[i] == slots[0]) {
      pictures[i] = pictures[0];
    } else if (gst_video_frame_map (&frames[i], &slots[i]->info, slots[i]->buffer, flags)) {
      pictures[i] = gst_qov_picture_from_frame (&frames[i]);
      pictures[i].serial = slots[i]->serial;
    } else {
      frames[i].buffer = NULL;
      status = QOK_ERROR_NO_MEMORY;
    }
  }
  if (status == QOK_OK && gst_buffer_map (input, &map, GST_MAP_READ)) {
    status = qok_qov_decode (
        self->decoder, map.data, map.size, &pictures[0], &pictures[1], &pictures[2], error);
    slots[0]->serial = pictures[0].serial;
    gst_buffer_unmap (input, &map);
  } else {
    status = QOK_ERROR_NO_MEMORY;
    g_strlcpy (error->message, "a buffer cannot be mapped", sizeof error->message);
  }
  for (guint i = 0; i < 3; i++)
    if (frames[i].buffer)
      gst_video_frame_unmap (&frames[i]);
  return status;
}

/* Decodes @frame against @previous and @next, into a picture that the caller then holds. If that
 * fails, *@slot is NULL and the frame is gone. */
static GstFlowReturn
decode_frame (GstQovReorder *self, GstVideoCodecFrame *frame, GstQovSlot *previous,
    GstQovSlot *next, GstQovSlot **slot)
{
  const GstFlowReturn flow = gst_qov_output_acquire (self->output, next ? NULL : previous, slot);
  QokError error;

  if (flow != GST_FLOW_OK) {
    *slot = NULL;
    return discard (self, frame, flow);
  }

  const QokStatus status =
      decode (self, frame->input_buffer, (GstQovSlot *[]) { *slot, previous, next }, &error);

  if (status == QOK_OK)
    return GST_FLOW_OK;
  gst_qov_output_release (slot);
  if (status == QOK_ERROR_DAMAGED)
    return discard_damaged (self, frame, error.message);
  GST_ELEMENT_ERROR (self->element, STREAM, DECODE, (NULL), ("%s", error.message));
  return discard (self, frame, GST_FLOW_ERROR);
}

/* Order */

static GstFlowReturn
first_failure (GstFlowReturn first, GstFlowReturn second)
{
  return first != GST_FLOW_OK ? first : second;
}

static GstFlowReturn
show_held_key (GstQovReorder *self)
{
  gst_qov_output_release (&self->before_key);
  return self->held_key ? show (self, self->last, g_steal_pointer (&self->held_key)) : GST_FLOW_OK;
}

GstFlowReturn
gst_qov_reorder_drain (GstQovReorder *self, GstClockTime time)
{
  const gboolean due = !GST_CLOCK_TIME_IS_VALID (self->key_time) || self->key_time < time;

  return due ? show_held_key (self) : GST_FLOW_OK;
}

void
gst_qov_reorder_flush (GstQovReorder *self)
{
  if (self->held_key)
    discard (self, g_steal_pointer (&self->held_key), GST_FLOW_OK);
  while (!g_queue_is_empty (&self->early))
    discard (self, g_queue_pop_head (&self->early), GST_FLOW_OK);
  gst_qov_output_release (&self->last);
  gst_qov_output_release (&self->before_key);
}

static GstFlowReturn
decode_between (GstQovReorder *self, GstVideoCodecFrame *frame)
{
  GstQovSlot *slot;

  if (!self->before_key)
    return discard (self, frame, GST_FLOW_OK);
  /* Nothing depends on a B-frame, so a late one is not even decoded. */
  if (is_late (self, frame))
    return gst_video_decoder_drop_frame (self->element, frame);

  GstFlowReturn flow = decode_frame (self, frame, self->before_key, self->last, &slot);

  if (slot)
    flow = show (self, slot, frame);
  gst_qov_output_release (&slot);
  return flow;
}

static GstFlowReturn
handle_b_frame (GstQovReorder *self, GstVideoCodecFrame *frame)
{
  if (!self->b_frames)
    return discard_damaged (self, frame, "the header says that there are no B-frames");
  if (!self->last || !GST_CLOCK_TIME_IS_VALID (frame->pts) || frame->pts <= self->key_time)
    return decode_between (self, frame);
  if (self->early.length >= MAX_EARLY_FRAMES)
    return discard_damaged (
        self, frame, "more than " G_STRINGIFY (MAX_EARLY_FRAMES) " B-frames wait for a keyframe");
  g_queue_push_tail (&self->early, frame);
  return GST_FLOW_OK;
}

static GstFlowReturn
handle_p_frame (GstQovReorder *self, GstVideoCodecFrame *frame)
{
  GstQovSlot *slot;

  if (!self->last)
    return discard (self, frame, GST_FLOW_OK);

  const GstFlowReturn flow = decode_frame (self, frame, self->last, NULL, &slot);

  gst_qov_output_release (&self->last);
  self->last = slot;
  return slot ? show (self, slot, frame) : flow;
}

static GstFlowReturn
handle_keyframe (GstQovReorder *self, GstVideoCodecFrame *frame)
{
  self->before_key = g_steal_pointer (&self->last);
  if (!self->b_frames)
    gst_qov_output_release (&self->before_key);

  GstFlowReturn flow = decode_frame (self, frame, NULL, NULL, &self->last);

  if (!self->last) {
    gst_qov_reorder_flush (self);
    return flow;
  }
  if (!self->b_frames)
    return show (self, self->last, frame);
  self->held_key = frame;
  self->key_time = frame->pts;
  while (!g_queue_is_empty (&self->early))
    flow = first_failure (flow, decode_between (self, g_queue_pop_head (&self->early)));
  return flow;
}

GstFlowReturn
gst_qov_reorder_decode (GstQovReorder *self, GstVideoCodecFrame *frame)
{
  const gboolean discont = GST_BUFFER_IS_DISCONT (frame->input_buffer);
  GstFlowReturn flow = GST_FLOW_OK;
  guint8 type = 0;

  if (!self->decoder)
    return discard (self, frame, GST_FLOW_NOT_NEGOTIATED);
  gst_buffer_extract (frame->input_buffer, 0, &type, 1);
  if (discont || type != QOK_QOV_B_FRAME)
    flow = show_held_key (self);
  if (discont)
    gst_qov_reorder_flush (self);
  if (type == QOK_QOV_KEYFRAME)
    return first_failure (flow, handle_keyframe (self, frame));
  if (type == QOK_QOV_B_FRAME)
    return first_failure (flow, handle_b_frame (self, frame));
  /* An unknown type fails as a P-frame would, and so breaks the chain. */
  return first_failure (flow, handle_p_frame (self, frame));
}
