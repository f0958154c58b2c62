#pragma once

#include "qov/container/map.h"

/* For qok_qov_reader_retime(): the times of the last two I- or P-frames, or the ends of the last
 * two audio chunks; QOK_QOV_UNKNOWN where there is none. */
typedef struct {
  uint64_t previous, latest;
} QovRecent;

struct QokQovReader {
  QovCursor cursor;
  QovScratch scratch;
  QovMap map;
  QovRecent frame, audio;
};
