/* What the files of qovdemux share:
 *
 *   gstqovdemux.c       the element, its sink pad, and its thread
 *   gstqovdemuxpush.c   a stream that cannot seek, read in upstream's thread
 *   gstqovdemuxread.c   from the reader's items to buffers
 *   gstqovdemuxpads.c   source pads, and the events on them
 *   gstqovdemuxseek.c   seeks and queries
 *
 * "File time" is that of the chunks, and of the buffers. Stream time is file time less the origin.
 */
#pragma once

#include "gstqovinput.h"

#include <gst/base/gstflowcombiner.h>

GST_DEBUG_CATEGORY_EXTERN (gst_qov_demux_debug);
#define GST_CAT_DEFAULT gst_qov_demux_debug

#define GST_TYPE_QOV_DEMUX (gst_qov_demux_get_type ())
G_DECLARE_FINAL_TYPE (GstQovDemux, gst_qov_demux, GST, QOV_DEMUX, GstElement)

/* The run, or in reverse one group of it, is over. Unlike GST_FLOW_EOS, not downstream's word. */
#define GST_QOV_FLOW_DONE GST_FLOW_CUSTOM_SUCCESS_1

typedef struct {
  GstPad *pad;           /* set under the object lock */
  GstClockTime position; /* in file time, the end of what was sent */
  GstClockTime stop;     /* nothing that starts here or later is wanted */
  gboolean done, discont;

  /* For GAP events */
  gboolean fresh, in_gap;     /* since the segment, or since the last GAP, there was no buffer */
  GstClockTime last_duration; /* of a buffer */
  guint64 bytes_behind, buffers_behind; /* sent on the other pad since the last buffer here */
} GstQovStream;

typedef struct {
  gboolean pending;
  GstSegment segment;
  GstSeekFlags flags;
  guint32 seqnum;
  GstClockTime keyframe_interval;
} GstQovSeek;

/* All that READY forgets. */
typedef struct {
  QokQovReader *reader;
  GstQovInput *input;
  GstQovWindow *window; /* the input, if upstream's thread does the reading */
  GstQovRemote *remote; /* the input, if it is that; set under the object lock */
  GstQovStream video, audio;

  /* Under the object lock */
  GstSegment segment; /* as if the origin were 0 */
  GstQovSeek seek;    /* the latest */
  gboolean closing, seekable, duration_is_exact;
  gboolean joining; /* the task is being stopped */
  GstClockTime duration;
  GstTagList *upstream_tags;

  /* The run since the last seek */
  GstSegment out; /* in file time */
  GstClockTime origin;
  guint32 seqnum;
  gboolean need_anchor, need_segment;
  gint need_tags;           /* atomic */
  QokQovPoint keyframe;     /* frames before this one are passed over */
  GstClockTime start;       /* nothing that ends here or earlier is to be shown */
  GstClockTime first_audio; /* in reverse, where the next group's audio stops */
  GstClockTime audio_end;   /* of the last buffer; a GAP does not move it */
  GstClockTime last_dts, last_keyframe, keyframe_interval;
  gboolean past_stop; /* the keyframe after the stop was sent, for the B-frames before the stop */

  /* Trouble */
  gboolean sent_any, warned, warned_of_audio, lost_bytes;
  gboolean failed; /* an error was posted */
  gchar *damage;   /* the first */

  /* A stream that cannot seek */
  GstSegment upstream;
  GstClockTime arrival; /* the running time of upstream's latest buffer */
  guint64 next_offset;  /* by upstream's count */
  gboolean flushed;     /* so the next DISCONT is no loss */
  GstClockTime latest;  /* the time of the latest frame or audio */
  gint64 latest_came;   /* when, by the monotonic clock */
  QokQovItem held;      /* one whose time the next chunk is to confirm */
  gboolean holding;
} GstQovDemuxState;

struct _GstQovDemux {
  GstElement element;
  GstPad *sinkpad;
  guint64 max_pixels;

  /* Not the sink pad's task: in push mode, upstream's thread holds that lock. */
  GstTask *task;
  GRecMutex task_lock;
  GRecMutex flush_lock; /* one flushing seek at a time */

  GstFlowCombiner *flows;
  GstQovBuffers buffers;
  GstQovDemuxState state;
};

/* gstqovdemuxpush.c */
GstFlowReturn gst_qov_demux_unseekable_chain (GstQovDemux *demux, GstBuffer *buffer);
gboolean gst_qov_demux_unseekable_event (GstQovDemux *demux, GstEvent *event);
GstClockTime gst_qov_demux_arrival_time (GstQovDemux *demux);
gboolean gst_qov_demux_is_early (GstQovDemux *demux, const QokQovItem *item);

/* gstqovdemuxread.c */
GstFlowReturn gst_qov_demux_read_item (GstQovDemux *demux);
/* The flow for a call of the reader; a failure is posted. */
GstFlowReturn gst_qov_demux_check (GstQovDemux *demux, QokStatus status, const QokError *error);

/* gstqovdemuxpads.c */
void gst_qov_demux_add_templates (GstElementClass *element_class);
void gst_qov_demux_start_streams (GstQovDemux *demux, gboolean seekable);
void gst_qov_demux_remove_pads (GstQovDemux *demux);
gboolean gst_qov_demux_send_event (GstQovDemux *demux, GstEvent *event, guint32 seqnum);
void gst_qov_demux_send_segment (GstQovDemux *demux);
void gst_qov_demux_send_gap (GstQovDemux *demux, GstQovStream *stream, GstClockTime until);
GstFlowReturn gst_qov_demux_send_buffer (
    GstQovDemux *demux, GstQovStream *stream, GstBuffer *buffer);
void gst_qov_demux_set_position (GstQovDemux *demux, GstClockTime file_time);
/* Ends the run for @flow: with SEGMENT_DONE, or with EOS and any error. */
void gst_qov_demux_finish (GstQovDemux *demux, GstFlowReturn flow);

/* gstqovdemuxseek.c */
gboolean gst_qov_demux_src_event (GstPad *pad, GstObject *parent, GstEvent *event);
gboolean gst_qov_demux_src_query (GstPad *pad, GstObject *parent, GstQuery *query);
GstFlowReturn gst_qov_demux_survey (GstQovDemux *demux, gboolean *seekable);
void gst_qov_demux_set_duration (GstQovDemux *demux, GstClockTime duration, gboolean exact);
/* The time that a stream's first chunk at @time makes its origin. */
GstClockTime gst_qov_demux_choose_origin (GstClockTime time, gboolean joined);
GstFlowReturn gst_qov_demux_start_seek (GstQovDemux *demux, const GstQovSeek *seek);
/* In reverse, goes to the group before; GST_QOV_FLOW_DONE if there is none to play. */
GstFlowReturn gst_qov_demux_step_back (GstQovDemux *demux);
