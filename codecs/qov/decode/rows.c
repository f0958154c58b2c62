/* Carries runs from row to row, for planes and RGB alike. */
#include "common/bytes.h"
#include "qov/decode/decode.h"

size_t
qov_decode_long_skip (QovOpsIn *in, size_t x, size_t width)
{
  const uint8_t *p = in->p;
  const size_t start = x;

  if (*p == QOV_OP_SKIP_LONG) {
    x += qok_read_be16 (p + 1);
    p += 3;
  } else {
    for (; *p == QOV_OP_LONGEST_RUN && x < width; p++)
      x += QOV_MAX_RUN;
  }
  if (x >= width)
    in->rest_at = start;
  in->p = p;
  return x;
}

bool
qov_decode_rows (
    QovOpsIn *in, const QovCanvas *canvas, size_t position, QovDecodeRowFunc *decode_row)
{
  const size_t width = canvas->width;
  size_t x = position;

  for (size_t y = 0; y < canvas->height; y++, x -= width) {
    uint8_t *row = qov_canvas_row (canvas, y);
    const size_t start = x;

    if (in->temporal && x >= width)
      continue;
    in->ahead[0] = canvas->stride;
    in->ahead[1] =
        (uintptr_t) qov_canvas_predict (canvas, y, false) + canvas->stride - (uintptr_t) row;
    in->rest_at = width;
    in->row_end = (canvas->height - 1 - y) * width;
    x = decode_row (in, row, x, width);
    if (in->fault)
      return false;
    if (in->temporal)
      qov_change_map_add (canvas->changes, y, start, in->rest_at);
  }
  if (in->p > in->end)
    return qov_ops_fail (in, QOV_FAULT_SHORT);
  return x == 0 || qov_ops_fail (in, QOV_FAULT_OVERRUN);
}
