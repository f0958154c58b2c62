#include "copy.h"

#include "quiteok.h"

#include <quiteok/qov_reader.h>

/* All zeroes unless it is a QOV file. */
static QokQovStream
read_header (const char *path)
{
  g_autoptr (GMappedFile) file = g_mapped_file_new (path, FALSE, NULL);
  QokQovStream stream = { 0 };
  QokQovReader *reader;
  QokQovItem item;

  if (!file || qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &reader, NULL) != QOK_OK)
    return stream;

  QokQovMemory memory = { .data = (const guint8 *) g_mapped_file_get_contents (file),
    .size = g_mapped_file_get_length (file) };
  const QokQovInput input = qok_qov_memory_input (&memory);

  if (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK &&
      item.kind == QOK_QOV_ITEM_STREAM)
    stream = *qok_qov_reader_get_stream (reader);
  qok_qov_reader_free (reader);
  return stream;
}

gboolean
copy_prepare (const Options *options, const Input *input, const Encoders *encoders)
{
  if (!options->copy || !input->regular)
    return TRUE;

  const QokQovStream stream = read_header (input->path);

  if (stream.lossy.flags) {
    complain ("%s: lossy QOV cannot be copied; leave out --copy", input->name);
    return FALSE;
  }
  if (options_has_setting (options, "compression") || options_has_setting (options, "qov-version"))
    return TRUE;
  if (stream.zstd)
    gst_util_set_object_arg (G_OBJECT (encoders->muxer), "compression", "zstd");
  if (stream.info.version == 3)
    gst_util_set_object_arg (G_OBJECT (encoders->muxer), "version", "3");
  return TRUE;
}
