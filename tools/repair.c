/* quiteok repair: copies the chunks that the survey found usable, as they are stored. */
#include "output.h"
#include "quiteok.h"
#include "survey.h"

#include <errno.h>
#include <quiteok/qov_writer.h>
#include <stdio.h>
#include <unistd.h>

#define SECOND_IN_US 1000000

typedef struct {
  const Survey *survey;
  QokQovMemory memory;
  QokQovReader *reader; /* only to convert audio */
  QokQovWriter *writer;
  FILE *out;
  off_t header_offset; /* of the current stream; -1 in a pipe */
  QokError error;
} Repair;

/* The reader's time is unwrapped, but may be a rounding away from the one that is stored. */
static guint64
microseconds (const Chunk *chunk)
{
  const guint64 time = chunk->time / 1000;
  const gint32 rounding = (gint32) (chunk->header.timestamp - (guint32) time);

  return rounding >= -1 && rounding <= 1 ? time + rounding : time;
}

static guint
count_b_frames (const GArray *chunks, guint index)
{
  const guint64 time = g_array_index (chunks, Chunk, index).time;
  guint count = 0;

  while (++index < chunks->len) {
    const Chunk *chunk = &g_array_index (chunks, Chunk, index);

    if (chunk->kind != QOK_QOV_ITEM_FRAME || !chunk->usable)
      continue;
    if (chunk->header.type != QOK_QOV_B_FRAME || chunk->time > time)
      break;
    count++;
  }
  return count;
}

static QokStatus
copy_frame (Repair *repair, guint index)
{
  const Chunk *chunk = &g_array_index (repair->survey->chunks, Chunk, index);
  const gsize stored = chunk->header.size;
  const guint8 *payload = repair->memory.data + chunk->offset + chunk->size - stored;
  const gboolean packed = chunk->header.flags & QOK_QOV_CHUNK_LZ4;
  const QokQovChunkHeader plain = {
    .type = chunk->header.type,
    .flags = chunk->header.flags & (QOK_QOV_FRAME_YUV | QOK_QOV_FRAME_MOTION),
    .size = chunk->data_size - QOK_QOV_FRAME_HEADER_SIZE,
  };
  guint8 header[QOK_QOV_FRAME_HEADER_SIZE];
  const QokQovWriterFrame frame = { header, chunk->data_size, packed ? stored : 0,
    microseconds (chunk),
    plain.type == QOK_QOV_KEYFRAME ? count_b_frames (repair->survey->chunks, index) : 0 };
  QokQovFramePrefix prefix;

  qok_qov_chunk_header_write (2, &plain, header);

  const QokStatus status = qok_qov_writer_frame (repair->writer, &frame, &prefix, &repair->error);

  if (status == QOK_OK) {
    fwrite (prefix.sync, 1, prefix.sync_size, repair->out);
    fwrite (prefix.header, 1, prefix.header_size, repair->out);
    fwrite (payload, 1, stored, repair->out);
  }
  return status;
}

static QokStatus
extract_audio (Repair *repair, const Chunk *chunk, guint8 *frames)
{
  const QokQovInput input = qok_qov_memory_input (&repair->memory);
  QokQovItem item;
  QokStatus status;

  do
    status = qok_qov_reader_next (repair->reader, &input, &item, &repair->error);
  while (status == QOK_OK && item.kind != QOK_QOV_ITEM_END_OF_INPUT &&
      (item.kind != QOK_QOV_ITEM_AUDIO || item.offset != chunk->offset));

  if (status != QOK_OK)
    return status;
  return qok_qov_reader_extract (
      repair->reader, &item, repair->memory.data + item.offset, frames, &repair->error);
}

static QokStatus
copy_audio (Repair *repair, const Chunk *chunk)
{
  const guint rate = qok_qov_writer_info (repair->writer)->audio_rate;
  guint8 *frames = g_malloc (chunk->data_size);
  guint8 *out = g_malloc (chunk->data_size + QOK_QOV_WRITER_AUDIO_OVERHEAD);
  QokStatus status = extract_audio (repair, chunk, frames);
  guint64 done = 0;
  guint32 samples = 0;

  for (gsize at = 0, size = 0; at < chunk->data_size && status == QOK_OK; at += size) {
    const guint64 time = microseconds (chunk) + done * SECOND_IN_US / rate;
    gsize written = 0;

    status = qok_qov_measure_audio_frame (
        frames + at, chunk->data_size - at, &size, &samples, &repair->error);
    if (status == QOK_OK)
      status = qok_qov_writer_audio (
          repair->writer, frames + at, size, time, out, &written, &repair->error);
    fwrite (out, 1, written, repair->out);
    done += samples;
  }
  g_free (out);
  g_free (frames);
  return status;
}

static QokStatus
begin_stream (Repair *repair, const Part *part)
{
  guint8 start[QOK_QOV_WRITER_START_BOUND];
  QokQovInfo info = part->info;

  info.has_motion |= part->motion_frames > 0;
  info.has_b_frames |= part->b_frames > 0;

  const QokStatus status = qok_qov_writer_new (&info, &repair->writer, &repair->error);

  repair->header_offset = ftello (repair->out);
  if (status == QOK_OK)
    fwrite (start, 1, qok_qov_writer_start (repair->writer, start), repair->out);
  return status;
}

static void
end_stream (Repair *repair)
{
  if (!repair->writer)
    return;

  g_autofree guint8 *end = g_malloc (qok_qov_writer_finish_bound (repair->writer));
  guint8 header[QOK_QOV_HEADER_SIZE];

  fwrite (end, 1, qok_qov_writer_finish (repair->writer, end), repair->out);
  if (repair->header_offset >= 0 && fseeko (repair->out, repair->header_offset, SEEK_SET) == 0) {
    fwrite (header, 1, qok_qov_header_write (qok_qov_writer_info (repair->writer), header),
        repair->out);
    fseeko (repair->out, 0, SEEK_END);
  }
  g_clear_pointer (&repair->writer, qok_qov_writer_free);
}

/* Streams that follow one another in the input do so in the output. */
static QokStatus
copy_chunks (Repair *repair)
{
  const GArray *chunks = repair->survey->chunks;
  QokStatus status = QOK_OK;
  guint parts = 0;

  for (guint i = 0; i < chunks->len && status == QOK_OK && !ferror (repair->out); i++) {
    const Chunk *chunk = &g_array_index (chunks, Chunk, i);

    if (chunk->kind == QOK_QOV_ITEM_STREAM) {
      end_stream (repair);
      parts++;
    }
    if (chunk->usable && !repair->writer)
      status = begin_stream (repair, &g_array_index (repair->survey->parts, Part, parts - 1));
    if (chunk->usable && status == QOK_OK)
      status =
          chunk->kind == QOK_QOV_ITEM_FRAME ? copy_frame (repair, i) : copy_audio (repair, chunk);
  }
  end_stream (repair);
  return status;
}

static gboolean
write_file (const Survey *survey, GBytes *bytes, const Output *output)
{
  Repair repair = { .survey = survey, .out = fdopen (dup (output->fd), "wb") };
  QokStatus status = qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &repair.reader, &repair.error);

  repair.memory.data = g_bytes_get_data (bytes, &repair.memory.size);
  if (status == QOK_OK && repair.out)
    status = copy_chunks (&repair);
  qok_qov_reader_free (repair.reader);

  const gboolean failed = !repair.out || ferror (repair.out);
  const gboolean written = repair.out && fclose (repair.out) == 0 && !failed;

  if (!written || status != QOK_OK)
    complain (
        "cannot write %s: %s", output->path, written ? repair.error.message : g_strerror (errno));
  return written && status == QOK_OK;
}

static int
repair_file (const Survey *survey, GBytes *bytes, char **files, gboolean force)
{
  guint64 frames = 0, lost = 0, foreign = 0, usable = 0;
  Output output;

  for (guint i = 0; i < survey->chunks->len; i++) {
    const Chunk *chunk = &g_array_index (survey->chunks, Chunk, i);

    usable += chunk->usable;
    frames += chunk->kind == QOK_QOV_ITEM_FRAME && chunk->usable;
    lost += chunk->kind == QOK_QOV_ITEM_FRAME && !chunk->usable;
    foreign += chunk->kind == QOK_QOV_ITEM_FOREIGN_AUDIO;
  }
  if (usable == 0) {
    complain ("%s has no whole frame%s%s", files[0], survey->damage->len ? ": " : "",
        survey->damage->len ? g_array_index (survey->damage, Damage, 0).problem.message : "");
    return STATUS_FAILED;
  }
  if (!output_open (&output, files[1], files[0], force))
    return STATUS_FAILED;

  const gboolean written = write_file (survey, bytes, &output);

  if (output_close (&output, written) < 0 || !written)
    return STATUS_FAILED;
  if (foreign > 0)
    complain ("warning: audio that is not QOA was left out");
  printf ("%s: %" G_GUINT64_FORMAT " frames kept, %" G_GUINT64_FORMAT
          " that cannot be decoded left out\n",
      files[1], frames, lost);
  return STATUS_OK;
}

int
repair_main (char **arguments)
{
  gboolean force = FALSE;
  const GOptionEntry entries[] = {
    { "force", 'f', 0, G_OPTION_ARG_NONE, &force, "Overwrite OUT if it exists", NULL },
    G_OPTION_ENTRY_NULL,
  };
  g_autoptr (GOptionContext) context = g_option_context_new ("IN OUT");

  g_option_context_add_main_entries (context, entries, NULL);
  g_option_context_set_summary (context,
      "Rewrites a cut-off or damaged QOV file with every frame that can be decoded, a fresh\n"
      "index and the right frame count. Nothing is encoded again.\n\n"
      "  quiteok repair crashed.qov whole.qov");

  g_auto (GStrv) files = parse_arguments (context, arguments, 2);
  g_autoptr (GBytes) bytes = files ? load_file (files[0]) : NULL;
  g_auto (Survey) survey = { 0 };

  if (!bytes)
    return files ? STATUS_FAILED : STATUS_USAGE;
  if (!survey_file (&survey, bytes) || !g_str_equal (survey.format, "QOV")) {
    complain ("%s is not a QOV file", files[0]);
    return STATUS_FAILED;
  }
  return repair_file (&survey, bytes, files, force);
}
