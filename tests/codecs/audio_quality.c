/* How the audio encoders sound. */
#include "common/bytes.h"
#include "qoa/qoa.h"
#include "signals.h"

static Sound
round_trip (Format format, uint32_t variant, QokEffort effort, const Sound *input)
{
  const Bytes file =
      sound_encode (&(Recipe) { format, variant, effort, qok_cpu_detect (), 0 }, input);
  Sound decoded;

  CHECK (sound_decode (format, file, qok_cpu_detect (), &decoded, NULL) == QOK_OK);
  free (file.data);
  return decoded;
}

static double
snr_of (Format format, uint32_t variant, QokEffort effort, const Sound *input)
{
  const Sound decoded = round_trip (format, variant, effort, input);
  const double snr = sound_snr (format, input, &decoded);

  free (decoded.samples);
  return snr;
}

/* The largest error from sample @first on, in 16-bit steps. */
static int
peak_between (Format format, const Sound *a, const Sound *b, size_t first)
{
  int peak = 0;

  for (size_t i = first; i < a->count; i++) {
    const int error = format == QPA
        ? 256 * (((uint8_t *) a->samples)[i] - ((uint8_t *) b->samples)[i])
        : ((int16_t *) a->samples)[i] - ((int16_t *) b->samples)[i];

    peak = QOK_MAX (peak, abs (error));
  }
  return peak;
}

static int
peak_error (Format format, uint32_t variant, QokEffort effort, const Sound *input, size_t first)
{
  const Sound decoded = round_trip (format, variant, effort, input);
  const int peak = peak_between (format, input, &decoded, first);

  free (decoded.samples);
  return peak;
}

/* The long ones span blocks, where the efforts go on from different states. */
static void
test_a_higher_effort_is_never_worse (void)
{
  static const size_t blocks[FORMATS] = { 5120, 1260, 4096, 4096 };

  for (unsigned seed = 0; seed < FORMATS * SIGNALS * 6; seed++) {
    const Format format = seed % FORMATS;
    const size_t count = (seed < FORMATS * SIGNALS ? blocks[format] : 0) + 1 + seed * 7 % 150;
    const Sound input = signal_new (format, seed / FORMATS % SIGNALS, seed, 1, count);
    uint64_t lower = UINT64_MAX;

    for (QokEffort effort = QOK_EFFORT_FAST; effort <= QOK_EFFORT_BEST; effort++) {
      const Sound decoded = round_trip (format, 1 + seed % 5, effort, &input);
      const uint64_t error = sound_error (format, &input, &decoded);

      CHECK (error <= lower);
      lower = error;
      free (decoded.samples);
    }
    free (input.samples);
  }
}

/* Were a search broken, the effort below would stand in for it, and only this would tell. */
static void
test_each_effort_gains_on_a_real_sound (void)
{
  const Bytes file = load_file ("stereo.qoa");
  Sound source;

  CHECK (sound_decode (QOA, file, QOK_CPU_C, &source, NULL) == QOK_OK);
  for (Format format = 0; format < FORMATS; format++) {
    const Sound input = sound_new (format, 22050, 1, 6000);
    double snr[3];

    /* Mixed and halved in rate, so that it is no longer what some QOA file holds exactly. */
    for (size_t i = 0; i < input.count; i++) {
      const int16_t *four = (const int16_t *) source.samples + 4 * i;
      const int sample = (four[0] + four[1] + four[2] + four[3]) / 4;

      if (format == QPA)
        ((uint8_t *) input.samples)[i] = (uint8_t) ((sample >> 8) + 128);
      else
        ((int16_t *) input.samples)[i] = (int16_t) sample;
    }
    for (QokEffort effort = QOK_EFFORT_FAST; effort <= QOK_EFFORT_BEST; effort++)
      snr[effort] = snr_of (format, 4, effort, &input);
    printf ("# %s: %.2f, %.2f, %.2f dB\n", format_names[format], snr[0], snr[1], snr[2]);
    CHECK (snr[0] > 20 && snr[1] > snr[0] + 0.15 && snr[2] > snr[1] + 0.15);
    free (input.samples);
  }
  free (source.samples);
  free (file.data);
}

/* The floors are a little under what the formats can do: a jump across the whole range is beyond
 * the largest residual of all but VADPCM. An overflow or a runaway falls far below them. */
static void
test_hard_signals_keep_their_shape (void)
{
  static const double floors[SIGNALS][FORMATS] = {
    [SQUARE] = { 4, 6, 18, 2 },
    [NOISE] = { 4, 6, 22, 15 },
    [SWEEP] = { 45, 30, 30, 19 },
    [TONE] = { 45, 30, 45, 20 },
    [TONE_PAIR] = { 24, 20, 22, 15 },
    [BANG] = { 4, 6, 22, 14 },
    [RAIL] = { 25, 20, 30, 18 },
    [WHISPER] = { 14, 8, 22, 17 },
  };

  for (unsigned seed = 0; seed < FORMATS * SIGNALS * 4; seed++) {
    const Format format = seed % FORMATS;
    const Signal signal = seed / FORMATS % SIGNALS;
    const Sound input = signal_new (format, signal, seed, 1, 12000);
    const double snr = snr_of (format, format == QPA ? 2 : 4, seed / FORMATS / SIGNALS % 2, &input);

    CHECK (snr > floors[signal][format] - 0.1);
    free (input.samples);
  }
}

static void
test_loud_tone_pairs_do_not_click (void)
{
  for (unsigned seed = 0; seed < FORMATS * 8; seed++) {
    const Format format = seed % FORMATS;
    const Sound input = signal_new (format, TONE_PAIR, seed, 1, 40000);

    CHECK (peak_error (format, 4, seed % 3 == 0, &input, 500) < (format == EWZS ? 9000 : 4500));
    free (input.samples);
  }
}

static void
test_silence_returns_after_a_bang (void)
{
  for (unsigned seed = 0; seed < FORMATS * 3; seed++) {
    const Format format = seed % FORMATS;
    const Sound input = signal_new (format, BANG, seed, 1, 4000);

    CHECK (peak_error (format, 4, seed / FORMATS, &input, 1500) <= 4);
    free (input.samples);
  }
}

static void
test_vadpcm_follows_a_full_scale_square (void)
{
  for (uint32_t predictors = 2; predictors <= QOK_VADPCM_MAX_PREDICTORS; predictors++) {
    const Sound input = signal_new (VADPCM, SQUARE, predictors, 1, 3000);

    CHECK (peak_error (VADPCM, predictors, predictors % 2, &input, 0) <= 4096);
    free (input.samples);
  }
}

static void
test_more_vadpcm_predictors_follow_a_sweep_better (void)
{
  const Sound input = signal_new (VADPCM, SWEEP, 1, 1, 8000);
  double before = 20;

  for (uint32_t predictors = 1; predictors <= QOK_VADPCM_MAX_PREDICTORS; predictors *= 2) {
    const double snr = snr_of (VADPCM, predictors, QOK_EFFORT_FAST, &input);

    CHECK (snr > before + 2);
    before = snr;
  }
  free (input.samples);
}

/* The weights of a mono frame, whose samples are @decoded, never leave 16 bits. */
static void
check_weights (const uint8_t *frame, const int16_t *decoded, size_t count)
{
  for (int i = 0; i < 4; i++) {
    int weight = (int16_t) qok_read_be16 (frame + 16 + 2 * i);

    for (size_t at = 0; at < count; at++) {
      const uint64_t slice = qok_read_be64 (frame + 24 + at / 20 * 8);
      const int delta = qok_qoa_residuals[slice >> 60][slice >> (57 - at % 20 * 3) & 7] >> 4;
      const int past =
          at + i < 4 ? (int16_t) qok_read_be16 (frame + 8 + 2 * (at + i)) : decoded[at + i - 4];

      weight += past < 0 ? -delta : delta;
      CHECK (weight >= INT16_MIN && weight <= INT16_MAX);
    }
  }
}

/* Unless large weights cost, these pairs make them grow within two seconds, until the sound clicks.
 */
static void
test_qoa_weights_do_not_run_away (void)
{
  static const double pairs[][2] = { { 1500, 6000 }, { 1500, 7500 }, { 3000, 6000 } };
  const size_t frames = 24, frame_size = qok_qoa_frame_size (1, QOK_QOA_FRAME_SAMPLES);
  const Sound input = sound_new (QOA, 44100, 1, frames * QOK_QOA_FRAME_SAMPLES);

  for (size_t round = 0; round < 2 * QOK_COUNT (pairs); round++) {
    const double *hertz = pairs[round / 2];
    Sound decoded;

    for (size_t i = 0; i < input.count; i++)
      ((int16_t *) input.samples)[i] = (int16_t) (16383 *
          (sin (TURN * hertz[0] * (double) i / 44100) +
              sin (TURN * hertz[1] * (double) i / 44100)));

    const Bytes file = sound_encode (&(Recipe) { QOA, 0, round % 2, qok_cpu_detect (), 0 }, &input);

    CHECK (sound_decode (QOA, file, QOK_CPU_C, &decoded, NULL) == QOK_OK);
    CHECK (peak_between (QOA, &input, &decoded, 500) < 4500);
    for (size_t i = 0; i < frames; i++)
      check_weights (file.data + QOK_QOA_HEADER_SIZE + i * frame_size,
          (int16_t *) decoded.samples + i * QOK_QOA_FRAME_SAMPLES, QOK_QOA_FRAME_SAMPLES);
    free (decoded.samples);
    free (file.data);
  }
  free (input.samples);
}

/* With the first sample anywhere in a tone's cycle, in each channel, and in a short frame too. */
static void
test_qoa_starts_without_a_click (void)
{
  for (unsigned round = 0; round < 12; round++) {
    const Sound input = sound_new (QOA, 22050, 2, round % 2 ? 640 : 6000);
    int16_t *samples = input.samples;
    int start = 0, middle = 0;

    for (size_t i = 0; i < 2 * input.count; i++) {
      const size_t time = i / 2;

      samples[i] = (int16_t) (16000 * sin ((0.03 + 0.02 * round) * (double) time + round + i % 2));
    }

    const Sound decoded = round_trip (QOA, 1, round % 3, &input);

    for (size_t i = 0; i < 2 * input.count; i++) {
      int *peak = i < 2 * 40 ? &start : &middle;

      *peak = QOK_MAX (*peak, abs (samples[i] - ((int16_t *) decoded.samples)[i]));
    }
    CHECK (start <= middle + 10 && start < 30);
    free (decoded.samples);
    free (input.samples);
  }
}

int
main (void)
{
  RUN (test_a_higher_effort_is_never_worse);
  RUN (test_each_effort_gains_on_a_real_sound);
  RUN (test_hard_signals_keep_their_shape);
  RUN (test_loud_tone_pairs_do_not_click);
  RUN (test_silence_returns_after_a_bang);
  RUN (test_vadpcm_follows_a_full_scale_square);
  RUN (test_more_vadpcm_predictors_follow_a_sweep_better);
  RUN (test_qoa_starts_without_a_click);
  RUN (test_qoa_weights_do_not_run_away);
  return check_finish ();
}
