/* Whether a chunk is as long as its header says. QOV has no checksums, so this goes by the marker
 * that ends a frame, and by the header that follows. */
#pragma once

#include "qov/container/parser.h"

typedef enum {
  QOV_SIZE_RIGHT,
  QOV_SIZE_DOUBTFUL, /* only the next header can tell, and need not be waited for */
  QOV_SIZE_WRONG,
  QOV_SIZE_PAST_END,
  QOV_CONTENT_WRONG, /* the size is right, but a frame lacks its end marker or has another type */
  QOV_HOLDS_MARKER,  /* it came up in a search, and a likelier place to go on lies within it */
} QovValidity;

/* Judges the chunk at the parser. A chunk that is turned down costs constant time, or for
 * QOV_HOLDS_MARKER the way to @inner, so false markers cost no more than their own bytes. */
QokStatus qov_validate_chunk (const QovParser *parser, const QokQovInput *input, const QovProbe *at,
    QovValidity *validity, uint64_t *inner);
