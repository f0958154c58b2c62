/* What `quiteok info` and `repair` make of damage in a file with checksums. */
#include "check.h"
#include "qov_remux.h"
#include "repair/rewrite.h"

#define SMALL 7, .group = 3, .side = 4, .channels = 1, .audio_rate = 300, .audio_samples = 20

static const RemuxPlan plans[] = {
  { { SMALL }, .stream.checksums = true, .title = "A title", .end_time = 9000000000 },
  { { SMALL, .b_frames = 1 }, .stream.checksums = true, .stream.info.version = 1, .live = true },
  { { SMALL }, .stream.checksums = true, .stream.info.version = 3 },
  { { 4, .group = 3, .side = 16 }, .stream.checksums = true,
      .compression = QOK_QOV_COMPRESSION_ZSTD_HIGH },
};

static gboolean
inspect (Inspection *inspection, const guint8 *data, gsize size)
{
  g_autoptr (GBytes) bytes = g_bytes_new (data, size);

  return inspect_file (inspection, bytes, 1 << 16);
}

static gboolean
is_picture (const FilmChunk *chunk)
{
  return chunk->type >= QOK_QOV_KEYFRAME && chunk->type <= QOK_QOV_B_FRAME;
}

/* The first damage must name the frame that a chunk, or its trailer, belongs to. */
static void
check_report (const Inspection *inspection, const FilmChunk *chunk)
{
  const Damage *first = (const Damage *) inspection->damage->data;

  CHECK (inspection->damage->len > 0);
  if (chunk &&
      (is_picture (chunk) || (chunk->type == QOK_QOV_CHUNK_TRAILER && is_picture (chunk - 1)))) {
    g_autofree char *name = g_strdup_printf ("frame %u", (guint) chunk->number);

    CHECK (first->frame == (gint64) chunk->number && strstr (first->problem.message, name));
  }
}

static void
every_flipped_bit_is_reported_with_its_frame (void)
{
  for (gsize i = 0; i < G_N_ELEMENTS (plans); i++) {
    Film *film = film_remux (plans[i]);
    const FilmChunk *chunk = film->chunks;

    for (gsize bit = 0; bit < 8 * film->size; bit++) {
      g_auto (Inspection) inspection = { 0 };
      const gsize at = bit / 8;

      chunk += at == chunk->end;
      film->data[at] ^= 1 << bit % 8;
      if (inspect (&inspection, film->data, film->size))
        check_report (&inspection, at < chunk->offset ? NULL : chunk);
      else
        CHECK (at < strlen (QOK_QOV_MAGIC));
      film->data[at] ^= 1 << bit % 8;
    }
    film_free (film);
  }
}

static void
every_chunk_that_vanishes_is_reported_with_its_frame (void)
{
  for (gsize i = 0; i < G_N_ELEMENTS (plans); i++) {
    Film *film = film_remux (plans[i]);
    const FilmChunk *end = film->chunks + film->chunk_count;

    for (const FilmChunk *chunk = film->chunks; chunk < end; chunk++) {
      const gboolean has_trailer = chunk + 1 < end && chunk[1].type == QOK_QOV_CHUNK_TRAILER;

      for (int with_trailer = 0; with_trailer <= has_trailer; with_trailer++) {
        g_autoptr (GByteArray) data =
            g_byte_array_append (g_byte_array_new (), film->data, film->size);
        g_auto (Inspection) inspection = { 0 };

        g_byte_array_remove_range (data, chunk->offset, chunk[with_trailer].end - chunk->offset);
        CHECK (inspect (&inspection, data->data, data->len));
        check_report (&inspection, chunk);
      }
    }
    film_free (film);
  }
}

static GBytes *
repair (const Film *film)
{
  g_auto (Inspection) inspection = { 0 };
  FILE *file = tmpfile ();

  CHECK (file && inspect (&inspection, film->data, film->size));
  CHECK (rewrite_qov (&inspection, FALSE, file, NULL) == QOK_OK);

  const gsize size = (gsize) ftell (file);
  void *data = g_malloc (size);

  CHECK (fseek (file, 0, SEEK_SET) == 0 && fread (data, 1, size, file) == size);
  fclose (file);
  return g_bytes_new_take (data, size);
}

static void
repair_restores_a_file_whose_header_or_index_is_damaged (void)
{
  for (gsize i = 0; i < G_N_ELEMENTS (plans); i++) {
    RemuxPlan plan = plans[i];

    plan.live = false;

    Film *film = film_remux (plan);
    g_autoptr (GBytes) whole = g_bytes_new (film->data, film->size);

    film->data[7] ^= 1;
    film->data[film->size - 20] ^= 1;

    g_autoptr (GBytes) repaired = repair (film);

    CHECK (g_bytes_equal (whole, repaired));
    film_free (film);
  }
}

static void
repair_leaves_out_what_fails_its_checksum (void)
{
  Film *film = film_remux (plans[0]);
  g_auto (Inspection) inspection = { 0 };

  film->data[film_frame (film, 1)->offset + 12] ^= 1; /* a pixel */
  film->data[film_frame (film, 0)[2].end - 1] ^= 1;   /* a sample */

  g_autoptr (GBytes) repaired = repair (film);

  CHECK (inspect_file (&inspection, repaired, 1 << 16) && inspection.damage->len == 0);

  const Part *part = &g_array_index (inspection.parts, Part, 0);

  CHECK (part->video->stream.checksums && part->video->frames == 5 && part->samples == 60);
  CHECK (part->video->tags && part->end == plans[0].end_time);
  film_free (film);
}

int
main (void)
{
  RUN (every_flipped_bit_is_reported_with_its_frame);
  RUN (every_chunk_that_vanishes_is_reported_with_its_frame);
  RUN (repair_restores_a_file_whose_header_or_index_is_damaged);
  RUN (repair_leaves_out_what_fails_its_checksum);
  return check_finish ();
}
