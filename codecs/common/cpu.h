/* Choosing among the versions of a kernel: NAME_c, and one for each tier that is built. */
#pragma once

#include <quiteok/base.h>

/* The best of the tiers in @cpu that is built and that this CPU can run, or QOK_CPU_C. */
QokCpu qok_cpu_tier (QokCpu cpu);

/* The names of all versions, for a declaration. */
#define QOK_KERNELS(name) name##_c, name##_avx2, name##_sse4, name##_neon

/* A pointer to the version for @tier, which qok_cpu_tier() gave. */
#if defined(QOK_HAVE_X86)
#define QOK_KERNEL(tier, name) \
  ((tier) == QOK_CPU_AVX2 ? &name##_avx2 : (tier) == QOK_CPU_SSE4 ? &name##_sse4 : &name##_c)
#elif defined(QOK_HAVE_NEON)
#define QOK_KERNEL(tier, name) ((tier) == QOK_CPU_NEON ? &name##_neon : &name##_c)
#else
#define QOK_KERNEL(tier, name) ((void) (tier), &name##_c)
#endif
