/* The low 32 bits of XXH3. xxHash picks its vector code when it is compiled, so its header is
 * compiled once for each CPU tier. */
#pragma once

#include "common/cpu.h"

typedef uint32_t QovChecksumFunc (const uint8_t *payload, size_t size);

QovChecksumFunc QOK_KERNELS (qov_checksum);
