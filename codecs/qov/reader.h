#pragma once

#include "qov/map.h"

struct QokQovReader {
  QovCursor cursor;
  QovScratch scratch;
  QovMap map;
  uint64_t previous; /* the time of the last I- or P-frame through qok_qov_reader_time_frame() */
};
