/* Sound files for the tests of the audio elements, and the ways to feed them to a pipeline. The
 * library, which its own tests hold to the vectors, says what each must decode to. */
#pragma once

#include "../codecs/sound.h"
#include "support.h"

/* "qoa" and so on, as in the names of elements and caps. */
extern const gchar *const format_prefixes[FORMATS];

/* A file in the scratch folder, and its right decoding. */
typedef struct {
  Format format;
  const gchar *path;
  GByteArray *bytes;
  Sound sound;
  guint sample_size; /* in bytes, of all channels */
} Clip;

/* Noisy tones that never repeat, at a usual rate for the format. The caller frees the samples. */
Sound make_sound (Format format, guint channels, gsize count);

/* Each of these returns a clip that lasts as long as the program. */
const Clip *clip_from_bytes (Format format, gconstpointer data, gsize size);
const Clip *clip_from_vector (const gchar *name);
const Clip *clip_make (Format format, guint channels, gsize count, QokLoop loop);
#define NO_LOOP ((QokLoop) { 0 })

/* The format of a vector, or FORMATS if it is not sound. */
Format format_of (const gchar *name);

typedef enum {
  PULLED,
  PUSHED, /* from a source that can seek, and knows its size */
  PIPED,  /* in 61-byte pieces, from one that does neither */
  FEEDS
} Feed;

/* A pipeline of a source for the file, and then `rest`. */
Run *run_fed (Feed feed, const gchar *path, const gchar *rest);
/* The same into the format's parser and its decoder, named "dec", with these properties. */
Run *run_decoder (Feed feed, Format format, const gchar *path, const gchar *properties);

/* playbin or playbin3, on its way to PAUSED, with nothing that could change a sample. */
Run *run_player (const gchar *player, const gchar *uri);

GstClockTime time_of (guint64 sample, guint rate);

/* The output is `count` samples of the clip from `first` on. */
void assert_output_part (const Run *run, const Clip *clip, gsize first, gsize count);
/* The output's buffers follow one another without a gap, from `start` to `end`. */
void assert_times (const Run *run, GstClockTime start, GstClockTime end);

void assert_loop_tags (const Run *run, guint start, guint end);

/* The latest at the sink. */
GstSegment sink_segment (Run *run);

void run_seek (Run *run, GstSeekFlags flags, gint64 start, gint64 stop);
/* Each seek must give exactly its part of the clip, with the right times. */
void check_random_seeks (Run *run, const Clip *clip, guint count);
