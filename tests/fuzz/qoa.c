#include <string.h>

#include "audio_file.h"

/* As a player that joins a stream, or meets its end: what it finds and shortens must decode. */
static void
salvage (const uint8_t *data, size_t size)
{
  const size_t offset = qok_qoa_find_frame (data, size), rest = size - offset;
  QokQoaFrame frame;

  FUZZ_CHECK (offset <= size);
  if (rest < QOK_QOA_FRAME_HEADER_SIZE)
    return;
  FUZZ_CHECK (qok_qoa_read_frame (data + offset, rest, &frame, NULL) == QOK_OK);

  const Sound sound = sound_new (QOA, frame.rate, 1, qok_qoa_decode_bound (rest));
  uint8_t *copy = malloc (rest);
  size_t count;

  FUZZ_CHECK (copy);
  memcpy (copy, data + offset, rest);

  const size_t whole = qok_qoa_shorten_frame (copy, rest);

  FUZZ_CHECK (whole <= rest);
  FUZZ_CHECK (qok_qoa_decode (
                  copy, whole, sound.samples, sound.count, &count, QOK_CPU_AVX2, NULL) == QOK_OK);
  FUZZ_CHECK (frame.size > rest ? count < frame.samples : count == frame.samples);
  free (copy);
  free (sound.samples);
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  fuzz_file (QOA, qok_qoa_probe, data, size);
  salvage (data, size);
  return 0;
}
