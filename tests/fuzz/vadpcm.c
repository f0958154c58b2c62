#include "audio_file.h"

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  fuzz_file (VADPCM, qok_vadpcm_probe, data, size);
  return 0;
}
