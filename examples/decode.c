/* Decoding with the library alone: writes a QOV file's pictures, as RGBA or planes, in display
 * order. It stops at the first damage, and leaves the sound aside.
 *
 *   cc decode.c $(pkg-config --cflags --libs quiteok) -o decode
 *   ./decode talk.qov > talk.raw
 */
#include <quiteok/quiteok.h>
#include <stdio.h>
#include <stdlib.h>

static QokError error;

static void
require (bool condition, const char *problem)
{
  if (!condition) {
    fprintf (stderr, "decode: %s\n", problem);
    exit (1);
  }
}

static void
check (QokStatus status)
{
  require (status == QOK_OK, error.message);
}

static uint8_t *
allocate (size_t size)
{
  uint8_t *memory = calloc (size + 1, 1);

  require (memory, "out of memory");
  return memory;
}

static uint8_t *
load (const char *path, size_t *size)
{
  FILE *file = fopen (path, "rb");

  require (file && fseek (file, 0, SEEK_END) == 0, "cannot read the file");

  const long end = ftell (file);

  require (end >= 0 && fseek (file, 0, SEEK_SET) == 0, "cannot read the file");
  *size = (size_t) end;

  uint8_t *data = allocate (*size);

  require (fread (data, 1, *size, file) == *size, "cannot read the file");
  fclose (file);
  return data;
}

/* B-frames are stored after the keyframe that they precede, so `newest` is shown only when the
 * next keyframe or P-frame comes. */
typedef struct {
  QokQovDecoder *decoder;
  size_t size;
  QokQovPicture newest, older, between;
  bool started;
} Video;

static void
show (const Video *video, const QokQovPicture *picture)
{
  require (fwrite (picture->data[0], 1, video->size, stdout) == video->size, "cannot write");
}

static void
decode (Video *video, const uint8_t *frame, size_t size)
{
  if (frame[0] == QOK_QOV_B_FRAME) {
    check (qok_qov_decode (
        video->decoder, frame, size, &video->between, &video->older, &video->newest, &error));
    show (video, &video->between);
    return;
  }

  const QokQovPicture previous = video->newest;

  if (video->started)
    show (video, &previous);
  video->started = true;
  video->newest = video->older;
  video->older = previous;
  check (qok_qov_decode (video->decoder, frame, size, &video->newest, &video->older, NULL, &error));
}

int
main (int argc, char **argv)
{
  QokQovMemory memory = { 0 };
  QokQovReader *reader;
  QokQovItem item;

  require (argc == 2, "usage: decode FILE.qov > FILE.raw");

  uint8_t *file = load (argv[1], &memory.size);

  memory.data = file;

  const QokQovInput input = qok_qov_memory_input (&memory);

  check (qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &reader, &error));
  check (qok_qov_reader_next (reader, &input, &item, &error));

  const QokQovFormat format = qok_qov_reader_get_info (reader)->format;
  Video video = { .size = qok_qov_picture_size (&format) };
  uint8_t *pictures = allocate (3 * video.size);

  check (qok_qov_decoder_new (&format, NULL, &video.decoder, &error));
  video.newest = qok_qov_picture_wrap (&format, pictures);
  video.older = qok_qov_picture_wrap (&format, pictures + video.size);
  video.between = qok_qov_picture_wrap (&format, pictures + 2 * video.size);

  do {
    check (qok_qov_reader_next (reader, &input, &item, &error));
    require (item.kind != QOK_QOV_ITEM_DAMAGE, item.problem.message);
    if (item.kind == QOK_QOV_ITEM_FRAME && item.decodable) {
      uint8_t *frame = allocate (item.data_size);

      check (qok_qov_reader_extract (reader, &item, file + item.offset, frame, &error));
      decode (&video, frame, item.data_size);
      free (frame);
    }
  } while (item.kind != QOK_QOV_ITEM_END_OF_INPUT && item.kind != QOK_QOV_ITEM_STREAM);
  if (video.started)
    show (&video, &video.newest);

  qok_qov_decoder_free (video.decoder);
  qok_qov_reader_free (reader);
  free (pictures);
  free (file);
  return 0;
}
