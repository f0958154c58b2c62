#include "output.h"

#include "quiteok.h"

#include <errno.h>
#include <fcntl.h>
#include <glib/gstdio.h>
#include <stdlib.h>
#include <unistd.h>

static int
open_beside (Output *output, mode_t mode)
{
  output->target = realpath (output->path, NULL);
  if (!output->target || g_access (output->target, W_OK) != 0)
    return -1;

  g_autofree char *folder = g_path_get_dirname (output->target);

  output->temporary = g_build_filename (folder, "quiteok-XXXXXX.part", NULL);
  return g_mkstemp_full (output->temporary, O_WRONLY | O_CLOEXEC, (int) (mode & 0777));
}

static void
clear (Output *output)
{
  g_clear_pointer (&output->temporary, g_free);
  g_clear_pointer (&output->target, free);
}

gboolean
output_open (Output *output, const char *path, const char *input, gboolean force)
{
  GStatBuf old, in;
  const gboolean exists = g_stat (path, &old) == 0;

  *output = (Output) { .path = path };
  if (exists && g_stat (input, &in) == 0 && in.st_dev == old.st_dev && in.st_ino == old.st_ino) {
    complain ("%s is the input, which is never overwritten", path);
    return FALSE;
  }

  if (force && exists && S_ISREG (old.st_mode))
    output->fd = open_beside (output, old.st_mode);
  else
    output->fd = g_open (path, O_WRONLY | O_CLOEXEC | O_CREAT | (force ? 0 : O_EXCL), 0666);
  if (output->fd >= 0)
    return TRUE;

  if (errno == EEXIST)
    complain ("%s exists; use --force to overwrite it", path);
  else
    complain ("cannot write %s: %s", path, g_strerror (errno));
  clear (output);
  return FALSE;
}

gint64
output_close (Output *output, gboolean success)
{
  GStatBuf written;
  const gboolean regular = fstat (output->fd, &written) == 0 && S_ISREG (written.st_mode);
  gint64 size = regular ? written.st_size : 0;

  if (close (output->fd) != 0 ||
      (success && output->temporary && g_rename (output->temporary, output->target) != 0)) {
    complain ("cannot write %s: %s", output->path, g_strerror (errno));
    success = FALSE;
    size = -1;
  }
  if (!success && output->temporary) {
    g_unlink (output->temporary);
    complain ("%s is unchanged", output->path);
    size = -1;
  } else if (!success && size == 0) {
    if (regular)
      g_unlink (output->path);
    size = -1;
  }
  clear (output);
  return size;
}
