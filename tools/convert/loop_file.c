#include "loop_file.h"

#include <sndfile.h>

QokLoop
loop_read_file (const char *path, gboolean *simplified)
{
  SF_INFO info = { 0 };
  SF_INSTRUMENT instrument = { 0 };
  QokLoop loop = { 0 };
  /* Reading a named pipe would take its bytes from the decoder. */
  SNDFILE *file =
      g_file_test (path, G_FILE_TEST_IS_REGULAR) ? sf_open (path, SFM_READ, &info) : NULL;

  if (!file)
    return loop;
  sf_command (file, SFC_GET_INSTRUMENT, &instrument, sizeof instrument);
  sf_close (file);

  for (int i = 0; i < MIN (instrument.loop_count, (int) G_N_ELEMENTS (instrument.loops)); i++) {
    const guint count = instrument.loops[i].count;

    if (instrument.loops[i].mode == SF_LOOP_NONE)
      continue;
    if (loop.count != 0 || instrument.loops[i].mode != SF_LOOP_FORWARD)
      *simplified = TRUE;
    if (loop.count == 0)
      loop = (QokLoop) { instrument.loops[i].start, instrument.loops[i].end,
        count ? count : QOK_LOOP_ENDLESS };
  }
  return loop;
}
