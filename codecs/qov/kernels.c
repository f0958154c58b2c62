#include "qov/kernels.h"

#include "common/cpu.h"

QovKernels
qov_kernels (QokCpu cpu)
{
  const QokCpu tier = qok_cpu_tier (cpu);

  return (QovKernels) {
    .measure = QOK_KERNEL (tier, qov_measure),
    .count_plane = QOK_KERNEL (tier, qov_count_plane),
    .count_rgb = QOK_KERNEL (tier, qov_count_rgb),
    .decode_plane = QOK_KERNEL (tier, qov_decode_plane),
    .decode_rgb = QOK_KERNEL (tier, qov_decode_rgb),
    .encode_plane = QOK_KERNEL (tier, qov_encode_plane),
    .encode_plane_blocks = QOK_KERNEL (tier, qov_encode_plane_blocks),
    .encode_rgb = QOK_KERNEL (tier, qov_encode_rgb),
    .encode_rgb_blocks = QOK_KERNEL (tier, qov_encode_rgb_blocks),
    .encode_rgb_indexed = QOK_KERNEL (tier, qov_encode_rgb_indexed),
    .import_rgb = QOK_KERNEL (tier, qov_import_rgb),
    .block_cost = QOK_KERNEL (tier, qov_block_cost),
    .add_waves = QOK_KERNEL (tier, qov_add_waves),
  };
}
