#pragma once

#include "common/cpu.h"
#include "qov/predict.h"

/* A byte that differs from its prediction costs QOV_COST_CHANGED plus the distance, up to a cap:
 * on a screen it is the count that matters, and on a camera the distance shows the way. */
#define QOV_COST_CHANGED 8
#define QOV_COST_CAP 24

/* The cost of predicting @rows of @size bytes at @a from @b, or @limit if that is less. */
typedef uint32_t QovBlockCostFunc (const uint8_t *a, ptrdiff_t a_stride, const uint8_t *b,
    ptrdiff_t b_stride, size_t size, size_t rows, uint32_t limit);

QovBlockCostFunc QOK_KERNELS (qov_block_cost);

/* Two pictures in one layout, to be compared. */
typedef struct {
  const QovShape *shape;
  QovBlockCostFunc *block_cost;
  const QokQovPicture *picture, *reference;
} QovMatch;

/* The cost of the square of @size samples at (@x, @y) of @plane under @vector. */
uint32_t qov_match_cost (const QovMatch *match, int plane, size_t x, size_t y, size_t size,
    QovVector vector, uint32_t limit);

/* Looks over the whole range of vectors for the source of the 32 x 32 samples at (@x, @y). Unless
 * @inexact, which costs far more, it gives (0, 0) where there is no exact one. */
QovVector qov_match_far (const QovMatch *match, size_t x, size_t y, bool inexact);

/* Goes downhill from @vector, whose cost is *@cost, for at most @steps steps. */
QovVector qov_match_near (const QovMatch *match, size_t x, size_t y, size_t size, QovVector vector,
    uint32_t *cost, int steps);

/* The search's memory. It starts from what it found last time. */
typedef struct QovSearch QovSearch;

QovSearch *qov_search_new (const QovShape *shape, QokEffort effort);
void qov_search_free (QovSearch *search);

/* Chooses a block size and vectors. The result lasts until the next call. */
QovMotion qov_search_motion (QovSearch *search, const QovMatch *match);
