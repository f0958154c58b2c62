#include "rewrite.h"

#include <quiteok/qoa.h>

void
rewrite_qoa (const Inspection *inspection, FILE *out)
{
  const guint8 *data = g_bytes_get_data (inspection->bytes, NULL);
  const GArray *parts = inspection->parts;
  guint8 header[QOK_QOA_HEADER_SIZE];

  /* Only a file without a length may change its format. */
  qok_qoa_write_header (parts->len == 1 ? g_array_index (parts, Part, 0).samples : 0, header);
  fwrite (header, 1, sizeof header, out);
  for (guint i = 0; i < inspection->chunks->len; i++) {
    const Chunk *chunk = &g_array_index (inspection->chunks, Chunk, i);

    if (g_str_equal (chunk->type, "frame"))
      fwrite (data + chunk->offset, 1, chunk->size, out);
  }
}
