/* The source pads, and all that goes out on them. */
#pragma once

#include "gstqovtimeline.h"

typedef struct _GstQovPads GstQovPads;

/* The pads get the two functions, and keep the position of @timeline up to date. */
GstQovPads *gst_qov_pads_new (GstPad *sinkpad, GstQovTimeline *timeline, GstPadEventFunction event,
    GstPadQueryFunction query);
void gst_qov_pads_free (GstQovPads *self);

/* Whether a later stream can be given a new set of pads. */
gboolean gst_qov_pads_can_switch (GstQovPads *self);
/* Where it cannot have the audio pad that it needs, @stream loses its audio. */
void gst_qov_pads_start_stream (GstQovPads *self, QokQovStream *stream, const QokQovTags *tags);
/* The seqnum of the segments and ends to come. */
void gst_qov_pads_set_seqnum (GstQovPads *self, guint32 seqnum);
void gst_qov_pads_start_segment (GstQovPads *self, const GstSegment *segment);
/* From any thread: the tags are to be sent again, with those of the sink pad. */
void gst_qov_pads_update_tags (GstQovPads *self);

/* The next keyframe is a DISCONT, and if @audio the next audio too. */
void gst_qov_pads_mark_discont (GstQovPads *self, gboolean audio);
GstFlowReturn gst_qov_pads_push (GstQovPads *self, gboolean audio, GstBuffer *buffer);
void gst_qov_pads_push_audio_gap (GstQovPads *self, GstClockTime start, GstClockTime stop);

/* All has been pushed, up to the segment's stop or else the stream's end. Its last picture stays
 * until @video_end, if that is known. */
void gst_qov_pads_end_stream (GstQovPads *self, gboolean at_stop, GstClockTime video_end);
/* SEGMENT_DONE, if that is allowed and the segment asks for it; else EOS. */
void gst_qov_pads_push_end (GstQovPads *self, gboolean may_loop);
