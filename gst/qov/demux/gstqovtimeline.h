/* What the demuxer shares with other threads: the segment, the position, the duration, and the seek
 * that waits to be carried out. All calls take the element's object lock.
 *
 * Their times are the file's own, as on buffers. Stream time counts from an origin in the file. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qov_reader.h>

typedef struct {
  GstElement *element;
  GCond seek_queued; /* the owner initializes these two fields */

  /*< private >*/
  GstSegment segment; /* as if the origin were 0 */
  GstClockTime origin, duration;
  QokFraction frame_rate;
  guint32 frames;
  gboolean open, started, segment_changed, follows_upstream, seekable, exact_duration;
  GstEvent *seek; /* the queued one */
  GstSegment before_seek, after_seek;
} GstQovTimeline;

typedef struct {
  GstSegment segment;
  GstSeekFlags flags;
  guint32 seqnum;
  GstClockTime keyframe_interval;
  gboolean past_end;
} GstQovSeek;

/* A closed timeline takes no seeks. Opening it forgets everything. */
void gst_qov_timeline_set_open (GstQovTimeline *self, gboolean open);

/* A stream after the first continues the running time and stream time of the one before. */
void gst_qov_timeline_start_stream (GstQovTimeline *self, const QokQovStream *stream);
void gst_qov_timeline_set_seekable (GstQovTimeline *self, gboolean seekable);
void gst_qov_timeline_set_extent (GstQovTimeline *self, const QokQovExtent *extent);
/* Where the extent is unknown: starts the segment at the @time of the first playable chunk. In a
 * live stream, that plays at the running time of its @arrival. */
void gst_qov_timeline_start_at (
    GstQovTimeline *self, GstClockTime time, gboolean joined, GstClockTime arrival);
void gst_qov_timeline_set_position (GstQovTimeline *self, GstClockTime time, gboolean is_end);
/* Uses upstream's @segment as it is; or, for NULL, starts afresh after a flush. */
void gst_qov_timeline_follow (GstQovTimeline *self, const GstSegment *segment);
/* Gives the segment, if it has changed since the last call. */
gboolean gst_qov_timeline_take_segment (GstQovTimeline *self, GstSegment *segment);

gboolean gst_qov_timeline_can_seek (GstQovTimeline *self, GstEvent *event);
/* Leaves the seek for the task, in the place of any that it has not taken yet. */
gboolean gst_qov_timeline_queue_seek (GstQovTimeline *self, GstEvent *event);
/* If @block, this is FALSE only once the timeline is closed. */
gboolean gst_qov_timeline_has_seek (GstQovTimeline *self, gboolean block);
/* Makes the queued seek's segment the current one. */
gboolean gst_qov_timeline_take_seek (GstQovTimeline *self, GstQovSeek *seek);
/* Moves the segment's start, or in reverse its stop, to a keyframe's @time. */
void gst_qov_timeline_snap (GstQovTimeline *self, GstClockTime time);

/* Answers POSITION, DURATION, SEEKING and SEGMENT in time and, if @frames, in frames. */
gboolean gst_qov_timeline_query (GstQovTimeline *self, GstQuery *query, gboolean frames);
