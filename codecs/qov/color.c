/* Between YUV matrices: the specification's, and the digital ones. */
#include "common/numbers.h"
#include "qov/picture.h"

#include <math.h>

/* What one step of U adds to blue, and one of V to red. */
#define SPEC_U 2.032
#define SPEC_V 1.140
#define BT601_KR 0.299
#define BT601_KB 0.114
#define BT601_U (2 - 2 * BT601_KB)
#define BT601_V (2 - 2 * BT601_KR)

#define ONE 65536
#define SPAN 512 /* samples that are mixed at a time */

static inline uint8_t
to_byte (int32_t fixed)
{
  return (uint8_t) qok_clamp ((fixed + ONE / 2) >> 16, 0, 255);
}

static int32_t
to_fixed (double factor)
{
  return (int32_t) lround (factor * ONE);
}

static void
scale_chroma (uint8_t *out, const uint8_t *in, size_t count, int32_t factor)
{
  for (size_t x = 0; x < count; x++)
    out[x] = to_byte ((in[x] - 128) * factor + 128 * ONE);
}

void
qok_qov_color_from_spec (
    const QokQovFormat *format, const QokQovPicture *in, const QokQovPicture *out)
{
  const QovShape shape = qov_shape (format);
  const int32_t factors[] = { 0, to_fixed (SPEC_U / BT601_U), to_fixed (SPEC_V / BT601_V), 0 };

  for (int i = 0; i < shape.count; i++) {
    if (!factors[i])
      qov_plane_copy (&shape, i, out, in);
    for (size_t y = 0; factors[i] && y < shape.plane[i].height; y++)
      scale_chroma (qov_row (out, i, y), qov_row (in, i, y), shape.plane[i].width, factors[i]);
  }
}

/* An output sample as a sum of input samples, chroma counted from 128. */
typedef struct {
  int32_t y, u, v, offset;
} Mix;

/* Both matrices are luma plus color differences, so only the new luma depends on the old. The
 * new matrix has BT.601's luma, and the steps @step_u and @step_v. */
static void
mixes_for (const QokQovMatrix *matrix, double step_u, double step_v, Mix mixes[3])
{
  const double luma = matrix->full_range ? 1 : 255.0 / 219,
               chroma = matrix->full_range ? 1 : 255.0 / 224;
  const double kg = 1 - matrix->kr - matrix->kb, spec_kg = 1 - BT601_KR - BT601_KB;
  const double blue = chroma * (2 - 2 * matrix->kb), red = chroma * (2 - 2 * matrix->kr);
  const double luma_u = blue * (BT601_KB - spec_kg * matrix->kb / kg);
  const double luma_v = red * (BT601_KR - spec_kg * matrix->kr / kg);

  mixes[0] = (Mix) { to_fixed (luma), to_fixed (luma_u), to_fixed (luma_v),
    matrix->full_range ? 0 : to_fixed (-16 * luma) };
  mixes[1] =
      (Mix) { 0, to_fixed ((blue - luma_u) / step_u), to_fixed (-luma_v / step_u), 128 * ONE };
  mixes[2] =
      (Mix) { 0, to_fixed (-luma_u / step_v), to_fixed ((red - luma_v) / step_v), 128 * ONE };
}

QOK_INLINE void
gather (uint8_t *restrict out, const uint8_t *in, size_t count, size_t step, int shift)
{
  for (size_t x = 0; x << shift < count; x++)
    out[(x << shift) + shift] = out[x << shift] = in[x * step];
}

/* Row @y of @plane, stretched by @shift, for @count output samples from @x on. They lie in @room
 * unless they can be read where they are. */
static const uint8_t *
fetch (const QokQovPicture *in, int plane, size_t x, size_t y, size_t count, int shift,
    uint8_t room[SPAN])
{
  const QovComponent component = qov_component (in->layout, plane);
  const uint8_t *samples =
      qov_row (in, component.plane, y) + component.offset + (x >> shift) * component.step;

  if (component.step == 1 && !shift)
    return samples;
  if (component.step == 1)
    gather (room, samples, count, 1, 1);
  else if (shift)
    gather (room, samples, count, component.step, 1);
  else
    gather (room, samples, count, component.step, 0);
  return room;
}

static void
mix_plane (
    const QovShape *shape, int plane, Mix mix, const QokQovPicture *in, const QokQovPicture *out)
{
  const int shift_x = plane ? 0 : shape->plane[1].shift_x,
            shift_y = plane ? 0 : shape->plane[1].shift_y;
  const size_t width = shape->plane[plane].width;
  uint8_t room[3][SPAN];

  for (size_t y = 0; y < shape->plane[plane].height; y++) {
    for (size_t left = 0; left < width; left += SPAN) {
      const size_t count = QOK_MIN (SPAN, width - left);
      const uint8_t *u = fetch (in, 1, left, y >> shift_y, count, shift_x, room[1]);
      const uint8_t *v = fetch (in, 2, left, y >> shift_y, count, shift_x, room[2]);
      const uint8_t *luma = plane ? u : fetch (in, 0, left, y, count, 0, room[0]);
      uint8_t *row = qov_row (out, plane, y) + left;

      for (size_t x = 0; x < count; x++)
        row[x] =
            to_byte (mix.y * luma[x] + mix.u * (u[x] - 128) + mix.v * (v[x] - 128) + mix.offset);
    }
  }
}

static void
convert (const QokQovFormat *format, const QokQovMatrix *matrix, double step_u, double step_v,
    const QokQovPicture *in, const QokQovPicture *out)
{
  const QovShape shape = qov_shape (format);
  Mix mixes[3];

  mixes_for (matrix, step_u, step_v, mixes);
  for (int i = 0; i < 3; i++)
    mix_plane (&shape, i, mixes[i], in, out);
  if (shape.count > QOV_ALPHA_PLANE)
    qov_plane_copy (&shape, QOV_ALPHA_PLANE, out, in);
}

void
qok_qov_color_to_spec (const QokQovFormat *format, const QokQovMatrix *matrix,
    const QokQovPicture *in, const QokQovPicture *out)
{
  convert (format, matrix, SPEC_U, SPEC_V, in, out);
}

void
qok_qov_color_to_bt601 (const QokQovFormat *format, const QokQovMatrix *matrix,
    const QokQovPicture *in, const QokQovPicture *out)
{
  convert (format, matrix, BT601_U, BT601_V, in, out);
}
