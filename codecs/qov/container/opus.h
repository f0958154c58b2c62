#pragma once

#include <quiteok/qov_container.h>

#define QOV_OPUS_RATE 48000

/* How many samples at QOV_OPUS_RATE an Opus packet lasts; 0 if it breaks the rules of RFC 6716,
 * section 3.4. */
uint32_t qov_opus_samples (QokBytes packet);
