/* Runs a fuzz target on every file of the folders given, without libFuzzer. */
#include "fuzz.h"

#include <dirent.h>

static void
replay (const char *path)
{
  FILE *file = fopen (path, "rb");

  FUZZ_CHECK (file && fseek (file, 0, SEEK_END) == 0);

  const size_t size = (size_t) ftell (file);
  uint8_t *data = malloc (size ? size : 1);

  rewind (file);
  FUZZ_CHECK (data && fread (data, 1, size, file) == size);
  fclose (file);
  fprintf (stderr, "%s\n", path);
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
      char path[4096];

      if (entry->d_name[0] == '.')
        continue;
      snprintf (path, sizeof path, "%s/%s", argv[i], entry->d_name);
      replay (path);
      count++;
    }
    closedir (folder);
  }
  printf ("%d inputs replayed\n", count);
  return count == 0;
}
