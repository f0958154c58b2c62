#include "qov/container/checksum.h"

#define XXH_INLINE_ALL
#include <quiteok/qov_stream.h>
#include <xxhash.h>

uint32_t
qov_checksum_c (const uint8_t *payload, size_t size)
{
  return (uint32_t) XXH3_64bits (payload, size);
}

uint32_t
qok_qov_checksum (const uint8_t *payload, size_t size)
{
  const QokCpu tier = qok_cpu_tier (~QOK_CPU_C);

  return QOK_KERNEL (tier, qov_checksum) (payload, size);
}
