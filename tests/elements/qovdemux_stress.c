/* qovdemux under random seeks and state changes from two threads, and with parts that fail. */
#include "qov_player.h"

#define ROUNDS 1500

/* What follows a filesrc to have it pulled from, or to have it push. */
static const gchar *const modes[] = { "", "! queue" };

/* The third way is pulled too, with frames that are large enough to be unpacked ahead. */
static Player *
open_film (int way)
{
  return player_new (TRUE, "filesrc name=source location=%s %s",
      film_file ((FilmPlan) { 120, .b_frames = 2, .channels = 1, .audio_rate = 8000, .lz4 = true,
          .side = way == 2 ? 400 : 100, .index = FILM_INDEX_NONE }),
      modes[way % 2]);
}

static void
seek_at_random (GstElement *demux, GRand *random)
{
  static const GstSeekFlags kinds[] = { GST_SEEK_FLAG_ACCURATE, GST_SEEK_FLAG_SEGMENT,
    GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_NEAREST, GST_SEEK_FLAG_TRICKMODE_KEY_UNITS };
  const gint64 start = g_rand_int_range (random, 0, 4500) * GST_MSECOND;
  const gint64 stop = g_rand_boolean (random)
      ? -1
      : start + g_rand_int_range (random, 1, 999) * (gint64) GST_MSECOND;
  const gboolean flush = g_rand_int_range (random, 0, 5) > 0;
  /* Decoders cannot turn round without a flush. */
  const gdouble rate = flush && g_rand_int_range (random, 0, 4) == 0 ? -1 : 2;
  g_autoptr (GstPad) pad =
      gst_element_get_static_pad (demux, g_rand_boolean (random) ? "video_0" : "audio_0");
  gint64 value;

  if (!pad)
    return;
  gst_pad_send_event (pad,
      gst_event_new_seek (rate, GST_FORMAT_TIME,
          kinds[g_rand_int_range (random, 0, 4)] | (flush ? GST_SEEK_FLAG_FLUSH : 0),
          GST_SEEK_TYPE_SET, start, GST_SEEK_TYPE_SET, stop));
  gst_pad_query_position (pad, GST_FORMAT_TIME, &value);
  gst_pad_query_duration (pad, GST_FORMAT_TIME, &value);
}

/* If a pad is linked while GstBin sorts its elements, it can miscount the links of the pad's
 * element. It then warns of a loop, or leaves that element out of the state change. */
static void
change_state (GstElement *pipeline, GstElement *demux, GstState state)
{
  gst_element_set_state (pipeline, state);
  if (state <= GST_STATE_READY)
    gst_element_set_state (demux, state);
}

static gint seeking;

static gpointer
keep_seeking (gpointer demux)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (1);

  while (g_atomic_int_get (&seeking)) {
    seek_at_random (demux, random);
    g_usleep (g_rand_int_range (random, 0, 500));
  }
  return NULL;
}

GST_START_TEST (test_random_seeks_and_state_changes)
{
  static const GstState states[] = { GST_STATE_NULL, GST_STATE_READY, GST_STATE_PAUSED,
    GST_STATE_PAUSED, GST_STATE_PLAYING, GST_STATE_PLAYING, GST_STATE_PLAYING };
  g_autoptr (GRand) random = g_rand_new_with_seed (2);
  Player *player = open_film (__i__);
  GstElement *demux = run_element (player->run, "demux");

  gst_check_add_log_filter ("GStreamer", G_LOG_LEVEL_WARNING,
      g_regex_new ("^loop detected in the graph of bin", 0, 0, NULL), NULL, NULL, NULL);
  /* A flush can take one event from a queue's thread and spare the next. The first is sent again,
   * and is then out of order. The demuxer's own pads get no such allowance. */
  gst_check_add_log_filter ("GStreamer", G_LOG_LEVEL_WARNING,
      g_regex_new ("<(?!demux:)[^>]*> Sticky event misordering", 0, 0, NULL), NULL, NULL, NULL);
  seeking = TRUE;

  GThread *thread = g_thread_new ("seeker", keep_seeking, demux);

  for (int round = 0; round < ROUNDS; round++) {
    if (g_rand_boolean (random))
      seek_at_random (demux, random);
    else
      change_state (player->run->pipeline, demux,
          states[g_rand_int_range (random, 0, G_N_ELEMENTS (states))]);
    g_usleep (g_rand_int_range (random, 0, 1500));
  }
  g_atomic_int_set (&seeking, FALSE);
  g_thread_join (thread);

  /* It is none the worse. */
  gst_element_set_state (player->run->pipeline, GST_STATE_NULL);
  player_play (player, 1, 0, FRAME (100), GST_CLOCK_TIME_NONE);
  assert_pictures (player, "100-119");
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_another_file_plays_after_ready)
{
  Player *player = open_film (__i__);

  player_play (player, -1, 0, FRAME (100), FRAME (110));
  gst_element_set_state (player->run->pipeline, GST_STATE_NULL);
  fail_unless_equals_int (run_element (player->run, "demux")->numsrcpads, 0);

  g_array_set_size (player->pictures, 0);
  g_object_set (run_element (player->run, "source"), "location",
      film_file ((FilmPlan) { 15, .channels = 2, .side = 5, .audio_samples = 2205 }), NULL);
  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-14");
  fail_unless_equals_uint64 (player_duration (player), GST_SECOND / 2);
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_a_downstream_error_ends_the_run)
{
  Run *run = run_new ("filesrc location=%s %s ! qovdemux ! identity error-after=5 ! fakesink",
      film_file ((FilmPlan) { 200, .side = 80 }), modes[__i__]);

  fail_if (run_to_end (run));
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_downstream_may_have_enough)
{
  Run *run =
      run_new ("filesrc location=%s %s ! qovdemux ! identity eos-after=5 ! fakesink name=out",
          film_file ((FilmPlan) { 200, .side = 80 }), modes[__i__]);

  assert_runs_cleanly (run);
  fail_unless (run->buffers->len < 6);
  run_free (run);
}
GST_END_TEST;

static GstPadProbeReturn
refuse_seeks (GstPad *pad, GstPadProbeInfo *info, gpointer allowed)
{
  if (GST_EVENT_TYPE (info->data) != GST_EVENT_SEEK || g_atomic_int_get ((gint *) allowed))
    return GST_PAD_PROBE_OK;
  return GST_PAD_PROBE_DROP;
}

/* The probe makes a seek vanish, though its sender is told that all went well. */
GST_START_TEST (test_a_source_that_ignores_seeks_gets_an_error)
{
  Player *player = player_new (FALSE, "filesrc name=source location=%s ! queue",
      film_file ((FilmPlan) { 400, .side = 100 }));
  gint allowed = TRUE;

  gst_pad_add_probe (run_element (player->run, "source")->srcpads->data,
      GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, refuse_seeks, &allowed, NULL);
  player_play (player, 1, 0, FRAME (390), GST_CLOCK_TIME_NONE);
  g_atomic_int_set (&allowed, FALSE);
  fail_unless (player_seek (player, 1, GST_SEEK_FLAG_FLUSH, FRAME (20), GST_CLOCK_TIME_NONE));
  fail_if (run_to_end (player->run));
  assert_contains (player->run->errors->str, "refused to seek");
  player_free (player);
}
GST_END_TEST;

static gboolean
refuse_event (GstPad *pad, GstObject *parent, GstEvent *event)
{
  gst_event_unref (event);
  return FALSE;
}

GST_START_TEST (test_a_source_that_refuses_seeks_from_the_start_plays)
{
  Player *player = player_new (FALSE, "filesrc name=source location=%s ! queue",
      film_file ((FilmPlan) { 100, .side = 100 }));

  gst_pad_set_event_function (run_element (player->run, "source")->srcpads->data, refuse_event);
  fail_unless (run_pause (player->run));
  fail_if (player_seek (player, 1, GST_SEEK_FLAG_FLUSH, FRAME (20), GST_CLOCK_TIME_NONE));
  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-99");
  fail_if (player_is_seekable (player));
  player_free (player);
}
GST_END_TEST;

static Suite *
qovdemux_stress_suite (void)
{
  Suite *suite = suite_create ("qovdemux_stress");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_random_seeks_and_state_changes, 0, 3);
  tcase_add_loop_test (tests, test_another_file_plays_after_ready, 0, 2);
  tcase_add_loop_test (tests, test_a_downstream_error_ends_the_run, 0, 2);
  tcase_add_loop_test (tests, test_downstream_may_have_enough, 0, 2);
  tcase_add_test (tests, test_a_source_that_ignores_seeks_gets_an_error);
  tcase_add_test (tests, test_a_source_that_refuses_seeks_from_the_start_plays);
  return suite;
}

GST_CHECK_MAIN (qovdemux_stress)
