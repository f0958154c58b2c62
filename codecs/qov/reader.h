#pragma once

#include "qov/map.h"

struct QokQovReader {
  QovCursor cursor;
  QovScratch scratch;
  QovMap map;
  /* Of what has been through qok_qov_reader_retime() */
  uint64_t previous; /* the time of the last I- or P-frame */
  uint64_t audio_end;
};
