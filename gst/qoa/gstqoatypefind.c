#include "common/gstquiteoktypefind.h"
#include "gstqoaelements.h"

/* Enough for a frame header to be among them, wherever in a stream they start. */
#define SEARCH_SIZE (65535 + QOK_QOA_FRAME_HEADER_SIZE)

/* A stream that is joined midway has no magic. But of random bytes, fewer than one place in 2^34
 * looks like the header of a full frame. */
static void
find_stream (GstTypeFind *find)
{
  guint size = SEARCH_SIZE;
  const guint8 *data = gst_quiteok_type_find_peek (find, 0, &size);
  QokQoaFrame frame;

  for (gsize at = 0; data; at++) {
    at += qok_qoa_find_frame (data + at, size - at);
    if (qok_qoa_read_frame_header (data + at, size - at, &frame, NULL) != QOK_OK)
      return;
    if (frame.samples == QOK_QOA_FRAME_SAMPLES) {
      const guint8 *next = gst_type_find_peek (find, at + frame.size, QOK_QOA_FRAME_HEADER_SIZE);

      /* With something else between them, the frames are in a container. */
      if (!next ||
          qok_qoa_read_frame_header (next, QOK_QOA_FRAME_HEADER_SIZE, &frame, NULL) == QOK_OK)
        gst_type_find_suggest_empty_simple (
            find, next ? GST_TYPE_FIND_NEARLY_CERTAIN : GST_TYPE_FIND_LIKELY, "audio/x-qoa");
      return;
    }
  }
}

static void
qoa_type_find (GstTypeFind *find, gpointer unused)
{
  guint size = QOK_QOA_HEADER_SIZE + QOK_QOA_FRAME_HEADER_SIZE;
  const guint8 *data = gst_quiteok_type_find_peek (find, 0, &size);
  guint32 length;

  if (qok_qoa_read_header (data, size, &length, NULL) == QOK_OK)
    gst_quiteok_type_find_suggest (
        find, "audio/x-qoa", qok_qoa_probe (data, size) ? QOK_OK : QOK_ERROR_DAMAGED);
  else
    find_stream (find);
}

/* At this rank, common files are known before any is searched for frames. */
GST_QUITEOK_TYPE_FIND_DEFINE (qoa, "audio/x-qoa", GST_RANK_MARGINAL, "qoa");
