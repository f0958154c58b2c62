#pragma once

#include <quiteok/base.h>

/* Whether @cpu allows the AVX2 tier and this CPU can run it. Guard calls into the tier with
 * #if QOK_HAVE_AVX2. */
bool qok_cpu_has_avx2 (QokCpu cpu);
