/* qovenc and qovdec on the shared threads, under random state changes and flushes. */
#include "support.h"

/* Noise, so that the frames are large enough for bands. Two branches compete for the pool. */
static Run *
start (const gchar *format, guint threads)
{
  return run_new ("videotestsrc name=in pattern=snow ! video/x-raw,format=%s,width=800,height=600 "
                  "! tee name=t ! queue max-size-buffers=2 "
                  "! qovenc n-threads=%u keyframe-interval=3 b-frames=1 ! qovdec n-threads=%u "
                  "! fakesink name=out "
                  "t. ! queue max-size-buffers=2 ! qovenc ! qovdec ! fakesink "
                  "t. ! queue max-size-buffers=2 ! fakesink name=source",
      format, threads, threads);
}

static void
shake (Run *run, GRand *random)
{
  const gint action = g_rand_int_range (random, 0, 8);

  if (action < 5)
    gst_element_set_state (run->pipeline, MIN (GST_STATE_NULL + action, GST_STATE_PLAYING));
  else if (GST_STATE_TARGET (run->pipeline) >= GST_STATE_PAUSED)
    gst_element_seek_simple (run_element (run, "in"), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0);
  g_usleep (g_rand_int_range (random, 0, 6000));
}

GST_START_TEST (test_pictures_are_exact_after_flushes_and_state_changes)
{
  const gchar *format = __i__ ? "RGBA" : "Y444", *factor = g_getenv ("QUITEOK_STRESS_FACTOR");
  g_autoptr (GRand) random = g_rand_new_with_seed (__i__);
  Run *run = start (format, __i__ ? 0 : 4);

  g_object_set (run_element (run, "out"), "signal-handoffs", FALSE, NULL);
  for (guint64 i = 0; i < 150 * (factor ? g_ascii_strtoull (factor, NULL, 10) : 1); i++)
    shake (run, random);
  gst_element_set_state (run->pipeline, GST_STATE_NULL);

  Run *source = run_new ("fakesrc ! fakesink"); /* only keeps what the other pipeline gives it */

  run_watch (source, run_element (run, "source"));
  g_object_set (run_element (run, "in"), "num-buffers", 5, NULL);
  g_object_set (run_element (run, "out"), "signal-handoffs", TRUE, NULL);
  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, 5);
  fail_unless (run->bytes->len == source->bytes->len &&
      memcmp (run->bytes->data, source->bytes->data, run->bytes->len) == 0);
  run_free (run);
  run_free (source);
}
GST_END_TEST

static Suite *
qov_threads_suite (void)
{
  Suite *suite = suite_create ("qov_threads");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (cases, test_pictures_are_exact_after_flushes_and_state_changes, 0, 2);
  return suite;
}

GST_CHECK_MAIN (qov_threads)
