/* Runs a fuzz target on every file of the folders given, without libFuzzer. */
#include "codecs/check.h"
#include "fuzz.h"

#include <dirent.h>

static void
replay (const char *folder, const char *name)
{
  size_t size;
  uint8_t *data = check_load_from (folder, name, &size);

  fprintf (stderr, "%s/%s\n", folder, name);
  LLVMFuzzerTestOneInput (data, size);
  free (data);
}

int
main (int argc, char **argv)
{
  int count = 0;

  for (int i = 1; i < argc; i++) {
    DIR *folder = opendir (argv[i]);

    FUZZ_CHECK (folder);
    for (const struct dirent *entry; (entry = readdir (folder));) {
      if (entry->d_name[0] == '.')
        continue;
      replay (argv[i], entry->d_name);
      count++;
    }
    closedir (folder);
  }
  printf ("%d inputs replayed\n", count);
  return count == 0;
}
