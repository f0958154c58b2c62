/* Makes a GstBaseParse read from a byte that the subclass has chosen, for a segment that may start
 * later. Left to itself it would estimate the byte, or take the last one that it has indexed. */
#pragma once

#include <gst/base/gstbaseparse.h>

typedef struct {
  guint32 seqnum;
  GstSeekFlags flags;
  GstSegment segment;
  guint64 offset;
} GstQuiteokParseSeek;

gboolean gst_quiteok_parse_seek_pull (GstBaseParse *parse, const GstQuiteokParseSeek *seek);

/* Asks upstream for the byte. The seek waits in `pending`, an array under the object lock, until
 * its segment comes. */
gboolean gst_quiteok_parse_seek_push (
    GstBaseParse *parse, GArray *pending, const GstQuiteokParseSeek *seek);

/* Takes from `pending` the seek that a segment in bytes answers, and drops those before it. */
gboolean gst_quiteok_parse_seek_take (
    GstBaseParse *parse, GArray *pending, GstEvent *segment, GstQuiteokParseSeek *seek);
