#include "common/gstquiteoktypefind.h"
#include "gstqpaelements.h"

static void
qpa_type_find (GstTypeFind *find, gpointer unused)
{
  guint size = 16;
  const guint8 *data = gst_quiteok_type_find_peek (find, 0, &size);
  QokQpaHeader header;

  if (size >= 4)
    gst_quiteok_type_find_suggest (find, "audio/x-qpa",
        qok_qpa_probe (data, size) ? QOK_OK : qok_qpa_read_header (data, size, &header, NULL));
}

GST_QUITEOK_TYPE_FIND_DEFINE (qpa, "audio/x-qpa", GST_RANK_SECONDARY, "qpa");
