/* The pieces of a QOV file, each by itself. */
#include "check.h"
#include "qov/container/frame_rate.h"

static QokQovInfo
usual_info (void)
{
  return (QokQovInfo) {
    .format = { .width = 640, .height = 480 }, .version = 2, .frame_rate = { 25, 1 }
  };
}

static void
test_header_of_a_vector (void)
{
  size_t size;
  uint8_t *file = check_load ("yuv420-bframes-motion.qov", &size), again[QOK_QOV_HEADER_SIZE];
  QokQovInfo info;

  CHECK (qok_qov_read_header (file, size, 61 * 39, &info, NULL) == QOK_OK);
  CHECK (info.format.width == 61 && info.format.height == 39 && !info.format.alpha);
  CHECK (info.format.colorspace == QOK_QOV_YUV420 && info.version == 2);
  CHECK (info.has_motion && info.has_b_frames && info.total_frames == 10);
  CHECK (qok_qov_write_header (&info, again) == sizeof again);
  CHECK (memcmp (file, again, sizeof again) == 0);

  for (size_t cut = 0; cut < sizeof again; cut++)
    CHECK (qok_qov_read_header (file, cut, UINT64_MAX, &info, NULL) == QOK_NEED_MORE);
  CHECK (qok_qov_read_header (file, size, 61 * 39 - 1, &info, NULL) == QOK_ERROR_LIMIT);
  free (file);
}

static void
test_header_errors_name_the_cause (void)
{
  static const struct {
    int offset, value;
    QokStatus status;
    const char *words;
  } cases[] = {
    { 3, 'i', QOK_ERROR_FORMAT, "not a QOV file" },
    { 4, 3, QOK_ERROR_VERSION, "version 3" },
    { 4, 0, QOK_ERROR_VERSION, "version 0" },
    { 7, 0, QOK_ERROR_DAMAGED, "0x48" },
    { 9, 0, QOK_ERROR_DAMAGED, "zero" },
    { 18, 9, QOK_ERROR_LIMIT, "9 channels" },
    { 18, 2, QOK_ERROR_DAMAGED, "0 Hz" },
    { 22, 0x14, QOK_ERROR_DAMAGED, "colorspace 0x14" },
  };

  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    QokQovInfo info = { .format = { .width = 64, .height = 48 }, .version = 2 };
    uint8_t header[QOK_QOV_HEADER_SIZE];
    QokError error;

    qok_qov_write_header (&info, header);
    header[cases[i].offset] = (uint8_t) cases[i].value;
    CHECK (
        qok_qov_read_header (header, sizeof header, UINT64_MAX, &info, &error) == cases[i].status);
    CHECK (strstr (error.message, cases[i].words));
  }
}

static long double
distance (QokFraction a, QokFraction b)
{
  const int64_t scaled = (int64_t) a.num * b.den - (int64_t) b.num * a.den;

  return (long double) (scaled < 0 ? -scaled : scaled) / b.den;
}

static void
test_frame_rate_is_the_nearest (void)
{
  static const QokFraction hard[] = { { 90000, 2999 }, { 30000, 1001 }, { 120000, 1001 },
    { 1, 100000 }, { 100000, 1 }, { INT32_MAX, INT32_MAX - 1 }, { 131071, 2 }, { 600000, 20000 } };
  uint64_t seed = 1;

  for (size_t i = 0; i < 40; i++) {
    const uint32_t num = check_random (&seed) % 9000000 + 1,
                   den = check_random (&seed) % 900000 + 1;
    const QokFraction rate = i < sizeof hard / sizeof *hard ? hard[i] : (QokFraction) { num, den };
    const QokFraction got = qov_header_frame_rate (rate);

    CHECK (got.num >= 1 && got.num <= UINT16_MAX && got.den >= 1 && got.den <= UINT16_MAX);

    const long double least = distance (rate, got);

    for (uint32_t d = 1; d <= UINT16_MAX; d++) {
      const uint64_t n = ((uint64_t) rate.num * d + rate.den / 2) / rate.den;
      const QokFraction rival = { n < 1 ? 1 : n > UINT16_MAX ? UINT16_MAX : (uint32_t) n, d };

      CHECK (distance (rate, rival) >= least);
    }
  }
  CHECK (qov_header_frame_rate ((QokFraction) { 0, 1 }).num == 30);
}

/* Files keep these bytes forever. */
static const uint8_t full_metadata[] = { 'Q', 'O', 'V', 'M', 1, 4, 9, 16, 9, 1, 2, 1, 3, 3, 8, 0, 0,
  0, 16, 0, 0, 0, 11, 4, 1, 2, 5, 8, 0, 1, 0x5f, 0x90, 0, 0, 0x0b, 0xb7 };

static void
test_metadata_layout (void)
{
  uint8_t payload[QOK_QOV_METADATA_BOUND];
  QokQovInfo info = usual_info ();

  CHECK (qok_qov_write_metadata (&info, payload) == 0);
  CHECK (qok_qov_read_metadata (full_metadata, sizeof full_metadata, &info, NULL) == QOK_OK);
  CHECK (info.has_color && info.color.primaries == 9 && info.color.transfer == 16);
  CHECK (info.color.matrix == 9 && info.color.full_range);
  CHECK (info.chroma_site == QOK_QOV_CHROMA_SITE_TOP_LEFT &&
      info.interlace == QOK_QOV_TOP_FIELD_FIRST);
  CHECK (info.pixel_aspect.num == 16 && info.pixel_aspect.den == 11);
  CHECK (info.frame_rate.num == 90000 && info.frame_rate.den == 2999);
  CHECK (qok_qov_write_metadata (&info, payload) == sizeof full_metadata);
  CHECK (memcmp (payload, full_metadata, sizeof full_metadata) == 0);
}

static void
test_metadata_keeps_a_variable_rate (void)
{
  uint8_t payload[QOK_QOV_METADATA_BOUND];
  QokQovInfo variable = usual_info (), read = usual_info ();

  variable.frame_rate.num = 0;
  CHECK (qok_qov_read_metadata (
             payload, qok_qov_write_metadata (&variable, payload), &read, NULL) == QOK_OK);
  CHECK (read.frame_rate.num == 0);
}

static void
test_metadata_from_the_future (void)
{
  /* An unknown tag, a lengthened value, a value out of range, and a value too short. */
  static const uint8_t payload[] = { 'Q', 'O', 'V', 'M', 99, 3, 1, 2, 3, 2, 2, 1, 77, 4, 1, 200, 1,
    1, 5 };
  QokQovInfo info = usual_info ();

  CHECK (qok_qov_read_metadata (payload, sizeof payload, &info, NULL) == QOK_OK);
  CHECK (info.chroma_site == QOK_QOV_CHROMA_SITE_LEFT && info.interlace == QOK_QOV_PROGRESSIVE);
  CHECK (!info.has_color);
}

static void
test_bad_metadata_changes_nothing (void)
{
  QokQovInfo info = usual_info ();

  CHECK (qok_qov_read_metadata (full_metadata + 1, 8, &info, NULL) == QOK_ERROR_FORMAT);
  CHECK (qok_qov_read_metadata (full_metadata, 11, &info, NULL) == QOK_ERROR_DAMAGED);
  CHECK (qok_qov_read_metadata (full_metadata, 12, &info, NULL) == QOK_ERROR_DAMAGED);
  CHECK (!info.has_color);
}

int
main (void)
{
  RUN (test_header_of_a_vector);
  RUN (test_header_errors_name_the_cause);
  RUN (test_frame_rate_is_the_nearest);
  RUN (test_metadata_layout);
  RUN (test_metadata_keeps_a_variable_rate);
  RUN (test_metadata_from_the_future);
  RUN (test_bad_metadata_changes_nothing);
  return check_finish ();
}
