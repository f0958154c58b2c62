/* The audio formats in players and in the discoverer, from a file, a pipe and a real web server. */
#include <gst/pbutils/pbutils.h>
#include <unistd.h>

#include "nginx.h"
#include "sounds.h"

static const gchar *const names[FORMATS] = { "stereo.qoa", "defy-header.qpa", "sdk-style-loop.aifc",
  "lofi-loop-odd.ewzsnd" };

static void
assert_discovered (const gchar *uri, const Clip *clip, gboolean seekable)
{
  g_autoptr (GError) error = NULL;
  g_autoptr (GstDiscoverer) discoverer = gst_discoverer_new (100 * GST_SECOND, NULL);
  g_autoptr (GstDiscovererInfo) info = gst_discoverer_discover_uri (discoverer, uri, &error);
  g_autoptr (GstDiscovererStreamInfo) stream = gst_discoverer_info_get_stream_info (info);
  g_autofree gchar *codec = NULL;
  guint loop_start = 0;

  fail_unless (error == NULL, "%s: %s", uri, error ? error->message : "");
  fail_unless_equals_uint64 (
      gst_discoverer_info_get_duration (info), time_of (clip->sound.count, clip->sound.rate));
  fail_unless_equals_int (gst_discoverer_info_get_seekable (info), seekable);

  const GstTagList *tags = gst_discoverer_stream_info_get_tags (stream);

  fail_unless (gst_tag_list_get_string (tags, GST_TAG_AUDIO_CODEC, &codec));
  assert_contains (codec, format_names[clip->format]);
  gst_tag_list_get_uint (tags, "loop-start", &loop_start);
  fail_unless_equals_int (loop_start, clip->sound.loop.start);
}

/* A pipe that holds the whole clip. */
static gchar *
open_pipe (const Clip *clip)
{
  int ends[2];

  fail_unless (pipe (ends) == 0);
  fail_unless (write (ends[1], clip->bytes->data, clip->bytes->len) == (gssize) clip->bytes->len);
  close (ends[1]);
  return g_strdup_printf ("fd://%d", ends[0]);
}

GST_START_TEST (test_discoverer)
{
  const Clip *clip = clip_from_vector (names[__i__]);
  g_autofree gchar *file = gst_filename_to_uri (clip->path, NULL);
  g_autofree gchar *piped = open_pipe (clip);
  Nginx *nginx = nginx_start ();

  assert_discovered (file, clip, TRUE);
  assert_discovered (piped, clip, FALSE);
  assert_discovered (nginx_serve (nginx, NGINX_RANGES, clip->path), clip, TRUE);
  assert_discovered (nginx_serve (nginx, NGINX_NO_RANGES, clip->path), clip, FALSE);
  nginx_stop (nginx);
}
GST_END_TEST;

GST_START_TEST (test_players_without_seeking)
{
  const gchar *player = __i__ < FORMATS ? "playbin" : "playbin3";
  const Clip *clip = clip_from_vector (names[__i__ % FORMATS]);
  g_autofree gchar *piped = open_pipe (clip);
  Nginx *nginx = nginx_start ();
  const gchar *const uris[] = { piped, nginx_serve (nginx, NGINX_NO_RANGES, clip->path) };

  for (guint i = 0; i < G_N_ELEMENTS (uris); i++) {
    Run *run = run_player (player, uris[i]);
    gint64 duration;

    fail_unless (run_pause (run), "%s", run->errors->str);
    fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration));
    fail_unless_equals_uint64 (duration, time_of (clip->sound.count, clip->sound.rate));
    fail_if (gst_element_seek_simple (
        run->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, duration / 2));
    assert_runs_cleanly (run);
    assert_output_part (run, clip, 0, clip->sound.count);
    run_free (run);
  }
  nginx_stop (nginx);
}
GST_END_TEST;

GST_START_TEST (test_players_seek_by_ranges)
{
  const Clip *clip = clip_make (__i__ % FORMATS, 1, 200003, NO_LOOP);
  Nginx *nginx = nginx_start ();
  Run *run = run_player (
      __i__ < FORMATS ? "playbin" : "playbin3", nginx_serve (nginx, NGINX_RANGES, clip->path));

  check_random_seeks (run, clip, 12);
  run_free (run);
  nginx_stop (nginx);
}
GST_END_TEST;

GST_START_TEST (test_playing_starts_before_the_download_ends)
{
  const Clip *clip = clip_make (__i__, 1, 6000000, NO_LOOP);
  Nginx *nginx = nginx_start ();
  Run *run = run_player ("playbin", nginx_serve (nginx, NGINX_SLOW, clip->path));

  fail_unless (clip->bytes->len > 3 << 19);
  fail_unless (run_pause (run), "%s", run->errors->str);
  run_free (run);
  nginx_stop (nginx);
}
GST_END_TEST;

int
main (int argc, char **argv)
{
  Suite *suite = suite_create ("audio_http");
  TCase *tests = tcase_create ("general");

  gst_check_init (&argc, &argv);
  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_discoverer, 0, FORMATS);
  tcase_add_loop_test (tests, test_players_without_seeking, 0, 2 * FORMATS);
  tcase_add_loop_test (tests, test_players_seek_by_ranges, 0, 2 * FORMATS);
  tcase_add_loop_test (tests, test_playing_starts_before_the_download_ends, VADPCM, FORMATS);
  return nginx_is_installed () ? gst_check_run_suite (suite, "audio_http", __FILE__) : NGINX_SKIP;
}
