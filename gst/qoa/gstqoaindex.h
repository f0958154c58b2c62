/* Where and when the frames of a QOA file are, as far as that is known. Frames that are alike and
 * follow one another share an entry, so a usual file has one or two. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qoa.h>

/* The start of a frame. Time is kept in samples since the rate last changed, so it cannot drift. */
typedef struct {
  guint64 offset;
  GstClockTime epoch;
  guint64 sample;
  guint rate; /* 0 before the first frame */
} GstQoaPosition;

GstClockTime gst_qoa_position_time (const GstQoaPosition *position);

/* The position after `count` such frames. */
GstQoaPosition gst_qoa_position_after (
    GstQoaPosition position, const QokQoaFrame *frame, guint64 count);

typedef GArray GstQoaIndex;

GstQoaIndex *gst_qoa_index_new (void);

/* Adds `count` such frames from `position` on, unless the index goes further than that already. */
void gst_qoa_index_add (
    GstQoaIndex *index, GstQoaPosition position, const QokQoaFrame *frame, guint64 count);

/* The position after the last frame; all zero for an empty index. */
GstQoaPosition gst_qoa_index_end (const GstQoaIndex *index);

/* The frame that starts nearest to `offset`. The index must not be empty. */
GstQoaPosition gst_qoa_index_find_offset (const GstQoaIndex *index, guint64 offset);

/* The frame that is playing at `time`, or else the last before it. The index must not be empty. */
GstQoaPosition gst_qoa_index_find_time (const GstQoaIndex *index, GstClockTime time);
