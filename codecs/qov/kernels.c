#include "qov/kernels.h"

#include "common/cpu.h"

QovKernels
qov_kernels (QokCpu cpu)
{
  const QokCpu tier = qok_cpu_tier (cpu);
  QovKernels kernels = {
    .measure = qov_measure_c,
    .decode_plane = qov_decode_plane_c,
    .decode_rgb = QOK_KERNEL (tier, qov_decode_rgb),
    .encode_plane = qov_encode_plane_c,
    .encode_plane_blocks = qov_encode_plane_blocks_c,
    .encode_rgb = QOK_KERNEL (tier, qov_encode_rgb),
    .encode_rgb_blocks = QOK_KERNEL (tier, qov_encode_rgb_blocks),
    .encode_rgb_indexed = QOK_KERNEL (tier, qov_encode_rgb_indexed),
    .import_rgb = QOK_KERNEL (tier, qov_import_rgb),
    .block_cost = QOK_KERNEL (tier, qov_block_cost),
  };

#if QOK_HAVE_AVX2
  if (qok_cpu_has_avx2 (cpu)) {
    kernels.measure = qov_measure_avx2;
    kernels.decode_plane = qov_decode_plane_avx2;
    kernels.encode_plane = qov_encode_plane_avx2;
    kernels.encode_plane_blocks = qov_encode_plane_blocks_avx2;
  }
#endif
  return kernels;
}
