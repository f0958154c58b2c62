/* Which frames and audio a segment needs, or in reverse one group of it. */
#pragma once

#include <gst/gst.h>
#include <quiteok/qov_reader.h>

typedef struct {
  GstSegment segment;
  GstClockTime keyframe_interval, audio_preroll; /* the second is decoded before the start */
  gboolean b_frames, audio;

  guint64 keyframe_offset; /* frames stored before this are passed over */
  GstClockTime start;      /* nothing that ends here or earlier is shown */
  GstClockTime video_stop, audio_stop;
  gboolean video_done, audio_done;
  gboolean took_video, past_stop;
  GstClockTime first_audio, last_keyframe; /* of those taken */
} GstQovClip;

void gst_qov_clip_init (GstQovClip *clip, GstSegment segment, const QokQovInfo *info);
/* In reverse: goes on to the group from the time of its @keyframe up to @stop. */
void gst_qov_clip_set_group (GstQovClip *clip, GstClockTime keyframe, GstClockTime stop);
/* Whether @item could be needed, depending on its time. */
gboolean gst_qov_clip_may_take (const GstQovClip *clip, const QokQovItem *item);
/* Whether it is needed, and with which flags. This may lengthen it. */
gboolean gst_qov_clip_take (GstQovClip *clip, QokQovItem *item, GstBufferFlags *flags);
