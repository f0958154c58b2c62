#include "gstqoverrors.h"

#include "common/gstquiteokelement.h"

#define CANNOT_PLAY "This QOV file cannot be played: %s."

GstFlowReturn
gst_qov_errors_check (GstQovErrors *self, QokStatus status)
{
  if (status == QOK_OK || status == QOK_NEED_MORE)
    return status == QOK_OK ? GST_FLOW_OK : self->input->flow;

  GstElement *sender = gst_quiteok_error_source (self->element);
  const gchar *why = self->error.message;

  if (status == QOK_ERROR_FORMAT)
    GST_ELEMENT_ERROR (sender, STREAM, WRONG_TYPE, ("This is not a QOV file."), ("%s", why));
  else if (status == QOK_ERROR_VERSION)
    GST_ELEMENT_ERROR (sender, STREAM, FORMAT, ("%s.", why), ("in the file header"));
  else
    GST_ELEMENT_ERROR (sender, STREAM, DEMUX, (CANNOT_PLAY, why), (NULL));
  self->failed = TRUE;
  return GST_FLOW_ERROR;
}

/* Once for each stretch without a frame, so that bad input cannot flood the bus. */
void
gst_qov_errors_warn (GstQovErrors *self, const QokQovItem *item)
{
  const gboolean audio = item->kind == QOK_QOV_ITEM_FOREIGN_AUDIO;
  const gboolean cut = item->status == QOK_NEED_MORE;

  if (audio && !self->warned_of_audio)
    GST_ELEMENT_WARNING (self->element, STREAM, DEMUX,
        ("Audio is left out: %s.", item->problem.message),
        ("at byte %" G_GUINT64_FORMAT "; more such chunks are skipped silently", item->offset));
  else if (!audio && !self->warned)
    GST_ELEMENT_WARNING (self->element, STREAM, DEMUX,
        ("The QOV stream is %s: %s.", cut ? "cut off" : "damaged", item->problem.message),
        ("at byte %" G_GUINT64_FORMAT "; going on from the next keyframe, if any", item->offset));
  *(audio ? &self->warned_of_audio : &self->warned) = TRUE;
  if (!audio && !cut && !self->first_damage.message[0])
    self->first_damage = item->problem;
}

void
gst_qov_errors_finish (GstQovErrors *self, GstFlowReturn flow)
{
  GstElement *sender = gst_quiteok_error_source (self->element);

  if (flow == GST_FLOW_NOT_SUPPORTED)
    GST_ELEMENT_ERROR (sender, RESOURCE, SEEK, ("The source of this QOV file refused to seek."),
        ("upstream said that it can seek in bytes"));
  else if (flow == GST_QOV_FLOW_NO_MEMORY)
    GST_ELEMENT_ERROR (
        sender, RESOURCE, NO_SPACE_LEFT, ("There is no memory for a QOV chunk."), (NULL));
  else if (flow != GST_FLOW_EOS && !self->failed)
    GST_ELEMENT_FLOW_ERROR (sender, flow);
  else if (flow == GST_FLOW_EOS && !self->played && self->first_damage.message[0])
    GST_ELEMENT_ERROR (sender, STREAM, DEMUX, (CANNOT_PLAY, self->first_damage.message), (NULL));
}
