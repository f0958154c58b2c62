/* Reading in order: whole files, pieces, cuts, damage and hostile streams. */
#include "check.h"
#include "common/bytes.h"
#include "qov_film.h"

#include <quiteok/qoa.h>

#define MAX_FRAMES 256
#define SECOND UINT64_C (1000000000)

typedef struct {
  QokStatus status;
  QokError error;
  int kinds[QOK_QOV_ITEM_END_OF_INPUT + 1];
  QokQovItem damage; /* the first */
  int frame_count;
  uint32_t numbers[MAX_FRAMES];
  uint64_t times[MAX_FRAMES];
  uint64_t samples, last_audio_time;
  uint64_t hash;                 /* of all frames and audio */
  uint64_t most_held, extracted; /* bytes */
} Reading;

static void
note_audio (Reading *reading, const QokQovItem *item, const uint8_t *data)
{
  QokQoaFrame frame;

  for (size_t at = 0; at < item->data_size; at += frame.size) {
    CHECK (qok_qoa_read_frame_header (data + at, item->data_size - at, &frame, NULL) == QOK_OK);
    CHECK (frame.size <= item->data_size - at);
    reading->samples += frame.samples;
  }
  reading->last_audio_time = item->time;
}

static void
note (Reading *reading, QokQovReader *reader, const QokQovItem *item, const uint8_t *stored)
{
  if (reading->kinds[item->kind]++ == 0 && item->kind == QOK_QOV_ITEM_DAMAGE)
    reading->damage = *item;
  if (!item->decodable)
    return;

  uint8_t *data = check_alloc (item->data_size);

  reading->extracted += item->size;
  if (qok_qov_reader_extract (reader, item, stored, data, NULL) == QOK_OK) {
    CHECK (!item->verbatim || memcmp (data, stored, item->data_size) == 0);
    for (size_t i = 0; i < item->data_size; i++)
      reading->hash = reading->hash * 31 + data[i];
    if (item->kind == QOK_QOV_ITEM_AUDIO) {
      note_audio (reading, item, data);
    } else if (reading->frame_count < MAX_FRAMES) {
      reading->numbers[reading->frame_count] = film_frame_number (data);
      reading->times[reading->frame_count++] = item->time;
    }
  }
  free (data);
}

/* Feeds @piece bytes at a time, and drops those that the reader lets go of. 0 is all at once. */
static Reading
read_all (const uint8_t *data, size_t size, size_t piece)
{
  QokQovMemory memory = { data, piece ? 0 : size, 0, piece > 0, 0 };
  QokQovItem item = { 0 };
  Reading reading = { 0 };
  QokQovReader *reader;

  CHECK (qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &reader, NULL) == QOK_OK);
  CHECK (qok_qov_reader_get_info (reader) == NULL);
  while (reading.status == QOK_OK && item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
    const QokQovInput input = qok_qov_memory_input (&memory);

    reading.status = qok_qov_reader_next (reader, &input, &item, &reading.error);
    if (reading.status == QOK_OK) {
      CHECK (!item.decodable || item.offset >= memory.offset);
      note (&reading, reader, &item, data + item.offset);
    } else if (reading.status == QOK_NEED_MORE) {
      const size_t fed = memory.offset + memory.size;
      const size_t end = size - fed > piece ? fed + piece : size;
      const size_t from = memory.keep < fed ? memory.keep : fed;

      CHECK (memory.unfinished && from >= memory.offset);
      memory = (QokQovMemory) { data + from, end - from, from, fed < size, memory.keep };
      reading.most_held = memory.size > reading.most_held ? memory.size : reading.most_held;
      reading.status = QOK_OK;
    }
  }
  qok_qov_reader_free (reader);
  return reading;
}

static Reading
read_film (const Film *film)
{
  return read_all (film->data, film->size, 0);
}

static bool
has_frame (const Reading *reading, uint32_t number)
{
  for (int i = 0; i < reading->frame_count; i++)
    if (reading->numbers[i] == number)
      return true;
  return false;
}

/* The bytes of @a up to @a_end, then those of @b from @b_start. */
static Reading
read_spliced (const Film *a, size_t a_end, const Film *b, size_t b_start, size_t piece)
{
  const size_t size = a_end + b->size - b_start;
  uint8_t *data = check_alloc (size);

  memcpy (data, a->data, a_end);
  memcpy (data + a_end, b->data + b_start, b->size - b_start);

  const Reading reading = read_all (data, size, piece);

  free (data);
  return reading;
}

static void
vectors_read_alike_in_pieces_of_any_size (void)
{
  static const struct {
    const char *name;
    int frames;
    uint64_t samples, last_time;
  } vectors[] = {
    { "rgb-audio.qov", 3, 27001, 500000000 },
    { "rgb-audio-qoa-frames.qov", 3, 27001, 500000000 },
    { "rgb-bframes.qov", 10, 0, 299997000 },
    { "rgb-clock-wraps.qov", 21, 0, 12000 * SECOND },
    { "rgb-lz4.qov", 12, 0, 366666666 },
    { "rgb-recorder-times.qov", 12, 0, 483199000 },
    { "v1-rgb-cache.qov", 7, 0, 199998000 },
    { "linear-noindex.qov", 6, 0, 166666666 },
  };

  for (size_t i = 0; i < sizeof vectors / sizeof *vectors; i++) {
    size_t size;
    uint8_t *data = check_load (vectors[i].name, &size);
    const Reading whole = read_all (data, size, 0);

    CHECK (whole.status == QOK_OK && whole.kinds[QOK_QOV_ITEM_DAMAGE] == 0);
    CHECK (whole.frame_count == vectors[i].frames && whole.samples == vectors[i].samples);
    CHECK (whole.times[whole.frame_count - 1] == vectors[i].last_time);
    for (size_t piece = 1; piece < 5000; piece = piece * 7 + 2) {
      const Reading fed = read_all (data, size, piece);

      CHECK (fed.hash == whole.hash && memcmp (fed.kinds, whole.kinds, sizeof fed.kinds) == 0);
    }
    free (data);
  }
}

static void
times_are_exact_and_do_not_wrap (void)
{
  static const FilmPlan plans[] = {
    { 200, .rate = { 30000, 1001 } },
    { 200, .rate = { 1, 600 }, .b_frames = 3 },
    { 200, .rate = { 1, 600 }, .b_frames = 2, .b_before_key = true, .version = 1 },
    { 50, .rate = { 1, 65535 } },
    { 200, .start = 4293000000 },
    { 200, .start = 17001, .lz4 = true },
    { 200, .uneven = true },
    { 200, .interval = 300000000 },
  };

  for (size_t i = 0; i < sizeof plans / sizeof *plans; i++) {
    Film *film = film_new (plans[i]);
    const Reading reading = read_film (film);

    CHECK (reading.frame_count == (int) plans[i].frames && !reading.kinds[QOK_QOV_ITEM_DAMAGE]);
    for (int frame = 0; frame < reading.frame_count; frame++)
      CHECK (reading.times[frame] == film_time (film, reading.numbers[frame]));
    film_free (film);
  }
}

static void
all_audio_layouts_give_the_same_frames (void)
{
  for (uint32_t channels = 1; channels <= QOK_QOV_MAX_CHANNELS; channels++) {
    FilmPlan plan = { 30, .channels = channels, .audio_frames = 2 * channels - 1,
      .audio_samples = 333, .lz4 = channels % 2 };
    Film *counted = film_new (plan);

    plan.standard_audio = true;

    Film *standard = film_new (plan);
    const Reading a = read_film (counted), b = read_film (standard);
    const uint64_t last = a.samples - plan.audio_frames * plan.audio_samples;

    CHECK (a.hash == b.hash && a.samples >= 44100 && a.samples == b.samples);
    CHECK (a.last_audio_time == last * SECOND / 44100);
    film_free (counted);
    film_free (standard);
  }
}

static void
an_audio_frame_may_exceed_qoas_size_field (void)
{
  Film *film = film_new ((FilmPlan) { 5, .channels = 8, .audio_samples = 65535 });

  CHECK (read_film (film).samples == 65535);
  film_free (film);
}

static void
foreign_audio_costs_no_frame (void)
{
  Film *film = film_new ((FilmPlan) { 30, .channels = 2 });

  film->data[18] = 1;

  Reading reading = read_film (film);

  CHECK (reading.kinds[QOK_QOV_ITEM_FOREIGN_AUDIO] == 9 && reading.frame_count == 30);
  CHECK (reading.samples == 0 && reading.kinds[QOK_QOV_ITEM_DAMAGE] == 0);
  film->data[18] = 0;
  reading = read_film (film);
  CHECK (reading.kinds[QOK_QOV_ITEM_FOREIGN_AUDIO] == 9 && reading.frame_count == 30);
  film_free (film);
}

static const FilmPlan small_plans[] = {
  { 16, .group = 4, .side = 6, .channels = 1, .audio_rate = 300, .audio_samples = 40 },
  { 16, .group = 4, .side = 8, .lz4 = true, .b_frames = 2 },
  { 16, .group = 4, .side = 6, .version = 1 },
};

static void
a_cut_at_any_byte_leaves_the_whole_frames (void)
{
  for (size_t i = 0; i < sizeof small_plans / sizeof *small_plans; i++) {
    Film *film = film_new (small_plans[i]);

    for (size_t size = 0; size <= film->size; size++) {
      const Reading reading = read_all (film->data, size, size % 2 ? 0 : 61);
      bool between = size == QOK_QOV_HEADER_SIZE;

      CHECK (reading.status == (size < QOK_QOV_HEADER_SIZE ? QOK_ERROR_DAMAGED : QOK_OK));
      for (uint32_t frame = 0; frame < film->plan.frames; frame++)
        CHECK (has_frame (&reading, frame) == (film_frame (film, frame)->end <= size));
      for (size_t chunk = 0; chunk < film->chunk_count; chunk++)
        between |= film->chunks[chunk].end == size;
      if (reading.status == QOK_OK) {
        CHECK (reading.kinds[QOK_QOV_ITEM_DAMAGE] == !between);
        CHECK (between || reading.damage.status == QOK_NEED_MORE);
      }
    }
    film_free (film);
  }
}

/* The frames that cannot be had without the bytes from @from to @to: the rest of each group that
 * they touch, with the B-frames that lead from it to the next. */
static bool
may_be_lost (const Film *film, uint32_t frame, size_t from, size_t to)
{
  const FilmChunk *chunk = film_frame (film, frame);
  const FilmChunk *sync = film_frame (film, frame - frame % film->plan.group) - 1;

  return sync->offset < to && from < chunk->end;
}

static void
a_damaged_byte_costs_at_most_the_rest_of_its_group (void)
{
  uint64_t random = 1;

  for (size_t i = 0; i < sizeof small_plans / sizeof *small_plans; i++) {
    Film *film = film_new (small_plans[i]);

    for (size_t at = QOK_QOV_HEADER_SIZE; at < film->size; at++) {
      const uint8_t change = at % 2 ? 1 << check_random (&random) % 8 : ~film->data[at] | 1;

      film->data[at] ^= change;

      const Reading reading = read_all (film->data, film->size, at % 3 ? 0 : 61);

      film->data[at] ^= change;
      CHECK (reading.status == QOK_OK && reading.kinds[QOK_QOV_ITEM_STREAM] == 1);
      for (uint32_t frame = 0; frame < film->plan.frames; frame++)
        CHECK (has_frame (&reading, frame) || may_be_lost (film, frame, at, at + 1));
    }
    film_free (film);
  }
}

/* Whether the chunk that loses its bytes from @from, and takes in those from @to, ends just where
 * another does. Without checksums, no reader can tell. */
static bool
loss_is_seamless (const Film *film, size_t from, size_t to)
{
  const FilmChunk *first = film->chunks, *last = film->chunks + film->chunk_count - 1;

  while (first->end < from)
    first++;
  for (const FilmChunk *chunk = first; chunk <= last; chunk++)
    if (chunk->end == first->end + (to - from) || chunk->offset - to == first->offset - from)
      return true;
  return false;
}

static void
lost_bytes_cost_their_groups_and_no_frame_lacks_its_reference (void)
{
  Film *film = film_new ((FilmPlan) { 60, .channels = 1, .audio_samples = 700, .lz4 = true });
  uint64_t random = 2;

  for (int round = 0; round < 1500; round++) {
    const size_t from = QOK_QOV_HEADER_SIZE + check_random (&random) % (film->size - 2100);
    const size_t to = from + 1 + check_random (&random) % (round % 2 ? 20 : 2000);
    const Reading reading = read_spliced (film, from, film, to, round % 3 ? 0 : 61);

    if (loss_is_seamless (film, from, to))
      continue;
    for (uint32_t frame = 0; frame < 60; frame++)
      CHECK (has_frame (&reading, frame) || may_be_lost (film, frame, from, to));
    for (int i = 1; i < reading.frame_count; i++)
      CHECK (reading.numbers[i] % 10 == 0 || reading.numbers[i] == reading.numbers[i - 1] + 1);
  }
  film_free (film);
}

static void
a_frame_with_a_damaged_type_is_not_passed_over (void)
{
  Film *film = film_new ((FilmPlan) { .frames = 20 });

  film->data[film_frame (film, 4)->offset] = 0x42;

  const Reading reading = read_film (film);

  CHECK (reading.frame_count == 14 && reading.numbers[4] == 10);
  CHECK (strstr (reading.damage.problem.message, "0x42"));
  film_free (film);
}

static void
a_sync_shows_that_whole_frames_are_missing (void)
{
  Film *film = film_new ((FilmPlan) { .frames = 20 });
  const Reading reading =
      read_spliced (film, film_frame (film, 7)->end, film, film_frame (film, 9)->end, 0);

  CHECK (reading.frame_count == 18);
  CHECK (strstr (reading.damage.problem.message, "frames 8 to 9"));
  film_free (film);
}

static void
a_damaged_timestamp_moves_no_other (void)
{
  Film *film = film_new ((FilmPlan) { .frames = 30 });

  for (uint32_t victim = 5; victim <= 10; victim += 5) {
    film->data[film_frame (film, victim)->offset + 6] ^= 0xb0;

    const Reading reading = read_film (film);

    for (uint32_t frame = 11; frame < 30; frame++)
      CHECK (reading.times[frame] == film_time (film, frame));
  }
  film_free (film);
}

static void
sizes_past_their_limits_are_named (void)
{
  Film *film = film_new ((FilmPlan) { 20, .lz4 = true });
  uint8_t *chunk = film->data + film_frame (film, 0)->offset;

  qok_write_be32 (chunk + 10, 2000000000);

  Reading reading = read_film (film);

  CHECK (reading.damage.status == QOK_ERROR_LIMIT && reading.frame_count == 10);
  CHECK (strstr (reading.damage.problem.message, "2000000000 bytes, and the limit is 263434"));

  qok_write_be32 (chunk + 2, 4000000000);
  reading = read_all (film->data, film->size, 100);
  CHECK (reading.damage.status == QOK_ERROR_LIMIT && reading.frame_count == 10);
  CHECK (strstr (reading.damage.problem.message, "4000000000 bytes, and the limit is"));
  CHECK (reading.most_held < 1000);
  film_free (film);

  film = film_new ((FilmPlan) { .frames = 20 });
  qok_write_be32 (film->data + film->chunks[film->chunk_count - 2].offset + 10, 0xffffffff);
  reading = read_film (film);
  CHECK (strstr (reading.damage.problem.message, "4294967295") && reading.frame_count == 20);
  film_free (film);
}

static void
bad_headers_fail (void)
{
  static const struct {
    size_t at;
    uint8_t value;
    QokStatus status;
  } cases[] = {
    { 0, 'Q', QOK_ERROR_FORMAT },
    { 4, 3, QOK_ERROR_VERSION },
    { 7, 0, QOK_ERROR_DAMAGED },
    { 18, 9, QOK_ERROR_LIMIT },
  };

  for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
    Film *good = film_new ((FilmPlan) { .frames = 2 }), *bad = film_new (good->plan);

    bad->data[cases[i].at] = cases[i].value;
    CHECK (read_all (bad->data, bad->size, 1).status == cases[i].status);
    if (cases[i].at > 0)
      CHECK (read_spliced (good, good->size, bad, 0, 1).status == cases[i].status);
    film_free (good);
    film_free (bad);
  }
}

static void
a_header_starts_a_new_stream_or_repeats_the_old (void)
{
  Film *a = film_new ((FilmPlan) { .frames = 20 });
  Film *b = film_new ((FilmPlan) { 5, .side = 9, .version = 1, .rate = { 25, 1 } });
  const size_t in_a_frame = film_frame (a, 14)->end - 3;

  for (size_t piece = 0; piece < 3; piece++) {
    Reading reading = read_spliced (a, a->size, b, 0, piece);

    CHECK (reading.kinds[QOK_QOV_ITEM_STREAM] == 2 && !reading.kinds[QOK_QOV_ITEM_DAMAGE]);
    CHECK (reading.frame_count == 25 && reading.times[21] == SECOND / 25);

    reading = read_spliced (a, a->size, a, 0, piece);
    CHECK (reading.kinds[QOK_QOV_ITEM_STREAM] == 2 && reading.frame_count == 40);

    /* The sender died, and came back with another header, or with the same. */
    reading = read_spliced (a, in_a_frame, b, 0, piece);
    CHECK (reading.kinds[QOK_QOV_ITEM_STREAM] == 2 && reading.frame_count == 19);
    reading = read_spliced (a, in_a_frame, a, 0, piece);
    CHECK (reading.kinds[QOK_QOV_ITEM_STREAM] == 2 && reading.frame_count == 34);
    CHECK (reading.kinds[QOK_QOV_ITEM_REPEATED_HEADER] == 1 && reading.times[14] == 0);

    reading = read_spliced (a, a->size, b, b->size - 5, piece);
    CHECK (reading.frame_count == 20 && reading.kinds[QOK_QOV_ITEM_DAMAGE] == 1);
  }
  film_free (a);
  film_free (b);
}

static void
a_late_joiner_starts_at_the_next_keyframe (void)
{
  Film *film = film_new ((FilmPlan) { 30, .b_frames = 2, .start = 4000000000 });

  for (size_t at = film_frame (film, 3)->offset; at <= film_frame (film, 7)->end; at++) {
    const Reading reading = read_spliced (film, QOK_QOV_HEADER_SIZE, film, at, 50);

    CHECK (reading.frame_count == 20 && reading.numbers[0] == 10 && reading.numbers[1] == 11);
    CHECK (reading.times[0] / 1000 == film_time (film, 10) / 1000);
  }
  film_free (film);
}

/* Each false SYNC is followed by a chunk that claims the next 200 KB. */
static void
false_markers_take_linear_work_and_hide_nothing (void)
{
  static const uint8_t claims[][2] = { { 1, 0 }, { 1, QOK_QOV_CHUNK_LZ4 }, { 0x10, 0 },
    { 0x33, 0 } };
  Film *film = film_new ((FilmPlan) { .frames = 20 });
  const size_t marker_size = 37, junk = 50000 * marker_size;
  uint8_t *data = check_alloc (junk + film->size);

  memcpy (data, film->data, QOK_QOV_HEADER_SIZE);
  memcpy (data + QOK_QOV_HEADER_SIZE + junk, film->data + QOK_QOV_HEADER_SIZE,
      film->size - QOK_QOV_HEADER_SIZE);
  for (size_t i = 0; i < 2 * sizeof claims / sizeof *claims; i++) {
    for (uint8_t *at = data + QOK_QOV_HEADER_SIZE; at < data + junk; at += marker_size) {
      memcpy (at, film->data + QOK_QOV_HEADER_SIZE, 18);
      qok_write_be32 (at + 14, (uint32_t) (at - data));
      qok_qov_write_chunk_header (
          2, &(QokQovChunkHeader) { claims[i / 2][0], claims[i / 2][1], 200003, 0 }, at + 18);
      qok_write_be32 (at + 28, 250000);
    }

    const Reading reading = read_all (data, junk + film->size, i % 2 * 1000);

    CHECK (reading.frame_count == 20 && reading.times[19] == film_time (film, 19));
    CHECK (reading.kinds[QOK_QOV_ITEM_DAMAGE] <= 20 && reading.extracted < 2 * junk);
    CHECK (reading.most_held < 500000);
  }
  free (data);
  film_free (film);
}

int
main (void)
{
  RUN (vectors_read_alike_in_pieces_of_any_size);
  RUN (times_are_exact_and_do_not_wrap);
  RUN (all_audio_layouts_give_the_same_frames);
  RUN (an_audio_frame_may_exceed_qoas_size_field);
  RUN (foreign_audio_costs_no_frame);
  RUN (a_cut_at_any_byte_leaves_the_whole_frames);
  RUN (a_damaged_byte_costs_at_most_the_rest_of_its_group);
  RUN (lost_bytes_cost_their_groups_and_no_frame_lacks_its_reference);
  RUN (a_frame_with_a_damaged_type_is_not_passed_over);
  RUN (a_sync_shows_that_whole_frames_are_missing);
  RUN (a_damaged_timestamp_moves_no_other);
  RUN (sizes_past_their_limits_are_named);
  RUN (bad_headers_fail);
  RUN (a_header_starts_a_new_stream_or_repeats_the_old);
  RUN (a_late_joiner_starts_at_the_next_keyframe);
  RUN (false_markers_take_linear_work_and_hide_nothing);
  return check_finish ();
}
