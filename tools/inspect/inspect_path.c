/* Apart from inspect.c, which does no I/O so that it can be fuzzed. */
#include "inspect.h"
#include "quiteok.h"

gboolean
inspect_path (Inspection *inspection, const char *path)
{
  g_autoptr (GBytes) bytes = load_file (g_str_equal (path, "-") ? "/dev/stdin" : path);

  if (!bytes)
    return FALSE;
  if (inspect_file (inspection, bytes, QOK_QOV_DEFAULT_MAX_PIXELS))
    return TRUE;
  complain ("%s is not a QOV, QOA, QPA, VADPCM or EWZS file", path);
  return FALSE;
}
