#include "check.h"
#include "common/bytes.h"

#include <quiteok/qov_writer.h>

static QokQovWriter *
start_writer (QokQovInfo info)
{
  uint8_t start[QOK_QOV_WRITER_START_BOUND];
  QokQovWriter *writer;

  info.frame_rate = (QokFraction) { 30, 1 };
  CHECK (qok_qov_writer_new (&info, &writer, NULL) == QOK_OK);
  CHECK (qok_qov_writer_start (writer, start) == QOK_QOV_HEADER_SIZE);
  return writer;
}

static uint32_t
count_b_frames (const uint8_t *chunk)
{
  uint32_t count = 0;

  while ((chunk += 10 + qok_read_be32 (chunk + 2))[0] == QOK_QOV_B_FRAME)
    count++;
  return count;
}

/* Given the frames of someone else's file, the writer must lay out that very file. */
static void
rebuild (const char *name)
{
  size_t size, at = QOK_QOV_HEADER_SIZE;
  uint8_t *file = check_load (name, &size);
  QokQovInfo info;

  CHECK (qok_qov_read_header (file, size, UINT64_MAX, &info, NULL) == QOK_OK);

  QokQovWriter *writer = start_writer (info);

  for (; file[at] != QOK_QOV_CHUNK_INDEX; at += 10 + qok_read_be32 (file + at + 2)) {
    const QokQovChunkHeader chunk = qok_qov_read_chunk_header (2, file + at);
    const bool packed = chunk.flags & QOK_QOV_CHUNK_LZ4;
    const QokQovChunkHeader plain = { chunk.type, chunk.flags & ~QOK_QOV_CHUNK_LZ4,
      packed ? qok_read_be32 (file + at + 10) : chunk.size, 0 };
    uint8_t header[QOK_QOV_FRAME_HEADER_SIZE];
    const QokQovWriterFrame frame = { header,
      qok_qov_write_chunk_header (2, &plain, header) + plain.size, packed ? chunk.size : 0,
      chunk.timestamp * 1000ull, count_b_frames (file + at) };
    QokQovFramePrefix prefix;

    if (chunk.type == QOK_QOV_CHUNK_SYNC)
      continue;
    CHECK (qok_qov_writer_add_frame (writer, &frame, &prefix, NULL) == QOK_OK);
    CHECK (prefix.sync_size == (chunk.type == QOK_QOV_KEYFRAME ? 18 : 0));
    CHECK (memcmp (prefix.sync, file + at - prefix.sync_size, prefix.sync_size) == 0);
    CHECK (prefix.header_size == 10 && memcmp (prefix.header, file + at, 10) == 0);
  }

  uint8_t *end = check_alloc (qok_qov_writer_finish_bound (writer));

  CHECK (qok_qov_writer_finish (writer, end) == size - at);
  CHECK (memcmp (end, file + at, size - at) == 0);
  CHECK (memcmp (end, file, qok_qov_write_header (qok_qov_writer_get_info (writer), end)) == 0);
  qok_qov_writer_free (writer);
  free (end);
  free (file);
}

static void
test_rebuilds_vectors (void)
{
  rebuild ("rgb.qov");
  rebuild ("rgb-lz4.qov");
  rebuild ("yuva420.qov");
  rebuild ("rgb-recorder-times.qov");
  rebuild ("yuv420-bframes-motion.qov");
}

static QokStatus
add_frame (QokQovWriter *writer, QokQovChunkHeader chunk, size_t size, uint64_t microseconds,
    QokQovFramePrefix *prefix)
{
  uint8_t header[QOK_QOV_FRAME_HEADER_SIZE];
  const QokQovWriterFrame frame = { .data = header, .size = size, .time = microseconds * 1000 };

  qok_qov_write_chunk_header (2, &chunk, header);
  return qok_qov_writer_add_frame (writer, &frame, prefix, NULL);
}

static void
test_refuses_frames_that_the_header_does_not_allow (void)
{
  static const QokQovChunkHeader bad[] = { { QOK_QOV_CHUNK_SYNC, 0, 20, 0 },
    { QOK_QOV_B_FRAME, 0, 20, 0 }, { QOK_QOV_P_FRAME, QOK_QOV_FRAME_MOTION, 20, 0 },
    { QOK_QOV_KEYFRAME, QOK_QOV_FRAME_YUV, 20, 0 }, { QOK_QOV_KEYFRAME, QOK_QOV_CHUNK_LZ4, 20, 0 },
    { QOK_QOV_KEYFRAME, 0, 21, 0 } };
  QokQovWriter *writer =
      start_writer ((QokQovInfo) { .format = { .width = 8, .height = 8 }, .version = 2 });
  QokQovFramePrefix prefix;

  for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
    CHECK (add_frame (writer, bad[i], 30, 0, &prefix) == QOK_ERROR_DAMAGED);
  CHECK (add_frame (writer, bad[0], 9, 0, &prefix) == QOK_ERROR_DAMAGED);
  qok_qov_writer_free (writer);
}

static void
test_time_wraps_but_never_goes_back (void)
{
  const QokQovChunkHeader key = { QOK_QOV_KEYFRAME, 0, 20, 0 };
  QokQovWriter *writer =
      start_writer ((QokQovInfo) { .format = { .width = 8, .height = 8 }, .version = 2 });
  QokQovFramePrefix prefix;

  CHECK (add_frame (writer, key, 30, (1ull << 32) + 500, &prefix) == QOK_OK);
  CHECK (qok_read_be32 (prefix.header + 6) == 500);
  CHECK (add_frame (writer, key, 30, (1ull << 32) + 400, &prefix) == QOK_OK);
  CHECK (qok_read_be32 (prefix.header + 6) == 500);
  qok_qov_writer_free (writer);
}

static void
test_version_1_limits (void)
{
  const QokQovChunkHeader largest = { QOK_QOV_KEYFRAME, 0, 65535, 0 };
  const QokQovChunkHeader too_large = { QOK_QOV_KEYFRAME, 0, 65536, 0 };

  for (uint32_t keyframes = 4095; keyframes <= 4096; keyframes++) {
    QokQovWriter *writer =
        start_writer ((QokQovInfo) { .format = { .width = 999, .height = 999 }, .version = 1 });
    QokQovFramePrefix prefix;

    CHECK (add_frame (writer, too_large, 65546, 0, &prefix) == QOK_ERROR_LIMIT);
    for (uint32_t i = 0; i < keyframes; i++)
      CHECK (add_frame (writer, largest, 65545, i, &prefix) == QOK_OK);
    CHECK (prefix.sync_size == 16 && prefix.header_size == 8);

    uint8_t *end = check_alloc (qok_qov_writer_finish_bound (writer));

    CHECK (qok_qov_writer_finish (writer, end) == (keyframes == 4095 ? 12 + 4095 * 16 : 0) + 16);
    CHECK (qok_qov_writer_get_info (writer)->has_index == (keyframes == 4095));
    CHECK (qok_qov_writer_get_info (writer)->total_frames == keyframes);
    qok_qov_writer_free (writer);
    free (end);
  }
}

/* rgb-audio.qov holds the frames of stereo.qoa. */
static void
test_audio_layout (void)
{
  size_t qoa_size, qov_size, written, at = QOK_QOV_HEADER_SIZE;
  uint8_t *qoa = check_load ("stereo.qoa", &qoa_size), *frame = qoa + 8;
  uint8_t *qov = check_load ("rgb-audio.qov", &qov_size), *out = check_alloc (qoa_size);
  QokQovWriter *writer =
      start_writer ((QokQovInfo) { .format = { .width = 8, .height = 8 }, .version = 2 });
  const uint32_t rate = qok_read_be32 (frame) & 0xffffff;
  const size_t size = qok_read_be16 (frame + 6);

  CHECK (qok_qov_writer_add_audio (writer, frame, size, 7999, out, &written, NULL) ==
      QOK_ERROR_DAMAGED);
  CHECK (qok_qov_writer_declare_audio (writer, rate, 9, NULL) == QOK_ERROR_LIMIT);
  CHECK (qok_qov_writer_declare_audio (writer, rate, 2, NULL) == QOK_OK);
  for (size_t wrong = 0; wrong < size + 9; wrong++)
    CHECK (wrong == size ||
        qok_qov_writer_add_audio (writer, frame, wrong, 7999, out, &written, NULL));
  CHECK (qok_qov_writer_add_audio (writer, frame, size, 7999, out, &written, NULL) == QOK_OK);
  CHECK (qok_qov_writer_declare_audio (writer, rate, 1, NULL) == QOK_ERROR_ARGUMENT);
  CHECK (written == size + QOK_QOV_WRITER_AUDIO_OVERHEAD);
  CHECK (out[0] == QOK_QOV_CHUNK_AUDIO && out[1] == 1 && qok_read_be32 (out + 6) == 7);

  while (qov[at] != QOK_QOV_CHUNK_AUDIO)
    at += 10 + qok_read_be32 (qov + at + 2);
  CHECK (memcmp (out + 10, qov + at + 10, written - 10) == 0);

  /* As a frame of 20 samples, the rest of its slices are spare. */
  qok_write_be16 (frame + 4, 20);
  CHECK (qok_qov_writer_add_audio (writer, frame, size, 8000, out, &written, NULL) == QOK_OK);
  CHECK (written == 10 + 2 + 2 * (16 + 8));
  qok_qov_writer_free (writer);
  free (out);
  free (qov);
  free (qoa);
}

int
main (void)
{
  RUN (test_rebuilds_vectors);
  RUN (test_refuses_frames_that_the_header_does_not_allow);
  RUN (test_time_wraps_but_never_goes_back);
  RUN (test_version_1_limits);
  RUN (test_audio_layout);
  return check_finish ();
}
