/* Predictions that are more than the last picture: motion vectors, and the mean for B-frames. */
#pragma once

#include "qov/changes.h"

#define QOV_MIN_BLOCK 8
#define QOV_BLOCK_SIZES 3 /* 8, 16 and 32 */

typedef struct {
  int8_t x, y; /* from a block to its source */
} QovVector;

/* The vectors of a frame, in raster order. Blocks beyond the count stay where they are. */
typedef struct {
  int size_code; /* blocks are QOV_MIN_BLOCK << size_code samples wide and high */
  size_t count;
  const QovVector *vectors;
  bool half_samples;
} QovMotion;

static inline bool
qov_vector_equal (QovVector a, QovVector b)
{
  return a.x == b.x && a.y == b.y;
}

/* What a luma vector means in @plane. */
static inline QovVector
qov_vector_for (const QovPlaneShape *plane, QovVector luma)
{
  return (QovVector) { (int8_t) (luma.x >> plane->shift_x), (int8_t) (luma.y >> plane->shift_y) };
}

/* Reads a block of vectors at *@p and moves past it. @motion points into the input. */
QokStatus qov_motion_read (
    const uint8_t **p, const uint8_t *end, QovMotion *motion, QokError *error);

/* Returns the end of what it wrote. */
uint8_t *qov_motion_write (uint8_t *p, const QovMotion *motion);

/* Copies @count samples from (@x, @y) of @in, where a place outside it is the nearest inside. */
void qov_copy_clamped (uint8_t *out, const QokQovPicture *in, const QovShape *shape, int plane,
    ptrdiff_t x, ptrdiff_t y, size_t count);

typedef enum {
  QOV_MOVE_ALL,       /* build the whole prediction */
  QOV_MOVE_CHANGED,   /* only the blocks with a vector */
  QOV_MOVE_COPY_BACK, /* copy those blocks straight, from where QOV_MOVE_CHANGED put them */
} QovMove;

/* Moves blocks from @in to @out, and notes them in @changes unless that is NULL. */
void qov_motion_apply (const QovShape *shape, const QovMotion *motion, QovMove move,
    const QokQovPicture *out, const QokQovPicture *in, const QovChanges *changes);

/* @out may be @a. */
void qov_average (const QovShape *shape, const QokQovPicture *out, const QokQovPicture *a,
    const QokQovPicture *b);
