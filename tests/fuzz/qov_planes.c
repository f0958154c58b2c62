/* Plane opcodes, vector against portable. */
#include "qov_frames.h"

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  return fuzz_frames (data, size, true);
}
