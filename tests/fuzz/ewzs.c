#include "audio_file.h"

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  fuzz_file (EWZS, qok_ewzs_probe, data, size);
  return 0;
}
