/* What is known of a whole file, and the probes that find out more. */
#pragma once

#include "qov/container/parser.h"

#define QOV_MAX_ANCHORS 34

typedef struct {
  bool usable;
  QovParser start; /* just after the header */
  uint64_t end_time;
  uint64_t last_frame_time, video_end; /* where the file states that end; else both are 0 */

  /* Keyframes whose times are certain, which tell how often the timestamps of those between them
   * have wrapped. The first has the offset of the first chunk; the last is the last keyframe known.
   */
  QokQovPoint anchors[QOV_MAX_ANCHORS];
  int anchor_count;

  uint64_t index_offset; /* of the first entry */
  uint32_t index_count;
} QovSeekMap;

/* The time of a keyframe, from what a SYNC or the index says of it. */
uint64_t qov_map_time (const QovSeekMap *map, uint32_t frame, uint32_t timestamp);

/* The point for a keyframe that the file has confirmed. */
QokQovPoint qov_map_point (const QovSeekMap *map, const QokQovIndexEntry *keyframe);

/* Reads the entry at @offset. One that the input lacks comes out with an impossible offset. */
QokStatus qov_read_entry (const QokQovInput *input, uint64_t offset, QokQovIndexEntry *entry);

/* Whether the file has a SYNC and a keyframe just as @entry says. */
QokStatus qov_check_entry (
    const QovSeekMap *map, const QokQovInput *input, const QokQovIndexEntry *entry, bool *right);

typedef struct {
  bool found;
  QokQovIndexEntry keyframe;
  uint32_t frames_passed;
} QovKeyframeSearch;

/* Looks for the first keyframe whose SYNC is in the bytes from @offset to @until. It reads on only
 * to the end of a frame, and from there goes from header to header. */
QokStatus qov_find_keyframe (const QovSeekMap *map, const QokQovInput *input, uint64_t offset,
    uint64_t until, QovKeyframeSearch *search);
