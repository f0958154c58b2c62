#include "muxing.h"

GstBuffer *
coded_frame (char type, gint pts_ms, gsize size)
{
  const QokQovChunkHeader header = { type == 'K' ? 1 : type == 'P' ? 2 : 3, 0, size, 0 };
  guint8 *data = g_malloc (QOK_QOV_FRAME_HEADER_SIZE + size);
  guint8 *payload = data + qok_qov_write_chunk_header (2, &header, data);

  for (gsize i = 0; i < size; i++)
    payload[i] = i + 8 < size ? (i * i / 97 + pts_ms) % 16 : i + 1 == size;

  GstBuffer *buffer = gst_buffer_new_wrapped (data, QOK_QOV_FRAME_HEADER_SIZE + size);

  GST_BUFFER_PTS (buffer) = pts_ms < 0 ? GST_CLOCK_TIME_NONE : (guint64) pts_ms * GST_MSECOND;
  GST_BUFFER_DURATION (buffer) = 100 * GST_MSECOND;
  if (type != 'K')
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT);
  return buffer;
}

GstBuffer *
audio_frames (gint pts_ms, guint count)
{
  const gsize size = 8 + 16 + 13 * 8;
  const guint8 header[] = { 1, 0, 1000 >> 8, 1000 & 255, 0, 250, 0, size };
  GstBuffer *buffer = gst_buffer_new_wrapped (g_malloc0 (count * size), count * size);

  for (guint i = 0; i < count; i++)
    gst_buffer_fill (buffer, i * size, header, sizeof header);
  GST_BUFFER_PTS (buffer) = pts_ms < 0 ? GST_CLOCK_TIME_NONE : (guint64) pts_ms * GST_MSECOND;
  GST_BUFFER_DURATION (buffer) = count * 250 * GST_MSECOND;
  return buffer;
}

static void
note_sync (GString *text, GByteArray *index, const guint8 *payload, QokQovIndexEntry entry)
{
  guint8 bytes[QOK_QOV_INDEX_ENTRY_SIZE];

  fail_unless (qok_qov_read_sync (payload, QOK_QOV_SYNC_SIZE, &entry.frame, NULL) == QOK_OK);
  g_byte_array_append (index, bytes, qok_qov_write_index_entry (&entry, bytes));
  g_string_append_printf (text, "S%u ", entry.frame);
}

QokQovStream
header_of (const GByteArray *file)
{
  QokQovStream stream;

  fail_unless (
      qok_qov_stream_read_header (file->data, file->len, G_MAXUINT64, &stream, NULL) == QOK_OK);
  return stream;
}

gchar *
describe_chunks (const GByteArray *file)
{
  g_autoptr (GByteArray) index = g_byte_array_new ();
  GString *text = g_string_new ("");
  const QokQovInfo info = header_of (file).info;
  const gsize header_size = qok_qov_chunk_header_size (info.version);

  for (gsize at = qok_qov_header_size (info.version); at < file->len;) {
    fail_unless (at + header_size <= file->len);

    const QokQovChunkHeader chunk = qok_qov_read_chunk_header (info.version, file->data + at);
    const guint8 *payload = file->data + at + header_size;
    const gsize start = at;

    at += header_size + (chunk.type == QOK_QOV_CHUNK_END ? 8 : chunk.size);
    fail_unless (at <= file->len);
    if (chunk.type == QOK_QOV_CHUNK_SYNC) {
      note_sync (text, index, payload, (QokQovIndexEntry) { 0, start, chunk.timestamp });
    } else if (chunk.type <= QOK_QOV_CHUNK_AUDIO) {
      g_string_append_printf (text, "%c%u ", "?KPBA"[MIN (chunk.type, 4)], chunk.timestamp / 1000);
    } else if (chunk.type == QOK_QOV_CHUNK_INDEX) {
      fail_unless_equals_int (chunk.size, QOK_QOV_INDEX_COUNT_SIZE + index->len);
      fail_unless (!index->len || memcmp (payload + 4, index->data, index->len) == 0);
      g_string_append (text, "index ");
    } else if (chunk.type == QOK_QOV_CHUNK_END) {
      g_string_append (text, "END ");
    }
  }
  return g_strchomp (g_string_free (text, FALSE));
}
