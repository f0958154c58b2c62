/* The audio elements among other people's: filters, tees, payloaders and timed sources. */
#include <gst/app/app.h>

#include "sounds.h"

/* encodebin sends EOS, and nothing else, to the elements of a branch that it has not used. */
GST_START_TEST (test_eos_without_caps_is_passed_on)
{
  static const gchar *const kinds[] = { "enc", "parse", "dec" };
  Run *run = run_new ("appsrc name=in format=time ! %s%s ! fakesink name=out",
      format_prefixes[__i__ % FORMATS], kinds[__i__ / FORMATS]);

  gst_app_src_end_of_stream (GST_APP_SRC (run_element (run, "in")));
  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len, 0);
  run_free (run);
}
GST_END_TEST;

static Suite *
audio_pipelines_suite (void)
{
  Suite *suite = suite_create ("audio_pipelines");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_eos_without_caps_is_passed_on, 0, 3 * FORMATS);
  return suite;
}

GST_CHECK_MAIN (audio_pipelines)
