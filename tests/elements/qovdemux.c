/* Playing QOV files: what comes out, what is said of bad ones, and autoplugging. */
#include "qov_player.h"

#include <gst/base/gsttypefindhelper.h>
#include <gst/pbutils/pbutils.h>
#include <stdio.h>

static Player *
open_film (int way, const Film *film)
{
  g_autofree gchar *source = source_for (way, film_save (film));

  return player_new (film->plan.channels > 0, "%s", source);
}

static guint
count_warnings (const Player *player)
{
  guint count = 0;

  for (const gchar *at = player->run->warnings->str; (at = strstr (at, "GstQovDemux:")); at++)
    count++;
  return count;
}

GST_START_TEST (test_both_audio_layouts_decode)
{
  static const gchar *const names[] = { "rgb-audio.qov", "rgb-audio-qoa-frames.qov" };

  for (guint i = 0; i < G_N_ELEMENTS (names); i++) {
    g_autofree gchar *source = source_for (__i__, vector_find (names[i])->path);
    /* The pad of the pictures stays unlinked. */
    Run *run = run_new ("%s ! qovdemux ! qoadec ! fakesink name=out", source);

    assert_runs_cleanly (run);
    assert_output_is (run, vector_find ("stereo.qoa"));
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_frames_have_flags_and_times)
{
  Film *film = film_new ((FilmPlan) { 35, .b_frames = 2, .side = 120, .rate = { 30000, 1001 } });
  g_autofree gchar *source = source_for (__i__ ? 2 : 0, film_save (film));
  Run *run = run_new ("%s ! qovdemux ! fakesink name=out", source);
  GstClockTime dts = 0;
  guint i = 0, at = 0;

  assert_runs_cleanly (run);
  for (const FilmChunk *chunk = film->chunks; chunk < film->chunks + film->chunk_count; chunk++) {
    if (chunk->type < QOK_QOV_KEYFRAME || chunk->type > QOK_QOV_B_FRAME)
      continue;

    GstBuffer *buffer = run->buffers->pdata[i];

    fail_unless_equals_uint64 (GST_BUFFER_PTS (buffer), chunk->time);
    fail_unless_equals_uint64 (
        GST_BUFFER_DURATION (buffer), film_time (film, chunk->number + 1) - chunk->time);
    fail_unless (GST_BUFFER_DTS (buffer) >= dts && GST_BUFFER_DTS (buffer) <= chunk->time);
    fail_unless_equals_int (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT),
        chunk->type != QOK_QOV_KEYFRAME);
    fail_unless_equals_int (GST_BUFFER_IS_DISCONT (buffer), i == 0);
    fail_if (
        memcmp (run->bytes->data + at, film->data + chunk->offset, chunk->end - chunk->offset));
    dts = GST_BUFFER_DTS (buffer);
    at += chunk->end - chunk->offset;
    i++;
  }
  fail_unless_equals_int (run->buffers->len, 35);
  run_free (run);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_a_cut_at_any_byte_leaves_the_whole_frames)
{
  Film *film = film_new ((FilmPlan) { 6, .group = 3, .side = 2, .b_frames = 1 });
  const gchar *path = scratch_path ("cut.qov");
  g_autofree gchar *source = source_for (__i__, path);
  Player *player = player_new (FALSE, "%s", source);

  for (gsize size = QOK_QOV_HEADER_SIZE; size <= film->size; size++) {
    guint seen = 0;

    fail_unless (g_file_set_contents_full (
        path, (gchar *) film->data, size, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
    g_array_set_size (player->pictures, 0);
    fail_unless (run_to_end (player->run), "%zu: %s", size, player->run->errors->str);
    for (guint frame = 0; frame < 6; frame++)
      if (film_frame (film, frame)->end <= size)
        fail_unless (
            seen < player->pictures->len && player_picture (player, seen++)->number == frame,
            "cut at %zu: frame %u is not among %u pictures", size, frame, player->pictures->len);
    fail_unless_equals_int (player->pictures->len, seen);
    gst_element_set_state (player->run->pipeline, GST_STATE_READY);
  }
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_damage_costs_the_rest_of_a_group_and_warns)
{
  Film *film = film_new ((FilmPlan) { 60, .channels = 1, .lz4 = true, .b_frames = 2 });

  memset (film->data + film_frame (film, 13)->offset, 0xa5, 10);
  memset (film->data + film_frame (film, 34)->offset + 14, 0xff, 10); /* its LZ4 block */
  memset (film->data + film_frame (film, 48)->offset + 14, 0xff, 10); /* a B-frame's */

  Player *player = open_film (__i__, film);

  fail_unless (run_to_end (player->run));
  assert_pictures (player, "0-12 20-33 40-47 49-59");

  fail_unless_equals_int (count_warnings (player), 3);
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_any_damaged_byte_spares_the_other_groups)
{
  Film *film = film_new ((FilmPlan) {
      9, .group = 3, .side = 2, .channels = 1, .audio_rate = 200, .audio_samples = 20 });
  const gchar *path = scratch_path ("damaged.qov");
  g_autofree gchar *source = source_for (__i__, path);
  Player *player = player_new (TRUE, "%s", source);

  for (gsize at = QOK_QOV_HEADER_SIZE; at < film->size; at++) {
    guint spared = 0, seen = 0;

    film->data[at] ^= 0x40;
    fail_unless (g_file_set_contents_full (
        path, (gchar *) film->data, film->size, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
    film->data[at] ^= 0x40;
    g_array_set_size (player->pictures, 0);
    fail_unless (run_to_end (player->run), "%zu: %s", at, player->run->errors->str);

    for (guint frame = 0; frame < 9; frame++) {
      if (at >= (film_frame (film, frame / 3 * 3) - 1)->offset &&
          at < film_frame (film, frame)->end)
        continue;
      spared++;
      for (guint i = 0; i < player->pictures->len; i++)
        seen += player_picture (player, i)->number == frame &&
            player_picture (player, i)->time / GST_MSECOND == FRAME (frame) / GST_MSECOND;
    }
    fail_unless (seen == spared, "byte %zu: %u of %u frames", at, seen, spared);
    gst_element_set_state (player->run->pipeline, GST_STATE_READY);
  }
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_a_file_that_grows_plays_to_its_new_end)
{
  Film *film = film_new ((FilmPlan) { 600, .no_count = true });
  const gchar *path = scratch_file ("growing.qov", film->data, film_frame (film, 299)->end);
  Player *player = player_new (FALSE, "filesrc location=%s", path);
  const gsize written = film_frame (film, 299)->end;

  fail_unless (run_pause (player->run));
  fail_unless_equals_uint64 (player_duration (player), 10 * GST_SECOND);

  FILE *file = fopen (path, "ab");

  fail_unless (
      file && fwrite (film->data + written, film->size - written, 1, file) && !fclose (file));
  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-599");
  fail_unless_equals_uint64 (player_duration (player), 20 * GST_SECOND);
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_bad_files_get_an_error_that_says_why)
{
  static const struct {
    gsize at, size;
    const gchar *bytes, *error;
  } cases[] = {
    { 0, 4, "RIFF", "not a QOV file" },
    { 4, 1, "\3", "version 3" },
    { 6, 2, "\0\0", "must not be zero" },
    { 6, 4, "\xff\xff\xff\xff", "4294836225 pixels, and max-pixels is 67108864" },
    { 44, 4, "\xee\x6b\x28\0", "4000000000 bytes, and the limit is" },
    { 52, 4, "\x77\x35\x94\0", "LZ4 size is 2000000000 bytes, and the limit is" },
    { 0, 0, "", "ends after 20 of its 24 bytes" },
  };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    Film *film = film_new ((FilmPlan) { 5, .lz4 = true });

    memcpy (film->data + cases[i].at, cases[i].bytes, cases[i].size);
    film->size = cases[i].size ? film->size : 20;

    Player *player = open_film (__i__, film);

    fail_if (run_to_end (player->run));
    assert_contains (player->run->errors->str, cases[i].error);
    player_free (player);
    film_free (film);
  }
}
GST_END_TEST;

GST_START_TEST (test_decodebin_passes_on_a_header_error)
{
  const gchar *path = scratch_file ("version-3.qov", "qovf\3 and the rest of a header", 30);

  for (int round = 0; round < 20; round++) {
    Run *run = run_new ("filesrc location=%s ! decodebin%s ! fakesink", path, __i__ ? "3" : "");

    fail_if (run_to_end (run));
    assert_contains (run->errors->str, "version 3");
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_max_pixels_is_obeyed)
{
  const gchar *path = film_file ((FilmPlan) { .frames = 1 });

  for (guint limit = 255; limit <= 256; limit++) {
    Run *run =
        run_new ("filesrc location=%s ! qovdemux name=demux max-pixels=%u ! fakesink", path, limit);
    guint64 value;

    g_object_get (run_element (run, "demux"), "max-pixels", &value, NULL);
    fail_unless_equals_int (value, limit);
    fail_unless_equals_int (run_to_end (run), limit == 256);
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_an_empty_file_is_an_error)
{
  Run *run = run_new ("filesrc location=%s ! %s qovdemux ! fakesink", scratch_file ("empty", "", 0),
      __i__ ? "queue !" : "");

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "ends after 0 of its 24 bytes");
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_no_linked_pad_is_an_error)
{
  g_autofree gchar *source = source_for (__i__, vector_find ("rgb-audio.qov")->path);
  Run *run = run_new ("%s ! qovdemux", source);

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "not-linked");
  run_free (run);
}
GST_END_TEST;

/* Default queues, which a pad without data would fill up: by time, by bytes or by count. */
GST_START_TEST (test_audio_that_never_comes_still_prerolls)
{
  static const FilmPlan plans[] = {
    { 90, .channels = 2, .silent_until = G_MAXUINT64 },
    { 8, .channels = 2, .silent_until = G_MAXUINT64, .side = 850, .group = 1 },
    { 600, .channels = 2, .silent_until = G_MAXUINT64, .rate = { 1000, 1 } },
    { 1, .channels = 2, .silent_until = G_MAXUINT64 },
  };
  Film *film = film_new (plans[__i__ / 2]);
  Player *player = open_film (__i__ % 2 * 2, film);

  fail_unless (run_pause (player->run));
  assert_runs_cleanly (player->run);
  fail_unless_equals_int (player->pictures->len, film->plan.frames);
  fail_unless (player->sound->len == 0 && player->audio_gaps > 0);
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_sound_that_starts_late_keeps_its_time)
{
  Film *film = film_new ((FilmPlan) { 150, .channels = 1, .silent_until = 30 * 5120 });
  Player *player = open_film (__i__, film);

  assert_runs_cleanly (player->run);
  fail_unless_equals_uint64 (
      player->sound_start, gst_util_uint64_scale (30 * 5120, GST_SECOND, 44100));
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_steady_audio_has_no_gaps)
{
  Film *film = film_new ((FilmPlan) { 90, .channels = 1, .b_frames = 3, .audio_rate = 8000 });
  Player *player = open_film (__i__, film);

  assert_runs_cleanly (player->run);
  fail_unless_equals_int (player->audio_gaps, 0);
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_opus_is_skipped_with_one_warning)
{
  Film *film = film_new ((FilmPlan) { 60, .channels = 2 });

  for (const FilmChunk *chunk = film->chunks; chunk < film->chunks + film->chunk_count; chunk++)
    if (chunk->type == QOK_QOV_CHUNK_AUDIO)
      film->data[chunk->offset + QOK_QOV_MAX_CHUNK_HEADER_SIZE] = 0xfc;

  Player *player = open_film (__i__, film);

  fail_unless (run_to_end (player->run));
  assert_pictures (player, "0-59");
  fail_unless_equals_int (count_warnings (player), 1);
  assert_contains (player->run->warnings->str, "Opus");
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_a_header_after_end_starts_a_new_stream)
{
  g_autofree gchar *source = source_for (__i__,
      join_films ((FilmPlan) { 30, .b_frames = 1, .channels = 1, .audio_samples = 4410 },
          (FilmPlan) { 40, .side = 9, .version = 1 }));
  Player *player = player_new (TRUE, "%s", source);

  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-29 0-39");
  for (guint i = 0; i < 70; i++)
    fail_unless_equals_uint64 (player_picture (player, i)->running_time, FRAME (i));
  fail_if (player_is_seekable (player));
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_players_need_no_help)
{
  const gchar *paths[] = {
    film_file ((FilmPlan) { 60, .channels = 2, .b_frames = 2 }),
    film_file ((FilmPlan) { 60, .channels = 2, .silent_until = G_MAXUINT64 }),
    join_films ((FilmPlan) { 30, .channels = 2 }, (FilmPlan) { 30, .side = 9, .channels = 1 }),
  };

  for (guint i = 0; i < G_N_ELEMENTS (paths); i++) {
    g_autofree gchar *uri = gst_filename_to_uri (paths[i], NULL);
    Run *run = __i__ < 2
        ? run_new ("filesrc location=%s ! decodebin%s ! video/x-raw ! fakesink name=out", paths[i],
              __i__ ? "3" : "")
        : run_playbin (__i__ == 3 ? "playbin3" : "playbin", uri);

    assert_runs_cleanly (run);
    fail_unless (__i__ >= 2 || run->buffers->len == 60, "file %u: %u frames", i, run->buffers->len);
    run_free (run);
  }
}
GST_END_TEST;

static void
assert_tag (const GstTagList *tags, const gchar *tag, const gchar *expected)
{
  g_autofree gchar *value = NULL;

  fail_unless (gst_tag_list_get_string (tags, tag, &value), "no %s", tag);
  fail_unless_equals_string (value, expected);
}

GST_START_TEST (test_discoverer_gives_duration_and_codecs)
{
  g_autoptr (GstDiscoverer) discoverer = gst_discoverer_new (100 * GST_SECOND, NULL);
  g_autofree gchar *uri = gst_filename_to_uri (vector_find ("rgb-audio.qov")->path, NULL);
  GstDiscovererInfo *info = gst_discoverer_discover_uri (discoverer, uri, NULL);
  GList *video = gst_discoverer_info_get_video_streams (info);
  GList *audio = gst_discoverer_info_get_audio_streams (info);

  fail_unless (video && audio && gst_discoverer_info_get_seekable (info));
  fail_unless_equals_uint64 (gst_discoverer_info_get_duration (info), 750 * GST_MSECOND);
  assert_tag (gst_discoverer_stream_info_get_tags (video->data), GST_TAG_VIDEO_CODEC,
      "Quite OK Video (QOV)");
  assert_tag (gst_discoverer_stream_info_get_tags (audio->data), GST_TAG_AUDIO_CODEC,
      "Quite OK Audio (QOA)");
  gst_discoverer_stream_info_list_free (video);
  gst_discoverer_stream_info_list_free (audio);
  gst_discoverer_info_unref (info);
}
GST_END_TEST;

GST_START_TEST (test_the_typefinder_claims_even_what_cannot_be_played)
{
  static const struct {
    const gchar *start;
    gboolean certain;
  } cases[] = { { "qovf\2", TRUE }, { "qovf\3", TRUE }, { "qovf\x82", TRUE },
    { "qovf is a word", FALSE }, { "qoif\2", FALSE } };

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    GstTypeFindProbability probability;
    guint8 data[64] = { 0 };

    memcpy (data, cases[i].start, strlen (cases[i].start));

    g_autoptr (GstCaps) caps =
        gst_type_find_helper_for_data (NULL, data, sizeof data, &probability);

    fail_unless_equals_int (caps && probability == GST_TYPE_FIND_MAXIMUM &&
            gst_structure_has_name (gst_caps_get_structure (caps, 0), "video/x-qov"),
        cases[i].certain);
  }
}
GST_END_TEST;

static Suite *
qovdemux_suite (void)
{
  Suite *suite = suite_create ("qovdemux");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_both_audio_layouts_decode, 0, 3);
  tcase_add_loop_test (tests, test_frames_have_flags_and_times, 0, 2);
  tcase_add_loop_test (tests, test_a_cut_at_any_byte_leaves_the_whole_frames, 0, 3);
  tcase_add_loop_test (tests, test_damage_costs_the_rest_of_a_group_and_warns, 0, 3);
  tcase_add_loop_test (tests, test_any_damaged_byte_spares_the_other_groups, 0, 3);
  tcase_add_test (tests, test_a_file_that_grows_plays_to_its_new_end);
  tcase_add_loop_test (tests, test_bad_files_get_an_error_that_says_why, 0, 3);
  tcase_add_loop_test (tests, test_decodebin_passes_on_a_header_error, 0, 2);
  tcase_add_test (tests, test_max_pixels_is_obeyed);
  tcase_add_loop_test (tests, test_an_empty_file_is_an_error, 0, 2);
  tcase_add_loop_test (tests, test_no_linked_pad_is_an_error, 0, 3);
  tcase_add_loop_test (tests, test_audio_that_never_comes_still_prerolls, 0, 8);
  tcase_add_loop_test (tests, test_sound_that_starts_late_keeps_its_time, 0, 3);
  tcase_add_loop_test (tests, test_steady_audio_has_no_gaps, 0, 3);
  tcase_add_loop_test (tests, test_opus_is_skipped_with_one_warning, 0, 3);
  tcase_add_loop_test (tests, test_a_header_after_end_starts_a_new_stream, 0, 3);
  tcase_add_loop_test (tests, test_players_need_no_help, 0, 4);
  tcase_add_test (tests, test_discoverer_gives_duration_and_codecs);
  tcase_add_test (tests, test_the_typefinder_claims_even_what_cannot_be_played);
  return suite;
}

GST_CHECK_MAIN (qovdemux)
