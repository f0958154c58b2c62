#include "qoa_writer.h"

#include "elements.h"

#include <quiteok/qoa.h>

#define SLICE_SAMPLES 20

G_DECLARE_FINAL_TYPE (QoaWriter, qoa_writer, QUITEOK, QOA_WRITER, GstElement)

struct _QoaWriter {
  GstElement parent;

  GstPad *srcpad;
  GByteArray *waiting; /* whole frames, with no more samples together than a full one has */
  QokQoaFrame sum;     /* their format and samples */
  QokQoaFrame last;    /* the last frame written */
  guint64 samples;     /* written */
  gboolean irregular;  /* the frames are not those of a file with a length */
};

G_DEFINE_TYPE (QoaWriter, qoa_writer, GST_TYPE_ELEMENT)

static GstFlowReturn
write_header (QoaWriter *self, guint64 samples)
{
  guint8 header[QOK_QOA_HEADER_SIZE];
  GstSegment segment;

  qok_qoa_write_header (samples, header);
  gst_segment_init (&segment, GST_FORMAT_BYTES);
  gst_pad_push_event (self->srcpad, gst_event_new_segment (&segment));
  return gst_pad_push (self->srcpad, gst_buffer_new_memdup (header, sizeof header));
}

static gboolean
same_format (const QokQoaFrame *a, const QokQoaFrame *b)
{
  return a->rate == b->rate && a->channels == b->channels;
}

static gboolean
decode_alike (const GByteArray *a, const GByteArray *b, const QokQoaFrame *frame)
{
  const gsize values = (gsize) frame->samples * frame->channels;
  g_autofree gint16 *samples = g_new (gint16, 2 * values);
  const QokCpu cpu = qok_cpu_detect ();
  size_t count;

  return qok_qoa_decode (a->data, a->len, samples, values, &count, cpu, NULL) == QOK_OK &&
      qok_qoa_decode (b->data, b->len, samples + values, values, &count, cpu, NULL) == QOK_OK &&
      memcmp (samples, samples + values, values * sizeof *samples) == 0;
}

/* One frame with the first one's predictor state and the slices of all; or NULL. */
static GByteArray *
join (const QoaWriter *self)
{
  const GByteArray *frames = self->waiting;
  const gsize before_slices = qok_qoa_frame_size (self->sum.channels, 0);
  g_autoptr (GByteArray) joined = g_byte_array_new ();
  QokQoaFrame frame;

  g_byte_array_append (joined, frames->data, before_slices);
  qok_qoa_write_frame_header (self->sum.rate, self->sum.channels, self->sum.samples, joined->data);
  for (gsize at = 0; at < frames->len; at += frame.size) {
    qok_qoa_read_frame_header (frames->data + at, frames->len - at, &frame, NULL);
    g_byte_array_append (joined, frames->data + at + before_slices, frame.size - before_slices);
  }
  return joined->len == frames->len || decode_alike (frames, joined, &self->sum)
      ? g_steal_pointer (&joined)
      : NULL;
}

static GstFlowReturn
write_waiting (QoaWriter *self)
{
  if (self->waiting->len == 0)
    return GST_FLOW_OK;

  g_autoptr (GByteArray) joined = join (self);
  const GByteArray *data = joined ? joined : self->waiting;
  GstFlowReturn flow = self->samples == 0 ? write_header (self, 0) : GST_FLOW_OK;

  if (!joined || self->sum.samples > QOK_QOA_FRAME_SAMPLES ||
      (self->samples > 0 &&
          (self->last.samples != QOK_QOA_FRAME_SAMPLES || !same_format (&self->last, &self->sum))))
    self->irregular = TRUE;
  if (flow == GST_FLOW_OK)
    flow = gst_pad_push (self->srcpad, gst_buffer_new_memdup (data->data, data->len));
  self->last = self->sum;
  self->samples += self->sum.samples;
  self->sum.samples = 0;
  g_byte_array_set_size (self->waiting, 0);
  return flow;
}

static GstFlowReturn
add_frame (QoaWriter *self, const QokQoaFrame *frame, const guint8 *data)
{
  const gboolean fits = same_format (frame, &self->sum) && self->sum.samples % SLICE_SAMPLES == 0 &&
      self->sum.samples + frame->samples <= QOK_QOA_FRAME_SAMPLES;
  const GstFlowReturn flow = fits ? GST_FLOW_OK : write_waiting (self);

  self->sum.rate = frame->rate;
  self->sum.channels = frame->channels;
  self->sum.samples += frame->samples;
  g_byte_array_append (self->waiting, data, frame->size);
  return flow;
}

static GstFlowReturn
qoa_writer_chain (GstPad *pad, GstObject *parent, GstBuffer *taken)
{
  g_autoptr (GstBuffer) buffer = taken;
  GstFlowReturn flow = GST_FLOW_OK;
  QokQoaFrame frame;
  GstMapInfo map;

  if (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER))
    return GST_FLOW_OK;
  if (!gst_buffer_map (buffer, &map, GST_MAP_READ))
    return GST_FLOW_ERROR;
  for (gsize at = 0; at < map.size && flow == GST_FLOW_OK; at += frame.size) {
    if (qok_qoa_read_frame_header (map.data + at, map.size - at, &frame, NULL) != QOK_OK ||
        frame.size > map.size - at || frame.oversized) {
      GST_ELEMENT_ERROR (parent, STREAM, FORMAT,
          ("The audio cannot be copied into a QOA file; --effort=normal encodes it again."),
          (NULL));
      flow = GST_FLOW_ERROR;
      break;
    }
    flow = add_frame (QUITEOK_QOA_WRITER (parent), &frame, map.data + at);
  }
  gst_buffer_unmap (buffer, &map);
  return flow;
}

static gboolean
qoa_writer_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  QoaWriter *self = QUITEOK_QOA_WRITER (parent);
  const GstEventType type = GST_EVENT_TYPE (event);

  if (type == GST_EVENT_EOS && write_waiting (self) == GST_FLOW_OK && self->samples > 0 &&
      !self->irregular)
    write_header (self, self->samples);
  if (type == GST_EVENT_STREAM_START || type == GST_EVENT_EOS)
    return gst_pad_event_default (pad, parent, event);
  gst_event_unref (event);
  return TRUE;
}

static void
qoa_writer_finalize (GObject *object)
{
  g_byte_array_unref (QUITEOK_QOA_WRITER (object)->waiting);
  G_OBJECT_CLASS (qoa_writer_parent_class)->finalize (object);
}

static void
qoa_writer_class_init (QoaWriterClass *klass)
{
  G_OBJECT_CLASS (klass)->finalize = qoa_writer_finalize;
}

static void
qoa_writer_init (QoaWriter *self)
{
  self->srcpad = element_add_pads (
      GST_ELEMENT (self), "audio/x-qoa", FALSE, qoa_writer_chain, qoa_writer_event);
  self->waiting = g_byte_array_new ();
}

GstElement *
qoa_writer_new (void)
{
  return g_object_new (qoa_writer_get_type (), NULL);
}
