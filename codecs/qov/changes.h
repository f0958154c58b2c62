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

/* The copying that makes a picture equal to its reference. It is done row by row, just ahead of the
 * opcodes, so that each row is fetched once. */
typedef struct {
  const QovChanges *changes;
  const QovShape *shape;
  const QokQovPicture *picture, *reference;
  uint64_t first, last; /* the frames that the picture has missed; 0 if it is unrelated */
  int plane;            /* the next row to copy */
  size_t y;
} QovBacklog;

/* Call this before qov_changes_begin(). It stays valid for that one frame. */
QovBacklog qov_backlog (const QovChanges *changes, const QovShape *shape,
    const QokQovPicture *picture, const QokQovPicture *reference);

/* Copies all that lies before row @y of @plane; a @plane past the last finishes the picture. */
void qov_backlog_copy_to (QovBacklog *backlog, int plane, size_t y);
