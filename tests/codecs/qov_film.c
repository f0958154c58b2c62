#include "qov_film.h"

#include "check.h"

#define OP_RGB 0xfe
#define OP_SKIP 0xc0
#define MAX_SKIP 62
#define END_MARKER "\0\0\0\0\0\0\0\1"

typedef struct {
  Film *film;
  size_t capacity;
  uint8_t *payload, *packed;
  uint64_t random;
  uint64_t next_sample;
} Builder;

static void
put_number (uint8_t *out, int size, uint32_t value)
{
  for (int i = 0; i < size; i++)
    out[i] = (uint8_t) (value >> 8 * (size - 1 - i));
}

static uint8_t *
grow (Builder *builder, size_t size)
{
  Film *film = builder->film;

  if (film->size + size > builder->capacity) {
    builder->capacity = 2 * (film->size + size);
    film->data = check_realloc (film->data, builder->capacity);
  }
  film->size += size;
  film->file_size += size;
  return film->data + film->size - size;
}

static FilmChunk *
add_header (Builder *builder, QokQovChunkHeader header, uint64_t time, uint64_t number)
{
  Film *film = builder->film;
  const size_t size = qok_qov_chunk_header_size (film->plan.version);

  if ((film->chunk_count & (film->chunk_count + 1)) == 0)
    film->chunks = check_realloc (film->chunks, 2 * (film->chunk_count + 1) * sizeof (FilmChunk));
  film->chunks[film->chunk_count] = (FilmChunk) { header.type, film->file_size,
    film->file_size + size + header.size, time, number };
  header.timestamp = (uint32_t) (time / 1000);
  qok_qov_write_chunk_header (film->plan.version, &header, grow (builder, size));
  return &film->chunks[film->chunk_count++];
}

static size_t
pack (const Builder *builder, size_t size)
{
  uint8_t *frame = check_alloc (QOK_QOV_FRAME_HEADER_SIZE + size);

  memcpy (frame + QOK_QOV_FRAME_HEADER_SIZE, builder->payload, size);
  size = qok_qov_pack (
      QOK_QOV_COMPRESSION_FAST, frame, QOK_QOV_FRAME_HEADER_SIZE + size, builder->packed);
  free (frame);
  return size;
}

static void
add_chunk (
    Builder *builder, uint8_t type, uint8_t flags, size_t size, uint64_t time, uint64_t number)
{
  const bool media = type != QOK_QOV_CHUNK_SYNC && type != QOK_QOV_CHUNK_INDEX;
  const size_t packed = builder->film->plan.lz4 && media ? pack (builder, size) : 0;

  size = packed ? packed : size;
  add_header (builder,
      (QokQovChunkHeader) { type, flags | (packed ? QOK_QOV_CHUNK_LZ4 : 0), (uint32_t) size, 0 },
      time, number);
  memcpy (grow (builder, size), packed ? builder->packed : builder->payload, size);
}

uint64_t
film_time (const Film *film, uint32_t number)
{
  const FilmPlan *plan = &film->plan;
  const uint64_t second = 1000000000;
  uint64_t seed = number;
  const uint64_t time = plan->interval ? number * plan->interval * 1000
                                       : number * second * plan->rate.den / plan->rate.num;

  /* Whole microseconds, well away from where an even frame would be. */
  if (plan->uneven && number > 0)
    return (plan->start + time / 1000 + 10 + check_random (&seed) % 25000) * 1000;
  return plan->start * 1000 + time;
}

static void
add_audio_until (Builder *builder, uint64_t time)
{
  const FilmPlan *plan = &builder->film->plan;
  const size_t state_size = 16 * plan->channels;
  const size_t slices_size = 8 * plan->channels * ((plan->audio_samples + 19) / 20);

  while (plan->channels) {
    const uint64_t first = builder->next_sample;
    const uint64_t start = plan->start * 1000 + first * 1000000000 / plan->audio_rate;
    uint8_t *out = builder->payload;

    if (start >= time)
      break;
    builder->next_sample += plan->audio_frames * plan->audio_samples;
    if (first >= plan->silent_from && first < plan->silent_until)
      continue;
    for (uint32_t frame = 0; frame < plan->audio_frames; frame++) {
      if (plan->standard_audio) {
        put_number (out, 4, plan->channels << 24 | plan->audio_rate);
        put_number (out + 4, 4, plan->audio_samples << 16 | (8 + state_size + slices_size));
      } else {
        put_number (out, 2, plan->audio_samples);
      }
      out += plan->standard_audio ? 8 : 2;
      memset (out, 0, state_size);
      out += state_size;
      /* Quiet, so that the predictor stays in range; and packable, if that is wanted. */
      for (size_t i = 0; i < slices_size; i++)
        *out++ = plan->lz4 && i % 64 > 15 ? 0x11 : check_random (&builder->random) & 0x1f;
    }
    add_chunk (builder, QOK_QOV_CHUNK_AUDIO, plan->standard_audio ? 0 : plan->audio_frames,
        (size_t) (out - builder->payload), start, first);
  }
}

static uint8_t *
put_skips (uint8_t *out, uint32_t count)
{
  for (uint32_t run; count > 0; count -= run) {
    run = count < MAX_SKIP ? count : MAX_SKIP;
    *out++ = OP_SKIP + run - 1;
  }
  return out;
}

static void
add_frame (Builder *builder, uint8_t type, uint32_t number)
{
  const FilmPlan *plan = &builder->film->plan;
  const uint32_t pixels = plan->side * plan->side;
  const uint64_t time = film_time (builder->film, number);
  const bool key = type == QOK_QOV_KEYFRAME;
  const bool busy = plan->uneven && number % 200 < 50;
  const uint32_t changed = key ? pixels - 1 : busy ? pixels / 2 : pixels / 8;
  const uint32_t skipped = key ? 0 : check_random (&builder->random) % (pixels - changed);
  uint8_t *out = builder->payload;

  if (key) {
    qok_qov_write_sync (plan->first_frame_number + number, out);
    add_chunk (builder, QOK_QOV_CHUNK_SYNC, 0, QOK_QOV_SYNC_SIZE, time, number);
  }
  put_number (out, 4, (uint32_t) OP_RGB << 24 | number);
  out = put_skips (out + 4, skipped);
  for (uint32_t i = 0; i < changed; i++, out += 4)
    put_number (out, 4, (uint32_t) OP_RGB << 24 | ((number * 40503 + i / 4) & 0xffffff));
  out = put_skips (out, pixels - 1 - changed - skipped);
  memcpy (out, END_MARKER, sizeof END_MARKER - 1);
  add_chunk (builder, type, 0, (size_t) (out - builder->payload) + 8, time, number);
}

static void
add_hole (Builder *builder, int which)
{
  Film *film = builder->film;

  add_header (builder, (QokQovChunkHeader) { 0x7a, 0, film->plan.hole, 0 }, 0, 0);
  film->hole_at[which] = film->size;
  film->file_size += film->plan.hole;
}

static void
add_frames (Builder *builder)
{
  const Film *film = builder->film;
  const FilmPlan *plan = &film->plan;

  for (uint32_t number = 0; number < plan->frames; number++) {
    const uint32_t to_key = (plan->group - number % plan->group) % plan->group;
    const bool b_frame = to_key && to_key <= plan->b_frames && number + to_key < plan->frames;

    if (b_frame && !plan->b_before_key)
      continue;
    add_audio_until (builder, film_time (film, number));
    if (plan->hole && (number == plan->group || number == 2 * plan->group))
      add_hole (builder, number != plan->group);
    add_frame (builder,
        b_frame      ? QOK_QOV_B_FRAME
            : to_key ? QOK_QOV_P_FRAME
                     : QOK_QOV_KEYFRAME,
        number);
    for (uint32_t i = plan->b_frames; i > 0 && !to_key && number && !plan->b_before_key; i--)
      add_frame (builder, QOK_QOV_B_FRAME, number - i);
  }
  add_audio_until (builder, film_time (film, plan->frames));
}

static void
add_index (Builder *builder)
{
  const Film *film = builder->film;
  const FilmPlan *plan = &film->plan;
  uint8_t *out = builder->payload + QOK_QOV_INDEX_COUNT_SIZE;
  uint32_t count = 0;

  for (const FilmChunk *sync = film->chunks; sync < film->chunks + film->chunk_count; sync++) {
    QokQovIndexEntry entry = { plan->first_frame_number + (uint32_t) sync->number, sync->offset,
      (uint32_t) (sync->time / 1000) };

    if (sync->type != QOK_QOV_CHUNK_SYNC ||
        (plan->index == FILM_INDEX_THIN && sync->number / plan->group % 4))
      continue;
    entry.offset += plan->index == FILM_INDEX_SHIFTED ? 7 : 0;
    if (plan->index == FILM_INDEX_WRONG_TIMES && count && sync->number + plan->group < plan->frames)
      entry.timestamp = check_random (&builder->random);
    out += qok_qov_write_index_entry (&entry, out);
    for (int i = 1; i <= QOK_QOV_INDEX_ENTRY_SIZE && plan->index == FILM_INDEX_NOISE; i++)
      out[-i] = (uint8_t) check_random (&builder->random);
    count++;
  }
  put_number (builder->payload, 4, count);
  add_chunk (builder, QOK_QOV_CHUNK_INDEX, 0, (size_t) (out - builder->payload), 0, 0);
}

static FilmPlan
with_defaults (FilmPlan plan)
{
  plan.group = plan.group ? plan.group : 10;
  plan.side = plan.side ? plan.side : 16;
  plan.version = plan.version ? plan.version : 2;
  plan.rate = plan.rate.num ? plan.rate : (QokFraction) { 30, 1 };
  plan.audio_rate = plan.audio_rate ? plan.audio_rate : 44100;
  plan.audio_samples = plan.audio_samples ? plan.audio_samples : 5120;
  plan.audio_frames = plan.audio_frames ? plan.audio_frames : 1;
  return plan;
}

Film *
film_new (FilmPlan plan)
{
  plan = with_defaults (plan);

  const size_t room = 4 * plan.side * plan.side + 16 * plan.frames + 1024 +
      plan.audio_frames * plan.channels * (plan.audio_samples + 64);
  const QokQovInfo info = {
    .format = { plan.side, plan.side, QOK_QOV_SRGB, false },
    .version = plan.version,
    .has_b_frames = plan.b_frames > 0,
    .has_index = plan.index != FILM_INDEX_NONE,
    .frame_rate = plan.rate,
    .total_frames = plan.no_count ? 0 : plan.frames,
    .audio_channels = plan.channels,
    .audio_rate = plan.audio_rate,
  };
  Builder builder = { check_alloc (sizeof (Film)), 0, check_alloc (room), check_alloc (room), 1,
    0 };

  builder.film->plan = plan;
  qok_qov_write_header (&info, grow (&builder, QOK_QOV_HEADER_SIZE));
  add_frames (&builder);
  if (info.has_index && !plan.no_end)
    add_index (&builder);
  if (!plan.no_end) {
    add_header (&builder, (QokQovChunkHeader) { .type = QOK_QOV_CHUNK_END }, 0, 0)->end += 8;
    memcpy (grow (&builder, 8), END_MARKER, sizeof END_MARKER - 1);
  }
  free (builder.payload);
  free (builder.packed);
  return builder.film;
}

void
film_free (Film *film)
{
  free (film->data);
  free (film->chunks);
  free (film);
}

const FilmChunk *
film_frame (const Film *film, uint32_t number)
{
  const FilmChunk *chunk = film->chunks;

  while (chunk->number != number || chunk->type < QOK_QOV_KEYFRAME || chunk->type > QOK_QOV_B_FRAME)
    CHECK (++chunk < film->chunks + film->chunk_count);
  return chunk;
}

uint32_t
film_frame_number (const uint8_t *frame)
{
  const uint8_t *pixel = frame + QOK_QOV_FRAME_HEADER_SIZE + 1;

  return (uint32_t) (pixel[0] << 16 | pixel[1] << 8 | pixel[2]);
}
