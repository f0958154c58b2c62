/* The audio decoders against files that other tools wrote. */
#include <unistd.h>

#include "md5.h"
#include "signals.h"

static bool (*const probes[FORMATS]) (
    const uint8_t *, size_t) = { qok_qoa_probe, qok_qpa_probe, qok_vadpcm_probe, qok_ewzs_probe };

static char shared_vectors[2048]; /* the folder of those that stay outside the project */

typedef struct {
  Format format;
  Bytes file;
  char md5[33];
} Vector;

static Format
format_of (const char *name)
{
  static const char *const extensions[FORMATS] = { ".qoa", ".qpa", ".aifc", ".ewzsnd" };
  Format format = 0;

  while (format < FORMATS && !strstr (name, extensions[format]))
    format++;
  return format;
}

/* Returns how many audio files the manifest names with @prefix. */
static int
for_each_vector (const char *folder, const char *prefix, void (*visit) (const Vector *))
{
  Bytes manifest;
  int count = 0;

  manifest.data = check_load_from (folder, "MANIFEST.tsv", &manifest.size);
  manifest.data[manifest.size - 1] = '\0';
  for (char *line = strtok ((char *) manifest.data, "\n"); line; line = strtok (NULL, "\n")) {
    char name[128];
    Vector vector;

    CHECK (sscanf (line, "%127[^\t]\t%*[^\t]\t%*[^\t]\t%*[^\t]\t%32[^\t]", name, vector.md5) == 2);
    vector.format = format_of (name);
    if (vector.format == FORMATS || strncmp (name, prefix, strlen (prefix)) != 0)
      continue;
    vector.file.data = check_load_from (folder, name, &vector.file.size);
    visit (&vector);
    free (vector.file.data);
    count++;
  }
  free (manifest.data);
  return count;
}

static void
check_md5 (const Vector *vector)
{
  for (int fast = 0; fast < 2; fast++) {
    const QokCpu cpu = fast ? qok_cpu_detect () : QOK_CPU_C;
    Sound sound;
    char md5[33];

    CHECK (sound_decode (vector->format, vector->file, cpu, &sound, NULL) == QOK_OK);
    for (size_t i = 0; vector->format != QPA && i < sound.size / 2; i++)
      qok_write_le16 ((uint8_t *) sound.samples + 2 * i, ((uint16_t *) sound.samples)[i]);
    md5_hex (sound.samples, sound.size, md5);
    CHECK (strcmp (md5, vector->md5) == 0);
    free (sound.samples);
  }
}

static void
test_vectors_decode_to_their_md5 (void)
{
  CHECK (for_each_vector (getenv ("QUITEOK_TEST_DATA"), "", check_md5) >= 18);
}

static void
test_public_vectors_decode_to_their_md5 (void)
{
  CHECK (for_each_vector (shared_vectors, "public/", check_md5) >= 1);
}

static void
check_probes (const Vector *vector)
{
  for (Format format = 0; format < FORMATS; format++) {
    CHECK (probes[format](vector->file.data, QOK_MIN (vector->file.size, 64)) ==
        (format == vector->format));
    CHECK (!probes[format](vector->file.data, 3));
  }
}

static void
test_each_probe_knows_only_its_format (void)
{
  CHECK (for_each_vector (getenv ("QUITEOK_TEST_DATA"), "", check_probes) > 0);
}

/* How many samples are whole in the first @size bytes of a file. */
static size_t
whole_samples (const Vector *vector, size_t size)
{
  QokQpaHeader qpa;
  QokVadpcmHeader vadpcm;
  QokEwzsHeader ewzs;
  const QokAudioInfo *const infos[FORMATS] = { NULL, &qpa.info, &vadpcm.info, &ewzs.info };
  const QokAudioInfo *info = infos[vector->format];
  const Bytes file = vector->file;
  size_t count = 0;

  if (vector->format == QOA) {
    for (size_t at = QOK_QOA_HEADER_SIZE; at + 8 <= size; at += qok_read_be16 (file.data + at + 6))
      count +=
          at + qok_read_be16 (file.data + at + 6) <= size ? qok_read_be16 (file.data + at + 4) : 0;
    return count;
  }
  CHECK (qok_qpa_read_header (file.data, file.size, &qpa, NULL) == QOK_OK ||
      qok_vadpcm_read_header (file.data, file.size, &vadpcm, NULL) == QOK_OK ||
      qok_ewzs_read_header (file.data, file.size, &ewzs, NULL) == QOK_OK);
  if (size > info->data_offset)
    count = (size - info->data_offset) / info->unit_size * info->unit_samples;
  return QOK_MIN (count, info->samples);
}

static void
check_cuts (const Vector *vector)
{
  Sound whole;

  CHECK (sound_decode (vector->format, vector->file, qok_cpu_detect (), &whole, NULL) == QOK_OK);
  for (size_t size = 0; size < vector->file.size && size < 4600; size++) {
    const Bytes cut = { memcpy (check_alloc (size), vector->file.data, size), size };
    Sound part;
    const QokStatus status = sound_decode (vector->format, cut, qok_cpu_detect (), &part, NULL);

    /* A QOA stream may end after any frame. */
    CHECK (status == QOK_NEED_MORE ||
        (status == QOK_OK && (part.count == whole.count || qok_read_be32 (cut.data + 4) == 0)));
    CHECK (part.count == whole_samples (vector, size));
    CHECK (memcmp (part.samples, whole.samples, part.size) == 0);
    free (part.samples);
    free (cut.data);
  }
  free (whole.samples);
}

static void
test_a_file_cut_at_any_byte_gives_its_whole_units (void)
{
  CHECK (for_each_vector (getenv ("QUITEOK_TEST_DATA"), "", check_cuts) > 0);
}

static void
test_sdk_style_loop_and_its_stored_frame (void)
{
  const Bytes file = load_file ("sdk-style-loop.aifc");
  Sound sound;

  CHECK (sound_decode (VADPCM, file, QOK_CPU_C, &sound, NULL) == QOK_OK);
  CHECK (sound.rate == 22050 && sound.count == 8016);
  CHECK (
      sound.loop.start == 1000 && sound.loop.end == 7003 && sound.loop.count == QOK_LOOP_ENDLESS);
  for (size_t i = 0; i < 16; i++)
    CHECK (((uint16_t *) sound.samples)[992 + i] ==
        qok_read_be16 (file.data + file.size - 32 + 2 * i));
  free (sound.samples);
  free (file.data);
}

static void
test_ewzs_loop_runs_to_the_end (void)
{
  const Bytes file = load_file ("lofi-loop-odd.ewzsnd");
  Sound sound;

  CHECK (sound_decode (EWZS, file, QOK_CPU_C, &sound, NULL) == QOK_OK);
  CHECK (sound.rate == 11025 && sound.loop.start == 1234 && sound.loop.end == 5001);
  free (sound.samples);
  free (file.data);
}

int
main (void)
{
  const char *shared = getenv ("QUITEOK_SHARED");

  snprintf (shared_vectors, sizeof shared_vectors, "%s/vectors", shared ? shared : "/nonexistent");
  RUN (test_vectors_decode_to_their_md5);
  RUN (test_each_probe_knows_only_its_format);
  RUN (test_a_file_cut_at_any_byte_gives_its_whole_units);
  RUN (test_sdk_style_loop_and_its_stored_frame);
  RUN (test_ewzs_loop_runs_to_the_end);
  if (access (shared_vectors, R_OK) == 0)
    RUN (test_public_vectors_decode_to_their_md5);
  else
    SKIP (test_public_vectors_decode_to_their_md5, "the folder ../shared is absent");
  return check_finish ();
}
