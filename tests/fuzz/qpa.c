#include "audio_file.h"

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  fuzz_file (QPA, qok_qpa_probe, data, size);
  return 0;
}
