/* Every kind of seek: from a file, from a source that pushes, and over HTTP. */
#include "nginx.h"
#include "qov_player.h"

#define NONE GST_CLOCK_TIME_NONE
#define ACCURATE GST_SEEK_FLAG_ACCURATE
#define KEY_UNIT GST_SEEK_FLAG_KEY_UNIT
#define KEYFRAMES_ONLY (GST_SEEK_FLAG_TRICKMODE | GST_SEEK_FLAG_TRICKMODE_KEY_UNITS)

enum {
  PULL,
  PUSH,
  HTTP,
};

static Nginx *nginx;

static void
stop_nginx (void)
{
  g_clear_pointer (&nginx, nginx_stop);
}

static const gchar *
serve (const gchar *way, const gchar *path)
{
  nginx = nginx ? nginx : nginx_start ();
  return nginx_serve (nginx, way, path);
}

static Player *
open_path (int mode, gboolean audio, const gchar *path)
{
  if (mode == HTTP)
    return player_new (audio, "souphttpsrc location=%s", serve (NGINX_RANGES, path));
  return player_new (
      audio, "filesrc name=source location=%s %s", path, mode == PUSH ? "! queue" : "");
}

static Player *
open_film (int mode, FilmPlan plan)
{
  return open_path (mode, plan.channels > 0, film_file (plan));
}

/* The pictures are exactly those of @straight that are shown between the two times. */
static void
check_pictures (const Player *player, const Player *straight, GstClockTime start, GstClockTime stop)
{
  const gboolean reverse = player->segment.rate < 0;
  const guint count = player->pictures->len;
  guint seen = 0;

  for (guint i = 0; i < straight->pictures->len; i++) {
    const Picture *right = player_picture (straight, i);

    if (right->time + right->duration <= start || right->time >= stop)
      continue;
    fail_unless (seen < count, "picture %u is missing", right->number);

    const Picture *got = player_picture (player, reverse ? count - 1 - seen : seen);

    fail_unless_equals_int (got->number, right->number);
    fail_unless_equals_int (got->hash, right->hash);
    fail_unless_equals_uint64 (got->time, MAX (right->time, start));
    seen++;
  }
  fail_unless_equals_int (count, seen);
}

static void
check_sound (
    const Player *player, const Player *straight, const FilmPlan *plan, guint64 first, guint64 last)
{
  const gsize from = first * 2 * plan->channels;
  const gsize to = MIN (last * 2 * plan->channels, straight->sound->len);

  fail_unless (player->sound->len == to - from, "%u bytes instead of %zu, from %zu at rate %g",
      player->sound->len, to - from, from, player->segment.rate);
  fail_unless (memcmp (player->sound->data, straight->sound->data + from, to - from) == 0);
}

static const FilmPlan plans[] = {
  { 150, .channels = 2, .audio_rate = 8000, .audio_samples = 900, .lz4 = true },
  { 150, .channels = 1, .b_frames = 3, .rate = { 30000, 1001 }, .index = FILM_INDEX_NONE },
  { 150, .channels = 1, .audio_rate = 8000, .audio_frames = 2, .b_frames = 2, .b_before_key = true,
      .index = FILM_INDEX_SHIFTED, .version = 1 },
  { 600, .uneven = true, .side = 48, .start = 17000, .no_count = true, .no_end = true },
  { 300, .rate = { 1, 60 }, .group = 7, .b_frames = 1, .index = FILM_INDEX_WRONG_TIMES },
};

GST_START_TEST (test_random_seeks_match_straight_decoding)
{
  const FilmPlan *plan = &plans[__i__ / 3];
  const guint64 rate = plan->audio_rate ? plan->audio_rate : 44100;
  const gchar *path = film_file (*plan);
  Player *straight = open_path (PULL, plan->channels, path);
  Player *player = open_path (__i__ % 3, plan->channels, path);
  g_autoptr (GRand) random = g_rand_new_with_seed (__i__);

  assert_runs_cleanly (straight->run);
  fail_unless_equals_int (straight->pictures->len, plan->frames);

  const Picture *last = player_picture (straight, plan->frames - 1);
  const gint32 samples = (gint32) gst_util_uint64_scale (last->time, rate, GST_SECOND);

  for (int round = 0; round < 24; round++) {
    const guint64 first = g_rand_int_range (random, 0, samples);
    const guint64 length = g_rand_int_range (random, 1, samples / 8);
    const GstClockTime start = gst_util_uint64_scale_ceil (first, GST_SECOND, rate);
    const GstClockTime stop = gst_util_uint64_scale_ceil (first + length, GST_SECOND, rate);

    player_play (player, round % 4 == 3 ? -1 : 1 + round % 2, ACCURATE, start, stop);
    check_pictures (player, straight, start, stop);
    if (plan->channels) {
      check_sound (player, straight, plan, first, first + length);
      fail_unless (player->sound_start + 1 >= start && player->sound_start <= start + 1);
    }
  }
  player_free (player);
  player_free (straight);
}
GST_END_TEST;

GST_START_TEST (test_seek_to_the_very_start_of_each_frame)
{
  Player *player = open_film (__i__, (FilmPlan) { 24, .b_frames = 2, .rate = { 30000, 1001 } });

  for (guint frame = 0; frame < 24; frame++) {
    player_play (
        player, 1, ACCURATE, gst_util_uint64_scale (frame, 1001 * GST_SECOND, 30000), NONE);
    fail_unless_equals_int (player_picture (player, 0)->number, frame);
    fail_unless_equals_int (player->pictures->len, 24 - frame);
  }
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_key_unit_seeks_snap)
{
  static const struct {
    GstSeekFlags flags;
    guint frame, keyframe;
  } cases[] = {
    { 0, 18, 10 },
    { GST_SEEK_FLAG_SNAP_BEFORE, 29, 20 },
    { GST_SEEK_FLAG_SNAP_AFTER, 11, 20 },
    { GST_SEEK_FLAG_SNAP_AFTER, 20, 20 },
    { GST_SEEK_FLAG_SNAP_AFTER, 35, 30 },
    { GST_SEEK_FLAG_SNAP_NEAREST, 14, 10 },
    { GST_SEEK_FLAG_SNAP_NEAREST, 16, 20 },
    { 0, 100, 30 },
  };
  Player *player =
      open_film (__i__ % 3, (FilmPlan) { 40, .b_frames = 2, .channels = 1, .index = __i__ / 3 });
  gint64 position;

  for (guint i = 0; i < G_N_ELEMENTS (cases); i++) {
    fail_unless (run_pause (player->run));
    fail_unless (player_seek (
        player, 1, GST_SEEK_FLAG_FLUSH | KEY_UNIT | cases[i].flags, FRAME (cases[i].frame), NONE));
    fail_unless (run_pause (player->run));
    fail_unless (gst_element_query_position (player->run->pipeline, GST_FORMAT_TIME, &position));
    fail_unless_equals_uint64 (position, FRAME (cases[i].keyframe));
    assert_runs_cleanly (player->run);
    fail_unless_equals_int (player_picture (player, 0)->number, cases[i].keyframe);
    fail_unless_equals_int (player->pictures->len, 40 - cases[i].keyframe);
  }

  player_play (player, -1, KEY_UNIT | GST_SEEK_FLAG_SNAP_BEFORE, 0, FRAME (14));
  assert_pictures (player, "20-0");
  player_play (player, -1, KEY_UNIT | GST_SEEK_FLAG_SNAP_AFTER, 0, FRAME (14));
  assert_pictures (player, "10-0");
  player_play (player, -1, KEY_UNIT, 0, NONE);
  assert_pictures (player, "39-0");
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_trick_modes)
{
  Player *player = open_film (__i__, (FilmPlan) { 60, .b_frames = 2, .channels = 1 });

  player_play (player, 4, KEYFRAMES_ONLY | GST_SEEK_FLAG_TRICKMODE_NO_AUDIO, FRAME (13), NONE);
  assert_pictures (player, "10 20 30 40 50");
  fail_unless (player->sound->len == 0 && player->audio_gaps > 0);
  player_play (player, -4, KEYFRAMES_ONLY | GST_SEEK_FLAG_TRICKMODE_NO_AUDIO, 0, NONE);
  assert_pictures (player, "50 40 30 20 10 0");
  player_play (player, -2, KEYFRAMES_ONLY, FRAME (10), FRAME (45));
  assert_pictures (player, "40 30 20 10");
  player_play (player, 2, GST_SEEK_FLAG_TRICKMODE_FORWARD_PREDICTED, 0, FRAME (25));
  assert_pictures (player, "0-7 10-17 20-24");

  GstEvent *seek = gst_event_new_seek (8, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | KEYFRAMES_ONLY,
      GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, -1);

  gst_event_set_seek_trickmode_interval (seek, GST_SECOND / 2);
  fail_unless (run_pause (player->run) && gst_element_send_event (player->run->pipeline, seek));
  assert_runs_cleanly (player->run);
  assert_pictures (player, "0 20 40");
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_segment_seeks_loop_without_a_gap)
{
  const FilmPlan plan = { 60, .b_frames = 2, .channels = 1, .audio_rate = 48000 };
  Player *player = open_film (__i__, plan), *straight = open_film (PULL, plan);
  const gsize from = 2 * 48000 * 3 / 10, size = 2 * 48000 * 6 / 10;

  assert_runs_cleanly (straight->run);
  player_play (player, 1, ACCURATE | GST_SEEK_FLAG_SEGMENT, FRAME (9), FRAME (27));
  fail_unless (player_seek (player, 1, ACCURATE | GST_SEEK_FLAG_SEGMENT, FRAME (9), FRAME (27)));
  fail_unless (run_wait (player->run, GST_MESSAGE_SEGMENT_DONE));
  fail_unless (player_seek (player, 1, ACCURATE, FRAME (9), FRAME (27)));
  fail_unless (run_wait (player->run, GST_MESSAGE_EOS));

  assert_pictures (player, "9-26 9-26 9-26");
  for (guint i = 0; i < 54; i++)
    fail_unless_equals_uint64 (player_picture (player, i)->running_time, FRAME (i));
  fail_unless_equals_int (player->sound->len, 3 * size);
  for (guint i = 0; i < 3; i++)
    fail_unless (memcmp (player->sound->data + i * size, straight->sound->data + from, size) == 0);
  player_free (player);
  player_free (straight);
}
GST_END_TEST;

GST_START_TEST (test_a_whole_file_loops)
{
  Player *player = open_film (__i__, (FilmPlan) { 30, .b_frames = 1 });

  player_play (player, 1, GST_SEEK_FLAG_SEGMENT, 0, NONE);
  fail_unless (player_seek (player, 1, 0, 0, NONE));
  fail_unless (run_wait (player->run, GST_MESSAGE_EOS));
  assert_pictures (player, "0-29 0-29");
  fail_unless_equals_uint64 (player_picture (player, 30)->running_time, GST_SECOND);
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_seeks_at_the_edges)
{
  Player *player = open_film (__i__, (FilmPlan) { .frames = 30 });
  GstElement *pipeline = player->run->pipeline;

  player_play (player, 1, ACCURATE, GST_SECOND, NONE);
  assert_pictures (player, "");
  player_play (player, 1, ACCURATE, 1000 * GST_SECOND, NONE);
  assert_pictures (player, "");
  player_play (player, 1, ACCURATE, FRAME (5), FRAME (5));
  assert_pictures (player, "");
  player_play (player, -1, ACCURATE, 0, NONE);
  assert_pictures (player, "29-0");

  fail_unless (run_pause (player->run));
  fail_unless (gst_element_seek (pipeline, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
      GST_SEEK_TYPE_END, -(gint64) FRAME (3), GST_SEEK_TYPE_END, 0));
  assert_runs_cleanly (player->run);
  assert_pictures (player, "27-29");

  fail_if (gst_element_seek_simple (
      run_element (player->run, "demux"), GST_FORMAT_BYTES, GST_SEEK_FLAG_FLUSH, 100));
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_a_recording_that_starts_late_counts_from_its_first_frame)
{
  Player *player = open_film (__i__,
      (FilmPlan) { 90, .start = 4294000000, .first_frame_number = 128820, .no_count = true });

  player_play (player, 1, ACCURATE, FRAME (44), FRAME (50));
  fail_unless_equals_uint64 (player_duration (player), 3 * GST_SECOND);
  assert_pictures (player, "44-49");
  fail_unless_equals_uint64 (player_picture (player, 0)->running_time, 0);
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_a_file_over_4_gib)
{
  Player *player = open_film (__i__ % 3, (FilmPlan) { 60, .hole = 0xf0000000, .index = __i__ / 3 });

  player_play (player, 1, ACCURATE, FRAME (44), NONE);
  assert_pictures (player, "44-59");
  player_play (player, 1, ACCURATE, FRAME (5), FRAME (25));
  assert_pictures (player, "5-24");
  fail_unless_equals_uint64 (player_duration (player), 2 * GST_SECOND);
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_a_cut_off_file_seeks_to_its_last_whole_frame)
{
  Film *film = film_new ((FilmPlan) { .frames = 100 });

  film->size = film_frame (film, 75)->end - 1;

  Player *player = open_path (__i__, FALSE, film_save (film));

  fail_unless (run_pause (player->run));
  fail_unless (__i__ != PULL || player_duration (player) == FRAME (75));
  fail_unless (player_seek (player, 1, GST_SEEK_FLAG_FLUSH, FRAME (74), NONE));
  fail_unless (run_to_end (player->run));
  fail_unless_equals_uint64 (player_duration (player), FRAME (75));
  assert_pictures (player, "74");
  assert_contains (player->run->warnings->str, "cut off");
  player_free (player);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_seek_into_silence_or_a_still_picture)
{
  Player *player = open_film (
      __i__, (FilmPlan) { 300, .channels = 1, .silent_from = 44100, .silent_until = 8 * 44100 });

  player_play (player, 1, ACCURATE, 3 * GST_SECOND, 4 * GST_SECOND);
  assert_pictures (player, "90-119");
  fail_unless (player->sound->len == 0 && player->audio_gaps > 0);
  player_play (player, -1, ACCURATE, 3 * GST_SECOND, 4 * GST_SECOND);
  assert_pictures (player, "119-90");
  player_free (player);

  player =
      open_film (__i__, (FilmPlan) { 3, .channels = 1, .audio_rate = 8000, .interval = 20000000 });
  for (guint frame = 0; frame < 3; frame++) {
    player_play (
        player, 1, ACCURATE, (20 * frame + 10) * GST_SECOND, (20 * frame + 13) * GST_SECOND);
    fail_unless_equals_int (player->pictures->len, 1);
    fail_unless_equals_int (player_picture (player, 0)->number, frame);
    fail_unless_equals_int (player->sound->len, 3 * 8000 * 2);
  }
  player_free (player);
}
GST_END_TEST;

static GstPadProbeReturn
count_bytes (GstPad *pad, GstPadProbeInfo *info, gpointer count)
{
  *(gsize *) count += gst_buffer_get_size (info->data);
  return GST_PAD_PROBE_OK;
}

/* All that is read to open a file, seek, and play one frame. */
static gsize
cost_of_a_seek (guint frames, FilmIndex index)
{
  /* Without a queue, no thread reads ahead by chance. */
  Run *run = run_new ("filesrc name=source location=%s ! qovdemux ! qovdec ! fakesink name=out",
      film_file ((FilmPlan) { frames, .group = 30, .index = index, .uneven = true }));
  const gint64 time = FRAME (frames / 10 * 7 + 15);
  gsize bytes = 0;

  gst_pad_add_probe (run_element (run, "source")->srcpads->data,
      GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_PULL, count_bytes, &bytes, NULL);
  fail_unless (run_pause (run));
  fail_unless (gst_element_seek (run->pipeline, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | ACCURATE,
      GST_SEEK_TYPE_SET, time, GST_SEEK_TYPE_SET, time + 1));
  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, 1);
  run_free (run);
  return bytes;
}

GST_START_TEST (test_a_seek_in_a_ten_times_longer_file_reads_at_most_twice_the_bytes)
{
  const gsize shorter = cost_of_a_seek (6000, __i__), longer = cost_of_a_seek (60000, __i__);

  g_print ("index kind %d: %zu bytes, and %zu\n", __i__, shorter, longer);
  fail_unless (longer <= 2 * shorter && longer < 200000);
}
GST_END_TEST;

GST_START_TEST (test_the_rate_changes_without_a_flush)
{
  Player *player = open_film (PULL, (FilmPlan) { .frames = 90 });
  GstElement *pipeline = player->run->pipeline;

  fail_unless (run_pause (player->run));
  fail_if (gst_element_seek (pipeline, -2, GST_FORMAT_TIME, GST_SEEK_FLAG_INSTANT_RATE_CHANGE,
      GST_SEEK_TYPE_NONE, 0, GST_SEEK_TYPE_NONE, 0));
  fail_unless (gst_element_seek (pipeline, 2, GST_FORMAT_TIME, GST_SEEK_FLAG_INSTANT_RATE_CHANGE,
      GST_SEEK_TYPE_NONE, 0, GST_SEEK_TYPE_NONE, 0));
  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-89");
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_queries_tell_the_truth)
{
  Player *player = open_film (__i__, (FilmPlan) { 90, .no_count = true, .index = FILM_INDEX_NONE });
  GstElement *demux = run_element (player->run, "demux");
  g_autoptr (GstQuery) segment = gst_query_new_segment (GST_FORMAT_TIME);
  gint64 start, stop;
  gdouble rate;

  fail_unless (run_pause (player->run) && player_is_seekable (player));
  /* Until the first seek, push mode has only the bit rate to go by. */
  fail_unless (__i__ == PULL ? player_duration (player) == 3 * GST_SECOND
                             : player_duration (player) < 4 * GST_SECOND);
  fail_if (gst_element_query_duration (demux, GST_FORMAT_BYTES, &stop));

  player_play (player, 2, ACCURATE, GST_SECOND, 2 * GST_SECOND);
  fail_unless_equals_uint64 (player_duration (player), 3 * GST_SECOND);
  fail_unless (gst_element_query (demux, segment));
  gst_query_parse_segment (segment, &rate, NULL, &start, &stop);
  fail_unless (rate == 2 && start == GST_SECOND && stop == 2 * GST_SECOND);
  fail_unless (gst_element_query_position (demux, GST_FORMAT_TIME, &stop));
  fail_unless_equals_uint64 (stop, 2 * GST_SECOND);
  player_free (player);
}
GST_END_TEST;

/* As OpenCV counts and seeks. */
GST_START_TEST (test_the_default_format_is_frames)
{
  Player *player =
      open_film (__i__ / 2, (FilmPlan) { 50, .rate = { 30000, 1001 }, .no_count = __i__ % 2 });
  GstElement *pipeline = player->run->pipeline;
  gint64 value;

  fail_unless (run_pause (player->run));
  fail_unless (
      gst_element_seek_simple (pipeline, GST_FORMAT_DEFAULT, GST_SEEK_FLAG_FLUSH | ACCURATE, 17));
  fail_unless (run_pause (player->run));
  fail_unless (gst_element_query_duration (pipeline, GST_FORMAT_DEFAULT, &value));
  fail_unless_equals_int (value, 50);
  assert_runs_cleanly (player->run);
  assert_pictures (player, "17-49");
  fail_unless (
      gst_element_query_position (run_element (player->run, "demux"), GST_FORMAT_DEFAULT, &value));
  fail_unless_equals_int (value, 50);
  player_free (player);
}
GST_END_TEST;

GST_START_TEST (test_the_first_seek_may_be_without_a_flush)
{
  Player *player = open_film (__i__, (FilmPlan) { 900, .side = 40 });

  fail_unless (run_pause (player->run));
  fail_unless (player_seek (player, 1, ACCURATE, FRAME (805), FRAME (815)));
  assert_runs_cleanly (player->run);

  const guint before = player->pictures->len - 10;
  g_autofree gchar *expected =
      g_strdup_printf (before > 1 ? "0-%u 805-814" : "%u 805-814", before - 1);

  assert_pictures (player, expected);
  player_free (player);
}
GST_END_TEST;

static void
seek_at_once (GstElement *demux, gpointer unused)
{
  fail_unless (
      gst_element_seek_simple (demux, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | ACCURATE, FRAME (85)));
}

GST_START_TEST (test_a_seek_may_come_from_the_streaming_thread)
{
  Player *player = open_film (__i__, (FilmPlan) { 90, .side = 40, .channels = 1 });

  g_signal_connect (
      run_element (player->run, "demux"), "no-more-pads", G_CALLBACK (seek_at_once), NULL);
  assert_runs_cleanly (player->run);
  assert_pictures (player, "85-89");
  player_free (player);
}
GST_END_TEST;

/* Only the seek itself can show that there is a second file behind the first. */
GST_START_TEST (test_a_seek_in_joined_files_warns_and_plays_on)
{
  Player *player = open_path (
      __i__, FALSE, join_films ((FilmPlan) { .frames = 200 }, (FilmPlan) { 20, .side = 9 }));

  fail_unless (run_pause (player->run));
  fail_unless (player_seek (player, 1, GST_SEEK_FLAG_FLUSH, FRAME (5), NONE));
  fail_unless (run_to_end (player->run), "%s", player->run->errors->str);
  assert_contains (player->run->warnings->str, "cannot seek");

  g_autofree gchar *shown = player_numbers (player);

  fail_unless (g_str_has_suffix (shown, "0-199 0-19"), "%s", shown);
  fail_if (player_is_seekable (player));
  player_free (player);
}
GST_END_TEST;

static const gchar *const playbins[] = { "playbin", "playbin3" };

static guint32
prerolled_number (Run *run)
{
  g_autoptr (GstSample) sample = NULL;
  guint8 pixel[4];

  fail_unless (run_pause (run), "%s", run->errors->str);
  g_object_get (run->pipeline, "sample", &sample, NULL);
  fail_unless (sample != NULL);
  gst_buffer_extract (gst_sample_get_buffer (sample), 0, pixel, sizeof pixel);
  /* In either order of the colors, for a number below 256. */
  return pixel[0] + pixel[1] + pixel[2];
}

/* The server would take hours to send all of this file. */
GST_START_TEST (test_playbin_starts_and_seeks_before_a_download_ends)
{
  const gchar *path = film_file ((FilmPlan) { 250, .side = 160, .channels = 1, .group = 5 });
  Run *run = run_playbin (playbins[__i__], serve (NGINX_SLOW, path));
  gint64 duration;

  fail_unless_equals_int (prerolled_number (run), 0);
  fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration));
  fail_unless (duration >= (gint64) FRAME (250) && duration < (gint64) FRAME (254));
  for (guint frame = 201; frame < 250; frame -= 90) {
    fail_unless (gst_element_seek_simple (
        run->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH | ACCURATE, FRAME (frame)));
    fail_unless_equals_int (prerolled_number (run), frame);
  }
  run_free (run);
}
GST_END_TEST;

/* As Totem plays: the demuxer pulls from a downloadbuffer. */
GST_START_TEST (test_progressive_download_starts_before_its_end)
{
  const gchar *path = film_file ((FilmPlan) { 250, .side = 160, .channels = 1, .group = 5 });
  Run *run = run_new ("souphttpsrc location=%s ! downloadbuffer temp-template=%s ! "
                      "qovdemux name=demux ! qovdec ! fakesink",
      serve (NGINX_SLOW, path), scratch_path ("download-XXXXXX"));
  GstElement *demux = run_element (run, "demux");

  fail_unless (run_pause (run), "%s", run->errors->str);
  fail_unless (GST_PAD_MODE (demux->sinkpads->data) == GST_PAD_MODE_PULL);
  fail_unless (player_is_seekable (&(Player) { .run = run }));
  fail_unless_equals_uint64 (player_duration (&(Player) { .run = run }), FRAME (250));
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_a_server_without_ranges_plays_and_is_not_seekable)
{
  const gchar *url =
      serve (NGINX_NO_RANGES, film_file ((FilmPlan) { 150, .side = 80, .channels = 1 }));
  Player *player = player_new (TRUE, "souphttpsrc location=%s", url);
  Run *run = run_playbin (playbins[__i__], url);

  fail_unless (run_pause (player->run) && !player_is_seekable (player));
  fail_unless_equals_uint64 (player_duration (player), 5 * GST_SECOND);
  fail_if (player_seek (player, 1, GST_SEEK_FLAG_FLUSH, GST_SECOND, NONE));
  assert_runs_cleanly (player->run);
  assert_pictures (player, "0-149");
  player_free (player);

  fail_unless_equals_int (prerolled_number (run), 0);
  fail_if (player_is_seekable (&(Player) { .run = run }));
  assert_runs_cleanly (run);
  run_free (run);
}
GST_END_TEST;

/* The sound that is sent for the first group covers the next ones too. The queue holds one frame,
 * as a default one does of very large pictures. */
GST_START_TEST (test_reverse_prerolls_through_a_short_queue)
{
  const gchar *path =
      film_file ((FilmPlan) { .frames = 30, .group = 3, .channels = 1, .audio_rate = 8000 });
  Run *run = run_new ("filesrc location=%s ! qovdemux name=d "
                      "d.video_0 ! queue max-size-buffers=1 ! qovdec ! fakesink name=out "
                      "d.audio_0 ! queue ! qoadec ! fakesink",
      path);

  fail_unless (run_pause (run));
  fail_unless (gst_element_seek (run->pipeline, -1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
      GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_SET, FRAME (18)));
  fail_unless (run_pause (run));
  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, 18);
  run_free (run);
}
GST_END_TEST;

int
main (int argc, char **argv)
{
  Suite *suite = suite_create ("qovdemux_seek");
  TCase *tests = tcase_create ("general");

  gst_check_init (&argc, &argv);
  if (!nginx_is_installed ()) {
    g_print ("skipped: nginx or souphttpsrc is not installed\n");
    return NGINX_SKIP;
  }
  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, NULL, stop_nginx);
  tcase_add_loop_test (
      tests, test_random_seeks_match_straight_decoding, 0, 3 * G_N_ELEMENTS (plans));
  tcase_add_loop_test (tests, test_seek_to_the_very_start_of_each_frame, PULL, HTTP);
  tcase_add_loop_test (tests, test_key_unit_seeks_snap, 0, 6);
  tcase_add_loop_test (tests, test_trick_modes, 0, 3);
  tcase_add_loop_test (tests, test_segment_seeks_loop_without_a_gap, 0, 3);
  tcase_add_loop_test (tests, test_a_whole_file_loops, 0, 3);
  tcase_add_loop_test (tests, test_seeks_at_the_edges, 0, 3);
  tcase_add_loop_test (tests, test_a_recording_that_starts_late_counts_from_its_first_frame, 0, 3);
  tcase_add_loop_test (tests, test_a_file_over_4_gib, 0, 6);
  tcase_add_loop_test (tests, test_a_cut_off_file_seeks_to_its_last_whole_frame, 0, 3);
  tcase_add_loop_test (tests, test_seek_into_silence_or_a_still_picture, 0, 3);
  tcase_add_loop_test (tests, test_a_seek_in_a_ten_times_longer_file_reads_at_most_twice_the_bytes,
      FILM_INDEX_RIGHT, FILM_INDEX_NONE + 1);
  tcase_add_test (tests, test_reverse_prerolls_through_a_short_queue);
  tcase_add_test (tests, test_the_rate_changes_without_a_flush);
  tcase_add_loop_test (tests, test_queries_tell_the_truth, 0, 3);
  tcase_add_loop_test (tests, test_the_default_format_is_frames, 0, 4);
  tcase_add_loop_test (tests, test_the_first_seek_may_be_without_a_flush, 0, 3);
  tcase_add_loop_test (tests, test_a_seek_may_come_from_the_streaming_thread, 0, 3);
  tcase_add_loop_test (tests, test_a_seek_in_joined_files_warns_and_plays_on, PUSH, HTTP + 1);
  tcase_add_loop_test (tests, test_playbin_starts_and_seeks_before_a_download_ends, 0, 2);
  tcase_add_test (tests, test_progressive_download_starts_before_its_end);
  tcase_add_loop_test (tests, test_a_server_without_ranges_plays_and_is_not_seekable, 0, 2);
  return gst_check_run_suite (suite, "qovdemux_seek", __FILE__);
}
