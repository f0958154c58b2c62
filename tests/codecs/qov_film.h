/* QOV files made to order, in layouts that other writers use and ours does not.
 *
 * The pictures are RGB. The first pixel of each is its number, and the others depend on all the
 * frames that it refers to. The sound is noise. */
#pragma once

#include <quiteok/qov_reader.h>

typedef enum {
  FILM_INDEX_RIGHT,
  FILM_INDEX_NONE,
  FILM_INDEX_SHIFTED,     /* every offset is a little off */
  FILM_INDEX_WRONG_TIMES, /* in all entries but the first and the last */
  FILM_INDEX_NOISE,
  FILM_INDEX_THIN, /* right, but with only every fourth keyframe */
  FILM_INDEX_KINDS,
} FilmIndex;

/* Zero is a default in every field but the first. */
typedef struct {
  uint32_t frames;
  uint32_t group; /* 10 */
  uint32_t b_frames;
  uint32_t side;     /* 16 */
  QokFraction rate;  /* 30 */
  uint64_t start;    /* in microseconds */
  uint64_t interval; /* in microseconds, if not that of the rate */

  uint64_t silent_from, silent_until; /* no chunk starts in this range of samples */
  uint32_t channels;
  uint32_t audio_rate;    /* 44100 */
  uint32_t audio_samples; /* in a frame; 5120 */
  uint32_t audio_frames;  /* in a chunk; 1 */

  int version; /* 2 */
  FilmIndex index;
  uint32_t first_frame_number;
  uint32_t hole;     /* the size of an unknown chunk before each of the second and third groups */
  bool b_before_key; /* store B-frames in display order */
  bool uneven;       /* in its times, and in its frames' sizes */
  bool lz4, standard_audio, no_count, no_end;
} FilmPlan;

typedef struct {
  uint8_t type;
  uint64_t offset, end;
  uint64_t time;   /* in nanoseconds, to within a microsecond */
  uint64_t number; /* of the frame, or of the first sample */
} FilmChunk;

typedef struct {
  FilmPlan plan; /* with the defaults filled in */
  uint8_t *data; /* without the holes' payloads */
  size_t size;
  uint64_t file_size; /* with them */
  size_t hole_at[2];  /* in data */
  FilmChunk *chunks;
  size_t chunk_count;
} Film;

Film *film_new (FilmPlan plan);
void film_free (Film *film);

/* The time of the frame with that @number, counted from 0, in nanoseconds. */
uint64_t film_time (const Film *film, uint32_t number);
const FilmChunk *film_frame (const Film *film, uint32_t number);

/* The number in a frame, as qov_frame.h lays it out. */
uint32_t film_frame_number (const uint8_t *frame);
