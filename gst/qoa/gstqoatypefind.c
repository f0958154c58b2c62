#include "common/gstquiteoktypefind.h"
#include "gstqoaelements.h"

/* Enough for a frame header to be among them, wherever in a stream they start. */
#define SEARCH_SIZE (65535 + QOK_QOA_FRAME_HEADER_SIZE)

/* In push mode typefind settles for the best guess about the first 2 KiB, which may hold no frame
 * header. Since GStreamer 1.26 at least, AV1 is a guess for a quarter of all first bytes. */
#define SLICES_PROBABILITY (GST_TYPE_FIND_POSSIBLE / 2)

/* A stream that is joined midway has no magic. But of random bytes, fewer than one place in 2^34
 * looks like the header of a full frame, and fewer still like two headers in a row. */
static guint
probe_stream (GstTypeFind *find)
{
  guint size = SEARCH_SIZE;
  const guint8 *data = gst_quiteok_type_find_peek (find, 0, &size);
  QokQoaFrame frame, next;

  if (!data)
    return GST_TYPE_FIND_NONE;
  for (gsize at = 0;; at++) {
    at += qok_qoa_find_frame (data + at, size - at);
    if (qok_qoa_read_frame_header (data + at, size - at, &frame, NULL) != QOK_OK)
      break;

    const guint8 *after = gst_type_find_peek (find, at + frame.size, QOK_QOA_FRAME_HEADER_SIZE);

    if (after &&
        qok_qoa_read_frame_header (after, QOK_QOA_FRAME_HEADER_SIZE, &next, NULL) == QOK_OK &&
        (frame.samples == QOK_QOA_FRAME_SAMPLES || gst_qoa_same_format (&frame, &next)))
      return GST_TYPE_FIND_NEARLY_CERTAIN;
    /* With something else between them, the frames are in a container. */
    if (frame.samples == QOK_QOA_FRAME_SAMPLES)
      return after ? GST_TYPE_FIND_NONE : GST_TYPE_FIND_LIKELY;
  }
  return size < SEARCH_SIZE && qok_qoa_probe_slices (data, size) ? SLICES_PROBABILITY
                                                                 : GST_TYPE_FIND_NONE;
}

static void
qoa_type_find (GstTypeFind *find, gpointer unused)
{
  guint size = QOK_QOA_HEADER_SIZE + QOK_QOA_FRAME_HEADER_SIZE;
  const guint8 *data = gst_quiteok_type_find_peek (find, 0, &size);

  if (gst_qoa_is_file_header (data, size)) {
    gst_quiteok_type_find_suggest (
        find, "audio/x-qoa", qok_qoa_probe (data, size) ? QOK_OK : QOK_ERROR_DAMAGED);
    return;
  }

  const guint probability = probe_stream (find);

  if (probability != GST_TYPE_FIND_NONE)
    gst_type_find_suggest_empty_simple (find, probability, "audio/x-qoa");
}

/* At this rank, common files are known before any is searched for frames. */
GST_QUITEOK_TYPE_FIND_DEFINE (qoa, "audio/x-qoa", GST_RANK_MARGINAL, "qoa");
