/* The state machine that walks a stream. It is plain data: a search works on a copy. */
#pragma once

#include "qov/container/probe.h"
#include "qov/container/sequence.h"

typedef struct {
  uint64_t max_pixels;

  bool has_stream, ended, met_opus;
  QokQovStream stream;
  QovLayout layout;
  QovTimeline timeline;
  QovSequence sequence;
  uint64_t end_time;        /* from the closing metadata, or QOK_QOV_UNKNOWN */
  const char *start_damage; /* still to be reported */

  uint64_t offset;
  bool searching;
  bool damaged; /* no frame or audio has come since damage or loss */
  /* The offset of the first of the latest chunks whose size only the next header can confirm. If it
   * does not, a SYNC may lie within them, so the resync starts there. */
  uint64_t unconfirmed;
  uint64_t rescanned_to; /* a resync went back from here; chunks before it are checked at once */
} QovParser;

QovParser qov_parser_start (uint64_t max_pixels);

/* @tags, unless NULL, are replaced at each file header. */
QokStatus qov_parser_next (QovParser *parser, const QokQovInput *input, QokQovPacket *packet,
    QokQovTags *tags, QokError *error);

/* For looking ahead on a copy of the parser. It gives only QOK_OK or QOK_NEED_MORE: a header that
 * cannot be read is just where another stream starts. */
QokStatus qov_parser_walk (QovParser *parser, const QokQovInput *input, QokQovItem *item);

static inline bool
qov_item_ends_stream (const QokQovItem *item)
{
  return item->kind == QOK_QOV_ITEM_END_OF_INPUT || item->kind == QOK_QOV_ITEM_STREAM;
}

void qov_parser_resume (QovParser *parser, uint64_t offset);
void qov_parser_seek (QovParser *parser, const QokQovPoint *point);

/* The lowest offset that the parser may still read. */
static inline uint64_t
qov_parser_keep (const QovParser *parser)
{
  return parser->unconfirmed < parser->offset ? parser->unconfirmed : parser->offset;
}
