/* quiteok info and repair, on any bytes. What repair writes must have no damage, and every frame
 * and sample that was found usable. */
#include "codecs/check.h"
#include "fuzz.h"
#include "repair/rewrite.h"

#define MAX_PIXELS (256 * 256)
#define HALF_AN_HOUR (1800 * G_GUINT64_CONSTANT (1000000000))

static guint64
count_content (const Inspection *inspection)
{
  guint64 count = 0;

  for (guint i = 0; i < inspection->parts->len; i++)
    count += g_array_index (inspection->parts, Part, i).video->frames +
        g_array_index (inspection->parts, Part, i).samples;
  return count;
}

/* Past a jump of half the timestamps' range the clock is ambiguous, and with it the references of
 * B-frames. */
static gboolean
clock_is_plain (const Inspection *inspection)
{
  for (guint i = 0; i < inspection->parts->len; i++)
    if (g_array_index (inspection->parts, Part, i).end > HALF_AN_HOUR)
      return FALSE;
  return TRUE;
}

static GBytes *
rewrite (const Inspection *inspection, gboolean add_checksums)
{
  FILE *file = tmpfile ();

  FUZZ_CHECK (file);
  FUZZ_CHECK (rewrite_qov (inspection, add_checksums, file, NULL) == QOK_OK);

  size_t size;
  uint8_t *data = check_read (file, &size);

  return g_bytes_new_with_free_func (data, size, free, data);
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  g_autoptr (GBytes) bytes = g_bytes_new_static (data, size);
  g_auto (Inspection) before = { 0 }, after = { 0 };

  if (!inspect_file (&before, bytes, MAX_PIXELS) || !g_str_equal (before.format, "QOV") ||
      count_content (&before) == 0)
    return 0;

  g_autoptr (GBytes) repaired = rewrite (&before, size % 2);

  FUZZ_CHECK (inspect_file (&after, repaired, MAX_PIXELS));
  if (!clock_is_plain (&before))
    return 0;
  FUZZ_CHECK (after.damage->len == 0);
  FUZZ_CHECK (count_content (&after) == count_content (&before));
  return 0;
}
