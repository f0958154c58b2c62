/* What the fuzz targets of the four audio formats check of any file. */
#pragma once

#include "codecs/sound.h"
#include "fuzz.h"

/* Both CPU paths agree, a failure says why, and the probe knows every file that plays. */
static inline void
fuzz_file (Format format, bool (*probe) (const uint8_t *, size_t), const uint8_t *data, size_t size)
{
  const Bytes file = { (uint8_t *) data, size };
  QokError error = { "" };
  Sound sound, vector;
  const QokStatus status = sound_decode (format, file, QOK_CPU_C, &sound, &error);

  FUZZ_CHECK (sound_decode (format, file, qok_cpu_detect (), &vector, NULL) == status);
  FUZZ_CHECK (sound_equal (&sound, &vector));
  FUZZ_CHECK (status != QOK_ERROR_ARGUMENT);
  FUZZ_CHECK (status == QOK_OK || status == QOK_NEED_MORE || error.message[0] != '\0');
  FUZZ_CHECK (status != QOK_OK || sound.loop.count == 0 ||
      (sound.loop.start < sound.loop.end && sound.loop.end <= sound.count));
  FUZZ_CHECK (probe (data, size) || sound.count == 0);
  free (sound.samples);
  free (vector.samples);
}
