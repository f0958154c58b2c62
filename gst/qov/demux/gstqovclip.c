#include "gstqovclip.h"

#define MAX_INTERLEAVE (2 * GST_SECOND) /* how much later than its time a chunk may be stored */
#define ONLY_KEYFRAMES(clip) ((clip)->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_KEY_UNITS)

void
gst_qov_clip_init (GstQovClip *clip, GstSegment segment, const QokQovInfo *info)
{
  *clip = (GstQovClip) { .segment = segment, .start = segment.start };
  clip->b_frames = info->has_b_frames && !ONLY_KEYFRAMES (clip);
  clip->audio = info->audio_channels && !(segment.flags & GST_SEGMENT_FLAG_TRICKMODE_NO_AUDIO);
  clip->audio_done = !clip->audio;
  clip->video_stop = clip->audio_stop = clip->first_audio = segment.stop;
  clip->last_keyframe = GST_CLOCK_TIME_NONE;
}

void
gst_qov_clip_set_group (GstQovClip *clip, GstClockTime keyframe, GstClockTime stop)
{
  /* Before the first keyframe there can still be audio. */
  clip->start = MAX (keyframe < stop ? keyframe : 0, clip->segment.start);
  clip->video_stop = stop;
  clip->audio_stop = MIN (clip->first_audio, stop);
  clip->video_done = clip->took_video = clip->past_stop = FALSE;
  clip->audio_done = !clip->audio || clip->audio_stop <= clip->start;
}

gboolean
gst_qov_clip_may_take (const GstQovClip *clip, const QokQovItem *item)
{
  if (item->kind == QOK_QOV_ITEM_AUDIO)
    return !clip->audio_done;
  return !clip->video_done && item->offset >= clip->keyframe_offset && item->decodable &&
      (item->chunk.type == QOK_QOV_CHUNK_KEYFRAME || !ONLY_KEYFRAMES (clip));
}

static gboolean
take_frame (GstQovClip *clip, QokQovItem *item, GstBufferFlags *flags)
{
  const gboolean key = item->chunk.type == QOK_QOV_CHUNK_KEYFRAME;
  const gboolean b_frame = item->chunk.type == QOK_QOV_CHUNK_B_FRAME;

  /* B-frames before the stop need the keyframe after it, and may be stored on either side of it. */
  if (!b_frame && item->offset >= clip->keyframe_offset &&
      (item->time >= clip->video_stop || clip->past_stop)) {
    clip->video_done |= !clip->b_frames || !key || clip->past_stop || !clip->took_video;
    clip->past_stop = TRUE;
  }
  if (!gst_qov_clip_may_take (clip, item))
    return FALSE;
  if (ONLY_KEYFRAMES (clip)) {
    if (GST_CLOCK_TIME_IS_VALID (clip->last_keyframe) &&
        (guint64) ABS (GST_CLOCK_DIFF (clip->last_keyframe, item->time)) < clip->keyframe_interval)
      return FALSE;
    if (item->time + item->duration <= clip->start) /* It stands for its whole group. */
      item->duration += clip->start - item->time;
    clip->last_keyframe = item->time;
    clip->video_done = clip->segment.rate < 0;
  }

  const gboolean shown = item->time + item->duration > clip->start && item->time < clip->video_stop;

  /* In reverse, a decoder starts afresh at each keyframe; this one belongs to the group before. */
  if (!key || (clip->past_stop && clip->segment.rate < 0))
    *flags |= GST_BUFFER_FLAG_DELTA_UNIT;
  *flags |= shown ? 0 : GST_BUFFER_FLAG_DECODE_ONLY;
  clip->took_video = TRUE;
  return !b_frame ||
      (shown && !(clip->segment.flags & GST_SEGMENT_FLAG_TRICKMODE_FORWARD_PREDICTED));
}

gboolean
gst_qov_clip_take (GstQovClip *clip, QokQovItem *item, GstBufferFlags *flags)
{
  const GstClockTime stored_after = item->time - MIN (item->time, MAX_INTERLEAVE);
  const GstClockTime end = item->time + item->duration;

  *flags = 0;
  if (item->kind == QOK_QOV_ITEM_FRAME) {
    clip->audio_done |= stored_after > clip->audio_stop;
    return take_frame (clip, item, flags);
  }
  clip->video_done |= stored_after > clip->video_stop;
  clip->audio_done |= item->time >= clip->audio_stop;
  if (clip->audio_done || end + clip->audio_preroll <= clip->start || item->data_size == 0)
    return FALSE;
  clip->first_audio = MIN (clip->first_audio, item->time);
  clip->audio_done = end >= clip->audio_stop;
  return TRUE;
}
