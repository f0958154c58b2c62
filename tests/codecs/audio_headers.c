/* Headers that are wrong, or right in unusual ways. */
#include "common/bytes.h"
#include "signals.h"

/* Where the chunks of plain.aifc are. */
enum {
  FVER = 12,
  COMM = 24,
  CODES = 66,
  SSND = 224
};

static void
test_a_bad_field_is_named (void)
{
  static const struct {
    const char *name;
    size_t offset, size;
    const char *bytes, *words;
    Format format;
    QokStatus status;
  } cases[] = {
    { "stereo.qoa", 3, 1, "x", "magic", QOA, QOK_ERROR_FORMAT },
    { "stereo.qoa", 8, 1, "\0", "channel count is 0", QOA, QOK_ERROR_DAMAGED },
    { "stereo.qoa", 9, 3, "\0\0\0", "sample rate is 0", QOA, QOK_ERROR_DAMAGED },
    { "stereo.qoa", 12, 2, "\0\0", "sample count is 0", QOA, QOK_ERROR_DAMAGED },
    { "stereo.qoa", 14, 2, "\0\0", "frame size is 0", QOA, QOK_ERROR_DAMAGED },
    { "stereo.qoa", 14, 2, "\x20\0", "frame size is 8192", QOA, QOK_ERROR_DAMAGED },
    { "level2.qpa", 0, 1, "x", "magic", QPA, QOK_ERROR_FORMAT },
    { "level2.qpa", 3, 1, "6", "quality level in the QPA magic is '6'", QPA, QOK_ERROR_VERSION },
    { "level2.qpa", 7, 1, "\1", "sample count is 16782219", QPA, QOK_ERROR_DAMAGED },
    { "defy-header.qpa", 8256, 1, "x", "magic", QPA, QOK_ERROR_FORMAT },
    { "mono.ewzsnd", 0, 1, "x", "magic", EWZS, QOK_ERROR_FORMAT },
    { "mono.ewzsnd", 4, 1, "\2", "version is 2", EWZS, QOK_ERROR_VERSION },
    { "plain.aifc", 11, 1, "F", "magic", VADPCM, QOK_ERROR_FORMAT },
    { "plain.aifc", COMM + 26, 4, "NONE", "compression type", VADPCM, QOK_ERROR_FORMAT },
    { "plain.aifc", COMM + 9, 1, "\2", "channel count is 2", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", COMM + 16, 2, "\0\0", "sample rate", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", COMM + 16, 1, "\xc0", "sample rate", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", COMM, 1, "x", "no COMM", VADPCM, QOK_NEED_MORE },
    { "plain.aifc", CODES + 13, 1, "x", "no codebook", VADPCM, QOK_NEED_MORE },
    { "plain.aifc", SSND, 1, "x", "no SSND", VADPCM, QOK_NEED_MORE },
    { "plain.aifc", CODES + 25, 1, "\2", "version is 2", VADPCM, QOK_ERROR_VERSION },
    { "plain.aifc", CODES + 27, 1, "\11", "order is 9", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", CODES + 29, 1, "\0", "predictor count is 0", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", CODES + 29, 1, "\21", "predictor count is 17", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", CODES + 29, 1, "\5", "size of the VADPCM codebook", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", SSND + 8, 1, "\1", "data offset", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", SSND + 16, 1, "\4", "predictor index is 4", VADPCM, QOK_ERROR_DAMAGED },
    { "plain.aifc", SSND + 16, 1, "\xd0", "scale is 13", VADPCM, QOK_ERROR_DAMAGED },
  };

  for (size_t i = 0; i < QOK_COUNT (cases); i++) {
    const Bytes file = load_file (cases[i].name);
    QokError error;
    Sound sound;

    memcpy (file.data + cases[i].offset, cases[i].bytes, cases[i].size);
    CHECK (sound_decode (cases[i].format, file, QOK_CPU_C, &sound, &error) == cases[i].status);
    CHECK (strstr (error.message, cases[i].words));
    free (sound.samples);
    free (file.data);
  }
}

static void
test_a_bad_vadpcm_frame_is_silent_and_the_rest_plays (void)
{
  const Bytes file = load_file ("plain.aifc");
  const int16_t silence[16] = { 0 };
  Sound good, bad;

  CHECK (sound_decode (VADPCM, file, qok_cpu_detect (), &good, NULL) == QOK_OK);
  file.data[SSND + 16 + 10 * 9] |= 15;
  CHECK (sound_decode (VADPCM, file, qok_cpu_detect (), &bad, NULL) == QOK_ERROR_DAMAGED);
  CHECK (bad.count == good.count && memcmp (bad.samples, good.samples, 10 * 32) == 0);
  CHECK (memcmp ((int16_t *) bad.samples + 10 * 16, silence, sizeof silence) == 0);
  CHECK (sound_snr (VADPCM, &good, &bad) > 15);
  free (good.samples);
  free (bad.samples);
  free (file.data);
}

static void
append (Bytes *file, const void *data, size_t size)
{
  memcpy (file->data + file->size, data, size);
  file->size += size;
}

static void
test_aifc_chunks_come_in_any_order (void)
{
  static const char strangers[] =
      "ANNO\0\0\0\3abc\0APPL\0\0\0\4stocAPPL\0\0\0\20stoc\13VADPCMLOOPS";
  static const int orders[][3] = { { 0, 2, 1 }, { 1, 0, 2 }, { 1, 2, 0 }, { 2, 0, 1 },
    { 2, 1, 0 } };
  const Bytes plain = load_file ("plain.aifc");
  const size_t starts[] = { COMM, CODES, SSND, plain.size };
  Sound expected;

  CHECK (sound_decode (VADPCM, plain, QOK_CPU_C, &expected, NULL) == QOK_OK);
  for (size_t i = 0; i < QOK_COUNT (orders); i++) {
    Bytes file = { check_alloc (plain.size + 3 * sizeof strangers), 0 };
    Sound sound;

    append (&file, plain.data, FVER);
    for (int j = 0; j < 3; j++) {
      const size_t *chunk = &starts[orders[i][j]];

      append (&file, strangers, sizeof strangers - 1);
      append (&file, plain.data + chunk[0], chunk[1] - chunk[0]);
    }
    CHECK (qok_vadpcm_probe (file.data, file.size));
    CHECK (sound_decode (VADPCM, file, QOK_CPU_C, &sound, NULL) == QOK_OK);
    CHECK (sound_equal (&sound, &expected) && sound.loop.count == 0);
    free (sound.samples);
    free (file.data);
  }
  free (expected.samples);
  free (plain.data);
}

static void
test_the_reader_skips_the_sound_to_find_the_loop (void)
{
  const Bytes file = load_file ("sdk-style-loop.aifc");
  QokVadpcmReader reader = { 0 };
  QokVadpcmHeader header;
  size_t read = 0;

  while (reader.offset < file.size) {
    size_t size = 0;

    while (qok_vadpcm_reader_feed (&reader, file.data + reader.offset, size, NULL) != QOK_OK)
      CHECK (++size <= QOK_VADPCM_CHUNK_BOUND);
    read += size;
  }
  CHECK (qok_vadpcm_reader_get_header (&reader, &header, NULL) == QOK_OK);
  CHECK (header.info.loop.start == 1000 && header.info.samples == 8016 && read < 250);
  free (file.data);
}

static void
test_the_first_codebook_and_the_first_loop_count (void)
{
  static const char codebook[] = "APPL\0\0\0\26stoc\13VADPCMCODES\0\1\0\0\0\1";
  static const char loop[72] = "APPL\0\0\0\100stoc\13VADPCMLOOPS\0\1\0\1\0\0\0\5\0\0\0\77\0\0\0\1";
  const Bytes original = load_file ("sdk-style-loop.aifc");
  Bytes file = { check_alloc (original.size + sizeof codebook + sizeof loop), 0 };
  QokVadpcmHeader header;

  append (&file, original.data, original.size);
  append (&file, codebook, sizeof codebook - 1);
  append (&file, loop, sizeof loop);
  CHECK (qok_vadpcm_read_header (file.data, file.size, &header, NULL) == QOK_OK);
  CHECK (header.codebook.order == 2);
  CHECK (header.info.loop.start == 1000);
  free (file.data);
  free (original.data);
}

static void
test_aifc_rates_are_rounded (void)
{
  static const struct {
    const char *bytes;
    uint32_t rate;
  } cases[] = {
    { "\x40\x0d\xad\xdd\x17\x45\xd1\x74\x5d\x17", 22255 }, /* 22254.545 */
    { "\x40\x0c\xad\xdd\x17\x45\xd1\x74\x5d\x17", 11127 }, /* 11127.273 */
    { "\x3f\xff\x80\0\0\0\0\0\0\0", 1 },
  };
  const Bytes file = load_file ("plain.aifc");

  for (size_t i = 0; i < QOK_COUNT (cases); i++) {
    QokVadpcmHeader header;

    memcpy (file.data + COMM + 16, cases[i].bytes, 10);
    CHECK (qok_vadpcm_read_header (file.data, file.size, &header, NULL) == QOK_OK);
    CHECK (header.info.rate == cases[i].rate);
  }
  free (file.data);
}

static void
test_an_ewzs_loop_past_the_end_is_dropped (void)
{
  const Bytes file = load_file ("lofi-loop-odd.ewzsnd");
  QokEwzsHeader header;

  qok_write_le16 (file.data + 6, 5001);
  CHECK (qok_ewzs_read_header (file.data, file.size, &header, NULL) == QOK_OK);
  CHECK (header.info.loop.count == 0);
  free (file.data);
}

static void
test_a_qoa_stream_is_joined_at_the_next_frame (void)
{
  const Bytes file = load_file ("streaming.qoa");
  const size_t frame = qok_qoa_frame_size (2, QOK_QOA_FRAME_SAMPLES);

  for (size_t at = 9; at <= 8 + frame; at += 47)
    CHECK (at + qok_qoa_find_frame (file.data + at, file.size - at) == 8 + frame);
  CHECK (qok_qoa_find_frame (file.data + 9, 100) == 93);
  CHECK (qok_qoa_find_frame (file.data + 8, 7) == 0);
  free (file.data);
}

static void
test_a_qoa_frame_too_big_for_its_size_field (void)
{
  const size_t size = qok_qoa_frame_size (8, 30001);
  const Sound sound = sound_new (QOA, 48000, 8, 30001);
  uint8_t *data = check_alloc (size);
  QokQoaFrame frame;
  size_t count;

  qok_qoa_write_frame_header (48000, 8, 30001, data);
  CHECK (
      qok_read_be16 (data + 6) == 0 && qok_qoa_read_frame_header (data, 8, &frame, NULL) == QOK_OK);
  CHECK (frame.oversized && frame.size == 8 + 8 * (16 + 1501 * 8));
  CHECK (qok_qoa_decode (data, size, sound.samples, 8 * 30001, &count, qok_cpu_detect (), NULL) ==
      QOK_OK);
  CHECK (count == 30001 && ((int16_t *) sound.samples)[8 * 30001 - 1] == 1);
  free (sound.samples);
  free (data);
}

static void
test_a_short_qoa_frame_may_be_padded (void)
{
  const Bytes file = load_file ("mono-loud.qoa");
  int16_t samples[QOK_QOA_FRAME_SAMPLES];
  size_t count;

  qok_write_be16 (file.data + 12, 30);
  CHECK (qok_qoa_decode (file.data + 8, 2 * qok_qoa_frame_size (1, 5120), samples, 5120, &count,
             QOK_CPU_C, NULL) == QOK_ERROR_ARGUMENT);
  CHECK (count == 30);
  free (file.data);
}

static void
test_decoders_refuse_wrong_arguments (void)
{
  const Bytes file = load_file ("streaming-format-change.qoa");
  const Sound sound = sound_new (QOA, 1, 1, qok_qoa_decode_bound (file.size));
  QokVadpcmHeader vadpcm = { .codebook.predictors = 1 };
  QokError error;
  size_t count;

  CHECK (qok_qoa_decode (file.data + 8, file.size - 8, sound.samples, sound.count, &count, 0,
             &error) == QOK_ERROR_ARGUMENT);
  CHECK (count > 0 && strstr (error.message, "changes"));
  CHECK (qok_qpa_decode_bound (9) == 56);
  for (uint32_t quality = 0; quality <= 1; quality++)
    CHECK (qok_qpa_decode (&(QokQpaHeader) { .quality = quality }, &(QokQpaState) { 0 }, file.data,
               8, sound.samples, 55, &count, 0, NULL) == QOK_ERROR_ARGUMENT);
  CHECK (qok_ewzs_decode (&(QokEwzsHeader) { .info.channels = 1 }, &(QokEwzsState) { 0 }, file.data,
             8, sound.samples, 15, &count, 0, NULL) == QOK_ERROR_ARGUMENT);
  CHECK (qok_vadpcm_decode (&vadpcm, &(QokVadpcmState) { 0 }, file.data, 9, sound.samples, 15,
             &count, 0, NULL) == QOK_ERROR_ARGUMENT);
  vadpcm.codebook.order = 9;
  CHECK (qok_vadpcm_decode (&vadpcm, &(QokVadpcmState) { 0 }, file.data, 9, sound.samples, 16,
             &count, 0, NULL) == QOK_ERROR_ARGUMENT);
  free (sound.samples);
  free (file.data);
}

int
main (void)
{
  RUN (test_a_bad_field_is_named);
  RUN (test_a_bad_vadpcm_frame_is_silent_and_the_rest_plays);
  RUN (test_aifc_chunks_come_in_any_order);
  RUN (test_the_reader_skips_the_sound_to_find_the_loop);
  RUN (test_the_first_codebook_and_the_first_loop_count);
  RUN (test_aifc_rates_are_rounded);
  RUN (test_an_ewzs_loop_past_the_end_is_dropped);
  RUN (test_a_qoa_stream_is_joined_at_the_next_frame);
  RUN (test_a_qoa_frame_too_big_for_its_size_field);
  RUN (test_a_short_qoa_frame_may_be_padded);
  RUN (test_decoders_refuse_wrong_arguments);
  return check_finish ();
}
