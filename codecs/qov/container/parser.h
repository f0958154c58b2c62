/* The state machine that walks a stream. It is plain data: a search works on a copy. */
#pragma once

#include "qov/container/probe.h"
#include "qov/container/timeline.h"

/* Room for audio that was stored with LZ4. */
typedef struct {
  uint8_t *data;
  size_t size;
} QovScratch;

typedef struct {
  uint64_t max_pixels;
  QovScratch *scratch;

  bool has_stream, ended;
  uint8_t file_header[QOK_QOV_HEADER_SIZE];
  QokQovInfo info;
  QovLayout layout;
  QovTimeline timeline;

  uint64_t offset;
  bool searching;
  bool damaged; /* nothing has been a frame or audio since damage or loss */
  /* The first of the latest chunks whose size only the next header can confirm. If it does not, a
   * SYNC may lie within them, so the search starts there; but no byte is gone back to twice. */
  uint64_t doubt, gone_back_from;

  int references;   /* how many of the last two I- or P-frames are there */
  bool interrupted; /* frames may have been lost since the last keyframe */
  bool has_key, has_sync;
  QokQovPoint key;       /* the last keyframe */
  uint64_t key_clock;    /* its time, unless that looked damaged */
  QokQovIndexEntry sync; /* a SYNC that waits for its frame */
  uint32_t next_frame;
  uint64_t shown; /* the time of the last I- or P-frame */
} QovParser;

QovParser qov_parser_start (uint64_t max_pixels, QovScratch *scratch);
QokStatus qov_parser_next (
    QovParser *parser, const QokQovInput *input, QokQovItem *item, QokError *error);
void qov_parser_resume (QovParser *parser, uint64_t offset);
void qov_parser_seek (QovParser *parser, const QokQovPoint *point);

/* The lowest offset that the parser may still read. */
static inline uint64_t
qov_parser_keep (const QovParser *parser)
{
  return parser->doubt < parser->offset ? parser->doubt : parser->offset;
}
