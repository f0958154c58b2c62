#include "common/cpu.h"

#include <stdlib.h>
#include <string.h>

bool
qok_cpu_has_avx2 (QokCpu cpu)
{
#if QOK_HAVE_AVX2
  return (cpu & QOK_CPU_AVX2) && __builtin_cpu_supports ("avx2") &&
      __builtin_cpu_supports ("bmi") && __builtin_cpu_supports ("bmi2") &&
      __builtin_cpu_supports ("popcnt");
#else
  return false;
#endif
}

QokCpu
qok_cpu_detect (void)
{
  const char *wanted = getenv ("QUITEOK_CPU");

  if (wanted && strcmp (wanted, "c") == 0)
    return QOK_CPU_C;
  return qok_cpu_has_avx2 (QOK_CPU_AVX2) ? QOK_CPU_AVX2 : QOK_CPU_C;
}
