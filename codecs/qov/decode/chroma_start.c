/* The specification starts a keyframe's U and V at 128, and its author's tools start them at 0.
 * A file does not say which, but its opening opcodes nearly always give it away. */
#include "qov/decode/decode.h"

/* Whether an encoder that started from @value could have written these opcodes. */
static bool
start_fits (const uint8_t *p, const uint8_t *end, size_t count, int value)
{
  for (size_t covered = 0; covered < count && p < end && !QOV_IS_INDEX (*p); p++) {
    if (*p == QOV_OP_FULL)
      return p[1] - value < -32 || p[1] - value > 31; /* or it would have used a difference */
    value += QOV_PLANE_STEP (*p);
    if (value < 0 || value > 255)
      return false;
    covered += QOV_OP_SAMPLES (*p);
  }
  return true;
}

static int
first_value_from_0 (const uint8_t *p)
{
  return *p == QOV_OP_FULL ? p[1] : (uint8_t) QOV_PLANE_STEP (*p);
}

static bool
is_real_color (int y, int u, int v)
{
  /* In thousandths: V in red, U and V in green, U in blue. The specification's, then BT.601. */
  static const int matrices[2][4] = { { 1140, -395, -581, 2032 }, { 1402, -344, -714, 1772 } };

  for (int i = 0; i < 2; i++) {
    const int *m = matrices[i];
    const int red = 1000 * y + m[0] * (v - 128);
    const int green = 1000 * y + m[1] * (u - 128) + m[2] * (v - 128);
    const int blue = 1000 * y + m[3] * (u - 128);

    if (QOK_MIN (red, QOK_MIN (green, blue)) >= -16000 &&
        QOK_MAX (red, QOK_MAX (green, blue)) <= 271000)
      return true;
  }
  return false;
}

uint8_t
qov_guess_chroma_start (const QovOpsIn *in, const uint8_t *p, uint8_t first_luma)
{
  const size_t count = in->shape->plane[1].width * in->shape->plane[1].height;
  const uint8_t *u = p, *v = in->measure (u, in->end, count, false);

  if (!v)
    return 0; /* decoding will report the damage */

  const bool fits_0 = start_fits (u, in->end, count, 0) && start_fits (v, in->end, count, 0);
  const bool fits_128 = start_fits (u, in->end, count, 128) && start_fits (v, in->end, count, 128);

  if (fits_0 != fits_128)
    return fits_0 ? 0 : 128;
  return is_real_color (first_luma, first_value_from_0 (u), first_value_from_0 (v)) ? 0 : 128;
}
