#include "common/gstquiteoktypefind.h"
#include "gstewzselements.h"

static void
ewzs_type_find (GstTypeFind *find, gpointer unused)
{
  guint size = QOK_EWZS_HEADER_SIZE;
  const guint8 *data = gst_quiteok_type_find_peek (find, 0, &size);
  QokEwzsHeader header;

  if (size >= 4)
    gst_quiteok_type_find_suggest (
        find, "audio/x-ewzs", qok_ewzs_read_header (data, size, &header, NULL));
}

GST_QUITEOK_TYPE_FIND_DEFINE (ewzs, "audio/x-ewzs", GST_RANK_SECONDARY, "ewzsnd");
