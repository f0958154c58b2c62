/* Durations and seeks, against a film's own list of its chunks. */
#include "check.h"
#include "qov_film.h"

#define SECOND UINT64_C (1000000000)
#define MICROSECOND 1000
#define MAX_PEEK (1 << 20)

/* A film as a file, holes and all, that gives no more than is asked and counts it. */
typedef struct {
  Film *film;
  QokQovInput input;
  QokQovReader *reader;
  QokQovExtent extent;
  uint64_t bytes_read;
  long peeks_left; /* then one fails */
  uint8_t buffer[MAX_PEEK];
} File;

static uint8_t
byte_at (const Film *film, uint64_t offset)
{
  for (int i = 0; i < 2 && film->plan.hole && offset >= film->hole_at[i]; i++) {
    if (offset < film->hole_at[i] + film->plan.hole)
      return 0;
    offset -= film->plan.hole;
  }
  return film->data[offset];
}

static bool
peek (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes)
{
  File *file = user;

  CHECK (keep <= offset && size <= MAX_PEEK);
  *bytes = (QokBytes) { file->buffer, 0 };
  for (; bytes->size < size && offset + bytes->size < file->input.size; bytes->size++)
    file->buffer[bytes->size] = byte_at (file->film, offset + bytes->size);
  file->bytes_read += bytes->size;
  return file->peeks_left-- != 0;
}

/* Takes @film. */
static File *
file_open (Film *film, bool remote)
{
  File *file = check_alloc (sizeof *file);
  QokQovItem item;

  file->film = film;
  file->input = (QokQovInput) { peek, file, film->file_size, remote };
  file->peeks_left = -1;
  CHECK (qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &file->reader, NULL) == QOK_OK);
  CHECK (qok_qov_reader_next (file->reader, &file->input, &item, NULL) == QOK_OK);
  CHECK (qok_qov_reader_survey (file->reader, &file->input, &file->extent, NULL) == QOK_OK);
  return file;
}

static void
file_close (File *file)
{
  qok_qov_reader_free (file->reader);
  film_free (file->film);
  free (file);
}

static bool
is_near (uint64_t a, uint64_t b)
{
  return a <= b + MICROSECOND && b <= a + MICROSECOND;
}

static QokQovItem
next_of_kind (File *file, QokQovItemKind kind)
{
  QokQovItem item;

  do
    CHECK (qok_qov_reader_next (file->reader, &file->input, &item, NULL) == QOK_OK);
  while (item.kind != kind && item.kind != QOK_QOV_ITEM_END_OF_INPUT);
  return item;
}

/* Seeks to the middle of a frame, or to its very start. */
static void
check_seek (File *file, uint32_t frame, bool at_start)
{
  const Film *film = file->film;
  const uint32_t key = frame - frame % film->plan.group, next = key + film->plan.group;
  const uint64_t time = film_time (film, frame) + (at_start ? 0 : 5000000);
  QokQovPoint before, after;

  CHECK (qok_qov_reader_find (
             file->reader, &file->input, time, &before, at_start ? NULL : &after, NULL) == QOK_OK);
  CHECK (before.time == film_time (film, key));
  CHECK (before.frame == film->plan.first_frame_number + key);
  if (!at_start)
    CHECK (after.time == (next < film->plan.frames ? film_time (film, next) : QOK_QOV_UNKNOWN));

  qok_qov_reader_seek (file->reader, &before);

  const QokQovItem item = next_of_kind (file, QOK_QOV_ITEM_FRAME);

  CHECK (
      item.decodable && item.offset == film_frame (film, key)->offset && item.time == before.time);
}

static void
check_film (FilmPlan plan, bool remote, int seeks)
{
  File *file = file_open (film_new (plan), remote);
  const Film *film = file->film;
  const uint64_t interval = SECOND * film->plan.rate.den / film->plan.rate.num;
  uint64_t random = plan.frames;

  CHECK (file->extent.start == film_time (film, 0) && !file->extent.chained);
  CHECK (file->extent.joined == (plan.first_frame_number > 0));
  CHECK (plan.channels || (file->extent.estimated && (plan.uneven || plan.interval)) ||
      is_near (file->extent.end, film_time (film, plan.frames - 1) + interval));
  check_seek (file, 0, true);
  check_seek (file, plan.frames - 1, false);
  for (int i = 0; i < seeks; i++)
    check_seek (file, check_random (&random) % plan.frames, i % 2);
  file_close (file);
}

static void
keyframes_are_found_with_any_index_or_none (void)
{
  static const FilmPlan plans[] = {
    { .frames = 1 },
    { 1000, .lz4 = true, .rate = { 30000, 1001 } },
    { 1000, .group = 1, .side = 4, .version = 1 },
    { 1000, .group = 300, .no_count = true },
    { 500, .group = 500 },
    { 1000, .b_frames = 3, .uneven = true },
    { 1000, .b_frames = 2, .b_before_key = true, .channels = 1, .audio_rate = 8000 },
    { 1000, .start = 4280000000, .first_frame_number = 128400, .no_count = true, .no_end = true },
  };

  for (size_t i = 0; i < sizeof plans / sizeof *plans; i++) {
    FilmPlan plan = plans[i];

    for (plan.index = 0; plan.index < FILM_INDEX_KINDS; plan.index++) {
      check_film (plan, false, 40);
      /* A remote search trusts two right entries to be neighbors. */
      if (plan.index != FILM_INDEX_THIN)
        check_film (plan, true, 20);
    }
  }
}

static void
the_lap_is_right_after_a_seek (void)
{
  static const FilmPlan plans[] = {
    { 300, .rate = { 1, 600 }, .group = 3 },
    { 300, .rate = { 1, 600 }, .group = 30, .b_frames = 2 },
    { 30000, .rate = { 1, 1 }, .side = 2 },
    /* The header's rate is far too high, or too low. */
    { 20000, .interval = 1000000, .side = 2 },
    { 20000, .rate = { 1, 1 }, .interval = 400000, .side = 2 },
  };

  for (size_t i = 0; i < sizeof plans / sizeof *plans; i++) {
    FilmPlan plan = plans[i];

    for (plan.index = 0; plan.index <= FILM_INDEX_NONE; plan.index++)
      check_film (plan, false, 50);
  }
}

static void
offsets_go_beyond_4_gib (void)
{
  for (FilmIndex index = 0; index <= FILM_INDEX_NONE; index++) {
    File *file =
        file_open (film_new ((FilmPlan) { 60, .hole = 0xf0000000, .index = index }), false);

    CHECK (file->extent.end == 2 * SECOND && film_frame (file->film, 20)->offset > UINT32_MAX);
    for (uint32_t frame = 0; frame < 60; frame += 7)
      check_seek (file, frame, frame % 2);
    CHECK (file->bytes_read < 1000000);
    file_close (file);
  }
}

static void
the_audio_for_a_time_is_found_before_its_keyframe (void)
{
  static const FilmPlan plans[] = {
    { 600, .channels = 1 },
    { 600, .channels = 1, .group = 1, .audio_rate = 8000, .audio_frames = 15 },
    { 600, .channels = 1, .b_frames = 3, .index = FILM_INDEX_NONE },
    { 600, .channels = 1, .silent_from = 100000, .silent_until = 600000 },
  };
  uint64_t random = 3;

  for (size_t i = 0; i < sizeof plans / sizeof *plans; i++) {
    File *file = file_open (film_new (plans[i]), false);
    const Film *film = file->film;
    const uint64_t length =
        film->plan.audio_frames * film->plan.audio_samples * SECOND / film->plan.audio_rate;
    uint64_t audio_end = 0;

    for (int round = 0; round < 60; round++) {
      const uint64_t time = check_random (&random) % 20000 * SECOND / 1000;
      QokQovPoint point;

      CHECK (qok_qov_reader_find (file->reader, &file->input, time, &point, NULL, NULL) == QOK_OK);
      CHECK (qok_qov_reader_find_audio (file->reader, &file->input, time, &point, NULL) == QOK_OK);
      for (const FilmChunk *chunk = film->chunks; chunk < film->chunks + film->chunk_count; chunk++)
        if (chunk->type == QOK_QOV_CHUNK_AUDIO) {
          CHECK (chunk->time + length <= time || chunk->offset >= point.offset);
          audio_end = chunk->time + length;
        }
    }
    CHECK (is_near (file->extent.end, audio_end));
    file_close (file);
  }
}

static void
a_cut_off_file_lasts_to_its_last_whole_frame (void)
{
  const FilmPlan plan = { 12, .group = 4, .side = 6 };
  Film *whole = film_new (plan);

  for (size_t size = film_frame (whole, 0)->end; size < whole->size; size++) {
    Film *film = film_new (plan);
    uint32_t frames = 0;

    film->file_size = size;
    while (frames < plan.frames && film_frame (film, frames)->end <= size)
      frames++;

    File *file = file_open (film, size % 2);

    CHECK (file->extent.end == film_time (film, frames));
    check_seek (file, frames - 1, true);
    file_close (file);
  }
  film_free (whole);
}

/* Opening the file, and one seek with the keyframe that it leads to. */
static uint64_t
cost_of_a_seek (FilmPlan plan, unsigned percent)
{
  File *file = file_open (film_new (plan), false);

  check_seek (file, plan.frames / 100 * percent, true);

  const uint64_t bytes = file->bytes_read;

  file_close (file);
  return bytes;
}

static void
a_seek_in_a_ten_times_longer_file_reads_at_most_twice_the_bytes (void)
{
  for (FilmIndex index = 0; index <= FILM_INDEX_NONE; index++)
    for (unsigned percent = 10; percent < 100; percent += 40) {
      const FilmPlan shorter = { 3000, .index = index }, longer = { 30000, .index = index };
      const uint64_t a = cost_of_a_seek (shorter, percent), b = cost_of_a_seek (longer, percent);

      CHECK (b <= 2 * a && b < 20000);
    }
}

static void
a_remote_file_is_not_fetched_far_for_its_duration (void)
{
  for (FilmIndex index = 0; index <= FILM_INDEX_NONE; index++) {
    File *file =
        file_open (film_new ((FilmPlan) { 120, .group = 60, .side = 90, .index = index }), true);

    CHECK (file->extent.estimated && file->extent.end == 4 * SECOND);
    CHECK (file->bytes_read < file->film->size / 8);
    check_seek (file, 100, false);
    check_seek (file, 30, false);
    file_close (file);
  }

  /* Without a count, by the bytes. */
  File *file =
      file_open (film_new ((FilmPlan) { 200, .group = 100, .side = 600, .no_count = true }), true);

  CHECK (file->extent.estimated && file->extent.end > 6 * SECOND && file->extent.end < 7 * SECOND);
  file_close (file);
}

static void
joined_files_are_told_from_one (void)
{
  for (uint32_t frames = 30; frames <= 50; frames += 20) {
    Film *film = film_new ((FilmPlan) { .frames = 30 });
    Film *second = film_new ((FilmPlan) { .frames = frames });
    QokQovPoint point;

    film->data = check_realloc (film->data, film->size + second->size);
    memcpy (film->data + film->size, second->data, second->size);
    film->file_size += second->size;
    film_free (second);

    File *file = file_open (film, false);

    CHECK (file->extent.chained);
    CHECK (qok_qov_reader_find (file->reader, &file->input, 0, &point, NULL, NULL) ==
        QOK_ERROR_ARGUMENT);
    file_close (file);
  }
}

static void
frames_last_until_the_next_one_shown (void)
{
  static const FilmPlan plans[] = {
    { 45, .uneven = true, .channels = 1 },
    { 45, .uneven = true, .b_frames = 3 },
    { 45, .uneven = true, .b_frames = 2, .b_before_key = true },
    { 45, .uneven = true, .b_frames = 1, .group = 2 },
  };

  for (size_t i = 0; i < sizeof plans / sizeof *plans; i++) {
    File *file = file_open (film_new (plans[i]), false);
    const Film *film = file->film;

    for (const FilmChunk *chunk = film->chunks; chunk < film->chunks + film->chunk_count; chunk++) {
      if (chunk->type < QOK_QOV_KEYFRAME || chunk->type > QOK_QOV_B_FRAME)
        continue;

      QokQovItem item = next_of_kind (file, QOK_QOV_ITEM_FRAME);
      const uint32_t next = (uint32_t) chunk->number + 1;

      CHECK (qok_qov_reader_retime (file->reader, &file->input, 0, &item, NULL) == QOK_OK);
      CHECK (item.time == chunk->time);
      CHECK (item.duration == (next < 45 ? film_time (film, next) - item.time : SECOND / 30));
    }
    file_close (file);
  }
}

static void
a_timestamp_out_of_line_is_mended (void)
{
  Film *film = film_new ((FilmPlan) { .frames = 20 });

  film->data[film_frame (film, 5)->offset + 6] = 0x70;
  film->data[film_frame (film, 15)->offset + 7] = 0;

  File *file = file_open (film, false);

  for (uint32_t frame = 0; frame < 20; frame++) {
    QokQovItem item = next_of_kind (file, QOK_QOV_ITEM_FRAME);

    CHECK (qok_qov_reader_retime (file->reader, &file->input, 0, &item, NULL) == QOK_OK);
    CHECK (item.time == film_time (film, frame) && item.duration < SECOND / 10);
  }
  file_close (file);
}

static void
an_audio_timestamp_far_ahead_is_mended (void)
{
  Film *film =
      film_new ((FilmPlan) { 300, .channels = 1, .silent_from = 1, .silent_until = 300000 });
  const FilmChunk *end = film->chunks + film->chunk_count;
  int count = 0;

  for (const FilmChunk *chunk = film->chunks; chunk < end; chunk++)
    if (chunk->type == QOK_QOV_CHUNK_AUDIO && ++count == 5)
      film->data[chunk->offset + 6] = 0x30;

  File *file = file_open (film, false);

  for (const FilmChunk *chunk = film->chunks; chunk < end; chunk++)
    if (chunk->type == QOK_QOV_CHUNK_AUDIO) {
      QokQovItem item = next_of_kind (file, QOK_QOV_ITEM_AUDIO);

      CHECK (qok_qov_reader_retime (file->reader, &file->input, 0, &item, NULL) == QOK_OK);
      CHECK (is_near (item.time, chunk->time));
    }
  file_close (file);
}

static void
any_call_can_be_repeated_after_a_failed_peek (void)
{
  for (FilmIndex index = 0; index <= FILM_INDEX_NONE; index++) {
    File *file = file_open (film_new ((FilmPlan) { 300, .channels = 1, .index = index }), false);
    const uint64_t end = file->extent.end, time = film_time (file->film, 200);
    QokStatus status = QOK_NEED_MORE;
    QokQovPoint point = { 0 };

    for (long peeks = 0; status != QOK_OK; peeks++) {
      QokError error = { "" };

      file->peeks_left = peeks;
      status = qok_qov_reader_survey (file->reader, &file->input, &file->extent, &error);
      if (status == QOK_OK)
        status = qok_qov_reader_find (file->reader, &file->input, time, &point, NULL, &error);
      if (status == QOK_OK)
        status = qok_qov_reader_find_audio (file->reader, &file->input, time, &point, &error);
      CHECK (file->peeks_left < 0 ? status == QOK_NEED_MORE : status == QOK_OK);
      CHECK ((status == QOK_OK) == (error.message[0] == 0));
    }
    CHECK (file->extent.end == end && point.time <= time && point.time + SECOND / 4 > time);
    file_close (file);
  }
}

int
main (void)
{
  RUN (keyframes_are_found_with_any_index_or_none);
  RUN (the_lap_is_right_after_a_seek);
  RUN (offsets_go_beyond_4_gib);
  RUN (the_audio_for_a_time_is_found_before_its_keyframe);
  RUN (a_cut_off_file_lasts_to_its_last_whole_frame);
  RUN (a_seek_in_a_ten_times_longer_file_reads_at_most_twice_the_bytes);
  RUN (a_remote_file_is_not_fetched_far_for_its_duration);
  RUN (joined_files_are_told_from_one);
  RUN (frames_last_until_the_next_one_shown);
  RUN (a_timestamp_out_of_line_is_mended);
  RUN (an_audio_timestamp_far_ahead_is_mended);
  RUN (any_call_can_be_repeated_after_a_failed_peek);
  return check_finish ();
}
