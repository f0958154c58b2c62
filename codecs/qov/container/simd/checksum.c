#define XXH_INLINE_ALL
#include <xxhash.h>

#include "common/simd/simd.h"
#include "qov/container/checksum.h"

uint32_t
TIERED (qov_checksum) (const uint8_t *payload, size_t size)
{
  return (uint32_t) XXH3_64bits (payload, size);
}
