/* Between the specification's YUV matrix and the digital ones. */
#include "common/numbers.h"
#include "qov/picture.h"

#include <math.h>

/* What one step of U adds to blue, and one of V to red. */
#define SPEC_U 2.032
#define SPEC_V 1.140
#define BT601_KR 0.299
#define BT601_KB 0.114

#define ONE 65536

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
  const int32_t factors[] = { 0, to_fixed (SPEC_U / (2 - 2 * BT601_KB)),
    to_fixed (SPEC_V / (2 - 2 * BT601_KR)), 0 };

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

/* Both matrices are luma plus color differences, so only the new luma depends on the old. */
static void
mixes_for (const QokQovMatrix *matrix, Mix mixes[3])
{
  const double luma = matrix->full_range ? 1 : 255.0 / 219,
               chroma = matrix->full_range ? 1 : 255.0 / 224;
  const double kg = 1 - matrix->kr - matrix->kb, spec_kg = 1 - BT601_KR - BT601_KB;
  const double blue = chroma * (2 - 2 * matrix->kb), red = chroma * (2 - 2 * matrix->kr);
  const double luma_u = blue * (BT601_KB - spec_kg * matrix->kb / kg);
  const double luma_v = red * (BT601_KR - spec_kg * matrix->kr / kg);

  mixes[0] = (Mix){ to_fixed (luma), to_fixed (luma_u), to_fixed (luma_v),
    matrix->full_range ? 0 : to_fixed (-16 * luma) };
  mixes[1] =
      (Mix){ 0, to_fixed ((blue - luma_u) / SPEC_U), to_fixed (-luma_v / SPEC_U), 128 * ONE };
  mixes[2] = (Mix){ 0, to_fixed (-luma_u / SPEC_V), to_fixed ((red - luma_v) / SPEC_V), 128 * ONE };
}

static void
mix_plane (
    const QovShape *shape, int plane, Mix mix, const QokQovPicture *in, const QokQovPicture *out)
{
  const bool interleaved = in->layout == QOK_QOV_LAYOUT_NV12;
  const int shift_x = plane ? 0 : shape->plane[1].shift_x,
            shift_y = plane ? 0 : shape->plane[1].shift_y;

  for (size_t y = 0; y < shape->plane[plane].height; y++) {
    const uint8_t *luma = qov_row (in, 0, y), *u = qov_row (in, 1, y >> shift_y);
    const uint8_t *v = interleaved ? u + 1 : qov_row (in, 2, y >> shift_y);
    uint8_t *row = qov_row (out, plane, y);

    for (size_t x = 0; x < shape->plane[plane].width; x++) {
      const size_t at = x >> shift_x << interleaved;

      row[x] =
          to_byte (mix.y * luma[x] + mix.u * (u[at] - 128) + mix.v * (v[at] - 128) + mix.offset);
    }
  }
}

void
qok_qov_color_to_spec (const QokQovFormat *format, const QokQovMatrix *matrix,
    const QokQovPicture *in, const QokQovPicture *out)
{
  const QovShape shape = qov_shape (format);
  Mix mixes[3];

  mixes_for (matrix, mixes);
  for (int i = 0; i < 3; i++)
    mix_plane (&shape, i, mixes[i], in, out);
  if (shape.count > QOV_ALPHA_PLANE)
    qov_plane_copy (&shape, QOV_ALPHA_PLANE, out, in);
}
