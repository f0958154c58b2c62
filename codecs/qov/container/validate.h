/* Whether a chunk is as long as its header says. Where no checksum vouches for it, this goes by the
 * marker that ends a frame, and by the header that follows. */
#pragma once

#include "qov/container/probe.h"

typedef enum {
  QOV_SIZE_RIGHT,
  QOV_SIZE_UNCONFIRMED, /* only the next header can tell, and need not be waited for */
  QOV_SIZE_WRONG,
  QOV_SIZE_PAST_END,
  QOV_CONTENT_WRONG, /* the size is right, but a frame lacks its end marker or has another type */
  QOV_HOLDS_MARKER,  /* a resync found it, and a likelier SYNC lies within it */
} QovValidity;

/* The state of the parser when it reaches a chunk. */
typedef struct {
  const QovLayout *layout;
  uint64_t keep;
  bool after_damage; /* so it may be a false match */
  bool out_of_sync;  /* no SYNC has come since that damage */
  bool frame_is_due; /* its timestamp is that of the next frame */
} QovContext;

/* Judges the chunk @at. A chunk that is turned down costs constant time, or for
 * QOV_HOLDS_MARKER the way to @inner, so false markers cost no more than their own bytes. */
QokStatus qov_validate_chunk (const QovContext *context, const QokQovInput *input,
    const QovProbe *at, QovValidity *validity, uint64_t *inner);

/* Say what is wrong with a header that is no chunk's, or with a chunk of that @validity. The second
 * gives QOK_OK if the size is right or only unconfirmed. */
QokStatus qov_explain_header (const QovProbe *at, QokError *error);
QokStatus qov_explain_validity (const QovProbe *at, QovValidity validity, QokError *error);
