#include "audio_file.h"

/* As a player that joins a stream: a frame that it finds decodes, if it is whole. */
static void
join (const uint8_t *data, size_t size)
{
  const size_t offset = qok_qoa_find_frame (data, size), rest = size - offset;
  QokQoaFrame frame;
  size_t count;

  FUZZ_CHECK (offset <= size);
  if (rest < QOK_QOA_FRAME_HEADER_SIZE)
    return;
  FUZZ_CHECK (qok_qoa_read_frame_header (data + offset, rest, &frame, NULL) == QOK_OK);

  const Sound sound = sound_new (QOA, frame.rate, frame.channels, frame.samples);
  const QokStatus status = qok_qoa_decode (data + offset, frame.size < rest ? frame.size : rest,
      sound.samples, sound.size / sizeof (int16_t), &count, qok_cpu_detect (), NULL);

  FUZZ_CHECK (status == (frame.size <= rest ? QOK_OK : QOK_NEED_MORE));
  free (sound.samples);
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  fuzz_file (QOA, qok_qoa_probe, data, size);
  join (data, size);
  return 0;
}
