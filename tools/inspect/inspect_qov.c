/* Inspects a QOV file. It decodes every frame, as not every file has checksums. */
#include "inspect.h"

#include <quiteok/qoa.h>
#include <quiteok/qov_codec.h>
#include <string.h>

#define NONE QOK_QOV_UNKNOWN
#define MAX_VERSION_1_INDEX 4095

typedef struct {
  Inspection *inspection;
  const guint8 *data;
  QokQovReader *reader;
  QokQovUnpacker *unpacker;
  GByteArray *scratch;

  /* The current stream */
  Part *part;
  Video *video;
  guint64 offset;
  gboolean ended, has_index;
  GArray *syncs; /* as index entries */
  QokQovDecoder *decoder;
  guint8 *memory[2];
  QokQovPicture picture, b_picture;
  int references;   /* keyframes since the last loss, up to 2 */
  guint64 latest;   /* the time of a keyframe or P-frame */
  gboolean was_bad; /* the frame before */
} Walk;

static void
add_frame_damage (Walk *walk, const QokQovItem *item, const char *problem)
{
  g_autofree char *name = g_strdup_printf ("frame %u", item->frame);
  GArray *damage = walk->inspection->damage;
  const gboolean among_frames =
      item->frame != QOK_QOV_NO_FRAME && !walk->has_index && walk->video->end_time == NONE;

  if (!among_frames || strstr (problem, name))
    inspection_add_damage (walk->inspection, item->offset, "%s", problem);
  else
    inspection_add_damage (walk->inspection, item->offset, "%s: %s", name, problem);
  g_array_index (damage, Damage, damage->len - 1).frame = among_frames ? (gint64) item->frame : -1;
}

/* Streams */

static void
end_stream (Walk *walk, guint64 offset)
{
  Video *video = walk->video;

  if (!video)
    return;
  if (video->stream.info.total_frames != 0 && video->stream.info.total_frames != video->frames)
    inspection_add_damage (walk->inspection, offset,
        "the header states %u frames, and %" G_GUINT64_FORMAT " can be decoded",
        video->stream.info.total_frames, video->frames);
  if (!walk->ended)
    inspection_add_damage (walk->inspection, offset, "the file was not finished: END is missing");
  g_clear_pointer (&walk->decoder, qok_qov_decoder_free);
  g_clear_pointer (&walk->memory[0], g_free);
  g_clear_pointer (&walk->memory[1], g_free);
}

static void
begin_stream (Walk *walk, const QokQovItem *item)
{
  const QokQovStream *stream = qok_qov_reader_get_stream (walk->reader);
  const QokQovTags *tags = qok_qov_reader_get_tags (walk->reader);

  end_stream (walk, item->offset);
  walk->part = inspection_add_part (walk->inspection, &stream->info);
  walk->part->start = G_MAXUINT64;
  walk->part->video = walk->video = g_new (Video, 1);
  *walk->video = (Video) {
    .stream = *stream,
    .tags = tags->size ? g_memdup2 (tags, sizeof *tags) : NULL,
    .packets = g_array_new (FALSE, FALSE, sizeof (QokQovPacket)),
    .end_time = NONE,
  };
  walk->offset = item->offset;
  walk->ended = walk->has_index = walk->was_bad = FALSE;
  walk->references = 0;
  walk->latest = 0;
  g_array_set_size (walk->syncs, 0);
}

/* Frames and audio */

/* Whether a frame is valid does not depend on the references, so one picture stands for all. */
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
extract (Walk *walk, const QokQovPacket *packet, QokError *error)
{
  g_byte_array_set_size (walk->scratch, packet->item.data_size);
  return qok_qov_packet_extract (
      packet, walk->unpacker, walk->data + packet->item.offset, walk->scratch->data, error);
}

static void
count_frame (Video *video, const QokQovPacket *packet)
{
  const QokQovChunkHeader *chunk = &packet->item.chunk;
  const gboolean interlaced = video->stream.info.interlace != QOK_QOV_MIXED ||
      packet->field_flags & QOK_QOV_FIELD_INTERLACED;

  video->frames++;
  video->keyframes += chunk->type == QOK_QOV_KEYFRAME;
  video->b_frames += chunk->type == QOK_QOV_B_FRAME;
  video->motion_frames += (chunk->flags & QOK_QOV_FRAME_MOTION) != 0;
  video->dct_frames += video->stream.info.version == 3 && chunk->flags & QOK_QOV_FRAME_DCT;
  video->packed_frames[packet->method]++;
  video->interlaced_frames += interlaced;
  video->top_first_frames += interlaced && packet->field_flags & QOK_QOV_FIELD_TOP_FIRST;
}

static gboolean
check_frame (Walk *walk, const QokQovPacket *packet)
{
  const QokQovItem *item = &packet->item;
  const guint8 type = item->chunk.type;
  const gboolean after_its_keyframe = type == QOK_QOV_B_FRAME && item->time < walk->latest;
  const int needed = type == QOK_QOV_KEYFRAME ? 0 : 1 + after_its_keyframe;
  QokError error = { "frames lack those that they build on" };
  const gboolean has_references = item->decodable && walk->references >= needed;
  const gboolean good = has_references && extract (walk, packet, &error) == QOK_OK &&
      decode (walk, item, &error) == QOK_OK;

  if (good)
    count_frame (walk->video, packet);
  else if (has_references || !walk->was_bad ||
      qok_qov_packet_verify (packet, walk->data + item->offset, &error) != QOK_OK)
    add_frame_damage (walk, item, error.message);
  if (type != QOK_QOV_B_FRAME) {
    walk->references = good ? MIN (walk->references + (type == QOK_QOV_KEYFRAME), 2) : 0;
    walk->latest = MAX (walk->latest, good ? item->time : 0);
  }
  walk->video->lost_frames += !good;
  walk->was_bad = !good;
  return good;
}

/* A stream's first chunk of QOA can pass for Opus if it is damaged, which only the next one shows.
 */
static void
drop_false_opus (Walk *walk)
{
  GArray *packets = walk->video->packets;

  for (guint i = packets->len; i-- > 0;) {
    const QokQovItem *item = &g_array_index (packets, QokQovPacket, i).item;

    if (item->kind == QOK_QOV_ITEM_AUDIO) {
      inspection_add_damage (walk->inspection, item->offset, "an audio chunk is not QOA");
      g_array_remove_index (packets, i);
    }
  }
  walk->part->samples = 0;
}

static gboolean
check_audio (Walk *walk, const QokQovPacket *packet)
{
  const QokQovItem *item = &packet->item;
  const gboolean qoa = packet->codec == QOK_QOV_AUDIO_QOA;
  QokError error;
  QokStatus status = extract (walk, packet, &error);
  guint64 samples = qoa ? 0 : item->duration * packet->audio_rate / 1000000000;
  QokQoaFrame frame = { 0 };

  for (gsize at = 0; qoa && at < item->data_size && status == QOK_OK; at += frame.size) {
    status =
        qok_qoa_read_frame_header (walk->scratch->data + at, item->data_size - at, &frame, &error);
    samples += frame.samples;
  }
  if (qoa && walk->video->stream.audio_codec == QOK_QOV_AUDIO_OPUS)
    drop_false_opus (walk);
  walk->video->stream.audio_codec = packet->codec;
  if (status == QOK_OK)
    walk->part->samples += samples;
  else
    inspection_add_damage (walk->inspection, item->offset, "%s", error.message);
  return status == QOK_OK;
}

/* Other chunks. The index and END have no checksum, since all their bytes follow from the rest of
 * the file; so where that has checksums, they must be just what a writer makes of it. */

static int
compare_offsets (const void *a, const void *b)
{
  const QokQovIndexEntry *x = a, *y = b;

  return (x->offset > y->offset) - (x->offset < y->offset);
}

static gboolean
index_is_right (const Walk *walk, const QokQovItem *item)
{
  const guint8 *payload = walk->data + item->offset + item->size - item->chunk.size;
  const gsize count = item->chunk.size / QOK_QOV_INDEX_ENTRY_SIZE;
  const gboolean exact = walk->video->stream.checksums;
  gboolean right =
      !exact || (item->chunk.flags == 0 && item->chunk.timestamp == 0 && count == walk->syncs->len);

  for (gsize i = 0, at = QOK_QOV_INDEX_COUNT_SIZE;
      right && at + QOK_QOV_INDEX_ENTRY_SIZE <= item->chunk.size;
      i++, at += QOK_QOV_INDEX_ENTRY_SIZE) {
    const QokQovIndexEntry entry = qok_qov_read_index_entry (payload + at);
    guint8 expected[QOK_QOV_INDEX_ENTRY_SIZE];

    if (exact) {
      qok_qov_write_index_entry (&g_array_index (walk->syncs, QokQovIndexEntry, i), expected);
      right = memcmp (payload + at, expected, sizeof expected) == 0;
    } else {
      right = g_array_binary_search (walk->syncs, &entry, compare_offsets, NULL);
    }
  }
  return right;
}

static void
check_end (Walk *walk, const QokQovItem *item)
{
  const QokQovStream *stream = &walk->video->stream;
  const QokQovChunkHeader *chunk = &item->chunk;

  walk->ended = TRUE;
  if (!stream->checksums)
    return;
  if (!walk->has_index && (stream->info.version > 1 || walk->syncs->len <= MAX_VERSION_1_INDEX))
    inspection_add_damage (walk->inspection, item->offset, "the index is missing");
  if (chunk->flags != 0 || chunk->size != 0 || chunk->timestamp != 0)
    inspection_add_damage (walk->inspection, item->offset, "END's header is damaged");
}

static const char *
visit_other (Walk *walk, const QokQovItem *item)
{
  const QokQovIndexEntry sync = { item->frame, item->offset - walk->offset, item->chunk.timestamp };
  Video *video = walk->video;

  switch (item->chunk.type) {
    case QOK_QOV_CHUNK_SYNC:
      g_array_append_val (walk->syncs, sync);
      return "sync";
    case QOK_QOV_CHUNK_METADATA:
      video->end_time = qok_qov_reader_get_end_time (walk->reader);
      return "metadata";
    case QOK_QOV_CHUNK_TRAILER:
      return video->stream.checksums  ? "checksum"
          : video->stream.field_flags ? "fields"
                                      : "unknown";
    case QOK_QOV_CHUNK_BACKUP:
      return video->stream.checksums ? "header-backup" : "unknown";
    case QOK_QOV_CHUNK_INDEX:
      walk->has_index = TRUE;
      video->indexed = index_is_right (walk, item);
      if (!video->indexed)
        inspection_add_damage (
            walk->inspection, item->offset, "the index does not match the keyframes");
      return "index";
    case QOK_QOV_CHUNK_END:
      check_end (walk, item);
      return "end";
    default:
      return "unknown";
  }
}

static void
visit (Walk *walk, const QokQovPacket *packet)
{
  static const char *const frame_types[] = { NULL, "keyframe", "p-frame", "b-frame" };
  const QokQovItem *item = &packet->item;
  Chunk chunk = { .type = "header", .offset = item->offset, .size = item->size, .time = NONE };
  gboolean usable = FALSE;

  switch (item->kind) {
    case QOK_QOV_ITEM_STREAM:
      begin_stream (walk, item);
      break;
    case QOK_QOV_ITEM_FRAME:
      chunk = (Chunk) { frame_types[item->chunk.type], item->offset, item->size, item->time, TRUE,
        item->frame, packet->method };
      usable = check_frame (walk, packet);
      break;
    case QOK_QOV_ITEM_AUDIO:
      chunk.type = "audio";
      chunk.time = item->time;
      usable = check_audio (walk, packet);
      break;
    case QOK_QOV_ITEM_FOREIGN_AUDIO:
      chunk.type = "foreign-audio";
      walk->video->foreign_audio = TRUE;
      break;
    case QOK_QOV_ITEM_OTHER:
      chunk.type = visit_other (walk, item);
      break;
    case QOK_QOV_ITEM_DAMAGE:
      add_frame_damage (walk, item, item->problem.message);
      walk->was_bad = TRUE;
      return;
    default:
      break;
  }
  if (usable) {
    walk->part->start = MIN (walk->part->start, item->time);
    walk->part->end = MAX (walk->part->end, item->time + item->duration);
    g_array_append_vals (walk->video->packets, packet, 1);
  }
  g_array_append_val (walk->inspection->chunks, chunk);
}

static QokStatus
visit_all (Walk *walk, gsize size, QokError *error)
{
  QokQovMemory memory = { .data = walk->data, .size = size };
  const QokQovInput input = qok_qov_memory_input (&memory);
  QokQovPacket packet;
  QokStatus status;

  while ((status = qok_qov_reader_next_packet (walk->reader, &input, &packet, error)) == QOK_OK &&
      packet.item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
    if (packet.item.kind == QOK_QOV_ITEM_FRAME)
      qok_qov_reader_retime (walk->reader, &input, 0, &packet.item, NULL);
    visit (walk, &packet);
  }
  return status;
}

gboolean
inspect_qov (Inspection *inspection, const guint8 *data, gsize size)
{
  if (memcmp (data, QOK_QOV_MAGIC, strlen (QOK_QOV_MAGIC)) != 0)
    return FALSE;

  g_autoptr (GByteArray) scratch = g_byte_array_new ();
  g_autoptr (GArray) syncs = g_array_new (FALSE, FALSE, sizeof (QokQovIndexEntry));
  Walk walk = { .inspection = inspection, .data = data, .scratch = scratch, .syncs = syncs };
  QokError error;

  if (qok_qov_reader_new (inspection->max_pixels, &walk.reader, &error) != QOK_OK ||
      qok_qov_unpacker_new (&walk.unpacker, &error) != QOK_OK ||
      visit_all (&walk, size, &error) != QOK_OK) {
    const guint count = inspection->chunks->len;
    const Chunk *last = count ? &g_array_index (inspection->chunks, Chunk, count - 1) : NULL;

    inspection_add_damage (inspection, last ? last->offset + last->size : 0, "%s", error.message);
  }
  end_stream (&walk, size);
  qok_qov_unpacker_free (walk.unpacker);
  qok_qov_reader_free (walk.reader);
  return TRUE;
}
