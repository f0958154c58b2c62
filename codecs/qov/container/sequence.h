/* The order of a stream's frames: their numbers and times, and whether their references are there.
 */
#pragma once

#include "qov/container/timeline.h"
#include "qov/container/trailer.h"

typedef enum {
  QOV_COUNTS_UNKNOWN,
  QOV_COUNTS_INITIAL, /* nothing has been counted, and a late viewer has missed the start */
  QOV_COUNTS_KNOWN,
} QovCountsState;

typedef struct {
  bool has_b_frames;
  int references;   /* how many of the last two I- or P-frames are there */
  bool interrupted; /* frames may have been lost since the last keyframe */
  bool has_key, has_sync;
  QokQovPoint key;    /* the last keyframe */
  uint64_t key_clock; /* its time, unless that looked damaged */
  QovSync sync;       /* one that waits for its frame */
  uint64_t shown;     /* the time of the last I- or P-frame */
  uint32_t next_frame;
  uint32_t next_b_frame; /* while it is below the keyframe's number, B-frames are due */
  QovCounts counts;      /* what the next trailer should say */
  QovCountsState counts_state;
} QovSequence;

QovSequence qov_sequence_start (const QokQovInfo *info);

/* Reading goes on at @frame, which is no loss. */
void qov_sequence_seek (QovSequence *sequence, uint32_t frame);

/* Chunks of any kind have been lost. */
void qov_sequence_break (QovSequence *sequence);

/* A damaged chunk is passed over. Only if its type is @certain can a B-frame go without a loss. */
void qov_sequence_skip (QovSequence *sequence, uint8_t type, bool certain);

/* The number of the frame that should come next. */
uint32_t qov_sequence_due_frame (const QovSequence *sequence);

/* Whether @chunk is the first keyframe of a sender that sent no new header. */
bool qov_sequence_restarts (const QovSequence *sequence, const QokQovChunkHeader *chunk);

/* Fail where a trailer's counts, or the SYNC before a frame, show that chunks have vanished. Either
 * passes when it is called again. */
QokStatus qov_sequence_check_counts (QovSequence *sequence, QovCounts counts, QokError *error);
QokStatus qov_sequence_check_sync (QovSequence *sequence, QokError *error);

/* Gives the item of a frame its time, duration, number and decodability. */
void qov_sequence_add_frame (QovSequence *sequence, QovTimeline *timeline, QokQovItem *item);
