/* Resampling that leaves no trace at a loop's seam. */
#pragma once

#include <gst/audio/audio.h>
#include <quiteok/audio.h>

/* Interleaved audio in memory. */
typedef struct {
  guint8 *data;
  guint64 count;
  QokLoop loop; /* start < end <= count */
} LoopedAudio;

/* Fills @out->data. What comes before the loop, the loop, and what follows it are each stretched
 * to their lengths in @out; @info gives only the sample format and the channels. */
void loop_resample (const GstAudioInfo *info, const LoopedAudio *in, const LoopedAudio *out);

/* Whether the audio is loud from its very first samples. */
gboolean loop_starts_abruptly (const GstAudioInfo *info, const LoopedAudio *audio);

/* Moves the loop later without changing what an endless loop plays. The audio may grow by as much,
 * and must have room for that. */
void loop_delay (const GstAudioInfo *info, LoopedAudio *audio, guint samples);
