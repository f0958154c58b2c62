/* YUV matrices, against the formulas for R, G and B. */
#include "check.h"

#include <math.h>
#include <quiteok/qov_codec.h>

static const QokQovFormat one_pixel = { 1, 1, QOK_QOV_YUV444, true };

static void
check_color (const double rgb[3], double y, double red, double blue, double kr, double kb)
{
  const double green = (y - kr * (y + red) - kb * (y + blue)) / (1 - kr - kb);

  CHECK (fabs (y + red - rgb[0]) < 3.5 && fabs (green - rgb[1]) < 3.5 &&
      fabs (y + blue - rgb[2]) < 3.5);
}

static void
run_color (const double rgb[3], const QokQovMatrix *matrix, bool interleaved)
{
  const double luma =
      matrix->kr * rgb[0] + (1 - matrix->kr - matrix->kb) * rgb[1] + matrix->kb * rgb[2];
  const double chroma = matrix->full_range ? 1 : 224.0 / 255;
  uint8_t in[4] = {
    (uint8_t) lround (matrix->full_range ? luma : 16 + luma * 219 / 255),
    (uint8_t) lround (128 + chroma * (rgb[2] - luma) / (2 - 2 * matrix->kb)),
    (uint8_t) lround (128 + chroma * (rgb[0] - luma) / (2 - 2 * matrix->kr)),
    77,
  }, spec[4], bt601[4];
  QokQovPicture from = qok_qov_picture_wrap (&one_pixel, in);
  const QokQovPicture middle = qok_qov_picture_wrap (&one_pixel, spec),
                      to = qok_qov_picture_wrap (&one_pixel, bt601);

  from.layout = interleaved ? QOK_QOV_LAYOUT_NV12 : QOK_QOV_LAYOUT_PLANES;
  qok_qov_color_to_spec (&one_pixel, matrix, &from, &middle);
  check_color (rgb, spec[0], 1.140 * (spec[2] - 128), 2.032 * (spec[1] - 128), 0.299, 0.114);
  qok_qov_color_from_spec (&one_pixel, &middle, &to);
  check_color (rgb, bt601[0], 1.402 * (bt601[2] - 128), 1.772 * (bt601[1] - 128), 0.299, 0.114);
  CHECK (bt601[3] == 77);
  qok_qov_color_to_bt601 (&one_pixel, matrix, &from, &to);
  check_color (rgb, bt601[0], 1.402 * (bt601[2] - 128), 1.772 * (bt601[1] - 128), 0.299, 0.114);
}

static void
test_colors_survive_both_ways (void)
{
  static const QokQovMatrix matrices[] = { { 0.299, 0.114, false }, { 0.299, 0.114, true },
    { 0.2126, 0.0722, false }, { 0.2627, 0.0593, true } };
  uint64_t seed = 1;

  for (int i = 0; i < 4000; i++) {
    double rgb[3];

    /* The matrix's V has no room for the purest reds and cyans. */
    for (int k = 0; k < 3; k++)
      rgb[k] = 28 + check_random (&seed) % 200;
    run_color (rgb, &matrices[i % 4], i / 4 % 2);
  }
}

/* Each pixel of a wide packed row comes out as it would by itself. */
static void
test_packed_rows (void)
{
  enum {
    WIDTH = 1031,
    PAIRS = WIDTH / 2 + 1
  };
  const QokQovFormat format = { WIDTH, 1, QOK_QOV_YUV422, false };
  const QokQovMatrix matrix = { 0.2126, 0.0722, false };
  uint8_t packed[4 * PAIRS], planes[WIDTH + 2 * PAIRS], alone[4];
  const QokQovPicture in = { .layout = QOK_QOV_LAYOUT_UYVY, .data = { packed } };
  const QokQovPicture out = qok_qov_picture_wrap (&format, planes);
  const QokQovPicture to = qok_qov_picture_wrap (&one_pixel, alone);
  uint64_t seed = 2;

  for (size_t i = 0; i < sizeof packed; i++)
    packed[i] = (uint8_t) check_random (&seed);
  qok_qov_color_to_bt601 (&format, &matrix, &in, &out);
  for (size_t x = 0; x < WIDTH; x++) {
    uint8_t pixel[4] = { packed[2 * x + 1], packed[x / 2 * 4], packed[x / 2 * 4 + 2] };
    const QokQovPicture from = qok_qov_picture_wrap (&one_pixel, pixel);

    qok_qov_color_to_bt601 (&one_pixel, &matrix, &from, &to);
    CHECK (
        alone[0] == planes[x] && alone[1] == out.data[1][x / 2] && alone[2] == out.data[2][x / 2]);
  }
}

int
main (void)
{
  RUN (test_colors_survive_both_ways);
  RUN (test_packed_rows);
  return check_finish ();
}
