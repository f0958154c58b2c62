/* Versions, metadata, tags, Opus and the end time. */
#include "check.h"
#include "qov/container/metadata.h"
#include "qov/container/opus.h"
#include "qov_remux.h"

#define SECOND UINT64_C (1000000000)
#define COUNT(array) (sizeof (array) / sizeof *(array))

static const QokQovStream usual = {
  .info = { .format = { 64, 48, QOK_QOV_YUV420, false }, .version = 2, .frame_rate = { 25, 1 } },
};

typedef struct {
  QokQovMemory memory;
  QokQovInput input;
  QokQovReader *reader;
  QokQovPacket packet;
} File;

static const QokQovItem *
next (File *file)
{
  CHECK (qok_qov_reader_next_packet (file->reader, &file->input, &file->packet, NULL) == QOK_OK);
  CHECK (file->packet.item.kind != QOK_QOV_ITEM_DAMAGE);
  return file->packet.item.kind == QOK_QOV_ITEM_END_OF_INPUT ? NULL : &file->packet.item;
}

static void
open_file (File *file, const uint8_t *data, size_t size)
{
  file->memory = (QokQovMemory) { .data = data, .size = size };
  file->input = qok_qov_memory_input (&file->memory);
  CHECK (qok_qov_reader_new (UINT64_MAX, &file->reader, NULL) == QOK_OK);
  CHECK (next (file)->kind == QOK_QOV_ITEM_STREAM);
}

static void
unknown_variants_are_refused_by_name (void)
{
  static const struct {
    uint8_t version, flags, last;
    const char *words;
  } cases[] = {
    { 4, 0, 0, "version 4" },
    { 0x83, 0x10, 0, "version 131" },
    { 0x82, 0, 0, "0x82 without header flag 0x10" },
    { 3, 0x48, 0, "flags 0x48" },
    { 3, 0, 1, "0x00000001 in its reserved" },
  };
  static const QokQovStream unwritable[] = {
    { .info.version = 3, .zstd = true },
    { .info.version = 1, .zstd = true },
    { .info.version = 3, .info.has_b_frames = true },
  };
  QokQovStream stream;
  QokError error;

  for (size_t i = 0; i < COUNT (cases); i++) {
    uint8_t header[QOK_QOV_MAX_HEADER_SIZE] = { [31] = cases[i].last };

    qok_qov_write_header (&usual.info, header);
    header[4] = cases[i].version;
    header[5] = cases[i].flags;
    CHECK (qok_qov_stream_read_header (header, sizeof header, UINT64_MAX, &stream, &error) ==
        QOK_ERROR_VERSION);
    CHECK (strstr (error.message, cases[i].words));
  }
  for (size_t i = 0; i < COUNT (unwritable); i++) {
    CHECK (qok_qov_stream_check (&unwritable[i], UINT64_MAX, &error) == QOK_ERROR_VERSION);
    CHECK (strstr (error.message, unwritable[i].zstd ? "zstd" : "B-frames"));
  }
}

static void
the_calls_that_take_an_info_keep_to_their_bounds (void)
{
  QokQovStream stream = usual;
  QokQovWriter *writer;
  QokQovFramePrefix prefix;
  size_t written;

  stream.info.version = 3;
  CHECK (qok_qov_writer_new (&stream.info, &writer, NULL) == QOK_ERROR_VERSION);
  stream.checksums = true;
  CHECK (qok_qov_writer_open (&stream, NULL, &writer, NULL) == QOK_OK);
  CHECK (qok_qov_writer_add_frame (writer, &(QokQovWriterFrame) { 0 }, &prefix, NULL) ==
      QOK_ERROR_ARGUMENT);
  CHECK (qok_qov_writer_add_audio (writer, NULL, 0, 0, NULL, &written, NULL) == QOK_ERROR_ARGUMENT);
  qok_qov_writer_free (writer);
}

static void
a_frame_must_fit_its_file (void)
{
  static const struct {
    int version;
    uint8_t flags;
    QokQovMethod method;
    const char *words;
  } cases[] = {
    { 2, 0x01, QOK_QOV_METHOD_ZSTD, "zstd" },
    { 2, 0x01, QOK_QOV_METHOD_RANGE, "range" },
    { 3, 0x01, QOK_QOV_METHOD_ZSTD, "zstd" },
    { 3, 0x21, QOK_QOV_METHOD_LZ4, "DCT" },
  };

  for (size_t i = 0; i < COUNT (cases); i++) {
    const uint8_t header[] = { QOK_QOV_KEYFRAME, cases[i].flags, 0, 0, 0, 90, 0, 0, 0, 0 };
    const QokQovStoredFrame frame = { { header, 100, 50, 0, 0 }, .method = cases[i].method };
    QokQovStream stream = usual;
    QokQovFraming framing;
    QokQovWriter *writer;
    QokError error;

    stream.info.version = cases[i].version;
    CHECK (qok_qov_writer_open (&stream, NULL, &writer, NULL) == QOK_OK);
    CHECK (qok_qov_writer_put_frame (writer, &frame, &framing, &error) == QOK_ERROR_DAMAGED);
    CHECK (strstr (error.message, cases[i].words));
    qok_qov_writer_free (writer);
  }
}

/* Files keep these bytes forever. */
static const char all_records[] = "QOVM"
                                  "\6\1\6"
                                  "\7\1\1"
                                  "\10\30\0\1\0\2\0\3\0\4\0\5\0\6\0\7\0\10\0\0\0\11\0\0\0\12"
                                  "\11\4\1\0\0\2"
                                  "\12\4\4\100\1\2"
                                  "\13\10\0\0\0\74\0\0\0\1"
                                  "\14\1\3"
                                  "\20\13\3key\0caf\xc3\xa9\0"
                                  "\15\1\2"
                                  "\16\10\0\0\0\1\0\0\0\0";

static void
metadata_has_a_fixed_layout (void)
{
  static QokQovTags tags;
  const QokBytes payload = { (const uint8_t *) all_records, sizeof all_records - 1 };
  QokQovStream s = usual;
  uint8_t again[sizeof all_records];
  size_t at = 0;
  QokQovTag tag;

  CHECK (qov_metadata_write (&s, &tags, again) == 0);
  CHECK (qov_metadata_read (payload, &s, &tags, NULL) == QOK_OK);
  CHECK (s.orientation == QOK_QOV_ORIENTATION_ROTATE_90 && s.gray && s.checksums && s.field_flags);
  CHECK (s.has_mastering && s.mastering.primaries[1][0] == 3 && s.mastering.white[1] == 8);
  CHECK (s.mastering.max_luminance == 9 && s.mastering.min_luminance == 10);
  CHECK (s.has_light_level && s.light_level.max_content == 256);
  CHECK (s.multiview.mode == QOK_QOV_MULTIVIEW_SIDE_BY_SIDE && s.multiview.flags == 0x4001);
  CHECK (s.max_frame_rate.num == 60 && s.audio_codec == QOK_QOV_AUDIO_OPUS);
  CHECK (s.duration == UINT64_C (1) << 32);
  CHECK (qok_qov_tags_next (&tags, &at, &tag) && tag.scope == QOK_QOV_SCOPE_AUDIO);
  CHECK (strcmp (tag.name, "key") == 0 && strcmp (tag.value, "caf\xc3\xa9") == 0);
  CHECK (!qok_qov_tags_next (&tags, &at, &tag));
  CHECK (qov_metadata_write (&s, &tags, again) == payload.size);
  CHECK (memcmp (again, payload.data, payload.size) == 0);
}

static void
tags_are_only_ever_text (void)
{
  static const char *const bad[] = { "", "\x80", "\xc3", "\xc0\xaf", "\xe0\x9f\xbf", "\xed\xa0\x80",
    "\xf4\x90\x80\x80", "\xf8\x88\x80\x80\x80", "\xe2\x82z" };
  /* A bad value, a good tag, a bad scope, and one that is cut off. */
  static const uint8_t payload[] = "QOVM\20\25\1a\0\xff\0\1b\0c\0\11d\0e\0\1f\0cut";
  static QokQovTags tags;
  QokQovStream stream = usual;

  for (size_t i = 0; i < COUNT (bad); i++) {
    CHECK (qok_qov_tags_add (&tags, &(QokQovTag) { 1, "a", bad[i] }, NULL) == QOK_ERROR_ARGUMENT);
    CHECK (qok_qov_tags_add (&tags, &(QokQovTag) { 1, bad[i], "a" }, NULL) == QOK_ERROR_ARGUMENT);
  }
  CHECK (qok_qov_tags_add (&tags, &(QokQovTag) { 1, "\xef\xbf\xbd", "\xf4\x8f\xbf\xbf" }, NULL) ==
      QOK_OK);
  CHECK (qov_metadata_read ((QokBytes) { payload, sizeof payload - 1 }, &stream, &tags, NULL) ==
      QOK_OK);
  CHECK (tags.size == 5 && memcmp (tags.data, "\1b\0c", 5) == 0);
}

static void
tags_may_fill_their_limit (void)
{
  static char title[QOK_QOV_MAX_TAGS_SIZE - sizeof "title" - 1];
  static QokQovTags full;
  QokQovTag tag;
  size_t at = 0;
  File file;

  memset (title, 'x', sizeof title - 1);

  Film *film =
      film_remux ((RemuxPlan) { { .frames = 1 }, .stream.checksums = true, .title = title });

  open_file (&file, film->data, film->size);
  full = *qok_qov_reader_get_tags (file.reader);
  CHECK (qok_qov_tags_next (&full, &at, &tag) && strcmp (tag.value, title) == 0);
  CHECK (qok_qov_tags_add (&full, &(QokQovTag) { 1, "a", "b" }, NULL) == QOK_ERROR_LIMIT);
  while (next (&file))
    ;
  qok_qov_reader_free (file.reader);
  film_free (film);
}

static void
check_seek (File *file, const Film *film, uint32_t frame)
{
  const uint64_t time = film_time (film, frame);
  const QokQovItem *item;
  QokQovPoint point;
  bool has_audio = false;

  CHECK (qok_qov_reader_find (file->reader, &file->input, time, &point, NULL, NULL) == QOK_OK);
  CHECK (point.frame == frame - frame % film->plan.group);
  CHECK (qok_qov_reader_find_audio (file->reader, &file->input, time, &point, NULL) == QOK_OK);
  qok_qov_reader_seek (file->reader, &point);
  do {
    CHECK ((item = next (file)));
    has_audio |= item->kind == QOK_QOV_ITEM_AUDIO && item->time <= time;
  } while (item->kind != QOK_QOV_ITEM_FRAME || item->time != time);
  CHECK (item->decodable && file->packet.field_flags == (frame & 63));
  CHECK (has_audio || frame == 0);
}

static void
every_variant_seeks_and_holds_its_last_picture (void)
{
  for (int variant = 0; variant < 12; variant++) {
    const int kind = variant / 4;
    Film *film = film_remux ((RemuxPlan) { { 200, .channels = 1, .b_frames = kind == 0 },
        .stream.info.version = kind == 2 ? 3 : 2, .stream.checksums = variant & 1,
        .stream.field_flags = true, .end_time = 20 * SECOND,
        .compression = kind == 1 ? QOK_QOV_COMPRESSION_ZSTD_HIGH : QOK_QOV_COMPRESSION_FAST });
    const bool indexed = variant & 2;
    QokQovExtent extent;
    File file;

    open_file (
        &file, film->data, indexed ? film->size : film->chunks[film->chunk_count - 2].offset);
    CHECK (qok_qov_reader_get_stream (file.reader)->duration == 20 * SECOND);
    for (const QokQovItem *item; (item = next (&file));) {
      CHECK (
          qok_qov_reader_retime (file.reader, &file.input, 0, &file.packet.item, NULL) == QOK_OK);
      if (item->kind == QOK_QOV_ITEM_FRAME)
        CHECK (item->time + item->duration ==
            (item->frame == 199 ? 20 * SECOND : film_time (film, item->frame + 1)));
    }
    qok_qov_reader_free (file.reader);

    open_file (&file, film->data, file.memory.size);
    CHECK (qok_qov_reader_survey (file.reader, &file.input, &extent, NULL) == QOK_OK);
    CHECK (extent.start == 0 && extent.end == 20 * SECOND);
    for (uint32_t frame = 0; frame < 200; frame += 13)
      check_seek (&file, film, frame);
    qok_qov_reader_free (file.reader);
    film_free (film);
  }
}

static void
opus_packets_have_their_durations (void)
{
  static const struct {
    const char *bytes;
    size_t size;
    uint32_t samples;
  } cases[] = {
    { "\xf8", 1, 960 },
    { "\x18xy", 3, 2880 },
    { "\x80x", 2, 120 },
    { "\x61xy", 3, 960 },
    { "\x61x", 2, 0 },
    { "\xfa\1xyz", 5, 1920 },
    { "\xfa\4xyz", 5, 0 },
    { "\xfb\3xyz", 5, 2880 },
    { "\xfb\xc2\2\1xyz\0\0", 9, 1920 },
    { "\xfb\x41\7x", 4, 0 },
    { "\xfb\7", 2, 0 },
    { "\xfb\0", 2, 0 },
    { "", 0, 0 },
  };

  for (size_t i = 0; i < COUNT (cases); i++)
    CHECK (qov_opus_samples ((QokBytes) { (const uint8_t *) cases[i].bytes, cases[i].size }) ==
        cases[i].samples);
}

/* As later tools write it: under flags 1, with no metadata to say so. */
static void
opus_is_told_from_qoa (void)
{
  static const uint8_t chunk[] = { 0x10, 1, 0, 0, 0, 3, 0, 0, 0x4e, 0x20, 0xf8, 'h', 'i' };

  for (int version = 2; version <= 3; version++) {
    const size_t at = qok_qov_header_size (version);
    uint8_t data[64] = { 0 }, packet[3];
    QokQovInfo info = usual.info;
    QokQovAudioCodec codec;
    QokQovItem item;
    File file;

    info.audio_channels = 1;
    info.audio_rate = 16000;
    qok_qov_write_header (&info, data);
    data[4] = (uint8_t) version;
    for (size_t i = 0; i < 2; i++)
      memcpy (data + at + i * sizeof chunk, chunk, sizeof chunk);
    open_file (&file, data, at + 2 * sizeof chunk);
    CHECK (qok_qov_reader_get_info (file.reader)->has_color == (version == 3));
    CHECK (qok_qov_reader_probe_audio (file.reader, &file.input, &codec, NULL) == QOK_OK);
    CHECK (codec == QOK_QOV_AUDIO_OPUS && next (&file)->kind == QOK_QOV_ITEM_AUDIO);
    CHECK (file.packet.item.time == SECOND / 50 && file.packet.item.duration == SECOND / 50);
    CHECK (qok_qov_packet_extract (&file.packet, NULL, data + at, packet, NULL) == QOK_OK);
    CHECK (memcmp (packet, "\xf8hi", sizeof packet) == 0);
    /* A caller that takes items would decode it as QOA. */
    CHECK (qok_qov_reader_next (file.reader, &file.input, &item, NULL) == QOK_OK);
    CHECK (item.kind == QOK_QOV_ITEM_FOREIGN_AUDIO && !item.decodable);
    qok_qov_reader_free (file.reader);
  }
}

static void
an_empty_first_chunk_does_not_make_opus_qoa (void)
{
  static const uint8_t chunks[] = { 0x10, 0, [10] = 0x10, 1, [15] = 1, [20] = 0xf8 };
  uint8_t data[QOK_QOV_MAX_HEADER_SIZE + sizeof chunks] = { 0 };
  QokQovInfo info = usual.info;
  File file;

  info.version = 3;
  info.audio_channels = 1;
  info.audio_rate = 48000;
  qok_qov_write_header (&info, data);
  memcpy (data + QOK_QOV_MAX_HEADER_SIZE, chunks, sizeof chunks);
  open_file (&file, data, sizeof data);
  CHECK (next (&file)->kind == QOK_QOV_ITEM_OTHER);
  CHECK (next (&file)->kind == QOK_QOV_ITEM_AUDIO && file.packet.codec == QOK_QOV_AUDIO_OPUS);
  qok_qov_reader_free (file.reader);
}

static void
a_damaged_first_chunk_does_not_make_qoa_opus (void)
{
  Film *film = film_new ((FilmPlan) { 10, .channels = 1, .audio_samples = 1764 });
  const FilmChunk *first = film_frame (film, 0) + 1;
  QokQovAudioCodec codec;
  int chunks = 0;
  File file;

  film->data[first->offset + 10] = 0x04;
  open_file (&file, film->data, film->size);
  CHECK (qok_qov_reader_probe_audio (file.reader, &file.input, &codec, NULL) == QOK_OK);
  for (const QokQovItem *item; (item = next (&file));)
    chunks += item->kind == QOK_QOV_ITEM_AUDIO;
  CHECK (codec == QOK_QOV_AUDIO_QOA && chunks == 8);
  qok_qov_reader_free (file.reader);
  film_free (film);
}

int
main (void)
{
  RUN (unknown_variants_are_refused_by_name);
  RUN (the_calls_that_take_an_info_keep_to_their_bounds);
  RUN (a_frame_must_fit_its_file);
  RUN (metadata_has_a_fixed_layout);
  RUN (tags_are_only_ever_text);
  RUN (tags_may_fill_their_limit);
  RUN (every_variant_seeks_and_holds_its_last_picture);
  RUN (opus_packets_have_their_durations);
  RUN (opus_is_told_from_qoa);
  RUN (an_empty_first_chunk_does_not_make_opus_qoa);
  RUN (a_damaged_first_chunk_does_not_make_qoa_opus);
  return check_finish ();
}
