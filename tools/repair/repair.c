/* quiteok repair */
#include "output.h"
#include "quiteok.h"
#include "rewrite.h"

#include <errno.h>
#include <unistd.h>

static gboolean
write_file (const Inspection *inspection, gboolean checksums, const Output *output)
{
  const int fd = dup (output->fd);
  FILE *out = fd >= 0 ? fdopen (fd, "wb") : NULL;
  QokError error;
  QokStatus status = QOK_OK;

  if (out && g_str_equal (inspection->format, "QOA"))
    rewrite_qoa (inspection, out);
  else if (out)
    status = rewrite_qov (inspection, checksums, out, &error);

  const gboolean failed = !out || ferror (out);
  const gboolean written = out && fclose (out) == 0 && !failed;

  if (!written || status != QOK_OK)
    complain ("cannot write %s: %s", output->path, written ? error.message : g_strerror (errno));
  return written && status == QOK_OK;
}

static guint64
count_chunks (const Inspection *inspection, const char *type)
{
  guint64 count = 0;

  for (guint i = 0; i < inspection->chunks->len; i++)
    count += g_str_equal (g_array_index (inspection->chunks, Chunk, i).type, type);
  return count;
}

/* Writes files[1], unless nothing is @usable. */
static gboolean
save (
    const Inspection *inspection, guint64 usable, char **files, gboolean force, gboolean checksums)
{
  Output output;

  if (usable == 0) {
    complain ("%s has no whole frame%s%s", files[0], inspection->damage->len ? ": " : "",
        inspection->damage->len ? g_array_index (inspection->damage, Damage, 0).problem.message
                                : "");
    return FALSE;
  }
  if (!output_open (&output, files[1], files[0], force))
    return FALSE;

  const gboolean written = write_file (inspection, checksums, &output);

  return output_close (&output, written) >= 0 && written;
}

static int
repair_qoa (const Inspection *inspection, char **files, gboolean force)
{
  const guint64 frames = count_chunks (inspection, "frame");

  if (!save (inspection, frames, files, force, FALSE))
    return STATUS_FAILED;
  if (count_chunks (inspection, "ID3") > 0)
    complain ("warning: the ID3 tag, which is no part of QOA, was left out");
  printf ("%s: %" G_GUINT64_FORMAT " frames kept\n", files[1], frames);
  return STATUS_OK;
}

static int
repair_qov (const Inspection *inspection, char **files, gboolean force, gboolean checksums)
{
  guint64 frames = 0, lost = 0, foreign = 0, usable = 0;

  for (guint i = 0; i < inspection->parts->len; i++) {
    const Video *video = g_array_index (inspection->parts, Part, i).video;

    usable += video->packets->len;
    frames += video->frames;
    lost += video->lost_frames;
    foreign += video->foreign_audio;
  }
  if (!save (inspection, usable, files, force, checksums))
    return STATUS_FAILED;
  if (foreign > 0)
    complain ("warning: audio that is neither QOA nor Opus was left out");
  printf ("%s: %" G_GUINT64_FORMAT " frames kept, %" G_GUINT64_FORMAT
          " that cannot be decoded left out\n",
      files[1], frames, lost);
  return STATUS_OK;
}

int
repair_main (char **arguments)
{
  gboolean force = FALSE, checksums = FALSE;
  const GOptionEntry entries[] = {
    { "force", 'f', 0, G_OPTION_ARG_NONE, &force, "Overwrite OUT if it exists", NULL },
    { "checksums", 0, 0, G_OPTION_ARG_NONE, &checksums, "Add checksums if IN has none", NULL },
    G_OPTION_ENTRY_NULL,
  };
  g_autoptr (GOptionContext) context = g_option_context_new ("IN OUT");

  g_option_context_add_main_entries (context, entries, NULL);
  g_option_context_set_summary (context,
      "Rewrites a cut-off or damaged QOV file with every frame that can be decoded, a fresh\n"
      "index and the right frame count, or a QOA file with all of its whole frames and the\n"
      "right length. Nothing is encoded again.\n\n"
      "  quiteok repair crashed.qov whole.qov");

  g_auto (GStrv) files = parse_arguments (context, arguments, 2);
  g_auto (Inspection) inspection = { 0 };

  if (!files)
    return STATUS_USAGE;
  if (!inspect_path (&inspection, files[0]))
    return STATUS_FAILED;
  if (g_str_equal (inspection.format, "QOV"))
    return repair_qov (&inspection, files, force, checksums);
  if (g_str_equal (inspection.format, "QOA"))
    return repair_qoa (&inspection, files, force);
  complain ("%s is not a QOV or QOA file", files[0]);
  return STATUS_FAILED;
}
