#include "gstqoafile.h"

#include "common/gstquiteokparse.h"
#include "gstqoaelements.h"

#define SLICE_SAMPLES 20
#define SCAN_SIZE 1024

guint
gst_qoa_samples_in (const QokQoaFrame *frame, gsize size)
{
  const gsize empty = qok_qoa_frame_size (frame->channels, 0);
  const gsize row = qok_qoa_frame_size (frame->channels, SLICE_SAMPLES) - empty;

  return MIN ((size - MIN (size, empty)) / row * SLICE_SAMPLES, frame->samples);
}

QokStatus
gst_qoa_file_read_frame (
    const GstQoaFile *file, const guint8 *data, gsize size, QokQoaFrame *frame, QokError *error)
{
  const QokStatus status = qok_qoa_read_frame_header (data, size, frame, error);

  if (status != QOK_OK)
    return status;
  if (frame->oversized)
    g_snprintf (error->message, sizeof error->message,
        "a QOA frame's sample count of %u is too high, or its size is 0", frame->samples);
  else if (file->length && file->format.rate && !gst_qoa_same_format (frame, &file->format))
    g_snprintf (error->message, sizeof error->message,
        "the sample rate or channel count changes, in a file that has a length");
  else
    return QOK_OK;
  return QOK_ERROR_DAMAGED;
}

/* Pulling can also mean waiting for a download. */
static gboolean
can_pull_cheaply (GstPad *sinkpad)
{
  g_autoptr (GstQuery) query = gst_query_new_scheduling ();
  GstSchedulingFlags flags;

  if (GST_PAD_MODE (sinkpad) != GST_PAD_MODE_PULL || !gst_pad_peer_query (sinkpad, query))
    return FALSE;
  gst_query_parse_scheduling (query, &flags, NULL, NULL, NULL);
  return !(flags & (GST_SCHEDULING_FLAG_SEQUENTIAL | GST_SCHEDULING_FLAG_BANDWIDTH_LIMITED));
}

/* Returns how many bytes there were. */
static gsize
pull (GstPad *sinkpad, guint64 offset, guint8 *data, gsize size)
{
  g_autoptr (GstBuffer) buffer = NULL;

  if (gst_pad_pull_range (sinkpad, offset, size, &buffer) != GST_FLOW_OK)
    return 0;
  return gst_buffer_extract (buffer, 0, data, size);
}

/* Where the header states more samples than the file holds, the bytes after the last full frame
 * are a frame cut off, which is not played, or a short one under a wrong count. */
static guint
samples_in_doubtful_frame (const GstQoaFile *file, GstPad *sinkpad, guint64 offset)
{
  const gsize size = file->size - offset;
  QokQoaFrame frame = file->format;
  guint8 header[QOK_QOA_FRAME_HEADER_SIZE];
  QokError error;

  frame.samples = gst_qoa_samples_in (&frame, size);
  frame.size = qok_qoa_frame_size (frame.channels, frame.samples);
  if (size > 0 && can_pull_cheaply (sinkpad) &&
      gst_qoa_file_read_frame (
          file, header, pull (sinkpad, offset, header, sizeof header), &frame, &error) != QOK_OK)
    return 0;
  return frame.size <= size ? frame.samples : 0;
}

GstClockTime
gst_qoa_file_estimate_end (const GstQoaFile *file, GstPad *sinkpad, GstQoaPosition position)
{
  if (file->size == GST_QUITEOK_UNKNOWN_SIZE)
    return GST_CLOCK_TIME_NONE;

  const QokQoaFrame *frame = &file->format;
  const guint64 bytes = file->size - MIN (file->size, position.offset);
  const guint rest = gst_qoa_samples_in (frame, bytes % frame->size);

  position = gst_qoa_position_after (position, frame, bytes / frame->size);
  if (bytes < frame->size || file->length <= position.sample + rest)
    position.sample += rest;
  else
    position.sample += samples_in_doubtful_frame (file, sinkpad, position.offset);
  return gst_qoa_position_time (&position);
}

static void
add (GstPad *sinkpad, GstQoaIndex *index, GstQoaPosition position, const QokQoaFrame *frame,
    guint64 count)
{
  GST_OBJECT_LOCK (GST_PAD_PARENT (sinkpad));
  gst_qoa_index_add (index, position, frame, count);
  GST_OBJECT_UNLOCK (GST_PAD_PARENT (sinkpad));
}

/* Stops at the first damage. */
static void
scan (const GstQoaFile *file, GstPad *sinkpad, GstQoaPosition position, GstQoaIndex *index)
{
  guint8 window[SCAN_SIZE];
  guint64 start = 0, size = 0;
  QokQoaFrame frame;
  QokError error;

  for (;;) {
    if (position.offset + QOK_QOA_FRAME_HEADER_SIZE > start + size) {
      start = position.offset;
      size = pull (sinkpad, start, window, sizeof window);
    }

    const gsize at = position.offset - start;

    if (gst_qoa_is_file_header (window + at, size - at)) {
      position.offset += QOK_QOA_HEADER_SIZE;
      continue;
    }
    if (gst_qoa_file_read_frame (file, window + at, size - at, &frame, &error) != QOK_OK ||
        position.offset + frame.size > file->size)
      return;
    add (sinkpad, index, position, &frame, 1);
    position = gst_qoa_position_after (position, &frame, 1);
  }
}

gboolean
gst_qoa_file_index (
    const GstQoaFile *file, GstPad *sinkpad, GstQoaPosition position, GstQoaIndex *index)
{
  const QokQoaFrame *frame = &file->format;
  const guint64 whole = file->length / frame->samples, rest = file->length % frame->samples;
  const guint64 regular_size = position.offset + whole * frame->size +
      (rest ? qok_qoa_frame_size (frame->channels, rest) : 0);

  if (file->length && file->size == GST_QUITEOK_UNKNOWN_SIZE) {
    add (sinkpad, index, position, frame, whole + (rest > 0));
  } else if (file->length && file->size <= regular_size) {
    const guint64 bytes = file->size - MIN (file->size, position.offset);

    add (sinkpad, index, position, frame, MAX ((bytes + frame->size - 1) / frame->size, 1));
  } else if (can_pull_cheaply (sinkpad)) {
    scan (file, sinkpad, position, index);
    return gst_qoa_index_end (index).offset == file->size;
  }
  return FALSE;
}
