/* The audio elements under random state changes, seeks and flushes, and with a failing sink. */
#include "sounds.h"

#define STEPS 250

typedef struct {
  Run *run;
  GstClockTime length;
  gint stop;
} Meddler;

static void
random_seek (Meddler *meddler, GRand *random)
{
  const gint64 start = g_rand_double (random) * 1.1 * meddler->length;
  const gint64 stop = g_rand_boolean (random) ? -1 : start + (gint64) meddler->length / 9;

  gst_element_seek (meddler->run->pipeline, g_rand_int_range (random, 0, 8) ? 1.0 : 3.0,
      GST_FORMAT_TIME,
      GST_SEEK_FLAG_FLUSH | (g_rand_int_range (random, 0, 4) ? 0 : GST_SEEK_FLAG_SEGMENT),
      GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop);
}

static gpointer
meddle (gpointer data)
{
  Meddler *meddler = data;
  GstElement *decoder = run_element (meddler->run, "dec");
  g_autoptr (GRand) random = g_rand_new_with_seed (1);
  gint64 value;

  while (!g_atomic_int_get (&meddler->stop)) {
    random_seek (meddler, random);
    gst_element_query_duration (decoder, GST_FORMAT_TIME, &value);
    gst_element_query_position (decoder, GST_FORMAT_TIME, &value);
    if (g_object_class_find_property (G_OBJECT_GET_CLASS (decoder), "loops"))
      g_object_set (decoder, "loops", g_rand_int_range (random, -1, 3), NULL);
    g_usleep (g_rand_int_range (random, 0, 1500));
  }
  return NULL;
}

/* Leaves the pipeline in READY, with nothing on its bus. */
static void
shake (Run *run, const Clip *clip)
{
  static const GstState states[] = { GST_STATE_READY, GST_STATE_PAUSED, GST_STATE_PLAYING,
    GST_STATE_PAUSED, GST_STATE_PLAYING };
  Meddler meddler = { run, time_of (clip->sound.count, clip->sound.rate), FALSE };
  GThread *thread = g_thread_new ("meddler", meddle, &meddler);
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  GstElement *decoder = run_element (run, "dec");

  for (int i = 0; i < STEPS; i++) {
    gst_element_set_state (
        run->pipeline, states[g_rand_int_range (random, 0, G_N_ELEMENTS (states))]);
    g_usleep (g_rand_int_range (random, 0, 1500));
  }
  g_atomic_int_set (&meddler.stop, TRUE);
  g_thread_join (thread);

  gst_element_set_state (run->pipeline, GST_STATE_READY);
  if (g_object_class_find_property (G_OBJECT_GET_CLASS (decoder), "loops"))
    g_object_set (decoder, "loops", 0, NULL);
  gst_bus_set_flushing (GST_ELEMENT_BUS (run->pipeline), TRUE);
  gst_bus_set_flushing (GST_ELEMENT_BUS (run->pipeline), FALSE);
  g_byte_array_set_size (run->bytes, 0);
}

static const Clip *
make_clip (Format format)
{
  return clip_make (format, 1, 90001, format >= VADPCM ? (QokLoop) { 999, 90001, 1 } : NO_LOOP);
}

GST_START_TEST (test_playing)
{
  const Clip *clip = make_clip (__i__ % FORMATS);
  Run *run = run_decoder (__i__ / FORMATS, clip->format, clip->path, "");

  shake (run, clip);
  assert_runs_cleanly (run);
  assert_output_part (run, clip, 0, clip->sound.count);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_encoding)
{
  const Clip *clip = clip_make (__i__, 1, 20001, NO_LOOP);
  const gchar *prefix = format_prefixes[__i__];
  Run *run = run_new (
      "filesrc location=%s ! %sparse ! %sdec name=dec ! queue ! %senc effort=fast ! fakesink name=out",
      clip->path, prefix, prefix, prefix);

  assert_runs_cleanly (run);

  g_autoptr (GBytes) before = g_bytes_new (run->bytes->data, run->bytes->len);

  shake (run, clip);
  assert_runs_cleanly (run);

  g_autoptr (GBytes) after = g_bytes_new (run->bytes->data, run->bytes->len);

  fail_unless (g_bytes_get_size (after) > 0 && g_bytes_equal (before, after));
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_downstream_fails)
{
  /* An error, and a pad that is not linked. */
  static const gchar *const ends[] = { "identity error-after=1 ! fakesink", "identity" };
  const Clip *clip = make_clip (__i__);
  const gchar *prefix = format_prefixes[__i__];

  for (guint i = 0; i < G_N_ELEMENTS (ends); i++) {
    g_autofree gchar *decoding = g_strdup_printf (
        "%sparse ! %sdec %s ! %s", prefix, prefix, __i__ >= VADPCM ? "loops=-1" : "", ends[i]);
    Run *runs[] = { run_fed (PULLED, clip->path, decoding), run_fed (PUSHED, clip->path, decoding),
      run_new ("audiotestsrc num-buffers=9 ! %senc effort=fast ! %s", prefix, ends[i]) };

    for (guint j = 0; j < G_N_ELEMENTS (runs); j++) {
      gst_element_set_state (runs[j]->pipeline, GST_STATE_PLAYING);
      fail_unless (run_wait (runs[j], GST_MESSAGE_ERROR));
      fail_unless_equals_string (runs[j]->warnings->str, "");
      run_free (runs[j]);
    }
  }
}
GST_END_TEST;

static Suite *
audio_stress_suite (void)
{
  Suite *suite = suite_create ("audio_stress");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_playing, 0, 2 * FORMATS);
  tcase_add_loop_test (tests, test_encoding, 0, FORMATS);
  tcase_add_loop_test (tests, test_downstream_fails, 0, FORMATS);
  return suite;
}

GST_CHECK_MAIN (audio_stress)
