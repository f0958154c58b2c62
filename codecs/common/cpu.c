#include "common/cpu.h"
#include "common/numbers.h"

#include <stdlib.h>
#include <string.h>

QokCpu
qok_cpu_tier (QokCpu cpu)
{
#if defined(QOK_HAVE_X86)
  if (!__builtin_cpu_supports ("sse4.1") || !__builtin_cpu_supports ("popcnt"))
    return QOK_CPU_C;
  if ((cpu & QOK_CPU_AVX2) && __builtin_cpu_supports ("avx2") && __builtin_cpu_supports ("bmi") &&
      __builtin_cpu_supports ("bmi2"))
    return QOK_CPU_AVX2;
  return cpu & QOK_CPU_SSE4;
#elif defined(QOK_HAVE_NEON)
  return cpu & QOK_CPU_NEON;
#else
  return QOK_CPU_C;
#endif
}

QokCpu
qok_cpu_detect (void)
{
  static const struct {
    const char *name;
    QokCpu tier;
  } tiers[] = { { "c", QOK_CPU_C }, { "avx2", QOK_CPU_AVX2 }, { "sse4", QOK_CPU_SSE4 },
    { "neon", QOK_CPU_NEON } };
  const char *wanted = getenv ("QUITEOK_CPU");

  for (size_t i = 0; wanted && i < QOK_COUNT (tiers); i++) {
    if (strcmp (wanted, tiers[i].name) == 0)
      return qok_cpu_tier (tiers[i].tier);
  }
  return qok_cpu_tier (~QOK_CPU_C);
}
