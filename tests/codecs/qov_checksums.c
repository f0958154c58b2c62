/* Files with checksums: nothing wrong comes out of them, whatever happens to their bytes. */
#include "check.h"
#include "qov/container/checksum.h"
#include "qov_remux.h"

#define SECOND UINT64_C (1000000000)
#define COUNT(array) (sizeof (array) / sizeof *(array))
#define SMALL 7, .group = 3, .side = 4, .channels = 1, .audio_rate = 300, .audio_samples = 20
#define SUMS .stream.checksums = true, .stream.orientation = QOK_QOV_ORIENTATION_ROTATE_90

static const RemuxPlan plans[] = {
  { { SMALL }, SUMS, .title = "QOVB", .end_time = 9 * SECOND },
  { { SMALL, .b_frames = 1 }, SUMS, .stream.info.version = 1, .live = true },
  { { SMALL }, SUMS, .stream.info.version = 3, .late_audio = true },
  { { 4, .group = 3, .side = 16 }, SUMS, .compression = QOK_QOV_COMPRESSION_ZSTD_HIGH },
};

typedef struct {
  QokStatus status;
  int damage;
  uint64_t frames; /* a bit for each */
  uint64_t arrived[64];
  int audio;
  uint64_t end_time;
  bool has_title;
} Reading;

typedef struct {
  const Film *film; /* the truth */
  QokQovReader *reader;
  QokQovUnpacker *unpacker;
  bool lost; /* a reference */
  Reading reading;
} Player;

/* The chunk of the whole film that a packet claims to be, which must have the very same bytes. */
static const FilmChunk *
original_of (const Film *film, const QokQovItem *item, const uint8_t *stored)
{
  const FilmChunk *chunk = film->chunks;

  while (chunk->type != item->chunk.type || chunk->time / 1000 != item->time / 1000)
    CHECK (++chunk < film->chunks + film->chunk_count);
  CHECK (chunk->end - chunk->offset == item->size);
  CHECK (memcmp (film->data + chunk->offset, stored, item->size) == 0);
  return chunk;
}

static bool
has (const Reading *reading, uint64_t frame)
{
  return reading->frames >> frame & 1;
}

static void
play_frame (Player *self, const QokQovPacket *packet, const uint8_t *stored, uint64_t arrived)
{
  const QokQovItem *item = &packet->item;
  const uint8_t type = item->chunk.type;
  uint8_t *data = check_alloc (item->data_size);
  const bool whole = qok_qov_packet_extract (packet, self->unpacker, stored, data, NULL) == QOK_OK;
  const bool usable = whole && (type == QOK_QOV_KEYFRAME || !self->lost);

  free (data);
  self->reading.damage += !whole;
  self->lost = type == QOK_QOV_B_FRAME ? self->lost : !usable;
  if (!usable)
    return;

  const uint64_t number = original_of (self->film, item, stored)->number;

  CHECK (item->frame == number && packet->has_field_flags && packet->field_flags == number);
  CHECK (type != QOK_QOV_P_FRAME || has (&self->reading, number - 1));
  if (type == QOK_QOV_B_FRAME &&
      !(has (&self->reading, number - 1) && has (&self->reading, number + 1))) {
    CHECK (self->reading.damage > 0);
    return;
  }
  self->reading.frames |= UINT64_C (1) << number;
  self->reading.arrived[number] = arrived;
}

static void
play (Player *self, const QokQovPacket *packet, const uint8_t *data, uint64_t arrived)
{
  const QokQovItem *item = &packet->item;
  const QokQovStream *stream = qok_qov_reader_get_stream (self->reader);

  self->reading.damage += item->kind == QOK_QOV_ITEM_DAMAGE;
  if (!item->decodable)
    return;
  CHECK (stream->orientation == QOK_QOV_ORIENTATION_ROTATE_90 && stream->info.frame_rate.num == 30);
  CHECK (stream->info.format.width == self->film->plan.side && !stream->info.format.alpha);
  if (item->kind == QOK_QOV_ITEM_FRAME)
    play_frame (self, packet, data + item->offset, arrived);
  else
    self->reading.audio += original_of (self->film, item, data + item->offset) != NULL;
}

/* Feeds @piece bytes at a time, and drops those that the reader lets go of. 0 is all at once. */
static Reading
read_all (const Film *film, const uint8_t *data, size_t size, size_t piece)
{
  QokQovMemory memory = { data, piece ? 0 : size, 0, piece > 0, 0 };
  QokQovPacket packet = { 0 };
  Player self = { .film = film };
  QokStatus status = QOK_OK;

  CHECK (qok_qov_reader_new (1 << 16, &self.reader, NULL) == QOK_OK);
  CHECK (qok_qov_unpacker_new (&self.unpacker, NULL) == QOK_OK);
  while (status == QOK_OK && packet.item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
    const QokQovInput input = qok_qov_memory_input (&memory);
    const size_t fed = memory.offset + memory.size;

    status = qok_qov_reader_next_packet (self.reader, &input, &packet, NULL);
    if (status == QOK_OK) {
      play (&self, &packet, data, fed);
    } else if (status == QOK_NEED_MORE) {
      const size_t end = size - fed > piece ? fed + piece : size;
      const size_t from = memory.keep < fed ? memory.keep : fed;

      CHECK (memory.unfinished && from >= memory.offset);
      memory = (QokQovMemory) { data + from, end - from, from, fed < size, memory.keep };
      status = QOK_OK;
    }
  }
  self.reading.status = status;
  self.reading.end_time = qok_qov_reader_get_end_time (self.reader);
  self.reading.has_title = status == QOK_OK && qok_qov_reader_get_tags (self.reader)->size > 0;
  qok_qov_unpacker_free (self.unpacker);
  qok_qov_reader_free (self.reader);
  return self.reading;
}

/* Without the bytes from @from to @to. */
static Reading
read_without (const Film *film, size_t from, size_t to, size_t piece)
{
  uint8_t *data = check_alloc (film->size);

  memcpy (data, film->data, from);
  memcpy (data + from, film->data + to, film->size - to);

  const Reading reading = read_all (film, data, film->size - (to - from), piece);

  free (data);
  return reading;
}

static uint64_t
all_frames (const Film *film)
{
  return (UINT64_C (1) << film->plan.frames) - 1;
}

static const FilmChunk *
index_of (const Film *film)
{
  return &film->chunks[film->chunk_count - 2];
}

static void
each_frame_comes_as_soon_as_its_trailer_has (void)
{
  for (size_t i = 0; i < COUNT (plans); i++) {
    Film *film = film_remux (plans[i]);
    const Reading reading = read_all (film, film->data, film->size, 1);

    CHECK (reading.status == QOK_OK && reading.damage == 0 && reading.frames == all_frames (film));
    CHECK (reading.audio == (film->plan.channels ? 4 : 0));
    CHECK (reading.end_time ==
        (plans[i].end_time ? plans[i].end_time : film_time (film, film->plan.frames)));
    for (uint32_t frame = 0; frame < film->plan.frames; frame++)
      CHECK (reading.arrived[frame] == film_frame (film, frame)[1].end);
    film_free (film);
  }
}

static void
check_flip (const Film *film, const RemuxPlan *plan, size_t at, const Reading *reading)
{
  const bool in_header = at < qok_qov_header_size (film->plan.version);

  if (reading->status != QOK_OK) {
    CHECK (in_header);
    return;
  }
  CHECK (reading->damage > 0 || at >= index_of (film)->offset);
  CHECK (!in_header || at == 4 || reading->has_title == (plan->title != NULL));
  CHECK (reading->end_time == QOK_QOV_UNKNOWN || !plan->end_time ||
      reading->end_time == plan->end_time);
  for (uint32_t frame = 0; frame < film->plan.frames; frame++) {
    const FilmChunk *sync = film_frame (film, frame - frame % film->plan.group) - 1;

    CHECK (has (reading, frame) || (sync->offset <= at && at < film_frame (film, frame)[1].end));
  }
}

static void
a_flipped_bit_is_noticed_and_costs_at_most_the_rest_of_its_group (void)
{
  for (size_t i = 0; i < COUNT (plans); i++) {
    Film *film = film_remux (plans[i]);
    uint8_t *data = memcpy (check_alloc (film->size), film->data, film->size);

    for (size_t bit = 0; bit < 8 * film->size; bit++) {
      data[bit / 8] ^= 1 << bit % 8;

      const Reading reading = read_all (film, data, film->size, bit % 3 ? 0 : 61);

      data[bit / 8] ^= 1 << bit % 8;
      check_flip (film, &plans[i], bit / 8, &reading);
    }
    free (data);
    film_free (film);
  }
}

static void
any_run_of_lost_chunks_is_noticed (void)
{
  for (size_t i = 0; i < COUNT (plans); i++) {
    Film *film = film_remux (plans[i]);
    const FilmChunk *late = film_frame (film, 0);

    for (const FilmChunk *first = film->chunks; first < index_of (film); first++) {
      for (const FilmChunk *last = first; last < index_of (film); last++) {
        /* Without its metadata and their backup, it is a file of another kind. */
        if (first == film->chunks && last > first)
          break;

        const Reading reading = read_without (film, first->offset, last->end, (last - first) % 2);
        const bool joined_late = first <= late && last >= late;

        CHECK (reading.status == QOK_OK && (reading.damage > 0 || joined_late));
      }
    }
    film_free (film);
  }
}

static void
lost_audio_costs_no_picture (void)
{
  Film *film = film_remux (plans[0]);

  for (const FilmChunk *chunk = film->chunks; chunk < index_of (film); chunk++) {
    if (chunk->type == QOK_QOV_CHUNK_AUDIO) {
      const Reading reading = read_without (film, chunk->offset, chunk[1].end, 0);

      CHECK (reading.damage == 1 && reading.audio == 3 && reading.frames == all_frames (film));
    }
  }
  film_free (film);
}

static void
a_late_viewer_sees_no_damage (void)
{
  Film *film = film_remux ((RemuxPlan) { { SMALL }, SUMS, .live = true });

  for (const FilmChunk *chunk = film_frame (film, 1); chunk < film_frame (film, 3); chunk++) {
    const Reading reading = read_without (film, film_start_size (film), chunk->offset, 1);

    CHECK (reading.damage == 0 && reading.frames == (all_frames (film) & ~7u));
  }
  film_free (film);
}

static void
a_killed_recording_keeps_each_frame_that_has_its_trailer (void)
{
  Film *film = film_remux (plans[1]);

  for (size_t size = film_start_size (film); size < film->size; size++) {
    const Reading reading = read_all (film, film->data, size, size % 2 ? 0 : 61);

    for (uint32_t frame = 0; frame < film->plan.frames; frame++)
      CHECK (has (&reading, frame) == (film_frame (film, frame)[1].end <= size));
  }
  film_free (film);
}

/* Where no known chunk follows the metadata, its backup is searched for. */
static void
the_backup_of_a_later_stream_is_not_used (void)
{
  static const uint8_t unknown_chunk[10] = { 0x77 };
  Film *first = film_remux ((RemuxPlan) { { SMALL }, .title = "a" });
  Film *second = film_remux (plans[0]);
  const size_t start = film_start_size (first), size = first->size + sizeof unknown_chunk;
  uint8_t *data = check_alloc (size + second->size);
  QokQovMemory memory = { .data = data, .size = size + second->size };
  const QokQovInput input = qok_qov_memory_input (&memory);
  QokQovReader *reader;
  QokQovItem item;
  unsigned frames = 0;

  memcpy (data, first->data, start);
  memcpy (data + start, unknown_chunk, sizeof unknown_chunk);
  memcpy (data + start + sizeof unknown_chunk, first->data + start, first->size - start);
  memcpy (data + size, second->data, second->size);
  CHECK (qok_qov_reader_new (UINT64_MAX, &reader, NULL) == QOK_OK);
  do {
    CHECK (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK);
    CHECK (item.kind != QOK_QOV_ITEM_DAMAGE);
    frames += item.kind == QOK_QOV_ITEM_FRAME && item.decodable;
  } while (item.kind != QOK_QOV_ITEM_END_OF_INPUT);
  CHECK (frames == first->plan.frames + second->plan.frames);
  qok_qov_reader_free (reader);
  free (data);
  film_free (second);
  film_free (first);
}

static void
the_reader_of_items_verifies_too (void)
{
  Film *film = film_remux (plans[0]);
  QokQovMemory memory = { .data = film->data, .size = film->size };
  const QokQovInput input = qok_qov_memory_input (&memory);
  QokQovReader *reader;
  QokQovItem item;
  uint8_t data[256];
  unsigned frames = 0;

  film->data[film_frame (film, 1)->offset + 12] ^= 1;
  CHECK (qok_qov_reader_new (UINT64_MAX, &reader, NULL) == QOK_OK);
  do {
    CHECK (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK && !item.verbatim);
    if (item.kind == QOK_QOV_ITEM_FRAME && item.decodable &&
        qok_qov_reader_extract (reader, &item, film->data + item.offset, data, NULL) == QOK_OK)
      frames |= 1u << item.frame;
  } while (item.kind != QOK_QOV_ITEM_END_OF_INPUT);
  CHECK (frames == 0x79);
  qok_qov_reader_free (reader);
  film_free (film);
}

/* Files keep these values forever. They are the low halves of XXH3's published ones. */
static void
the_checksum_is_xxh3 (void)
{
  CHECK (qok_qov_checksum ((const uint8_t *) "", 0) == 0x38d394c2);
  CHECK (qok_qov_checksum ((const uint8_t *) "abc", 3) == 0x892f3950);

  /* Only long input goes through vectors. */
  static uint8_t bytes[5000];
  const QokCpu tier = qok_cpu_detect ();
  uint64_t seed = 1;

  for (size_t i = 0; i < sizeof bytes; i++)
    bytes[i] = (uint8_t) check_random (&seed);
  for (size_t size = 0; size < sizeof bytes - 64; size += 37)
    CHECK (QOK_KERNEL (tier, qov_checksum) (bytes + size % 64, size) ==
        qov_checksum_c (bytes + size % 64, size));
}

int
main (void)
{
  RUN (each_frame_comes_as_soon_as_its_trailer_has);
  RUN (a_flipped_bit_is_noticed_and_costs_at_most_the_rest_of_its_group);
  RUN (any_run_of_lost_chunks_is_noticed);
  RUN (lost_audio_costs_no_picture);
  RUN (a_late_viewer_sees_no_damage);
  RUN (a_killed_recording_keeps_each_frame_that_has_its_trailer);
  RUN (the_backup_of_a_later_stream_is_not_used);
  RUN (the_reader_of_items_verifies_too);
  RUN (the_checksum_is_xxh3);
  return check_finish ();
}
