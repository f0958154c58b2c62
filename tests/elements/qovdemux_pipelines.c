/* qovdemux among other people's elements. */
#include "qov_player.h"

/* Larger than any buffer or queue on the way, in frames of more than 32 KiB. */
static const FilmPlan large = { 30, .side = 150, .group = 1 };

GST_START_TEST (test_it_pulls_through_a_transform)
{
  static const gchar *const middles[] = {
    "identity ! qovdemux ! qovdec",
    "capsfilter caps=video/x-qov,systemstream=true ! qovdemux ! qovdec",
    "progressreport silent=true ! decodebin",
  };
  Run *run = run_new ("filesrc name=source location=%s ! %s ! fakesink name=out", film_file (large),
      middles[__i__]);

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, 30);
  fail_unless (GST_PAD_MODE (run_element (run, "source")->srcpads->data) == GST_PAD_MODE_PULL);
  run_free (run);
}
GST_END_TEST;

static GstPadProbeReturn
forbid_seeks (GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
  fail_if (GST_EVENT_TYPE (info->data) == GST_EVENT_SEEK);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST (test_the_other_branch_of_a_tee_is_left_alone)
{
  const gchar *path = film_file (large);
  g_autoptr (GByteArray) file = read_file (path);
  Player *player = player_new (FALSE,
      "filesrc name=source location=%s ! tee name=t ! queue ! %s fakesink name=out t. ! queue",
      path, __i__ ? "qovdemux !" : "");

  gst_pad_add_probe (run_element (player->run, "source")->srcpads->data,
      GST_PAD_PROBE_TYPE_EVENT_UPSTREAM, forbid_seeks, NULL, NULL);
  fail_unless (run_pause (player->run) && player_is_seekable (player));
  fail_unless_equals_uint64 (player_duration (player), GST_SECOND);
  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-29");
  if (__i__)
    fail_unless (player->run->buffers->len == 30);
  else
    fail_unless (player->run->bytes->len == file->len &&
        memcmp (player->run->bytes->data, file->data, file->len) == 0);
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_concat_plays_one_file_after_the_other)
{
  const gchar *path = film_file (large);
  Player *player = player_new (
      FALSE, "filesrc location=%s ! c. filesrc location=%s ! c. concat name=c", path, path);

  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-29 0-29");
  fail_unless_equals_uint64 (player_picture (player, 59)->running_time, FRAME (59));
  player_free (player);
}
GST_END_TEST;

static const gchar *
silent_then_with_audio (void)
{
  return join_films (
      (FilmPlan) { .frames = 30 }, (FilmPlan) { 15, .channels = 1, .audio_samples = 2205 });
}

static GstPadProbeReturn
log_end (GstPad *pad, GstPadProbeInfo *info, gpointer log)
{
  if (GST_IS_EVENT (info->data) && GST_EVENT_TYPE (info->data) == GST_EVENT_EOS)
    g_string_append_printf (log, "%s:EOS ", GST_PAD_NAME (pad));
  return GST_PAD_PROBE_OK;
}

static void
link_to_new_sink (GstElement *demux, GstPad *pad, GString *log)
{
  GstElement *sink = gst_element_factory_make_full ("fakesink", "async", FALSE, NULL);

  g_string_append_printf (log, "+%s ", GST_PAD_NAME (pad));
  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM, log_end, log, NULL);
  gst_bin_add (GST_BIN (GST_ELEMENT_PARENT (demux)), sink);
  gst_element_sync_state_with_parent (sink);
  fail_unless (gst_pad_link (pad, sink->sinkpads->data) == GST_PAD_LINK_OK);
}

static void
log_removal (GstElement *demux, GstPad *pad, GString *log)
{
  g_string_append_printf (log, "-%s ", GST_PAD_NAME (pad));
}

static void
log_no_more (GstElement *demux, GString *log)
{
  g_string_append (log, "done ");
}

GST_START_TEST (test_audio_in_a_later_stream_brings_a_new_set_of_pads)
{
  Run *run = run_new ("filesrc location=%s ! %s qovdemux name=demux", silent_then_with_audio (),
      __i__ ? "queue !" : "");
  g_autoptr (GString) log = g_string_new ("");

  g_object_connect (run_element (run, "demux"), "signal::pad-added", link_to_new_sink, log,
      "signal::pad-removed", log_removal, log, "signal::no-more-pads", log_no_more, log, NULL);
  run_start_in_step (run);
  assert_runs_cleanly (run);
  fail_unless (g_str_has_prefix (log->str,
                   "+video_0 done +video_1 +audio_0 done video_0:EOS -video_0 video_1:EOS "),
      "%s", log->str);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_a_pipeline_that_links_once_keeps_its_video)
{
  Run *run = run_new (
      "filesrc location=%s ! qovdemux ! qovdec ! fakesink name=out", silent_then_with_audio ());

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, 45);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_players_play_the_audio_of_a_later_stream)
{
  gsize audio_size = 0;
  Run *run = playbin_start (__i__ ? "playbin3" : "playbin", silent_then_with_audio (), &audio_size);

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, 45);
  fail_unless_equals_int (audio_size, 44100);
  run_free (run);
}
GST_END_TEST;

static Suite *
qovdemux_pipelines_suite (void)
{
  Suite *suite = suite_create ("qovdemux_pipelines");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_it_pulls_through_a_transform, 0, 3);
  tcase_add_loop_test (tests, test_the_other_branch_of_a_tee_is_left_alone, 0, 2);
  tcase_add_test (tests, test_concat_plays_one_file_after_the_other);
  tcase_add_loop_test (tests, test_audio_in_a_later_stream_brings_a_new_set_of_pads, 0, 2);
  tcase_add_test (tests, test_a_pipeline_that_links_once_keeps_its_video);
  tcase_add_loop_test (tests, test_players_play_the_audio_of_a_later_stream, 0, 2);
  return suite;
}

GST_CHECK_MAIN (qovdemux_pipelines)
