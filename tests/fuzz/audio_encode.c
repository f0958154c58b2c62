/* Four bytes of settings, then samples. Whatever they are, the file decodes to the right length, is
 * the same on each CPU path and in any pieces, and is no worse than at the effort below. */
#include <string.h>

#include "codecs/sound.h"
#include "common/bytes.h"
#include "common/numbers.h"
#include "fuzz.h"

#define SETTINGS_SIZE 4

/* In bytes, for each effort. Under the sanitizers, more would take seconds for one input. */
static const size_t most_input[] = { 16384, 10400, 400 };

static Sound
make_input (Format format, unsigned choice, const uint8_t *data, size_t size)
{
  const uint32_t channels = 1 + choice % (format == QOA ? 3 : format == EWZS ? 2 : 1);
  Sound sound =
      sound_new (format, QOK_EWZS_RATE, channels, size / channels / (format == QPA ? 1 : 2));

  memcpy (sound.samples, data, sound.size);
  for (size_t i = 0; format != QPA && i < sound.size / 2; i++)
    ((int16_t *) sound.samples)[i] = (int16_t) qok_read_le16 (data + 2 * i);
  if ((format == VADPCM || format == EWZS) && choice < sound.count)
    sound.loop = (QokLoop) { choice, (uint32_t) sound.count, QOK_LOOP_ENDLESS };
  return sound;
}

static uint64_t
error_of (Format format, Bytes file, const Sound *input)
{
  Sound decoded;

  FUZZ_CHECK (sound_decode (format, file, QOK_CPU_C, &decoded, NULL) == QOK_OK);
  FUZZ_CHECK (memcmp (&decoded.loop, &input->loop, sizeof input->loop) == 0);

  const uint64_t error = sound_error (format, input, &decoded);

  free (decoded.samples);
  free (file.data);
  return error;
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  if (size < SETTINGS_SIZE + 6)
    return 0;

  const Format format = data[0] % FORMATS;
  const unsigned variants = format == QPA ? QOK_QPA_MAX_QUALITY : QOK_VADPCM_MAX_PREDICTORS;
  Recipe recipe = { format, 1 + data[2] % variants, data[0] / FORMATS % 3, QOK_CPU_C, 0 };
  const Sound input = make_input (format, data[1], data + SETTINGS_SIZE,
      QOK_MIN (size - SETTINGS_SIZE, most_input[recipe.effort]));
  const Bytes portable = sound_encode (&recipe, &input);

  recipe.cpu = qok_cpu_detect ();
  recipe.piece = data[3];

  const Bytes vector = sound_encode (&recipe, &input);

  FUZZ_CHECK (
      vector.size == portable.size && memcmp (vector.data, portable.data, vector.size) == 0);
  free (vector.data);

  const uint64_t error = error_of (format, portable, &input);

  if (recipe.effort > QOK_EFFORT_FAST) {
    recipe.effort--;
    FUZZ_CHECK (error <= error_of (format, sound_encode (&recipe, &input), &input));
  }
  free (input.samples);
  return 0;
}
