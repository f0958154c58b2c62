/* Our codec as a contender, with compression and checksums counted in. */
#pragma once

#include "video.h"

typedef struct {
  QokQovEncoderSettings encoder; /* but for the CPU tiers */
  QokQovCompression compression;
  QokCpu without; /* tiers */
  bool no_checksums, plain_encoder, plain_decoder;
  bool two_pictures; /* decode into them by turns, as for a sink that keeps its last one */
  bool warms_up;     /* the clip goes through twice, and only the second time is on the clock */
  QokJobRunner (*runner) (void);
} QovSettings;

void run_qov (const Contender *self, const Clip *clip, Timing *timing);

#define QOV(...) run_qov, (&(const QovSettings) { __VA_ARGS__ })
#define NORMAL(method) \
  .encoder.effort = QOK_EFFORT_NORMAL, .compression = QOK_QOV_COMPRESSION_##method
