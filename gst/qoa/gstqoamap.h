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
} GstQoaPlace;

GstClockTime gst_qoa_place_time (const GstQoaPlace *place);

/* The place after `count` such frames. */
GstQoaPlace gst_qoa_place_after (GstQoaPlace place, const QokQoaFrame *frame, guint64 count);

typedef GArray GstQoaMap;

GstQoaMap *gst_qoa_map_new (void);

/* Adds `count` such frames from `place` on, unless the map goes further than that already. */
void gst_qoa_map_add (GstQoaMap *map, GstQoaPlace place, const QokQoaFrame *frame, guint64 count);

/* The place after the last frame; all zero for an empty map. */
GstQoaPlace gst_qoa_map_end (const GstQoaMap *map);

/* The frame that starts nearest to `offset`. The map must not be empty. */
GstQoaPlace gst_qoa_map_find_offset (const GstQoaMap *map, guint64 offset);

/* The frame that is playing at `time`, or else the last before it. The map must not be empty. */
GstQoaPlace gst_qoa_map_find_time (const GstQoaMap *map, GstClockTime time);
