#pragma once

#include "common/status.h"
#include "qov/container/seek_map.h"

/* For qok_qov_reader_retime(): the times of the last two I- or P-frames, or the ends of the last
 * two audio chunks; QOK_QOV_UNKNOWN where there is none. */
typedef struct {
  uint64_t previous, latest;
} QovRecent;

struct QokQovReader {
  QovParser parser;
  QovSeekMap map;
  QovRecent frame, audio;
  QokQovInfo info; /* the stream's, with the color that its version implies */

  /* For callers that take items */
  uint64_t checksum_offset; /* of the latest frame with a checksum */
  uint32_t checksum;
  QokQovUnpacker *unpacker;

  QokQovTags tags;
};

/* A peek that fails has no QokError at hand, so the public calls give the reason for it. */
static inline QokStatus
qov_explain_wait (QokStatus status, QokError *error)
{
  return status == QOK_NEED_MORE ? QOK_FAIL (error, status, "the input cannot be read yet")
                                 : status;
}
