/* qovmux under random state changes, flushes, released pads and failing sinks. Passing is not
 * hanging, crashing or leaking, and still writing a good file afterwards. */
#include "muxing.h"

/* Frames that are large enough for the threads. */
#define VIDEO(live) \
  "videotestsrc name=v pattern=snow is-live=" live " ! video/x-raw,format=I420,width=320," \
  "height=240,framerate=200/1 ! qovenc keyframe-interval=5 b-frames=2 ! qovmux name=m n-threads=3"
#define AUDIO(live) " audiotestsrc name=a is-live=" live " ! qoaenc effort=fast ! m."

static guint
rounds (guint usual)
{
  const gchar *factor = g_getenv ("QUITEOK_STRESS_FACTOR");

  return usual * (factor ? g_ascii_strtoull (factor, NULL, 10) : 1);
}

static void
flush_from (Run *run, const gchar *source, guint32 seqnum)
{
  GstEvent *seek = gst_event_new_seek (
      1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_NONE, 0);

  gst_event_set_seqnum (seek, seqnum);
  gst_element_send_event (run_element (run, source), seek);
}

static void
shake (Run *run, GRand *random, gboolean flushes)
{
  const gint action = g_rand_int_range (random, 0, flushes ? 8 : 6);
  const guint32 seqnum = gst_util_seqnum_next ();

  if (action < 6) {
    gst_element_set_state (run->pipeline, MIN (GST_STATE_NULL + action, GST_STATE_PLAYING));
  } else if (GST_STATE_TARGET (run->pipeline) >= GST_STATE_PAUSED) {
    flush_from (run, "v", seqnum);
    if (action == 7)
      flush_from (run, "a", seqnum);
  }
  g_usleep (g_rand_int_range (random, 0, 2000));
  gst_bus_set_flushing (GST_ELEMENT_BUS (run->pipeline), TRUE);
  gst_bus_set_flushing (GST_ELEMENT_BUS (run->pipeline), FALSE);
}

static void
expect_a_whole_file (Run *run)
{
  gst_element_set_state (run->pipeline, GST_STATE_NULL);
  g_byte_array_set_size (run->bytes, 0);
  g_object_set (run_element (run, "v"), "num-buffers", 12, NULL);
  g_object_set (run_element (run, "a"), "num-buffers", 3, NULL);
  assert_runs_cleanly (run);

  g_autofree gchar *chunks = describe_chunks (run->bytes);

  assert_contains (chunks, "S10 K");
  assert_contains (chunks, "index END");
}

static void
shake_pipeline (const gchar *description, gboolean flushes)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  Run *run = run_new ("%s", description);

  g_object_set (run_element (run, "out"), "signal-handoffs", FALSE, NULL);
  for (guint i = 0; i < rounds (1000); i++)
    shake (run, random, flushes);
  gst_element_set_state (run->pipeline, GST_STATE_NULL);
  g_object_set (run_element (run, "out"), "signal-handoffs", TRUE, NULL);
  expect_a_whole_file (run);
  run_free (run);
}

GST_START_TEST (test_state_changes_and_flushes)
{
  shake_pipeline (VIDEO ("false") " ! fakesink name=out" AUDIO ("false"), TRUE);
}
GST_END_TEST;

GST_START_TEST (test_state_changes_when_live)
{
  shake_pipeline (VIDEO ("true") " ! fakesink name=out" AUDIO ("true"), FALSE);
}
GST_END_TEST;

GST_START_TEST (test_pads_released_while_data_flows)
{
  for (guint i = 0; i < rounds (30); i++) {
    Run *run = run_new (VIDEO ("false") " ! fakesink name=out" AUDIO ("false"));
    GstElement *mux = run_element (run, "m");
    g_autoptr (GstPad) pad = gst_element_get_static_pad (mux, i % 2 ? "audio" : "video");

    fail_unless (run_pause (run));
    gst_element_set_state (run->pipeline, GST_STATE_PLAYING);
    g_usleep (i % 30 * 300);
    gst_element_release_request_pad (mux, pad);
    gst_element_send_event (run->pipeline, gst_event_new_eos ());

    /* The source that lost its pad may complain. */
    while (!run_wait (run, GST_MESSAGE_EOS))
      assert_contains (run->errors->str, "not-linked");

    g_autofree gchar *chunks = describe_chunks (run->bytes);

    assert_contains (chunks, "index END");
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_downstream_fails)
{
  for (guint after = 1; after < 20; after++) {
    Run *run =
        run_new (VIDEO ("false") " ! identity error-after=%u ! fakesink" AUDIO ("false"), after);

    fail_if (run_to_end (run));
    run_free (run);
  }

  Run *unlinked = run_new (VIDEO ("false") AUDIO ("false"));

  fail_if (run_to_end (unlinked));
  assert_contains (unlinked->errors->str, "not-linked");
  run_free (unlinked);
}
GST_END_TEST;

static Suite *
qovmux_stress_suite (void)
{
  Suite *suite = suite_create ("qovmux_stress");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, test_state_changes_and_flushes);
  tcase_add_test (tests, test_state_changes_when_live);
  tcase_add_test (tests, test_pads_released_while_data_flows);
  tcase_add_test (tests, test_downstream_fails);
  return suite;
}

GST_CHECK_MAIN (qovmux_stress);
