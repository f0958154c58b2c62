/* bench-instructions NAME_WxH.i420|NAME_WxH.rgba|NAME.wav...
 *
 * Encodes and decodes the start of each clip in portable C and on the CPU's tier, with no
 * compression. It prints a line after each step, to which qemu_counter.c adds the step's count. */
#include "codecs/check.h"
#include "codecs/sound.h"

#include <quiteok/qov_codec.h>

#define FRAMES 10
#define AUDIO_SAMPLES 204800 /* of each of two channels */
#define WAV_HEADER_ROOM 1024

static void
report (const char *path, const char *step, QokCpu cpu)
{
  printf ("%s %s %s\n", step, cpu == QOK_CPU_C ? "portable" : "vector", path);
  fflush (stdout);
}

static void
run_video (const char *path, FILE *file, QokCpu cpu)
{
  QokQovFormat format = { .colorspace = strstr (path, ".i420") ? QOK_QOV_YUV420 : QOK_QOV_SRGBA };
  char *rest = strrchr (path, '_');

  CHECK (rest);
  format.width = strtoul (rest + 1, &rest, 10);
  CHECK (*rest == 'x');
  format.height = strtoul (rest + 1, NULL, 10);

  const size_t size = qok_qov_picture_size (&format), bound = qok_qov_encode_bound (&format);
  const QokQovEncoderSettings settings = { .effort = QOK_EFFORT_NORMAL, .cpu = cpu };
  uint8_t *source = check_alloc (size), *decoded = check_alloc (size), *frame = check_alloc (bound);
  const QokQovPicture in = qok_qov_picture_wrap (&format, source);
  QokQovPicture out = qok_qov_picture_wrap (&format, decoded);
  QokQovEncoder *encoder;
  QokQovDecoder *decoder;

  CHECK (qok_qov_encoder_new (&format, &settings, &encoder, NULL) == QOK_OK);
  CHECK (qok_qov_decoder_new (&format, &(QokQovDecoderSettings) { .cpu = cpu }, &decoder, NULL) ==
      QOK_OK);
  for (int i = 0; i < FRAMES && fread (source, size, 1, file) == 1; i++) {
    size_t used;

    report (path, "other", cpu);
    CHECK (qok_qov_encode (encoder, &in, QOK_QOV_P_FRAME, frame, bound, &used, NULL) == QOK_OK);
    report (path, "encode", cpu);
    CHECK (qok_qov_decode (decoder, frame, used, &out, &out, NULL, NULL) == QOK_OK);
    report (path, "decode", cpu);
    CHECK (memcmp (source, decoded, size) == 0);
  }
  qok_qov_decoder_free (decoder);
  qok_qov_encoder_free (encoder);
  free (frame);
  free (decoded);
  free (source);
}

/* The file is taken for 16-bit stereo, and goes through QOA. */
static void
run_audio (const char *path, FILE *file, QokCpu cpu)
{
  const Sound input = sound_new (QOA, 44100, 2, AUDIO_SAMPLES);
  Sound decoded;

  CHECK (fseek (file, WAV_HEADER_ROOM, SEEK_SET) == 0);
  CHECK (fread (input.samples, input.size, 1, file) == 1);
  report (path, "other", cpu);

  const Bytes encoded = sound_encode (&(Recipe) { QOA, 0, QOK_EFFORT_NORMAL, cpu, 0 }, &input);

  report (path, "encode", cpu);
  CHECK (sound_decode (QOA, encoded, cpu, &decoded, NULL) == QOK_OK);
  report (path, "decode", cpu);
  free (decoded.samples);
  free (encoded.data);
  free (input.samples);
}

int
main (int argc, char **argv)
{
  for (int i = 1; i < argc; i++) {
    for (int fast = 0; fast < 2; fast++) {
      FILE *file = fopen (argv[i], "rb");

      CHECK (file);
      (strstr (argv[i], ".wav") ? run_audio : run_video) (
          argv[i], file, fast ? qok_cpu_detect () : QOK_CPU_C);
      fclose (file);
    }
  }
  return 0;
}
