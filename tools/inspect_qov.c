/* Inspects a QOV file. It decodes every frame, since QOV has no checksums. */
#include "inspect.h"

#include <quiteok/qoa.h>
#include <quiteok/qov_codec.h>
#include <string.h>

typedef struct {
  Inspection *inspection;
  const guint8 *data;
  QokQovReader *reader;
  GByteArray *scratch;

  /* The current stream */
  Part *part;
  guint64 offset;
  gboolean ended;
  GHashTable *syncs; /* their offsets from the header */
  QokQovDecoder *decoder;
  guint8 *memory[2];
  QokQovPicture picture, b_picture;
  int references;   /* keyframes since the last loss, up to 2 */
  guint64 latest;   /* the time of a keyframe or P-frame */
  gboolean was_bad; /* the frame before */
} Walk;

static void
end_stream (Walk *walk, guint64 offset)
{
  const Part *part = walk->part;

  if (!part)
    return;
  if (part->info.total_frames != 0 && part->info.total_frames != part->frames)
    inspection_add_damage (walk->inspection, offset,
        "the header states %u frames, and %" G_GUINT64_FORMAT " can be decoded",
        part->info.total_frames, part->frames);
  if (!walk->ended)
    inspection_add_damage (walk->inspection, offset, "the file was not finished: END is missing");
  g_clear_pointer (&walk->decoder, qok_qov_decoder_free);
  g_clear_pointer (&walk->memory[0], g_free);
  g_clear_pointer (&walk->memory[1], g_free);
}

static void
begin_stream (Walk *walk, const QokQovItem *item)
{
  end_stream (walk, item->offset);
  walk->part = inspection_add_part (walk->inspection, qok_qov_reader_get_info (walk->reader));
  walk->part->start = G_MAXUINT64;
  walk->offset = item->offset;
  walk->ended = walk->was_bad = FALSE;
  walk->references = 0;
  walk->latest = 0;
  g_hash_table_remove_all (walk->syncs);
}

/* Whether opcodes are valid does not depend on the references, so one picture stands for all. */
static QokStatus
decode (Walk *walk, const QokQovItem *item, QokError *error)
{
  const QokQovFormat *format = &walk->part->info.format;

  if (!walk->decoder) {
    const QokStatus status = qok_qov_decoder_new (format, NULL, &walk->decoder, error);

    if (status != QOK_OK)
      return status;
    for (int i = 0; i < 2; i++)
      walk->memory[i] = g_malloc0 (qok_qov_picture_size (format));
    walk->picture = qok_qov_picture_wrap (format, walk->memory[0]);
    walk->b_picture = qok_qov_picture_wrap (format, walk->memory[1]);
  }
  return qok_qov_decode (walk->decoder, walk->scratch->data, item->data_size,
      item->chunk.type == QOK_QOV_B_FRAME ? &walk->b_picture : &walk->picture, &walk->picture,
      &walk->picture, error);
}

static QokStatus
extract (Walk *walk, const QokQovItem *item, QokError *error)
{
  g_byte_array_set_size (walk->scratch, item->data_size);
  return qok_qov_reader_extract (
      walk->reader, item, walk->data + item->offset, walk->scratch->data, error);
}

static gboolean
check_frame (Walk *walk, const QokQovItem *item)
{
  const guint8 type = item->chunk.type;
  const gboolean after_its_keyframe = type == QOK_QOV_B_FRAME && item->time < walk->latest;
  const int needed = type == QOK_QOV_KEYFRAME ? 0 : 1 + after_its_keyframe;
  QokError error = { "frames lack those that they build on" };
  const gboolean has_references = item->decodable && walk->references >= needed;
  const gboolean good = has_references && extract (walk, item, &error) == QOK_OK &&
      decode (walk, item, &error) == QOK_OK;

  if (!good && (has_references || !walk->was_bad))
    inspection_add_damage (walk->inspection, item->offset, "%s", error.message);
  if (type != QOK_QOV_B_FRAME) {
    walk->references = good ? MIN (walk->references + (type == QOK_QOV_KEYFRAME), 2) : 0;
    walk->latest = MAX (walk->latest, good ? item->time : 0);
  }
  walk->was_bad = !good;
  if (!good)
    return FALSE;

  walk->part->frames++;
  walk->part->keyframes += type == QOK_QOV_KEYFRAME;
  walk->part->b_frames += type == QOK_QOV_B_FRAME;
  walk->part->motion_frames += (item->chunk.flags & QOK_QOV_FRAME_MOTION) != 0;
  walk->part->packed_frames += (item->chunk.flags & QOK_QOV_CHUNK_LZ4) != 0;
  return TRUE;
}

static gboolean
check_audio (Walk *walk, const QokQovItem *item)
{
  QokError error;
  QokStatus status = extract (walk, item, &error);
  guint64 total = 0;
  QokQoaFrame frame = { 0 };

  for (gsize at = 0; at < item->data_size && status == QOK_OK; at += frame.size) {
    status =
        qok_qoa_read_frame_header (walk->scratch->data + at, item->data_size - at, &frame, &error);
    total += frame.samples;
  }
  if (status == QOK_OK)
    walk->part->samples += total;
  else
    inspection_add_damage (walk->inspection, item->offset, "%s", error.message);
  return status == QOK_OK;
}

static void
check_index (Walk *walk, const QokQovItem *item)
{
  const guint8 *payload =
      walk->data + item->offset + qok_qov_chunk_header_size (walk->part->info.version);
  gboolean good = TRUE;

  /* The reader has checked the count against the size. */
  for (gsize at = QOK_QOV_INDEX_COUNT_SIZE;
       good && at + QOK_QOV_INDEX_ENTRY_SIZE <= item->chunk.size; at += QOK_QOV_INDEX_ENTRY_SIZE) {
    const QokQovIndexEntry entry = qok_qov_read_index_entry (payload + at);

    good = g_hash_table_contains (walk->syncs, &entry.offset);
  }
  walk->part->indexed = good;
  if (!good)
    inspection_add_damage (
        walk->inspection, item->offset, "the index does not match the keyframes");
}

static const char *
visit_other (Walk *walk, const QokQovItem *item)
{
  const guint64 offset = item->offset - walk->offset;

  switch (item->chunk.type) {
    case QOK_QOV_CHUNK_SYNC:
      g_hash_table_add (walk->syncs, g_memdup2 (&offset, sizeof offset));
      return "sync";
    case QOK_QOV_CHUNK_METADATA:
      return "metadata";
    case QOK_QOV_CHUNK_INDEX:
      check_index (walk, item);
      return "index";
    case QOK_QOV_CHUNK_END:
      walk->ended = TRUE;
      return "end";
    default:
      return "unknown";
  }
}

static void
visit (Walk *walk, const QokQovItem *item)
{
  static const char *const frame_types[] = { NULL, "keyframe", "p-frame", "b-frame" };
  Chunk chunk = { "header", item->offset, item->size, QOK_QOV_UNKNOWN, item->kind, item->chunk,
    item->duration, item->data_size, FALSE };

  switch (item->kind) {
    case QOK_QOV_ITEM_STREAM:
      begin_stream (walk, item);
      break;
    case QOK_QOV_ITEM_FRAME:
      chunk.type = frame_types[item->chunk.type];
      chunk.time = item->time;
      chunk.usable = check_frame (walk, item);
      break;
    case QOK_QOV_ITEM_AUDIO:
      chunk.type = "audio";
      chunk.time = item->time;
      chunk.usable = check_audio (walk, item);
      break;
    case QOK_QOV_ITEM_FOREIGN_AUDIO:
      chunk.type = "foreign-audio";
      break;
    case QOK_QOV_ITEM_OTHER:
      chunk.type = visit_other (walk, item);
      break;
    case QOK_QOV_ITEM_DAMAGE:
      inspection_add_damage (walk->inspection, item->offset, "%s", item->problem.message);
      walk->was_bad = TRUE;
      return;
    default:
      break;
  }
  if (chunk.usable) {
    walk->part->start = MIN (walk->part->start, item->time);
    walk->part->end = MAX (walk->part->end, item->time + item->duration);
  }
  g_array_append_val (walk->inspection->chunks, chunk);
}

static QokStatus
visit_all (Walk *walk, gsize size, QokError *error)
{
  QokQovMemory memory = { .data = walk->data, .size = size };
  const QokQovInput input = qok_qov_memory_input (&memory);
  QokQovItem item;
  QokStatus status;

  while ((status = qok_qov_reader_next (walk->reader, &input, &item, error)) == QOK_OK &&
      item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
    if (item.kind == QOK_QOV_ITEM_FRAME)
      qok_qov_reader_retime (walk->reader, &input, 0, &item, NULL);
    visit (walk, &item);
  }
  return status;
}

gboolean
inspect_qov (Inspection *inspection, const guint8 *data, gsize size)
{
  if (memcmp (data, QOK_QOV_MAGIC, strlen (QOK_QOV_MAGIC)) != 0)
    return FALSE;

  g_autoptr (GByteArray) scratch = g_byte_array_new ();
  g_autoptr (GHashTable) syncs = g_hash_table_new_full (g_int64_hash, g_int64_equal, g_free, NULL);
  Walk walk = { .inspection = inspection, .data = data, .scratch = scratch, .syncs = syncs };
  QokError error;

  if (qok_qov_reader_new (inspection->max_pixels, &walk.reader, &error) != QOK_OK ||
      visit_all (&walk, size, &error) != QOK_OK) {
    const guint count = inspection->chunks->len;
    const Chunk *last = count ? &g_array_index (inspection->chunks, Chunk, count - 1) : NULL;

    inspection_add_damage (inspection, last ? last->offset + last->size : 0, "%s", error.message);
  }
  end_stream (&walk, size);
  qok_qov_reader_free (walk.reader);
  return TRUE;
}
