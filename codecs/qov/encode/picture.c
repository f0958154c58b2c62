#include "qov/encode/picture.h"

#include <stdlib.h>

void
qov_coder_init (QovCoder *coder, const QokQovFormat *format, const QokQovEncoderSettings *settings)
{
  coder->shape = qov_shape (format);
  coder->kernels = qov_kernels (settings->cpu);
  if (settings->effort == QOK_EFFORT_FAST)
    coder->encode =
        coder->shape.yuv ? coder->kernels.encode_plane_blocks : coder->kernels.encode_rgb_blocks;
  else
    coder->encode = coder->shape.yuv ? coder->kernels.encode_plane : coder->kernels.encode_rgb;
  coder->forced_alpha = qok_qov_format_has_alpha (format) ? 0 : QOV_ALPHA;
  qov_tolerance_init (&coder->tolerance, settings->tolerance, coder->shape.plane[0].sample_size);
}

/* Row 0 takes imported samples and row 1 relaxed ones. Both have headroom. */
uint8_t *
qov_coder_new_rows (const QovCoder *coder)
{
  return calloc (2, coder->shape.plane[0].row_size + QOV_HEADROOM);
}

static uint8_t *
scratch_row (const QovCoder *coder, uint8_t *rows, int which)
{
  return rows + QOV_HEADROOM + which * (coder->shape.plane[0].row_size + QOV_HEADROOM);
}

bool
qov_coder_reads_directly (const QovCoder *coder, const QokQovPicture *picture)
{
  return picture->layout == QOK_QOV_LAYOUT_PLANES ||
      (picture->layout == QOK_QOV_LAYOUT_RGBA && !coder->forced_alpha);
}

static const uint8_t *
stored_row (const QokQovPicture *picture, int plane, size_t y)
{
  return qov_row (picture, qov_component (picture->layout, plane).plane, y);
}

QOK_INLINE void
deinterleave (uint8_t *restrict out, const uint8_t *in, size_t count, size_t step)
{
  for (size_t x = 0; x < count; x++)
    out[x] = in[step * x];
}

/* A row as RGBA or plane samples: where it lies, or converted into @room. */
static const uint8_t *
import_row (const QovCoder *coder, const QokQovPicture *picture, int plane, size_t y,
    uint8_t *restrict room)
{
  const uint8_t *row = stored_row (picture, plane, y);
  const size_t width = coder->shape.plane[plane].width;
  const QovComponent component = qov_component (picture->layout, plane);

  if (coder->shape.yuv ? component.step == 1 : qov_coder_reads_directly (coder, picture))
    return row;
  if (!coder->shape.yuv)
    coder->kernels.import_rgb (room, row, width, picture->layout, coder->forced_alpha);
  else if (component.step == 2)
    deinterleave (room, row + component.offset, width, 2);
  else
    deinterleave (room, row + component.offset, width, 4);
  return room;
}

void
qov_coder_import (const QovCoder *coder, const QokQovPicture *out, const QokQovPicture *in)
{
  for (int i = 0; i < coder->shape.count; i++) {
    for (size_t y = 0; y < coder->shape.plane[i].height; y++) {
      uint8_t *room = qov_row (out, i, y);
      const uint8_t *row = import_row (coder, in, i, y, room);

      if (row != room)
        memcpy (room, row, coder->shape.plane[i].row_size);
    }
  }
}

/* One band of a pass. */
typedef struct {
  const QovCoder *coder;
  QovOpsOut out;
  QovEncodeFunc *encode;
  size_t width, sample_size;
  uint8_t *scratch;
  bool relaxed;
  bool opened;     /* in a keyframe, whether there is a sample before */
  uint8_t last[4]; /* and that sample */
} BandPass;

static void
encode_temporal_row (BandPass *pass, const uint8_t *row, uint8_t *reference)
{
  if (pass->relaxed) {
    qov_relax_row (&pass->coder->tolerance, pass->scratch, row, reference, pass->width);
    row = pass->scratch;
  }
  pass->encode (&pass->out, row, reference, pass->width);
}

/* Each sample is predicted by the one before it, so at least the start of the row goes to @decoded,
 * where that can be put in front. Unless it @keeps the row, the rest is coded where it lies. */
static void
encode_key_row (BandPass *pass, const uint8_t *row, uint8_t *decoded, bool keeps)
{
  const size_t size = pass->sample_size;
  size_t count = pass->width;

  if (pass->opened) {
    memcpy (decoded - size, pass->last, size);
  } else {
    /* A band does not depend on the one before, and readers disagree on what a plane starts from.
     */
    *pass->out.p++ = size == 1 ? QOV_OP_FULL : QOV_OP_RGBA;
    memcpy (pass->out.p, row, size);
    memcpy (decoded, row, size);
    pass->out.p += size;
    decoded += size;
    row += size;
    count--;
    pass->opened = true;
  }

  const size_t head = keeps || pass->relaxed ? count : QOK_MIN (count, 2 * QOV_BLOCK_BYTES);

  if (pass->relaxed)
    qov_relax_key_row (&pass->coder->tolerance, decoded, row, head);
  else
    memcpy (decoded, row, head * size);
  pass->encode (&pass->out, decoded, decoded - size, head);
  if (head < count) {
    decoded = (uint8_t *) row; /* without an update, it is only read */
    pass->encode (&pass->out, row + head * size, decoded + head * size - size, count - head);
  }
  memcpy (pass->last, decoded + count * size - size, size);
}

uint8_t *
qov_coder_run (const QovCoder *coder, const QovPass *pass, const QokQovPicture *picture,
    QovBand band, uint8_t *rows, uint8_t *p)
{
  const int plane = band.plane;
  const QovPlaneShape *shape = &coder->shape.plane[plane];
  const size_t sample_step = QOK_MIN (pass->row_step, shape->height);
  const size_t step = pass->trial ? sample_step : 1;
  const size_t ahead = step * QOK_DIV_UP (QOK_PREFETCH_DISTANCE, shape->row_size);
  BandPass state = {
    .coder = coder,
    .out = { .p = p, .long_skips = pass->long_skips, .update = pass->temporal && !pass->trial },
    .encode = pass->indexed ? coder->kernels.encode_rgb_indexed : coder->encode,
    .width = shape->width,
    .sample_size = shape->sample_size,
    .scratch = scratch_row (coder, rows, 1),
    .relaxed = coder->tolerance.limit > 0 && plane != QOV_ALPHA_PLANE,
    .opened = !coder->shape.yuv && band.top == 0,
    .last = { 0, 0, 0, 255 },
  };

  for (size_t y = band.top + step / 2; y < band.bottom; y += step) {
    const uint8_t *row = import_row (coder, picture, plane, y, scratch_row (coder, rows, 0));

    state.out.upcoming = stored_row (picture, plane, QOK_MIN (y + ahead, shape->height - 1));
    if (pass->temporal)
      encode_temporal_row (&state, row, qov_row (pass->reference, plane, y));
    else if (!pass->trial && y % sample_step == sample_step / 2)
      encode_key_row (&state, row, qov_row (pass->reference, plane, y), true);
    else
      encode_key_row (&state, row, state.scratch, false);
  }
  return qov_put_any_run (state.out.p, state.out.run, pass->long_skips);
}
