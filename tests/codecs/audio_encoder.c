/* What audio.h promises of every encoder, apart from quality. */
#include "common/audio_encoder.h"
#include "common/bytes.h"
#include "signals.h"

static QokAudioEncoder *
start (Format format, const Sound *sound)
{
  QokAudioEncoder *encoder;

  CHECK (sound_encoder_new (&(Recipe) { .format = format, .variant = 1 }, sound, &encoder, NULL) ==
      QOK_OK);
  return encoder;
}

/* Decodes the finished file, and frees the encoder. */
static Sound
play (Format format, QokAudioEncoder *encoder)
{
  const QokAudioOutput output = qok_audio_encoder_take (encoder);
  Sound sound;

  CHECK (sound_decode (format, (Bytes) { (uint8_t *) output.data, output.size }, QOK_CPU_C, &sound,
             NULL) == QOK_OK);
  CHECK (sound.count == output.samples && qok_audio_encoder_take (encoder).size == 0);
  qok_audio_encoder_free (encoder);
  return sound;
}

static void
test_bytes_depend_neither_on_pieces_nor_on_the_cpu (void)
{
  static const uint32_t most_channels[FORMATS] = { 9, 1, 1, 2 },
                        variants[FORMATS] = { 1, 5, 16, 1 };
  uint64_t seed = 1;

  for (unsigned round = 0; round < 120; round++) {
    const Format format = round % FORMATS;
    const QokEffort effort = round / FORMATS % 3;
    const uint32_t channels = 1 + check_random (&seed) % most_channels[format];
    const size_t count =
        1 + check_random (&seed) % (round % 5 || effort == QOK_EFFORT_BEST ? 90 : 11000);
    const Sound input = signal_new (format, check_random (&seed) % SIGNALS, round, channels, count);
    Recipe recipe = { format, 1 + check_random (&seed) % variants[format], effort, QOK_CPU_C, 0 };
    const Bytes whole = sound_encode (&recipe, &input);
    Sound decoded;

    recipe.cpu = qok_cpu_detect ();
    recipe.piece = 1 + check_random (&seed) % count;

    const Bytes pieces = sound_encode (&recipe, &input);

    CHECK (whole.size == pieces.size && memcmp (whole.data, pieces.data, whole.size) == 0);
    CHECK (sound_decode (format, whole, QOK_CPU_C, &decoded, NULL) == QOK_OK);
    CHECK (decoded.count == count && decoded.channels == channels && decoded.rate == input.rate);
    free (decoded.samples);
    free (pieces.data);
    free (whole.data);
    free (input.samples);
  }
}

static void
test_qoa_gives_each_frame_when_it_is_full (void)
{
  const Sound input = signal_new (QOA, TONE, 1, QOK_QOA_MAX_ENCODER_CHANNELS, 5120);
  QokAudioEncoder *encoder = start (QOA, &input);

  CHECK (qok_audio_encoder_push (encoder, input.samples, 5119, NULL) == QOK_OK);
  CHECK (qok_audio_encoder_take (encoder).size == 0);
  CHECK (qok_audio_encoder_push (encoder, input.samples, 8, NULL) == QOK_OK);

  QokAudioOutput output = qok_audio_encoder_take (encoder);

  CHECK (output.samples == 5120 && output.size == qok_read_be16 (output.data + 6));
  CHECK (qok_audio_encoder_finish (encoder, NULL) == QOK_OK);
  output = qok_audio_encoder_take (encoder);
  /* The 13 unused codes of the last slice are zero. */
  CHECK (output.samples == 7 && qok_read_be64 (output.data + output.size - 8) << 25 == 0);
  qok_audio_encoder_free (encoder);
  free (input.samples);
}

static void
test_flush_ends_a_qoa_frame_and_nothing_else (void)
{
  for (Format format = 0; format < FORMATS; format++) {
    const Sound input = signal_new (format, TONE, 1, 1, 5120);
    QokAudioEncoder *encoder = start (format, &input);

    CHECK (qok_audio_encoder_push (encoder, input.samples, 101, NULL) == QOK_OK);
    qok_audio_encoder_flush (encoder);
    qok_audio_encoder_flush (encoder);
    CHECK (
        qok_audio_encoder_take (encoder).size == (format == QOA ? qok_qoa_frame_size (1, 101) : 0));
    CHECK (qok_audio_encoder_push (encoder, input.samples, 5120, NULL) == QOK_OK);
    CHECK (qok_audio_encoder_finish (encoder, NULL) == QOK_OK);
    if (format == QOA) {
      CHECK (qok_audio_encoder_take (encoder).size == qok_qoa_frame_size (1, 5120));
      qok_audio_encoder_free (encoder);
    } else {
      const Sound decoded = play (format, encoder);

      CHECK (decoded.count == 5221);
      free (decoded.samples);
    }
    free (input.samples);
  }
}

static void
test_a_qoa_length_past_32_bits_makes_a_stream (void)
{
  uint8_t header[QOK_QOA_HEADER_SIZE];

  qok_qoa_write_header (0x100000001, header);
  CHECK (memcmp (header, "qoaf\0\0\0\0", sizeof header) == 0);
}

static void
test_bad_settings_are_named (void)
{
  static const struct {
    Recipe recipe;
    uint32_t rate, channels;
    const char *words;
  } cases[] = {
    { { .format = QOA }, 44100, 32, "channels, not 32" },
    { { .format = QOA }, 1 << 24, 1, "Hz, not 16777216" },
    { { .format = QOA, .effort = 3 }, 44100, 1, "effort 3" },
    { { .format = QPA, .variant = 6 }, 5512, 1, "not 6" },
    { { .format = VADPCM, .variant = 17 }, 32000, 1, "predictors, not 17" },
    { { .format = VADPCM, .variant = 4 }, 0, 1, "Hz, not 0" },
    { { .format = EWZS }, 22050, 3, "channels, not 3" },
    { { .format = EWZS }, 44100, 1, "Hz, not 44100" },
  };

  for (size_t i = 0; i < QOK_COUNT (cases); i++) {
    const Sound sound = { .rate = cases[i].rate, .channels = cases[i].channels };
    QokAudioEncoder *encoder = NULL;
    QokError error;

    CHECK (sound_encoder_new (&cases[i].recipe, &sound, &encoder, &error) != QOK_OK);
    CHECK (!encoder && strstr (error.message, cases[i].words));
    qok_audio_encoder_free (encoder);
  }
}

static void
test_empty_input_is_refused (void)
{
  for (Format format = 0; format < FORMATS; format++) {
    QokAudioEncoder *encoder = start (format, &(Sound) { .rate = 22050, .channels = 1 });
    QokError error;

    CHECK (qok_audio_encoder_push (encoder, NULL, 0, NULL) == QOK_OK);
    CHECK (qok_audio_encoder_finish (encoder, &error) == QOK_ERROR_ARGUMENT);
    CHECK (strstr (error.message, "no samples") && qok_audio_encoder_take (encoder).size == 0);
    CHECK (qok_audio_encoder_push (encoder, &(int16_t) { 0 }, 1, NULL) == QOK_ERROR_ARGUMENT);
    qok_audio_encoder_free (encoder);
  }
}

/* Reaching a limit would take minutes, so the encoder is told that it is nearly there. */
static void
test_input_past_the_limit_is_refused (void)
{
  static const uint32_t limits[FORMATS] = { 0, 16777215, UINT32_MAX, UINT32_MAX / 2 };

  for (Format format = QPA; format < FORMATS; format++) {
    const Sound input = signal_new (format, TONE, 1, format == EWZS ? 2 : 1, 100);
    QokAudioEncoder *encoder = start (format, &input);
    QokError error;
    char limit[16];

    encoder->samples = limits[format] - 130;
    CHECK (qok_audio_encoder_push (encoder, input.samples, 100, NULL) == QOK_OK);
    CHECK (qok_audio_encoder_push (encoder, input.samples, 100, &error) == QOK_ERROR_LIMIT);
    snprintf (limit, sizeof limit, "%lu", (unsigned long) limits[format]);
    CHECK (strstr (error.message, limit) && encoder->samples == limits[format]);
    encoder->samples = 130;
    CHECK (qok_audio_encoder_finish (encoder, NULL) == QOK_OK);

    const Sound decoded = play (format, encoder);

    CHECK (decoded.count == 130);
    free (decoded.samples);
    free (input.samples);
  }
}

static void
test_vadpcm_finishes_in_small_steps (void)
{
  const Sound input = signal_new (VADPCM, SWEEP, 1, 1, 20000);
  QokAudioEncoder *encoder = start (VADPCM, &input);

  CHECK (qok_audio_encoder_push (encoder, input.samples, input.count, NULL) == QOK_OK);
  for (size_t left = input.count, before = left; left > 0; before = left) {
    left = qok_audio_encoder_advance (encoder);
    CHECK (before - left < 5000 && qok_audio_encoder_take (encoder).size == 0);
  }
  CHECK (qok_audio_encoder_finish (encoder, NULL) == QOK_OK);
  CHECK (qok_audio_encoder_finish (encoder, NULL) == QOK_ERROR_ARGUMENT);
  free (play (VADPCM, encoder).samples);
  free (input.samples);
}

static void
test_loops_are_checked_and_fitted (void)
{
  static const struct {
    Format format;
    QokLoop asked;
    QokStatus when_set, when_finished;
    QokLoop stored;
  } cases[] = {
    { VADPCM, { 17, 80, 3 }, QOK_OK, QOK_OK, { 17, 80, 3 } },
    { VADPCM, { 0, UINT32_MAX, QOK_LOOP_ENDLESS }, QOK_OK, QOK_OK, { 0, 101, QOK_LOOP_ENDLESS } },
    { VADPCM, { 17, 17, 1 }, QOK_ERROR_ARGUMENT, QOK_OK, { 0 } },
    { VADPCM, { 101, 200, 1 }, QOK_OK, QOK_ERROR_LIMIT, { 0 } },
    { EWZS, { 100, 101, 1 }, QOK_OK, QOK_OK, { 100, 101, QOK_LOOP_ENDLESS } },
    { EWZS, { 65535, 70000, 1 }, QOK_OK, QOK_ERROR_LIMIT, { 0 } },
    { EWZS, { 65536, 70000, 1 }, QOK_ERROR_LIMIT, QOK_OK, { 0 } },
    { QPA, { 0, 10, 1 }, QOK_ERROR_LIMIT, QOK_OK, { 0 } },
  };

  for (size_t i = 0; i < QOK_COUNT (cases); i++) {
    const Sound input = signal_new (cases[i].format, TONE, 1, 1, 101);
    QokAudioEncoder *encoder = start (cases[i].format, &input);

    CHECK (qok_audio_encoder_push (encoder, input.samples, input.count, NULL) == QOK_OK);
    CHECK (qok_audio_encoder_set_loop (encoder, &cases[i].asked, NULL) == cases[i].when_set);
    CHECK (qok_audio_encoder_finish (encoder, NULL) == cases[i].when_finished);

    const Sound decoded = play (cases[i].format, encoder);

    CHECK (decoded.count == 101 && memcmp (&decoded.loop, &cases[i].stored, sizeof (QokLoop)) == 0);
    free (decoded.samples);
    free (input.samples);
  }
}

static void
test_aifc_has_true_sizes_and_the_frame_of_the_loop (void)
{
  Sound input = signal_new (VADPCM, SWEEP, 1, 1, 5001), decoded;

  input.rate = 22047;
  input.loop = (QokLoop) { 4500, 4900, QOK_LOOP_ENDLESS };

  const Bytes file = sound_encode (&(Recipe) { VADPCM, 16, QOK_EFFORT_NORMAL, 0, 0 }, &input);
  size_t at = 12, sound_at = 0;

  CHECK (sound_decode (VADPCM, file, QOK_CPU_C, &decoded, NULL) == QOK_OK && decoded.rate == 22047);
  CHECK (qok_read_be32 (file.data + 4) == file.size - 8);
  for (; at < file.size; at += 8 + (qok_read_be32 (file.data + at + 4) + 1) / 2 * 2)
    sound_at = at;
  CHECK (at == file.size && memcmp (file.data + sound_at, "SSND", 4) == 0);
  CHECK (qok_read_be32 (file.data + sound_at + 4) == 8 + 313 * 9);
  for (size_t i = 0; i < 16; i++)
    CHECK (qok_read_be16 (file.data + sound_at - 32 + 2 * i) ==
        ((uint16_t *) decoded.samples)[4496 + i]);
  free (decoded.samples);
  free (file.data);
  free (input.samples);
}

int
main (void)
{
  RUN (test_bytes_depend_neither_on_pieces_nor_on_the_cpu);
  RUN (test_qoa_gives_each_frame_when_it_is_full);
  RUN (test_flush_ends_a_qoa_frame_and_nothing_else);
  RUN (test_a_qoa_length_past_32_bits_makes_a_stream);
  RUN (test_bad_settings_are_named);
  RUN (test_empty_input_is_refused);
  RUN (test_input_past_the_limit_is_refused);
  RUN (test_vadpcm_finishes_in_small_steps);
  RUN (test_loops_are_checked_and_fitted);
  RUN (test_aifc_has_true_sizes_and_the_frame_of_the_loop);
  return check_finish ();
}
