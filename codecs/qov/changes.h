/* Which parts of the picture the last few frames changed. With this, a picture that is some frames
 * old is brought up to date by copying those parts alone. */
#pragma once

#include "qov/picture.h"

#define QOV_CHANGES_DEPTH 8

/* The samples of a row from start up to end. Empty when end is 0. */
typedef struct {
  uint16_t start, end;
} QovSpan;

static inline void
qov_span_add (QovSpan *span, size_t start, size_t end)
{
  if (start >= end)
    return;
  if (span->end == 0 || start < span->start)
    span->start = (uint16_t) start;
  if (end > span->end)
    span->end = (uint16_t) end;
}

typedef struct {
  QovSpan *spans;  /* for each frame of a ring, each plane and each row */
  size_t rows;     /* of the tallest plane */
  uint64_t newest; /* the serial of the last frame */
  uint64_t oldest; /* the earliest serial that the ring can bring up to date */
} QovChanges;

bool qov_changes_init (QovChanges *changes, const QovShape *shape);
void qov_changes_clear (QovChanges *changes);

/* Starts the record of a frame, and returns its serial. A frame that is @unrelated to the last
 * one makes all earlier pictures useless. */
uint64_t qov_changes_begin (QovChanges *changes, bool unrelated);

/* The spans of the newest frame, one for each row of @plane. */
QovSpan *qov_changes_spans (const QovChanges *changes, int plane);

/* Makes @picture equal to @reference. */
void qov_changes_catch_up (const QovChanges *changes, const QovShape *shape,
    const QokQovPicture *picture, const QokQovPicture *reference);
