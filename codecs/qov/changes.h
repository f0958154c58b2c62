/* Which parts of the picture the last few frames changed. With this, a picture that is some frames
 * old is brought up to date by copying those parts alone. */
#pragma once

#include "qov/picture.h"

#define QOV_CHANGES_DEPTH 8

/* The changes to one plane. A row is cut into at most 64 blocks of whole cache lines, and has a bit
 * for each. */
typedef struct {
  uint64_t *rows;
  unsigned shift; /* from a sample to its block */
} QovChangeMap;

/* Marks the samples from @start up to @end. */
static inline void
qov_change_map_add (QovChangeMap map, size_t y, size_t start, size_t end)
{
  if (start < end)
    map.rows[y] |=
        ((uint64_t) 2 << ((end - 1) >> map.shift)) - ((uint64_t) 1 << (start >> map.shift));
}

typedef struct {
  const QovShape *shape;
  uint64_t *rows; /* for each frame of a ring and then the backlog, each plane and each row */
  size_t first_row[QOV_MAX_PLANES + 1];
  unsigned shift[QOV_MAX_PLANES];
  uint64_t newest; /* the serial of the last frame */
  uint64_t oldest; /* the earliest serial that the ring can bring up to date */
} QovChanges;

/* Keeps @shape. */
bool qov_changes_init (QovChanges *changes, const QovShape *shape);
void qov_changes_clear (QovChanges *changes);

/* Starts the record of a frame, and returns its serial. A frame that is @unrelated to the last
 * one makes all earlier pictures useless. */
uint64_t qov_changes_begin (QovChanges *changes, bool unrelated);

/* That of the newest frame. */
QovChangeMap qov_changes_map (const QovChanges *changes, int plane);

/* The copying that makes a picture equal to its reference. It can be done row by row, just ahead of
 * the opcodes, so that each row is fetched once. */
typedef struct {
  const QovChanges *changes;
  const QokQovPicture *picture, *reference;
  int plane; /* the next row to copy */
  size_t y;
} QovBacklog;

/* Call this before qov_changes_begin(). There is one backlog at a time. */
QovBacklog qov_backlog (
    QovChanges *changes, const QokQovPicture *picture, const QokQovPicture *reference);

/* Copies all that lies before row @y of @plane; a @plane past the last finishes the picture. */
void qov_backlog_copy_to (QovBacklog *backlog, int plane, size_t y);
