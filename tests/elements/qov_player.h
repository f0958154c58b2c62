/* qovdemux with both decoders, keeping what comes out of them. */
#pragma once

#include "codecs/qov_film.h"
#include "support.h"

typedef struct {
  GstClockTime time, duration, running_time;
  guint32 number; /* from a film's first pixel */
  guint hash;
} Picture;

/* A flush empties the arrays. Read them only while no data flows. */
typedef struct {
  Run *run;
  GArray *pictures;
  GByteArray *sound;
  GstClockTime sound_start; /* of its first buffer */
  GstSegment segment;       /* the latest, of the video */
  guint audio_gaps;
  gboolean reverse_sound; /* keep later buffers in front of earlier ones */
} Player;

/* The start of a pipeline that reads @path in one of three ways: pulled, pushed by a source that
 * can seek, or as a stream. */
gchar *source_for (int way, const gchar *path);

/* @source is the start of a pipeline description. */
Player *player_new (gboolean audio, const gchar *source_format, ...) G_GNUC_PRINTF (2, 3);
void player_free (Player *player);

/* Sends a seek between two times. */
gboolean player_seek (
    Player *player, gdouble rate, GstSeekFlags flags, GstClockTime start, GstClockTime stop);
/* Prerolls, seeks with a flush, and plays to the end without an error or a warning. */
void player_play (
    Player *player, gdouble rate, GstSeekFlags flags, GstClockTime start, GstClockTime stop);

GstClockTime player_duration (Player *player);
gboolean player_is_seekable (Player *player);

#define player_picture(player, i) (&g_array_index ((player)->pictures, Picture, i))

/* The pictures are those with the numbers in @expected, such as "0-3 10 29-20". */
#define assert_pictures(player, expected) \
  G_STMT_START \
  { \
    g_autofree gchar *numbers = player_numbers (player); \
    fail_unless_equals_string (numbers, expected); \
  } \
  G_STMT_END
gchar *player_numbers (const Player *player);

/* playbin or playbin3 with fake sinks, on its way to PAUSED. */
Run *run_playbin (const gchar *playbin, const gchar *uri);

/* Writes a film to a scratch file, with its holes as holes. */
const gchar *film_save (const Film *film);
/* Makes a film and saves it. */
const gchar *film_file (FilmPlan plan);
/* Two films in one file, as `cat` makes it. */
const gchar *join_films (FilmPlan first, FilmPlan second);

#define FRAME(number) gst_util_uint64_scale (number, GST_SECOND, 30)

/* Starts @playbin on a file. The run keeps the pictures, and the audio's bytes add to @audio_size.
 */
Run *playbin_start (const gchar *playbin, const gchar *path, gsize *audio_size);
