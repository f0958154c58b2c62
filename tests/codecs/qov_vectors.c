/* Files from the current tools of QOV's author, against the md5 of their pictures and audio. Each
 * is decoded by portable C and by the CPU's best tier. */
#include "check.h"
#include "md5.h"
#include "qov_rig.h"

#include <quiteok/quiteok.h>

#define MAX_AUDIO_SIZE (1 << 20)

typedef struct {
  uint8_t *data;
  size_t size, capacity;
} Output;

static void
append (Output *output, const void *data, size_t size)
{
  CHECK (size <= output->capacity - output->size);
  memcpy (output->data + output->size, data, size);
  output->size += size;
}

static void
decode_audio (const uint8_t *frames, size_t size, Output *audio)
{
  const size_t capacity = qok_qoa_decode_bound (size);
  int16_t *samples = check_alloc (capacity * sizeof *samples);
  size_t count;

  CHECK (
      qok_qoa_decode (frames, size, samples, capacity, &count, qok_cpu_detect (), NULL) == QOK_OK);
  for (size_t i = 0; i < count * frames[0]; i++) /* that byte is the channel count */
    append (audio, (const uint8_t[]) { (uint8_t) samples[i], (uint8_t) (samples[i] >> 8) }, 2);
  free (samples);
}

static void
decode_picture (Decoders *decoders, const uint8_t *frame, size_t size, Output *video)
{
  const size_t picture_size = qok_qov_picture_size (&decoders->format);

  CHECK (decoders_run (decoders, frame, size) == QOK_OK);
  append (video, decoders->picture, picture_size);
  if (!qok_qov_format_is_yuv (&decoders->format) && !qok_qov_format_has_alpha (&decoders->format))
    for (size_t i = video->size - picture_size + 3; i < video->size; i += 4)
      video->data[i] = 255;
}

static void
decode_file (QokQovMemory file, Output *video, Output *audio)
{
  const QokQovInput input = qok_qov_memory_input (&file);
  QokQovReader *reader;
  QokQovItem item;
  Decoders decoders;

  CHECK (qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &reader, NULL) == QOK_OK);
  CHECK (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK);
  decoders_open (&decoders, &qok_qov_reader_get_info (reader)->format, QOK_QOV_CHROMA_START_AUTO);
  while (item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
    CHECK (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK);
    CHECK (item.kind != QOK_QOV_ITEM_DAMAGE);
    if (item.kind != QOK_QOV_ITEM_FRAME && item.kind != QOK_QOV_ITEM_AUDIO)
      continue;

    uint8_t *data = check_alloc (item.data_size);

    CHECK (qok_qov_reader_extract (reader, &item, file.data + item.offset, data, NULL) == QOK_OK);
    if (item.kind == QOK_QOV_ITEM_FRAME)
      decode_picture (&decoders, data, item.data_size, video);
    else
      decode_audio (data, item.data_size, audio);
    free (data);
  }
  decoders_close (&decoders);
  qok_qov_reader_free (reader);
}

/* Frees @output. */
static void
check_md5 (const char *name, Output *output, const char *expected)
{
  char found[33];

  md5_hex (output->data, output->size, found);
  if (expected && strncmp (found, expected, 32) != 0)
    printf ("# %s gives %s, in %zu bytes\n", name, found, output->size);
  CHECK (expected ? strncmp (found, expected, 32) == 0 : output->size == 0);
  free (output->data);
}

/* A row has the file, its origin, its format, the size and md5 of its pictures, and remarks, among
 * them the md5 of QOA audio. */
static void
check_row (const char *folder, char *row)
{
  char *fields[6], *rest;
  QokQovMemory file = { 0 };

  for (int i = 0; i < 6; i++)
    CHECK ((fields[i] = strtok_r (i == 0 ? row : NULL, "\t", &rest)));

  const size_t size = strtoul (fields[3], NULL, 10);
  const char *audio_md5 = strstr (fields[5], ", md5 ");
  Output video = { check_alloc (size), 0, size };
  Output audio = { check_alloc (MAX_AUDIO_SIZE), 0, MAX_AUDIO_SIZE };
  uint8_t *bytes = check_load_from (folder, fields[0], &file.size);

  file.data = bytes;
  decode_file (file, &video, &audio);
  check_md5 (fields[0], &video, fields[4]);
  check_md5 (fields[0], &audio, audio_md5 ? audio_md5 + strlen (", md5 ") : NULL);
  free (bytes);
}

static FILE *
open_manifest (const char *root, const char *below, char folder[2048])
{
  char path[4096];

  snprintf (folder, 2048, "%s/%s", root ? root : "", below);
  snprintf (path, sizeof path, "%s/MANIFEST.tsv", folder);
  return fopen (path, "r");
}

static FILE *manifest;
static char folder[2048];

static void
check_manifest (int least)
{
  char row[1024];
  int count = 0;

  CHECK (manifest && fgets (row, sizeof row, manifest));
  for (; fgets (row, sizeof row, manifest); count++)
    check_row (folder, row);
  CHECK (count >= least);
  fclose (manifest);
}

static void
test_synthetic_files (void)
{
  check_manifest (11);
}

static void
test_filmed_files (void)
{
  check_manifest (126);
}

int
main (void)
{
  manifest = open_manifest (getenv ("QUITEOK_TEST_DATA"), "later", folder);
  RUN (test_synthetic_files);
  manifest = open_manifest (getenv ("QUITEOK_SHARED"), "vectors/later/filmed", folder);
  if (manifest)
    RUN (test_filmed_files);
  else
    SKIP (test_filmed_files, "the folder ../shared is absent");
  return check_finish ();
}
