/* Playing QOA, QPA, VADPCM and EWZS files, whole and not. */
#include <gst/check/gstharness.h>

#include "sounds.h"

static const gchar *const examples[FORMATS] = { "stereo.qoa", "level2.qpa", "plain.aifc",
  "stereo.ewzsnd" };

GST_START_TEST (test_vectors_are_autoplugged)
{
  guint count = 0;

  for (const Vector *vector = vector_list (); vector->name; vector++) {
    if (format_of (vector->name) == FORMATS)
      continue;

    g_autofree gchar *uri = gst_filename_to_uri (vector->path, NULL);
    Run *run = __i__ < FEEDS ? run_fed (__i__, vector->path, "decodebin ! fakesink name=out")
                             : run_player (__i__ == FEEDS ? "playbin" : "playbin3", uri);

    assert_runs_cleanly (run);
    assert_output_is (run, vector);
    fail_unless (gst_tag_list_get_tag_size (run->tags, GST_TAG_AUDIO_CODEC) == 1);
    run_free (run);
    count++;
  }
  fail_unless (count >= 18);
}
GST_END_TEST;

GST_START_TEST (test_times_and_duration)
{
  const Clip *clip = clip_from_vector (examples[__i__]);
  const GstClockTime length = time_of (clip->sound.count, clip->sound.rate);

  for (Feed feed = 0; feed < FEEDS; feed++) {
    Run *run = run_decoder (feed, clip->format, clip->path, "");
    g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_TIME);
    gboolean seekable;
    gint64 duration;

    fail_unless (run_pause (run));
    fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration));
    fail_unless_equals_uint64 (duration, length);
    fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_DEFAULT, &duration));
    fail_unless_equals_uint64 (duration, clip->sound.count);
    fail_unless (gst_element_query (run->pipeline, query));
    gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
    fail_unless_equals_int (seekable, feed != PIPED);
    if (feed == PIPED)
      fail_if (gst_element_seek_simple (run->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 1));

    assert_runs_cleanly (run);
    assert_output_part (run, clip, 0, clip->sound.count);
    assert_times (run, 0, length);
    run_free (run);
  }
}
GST_END_TEST;

/* GstHarness, like appsrc in time format, gives a time segment and no timestamps. */
GST_START_TEST (test_files_in_time_segments)
{
  const gchar *prefix = format_prefixes[__i__];
  g_autofree gchar *line = g_strdup_printf ("%sparse ! %sdec", prefix, prefix);
  g_autofree gchar *caps = g_strdup_printf ("audio/x-%s", prefix);
  GstHarness *harness = gst_harness_new_parse (line);
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  gst_harness_set_src_caps_str (harness, caps);
  for (gsize count = 70001; count > 10000; count /= 2) {
    const Clip *clip = clip_make (__i__, 1, count, NO_LOOP);
    gsize done = 0;

    gst_harness_push_event (harness, gst_event_new_stream_start ("next"));
    gst_harness_push_event (harness, gst_event_new_segment (&segment));
    gst_harness_push (harness, gst_buffer_new_memdup (clip->bytes->data, clip->bytes->len));
    gst_harness_push_event (harness, gst_event_new_eos ());
    for (GstBuffer *buffer; (buffer = gst_harness_try_pull (harness)); gst_buffer_unref (buffer)) {
      const GstClockTime time = time_of (done / clip->sample_size, clip->sound.rate);
      const gsize size = gst_buffer_get_size (buffer);

      fail_unless (ABS (GST_CLOCK_DIFF (GST_BUFFER_PTS (buffer), time)) < 10);
      fail_unless (done + size <= clip->sound.size);
      fail_unless (gst_buffer_memcmp (buffer, 0, (guint8 *) clip->sound.samples + done, size) == 0);
      done += size;
    }
    fail_unless_equals_uint64 (done, clip->sound.size);
  }
  gst_harness_teardown (harness);
}
GST_END_TEST;

GST_START_TEST (test_parser_keeps_the_file)
{
  const gchar *const names[] = { "stereo.qoa", "defy-header.qpa", "sdk-style-loop.aifc",
    "mono.ewzsnd" };
  const Clip *clip = clip_from_vector (names[__i__]);
  g_autofree gchar *rest = g_strdup_printf ("%sparse ! fakesink name=out", format_prefixes[__i__]);

  for (Feed feed = 0; feed < FEEDS; feed++) {
    Run *run = run_fed (feed, clip->path, rest);

    assert_runs_cleanly (run);
    fail_unless_equals_int (run->bytes->len, clip->bytes->len);
    fail_unless (memcmp (run->bytes->data, clip->bytes->data, run->bytes->len) == 0);
    run_free (run);
  }
}
GST_END_TEST;

static gsize
whole_samples (const Clip *clip, gsize size)
{
  const gsize frame = qok_qoa_frame_size (1, QOK_QOA_FRAME_SAMPLES);
  Sound sound = { 0 };

  if (clip->format == QOA && size < QOK_QOA_HEADER_SIZE + frame)
    return (size - MIN (size, 32)) / 8 * 20;
  if (clip->format == QOA)
    return (size - QOK_QOA_HEADER_SIZE) / frame * QOK_QOA_FRAME_SAMPLES;
  sound_decode (clip->format, (Bytes) { clip->bytes->data, size }, QOK_CPU_C, &sound, NULL);
  free (sound.samples);
  return sound.count;
}

GST_START_TEST (test_cut_at_any_byte)
{
  const Clip *clip =
      clip_make (__i__, 1, __i__ == QOA ? 2 * QOK_QOA_FRAME_SAMPLES + 50 : 200, NO_LOOP);
  const gsize frame = qok_qoa_frame_size (1, QOK_QOA_FRAME_SAMPLES);

  for (gsize size = 1; size < clip->bytes->len; size++) {
    const gsize expected = whole_samples (clip, size);

    /* The middle of a QOA frame is all alike, and a last byte may be padding. */
    if ((__i__ == QOA && size % frame > 40 && size % frame < frame - 4) ||
        expected == clip->sound.count)
      continue;

    Run *run = run_decoder (size % FEEDS, __i__, scratch_file ("cut", clip->bytes->data, size), "");

    fail_unless_equals_int (run_to_end (run), expected > 0);
    if (expected > 0)
      assert_contains (run->warnings->str, "cut off");
    assert_output_part (run, clip, 0, expected);
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_cut_file_has_the_duration_that_is_left)
{
  const Clip *whole = clip_make (__i__, 1, 30000, NO_LOOP);
  const gsize size = whole->bytes->len / 2, samples = whole_samples (whole, size);
  Run *run = run_decoder (PULLED, __i__, scratch_file ("cut", whole->bytes->data, size), "");
  gint64 duration;

  fail_unless (run_pause (run));
  fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_DEFAULT, &duration));
  fail_unless_equals_uint64 (duration, samples);
  fail_unless (gst_element_seek_simple (
      run->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 100 * GST_SECOND));
  fail_unless (run_to_end (run), "%s", run->errors->str);
  fail_unless_equals_int (run->bytes->len, 0);
  run_free (run);
}
GST_END_TEST;

static const struct {
  const gchar *name;
  gsize offset;
  const gchar *bytes;
  gsize size;
  const gchar *field;
} bad_headers[] = {
  { "stereo.qoa", 8, "\0", 1, "channel count" },
  { "stereo.qoa", 9, "\0\0\0", 3, "sample rate" },
  { "stereo.qoa", 12, "\0\0", 2, "sample count" },
  { "stereo.qoa", 14, "\0\1", 2, "frame size" },
  { "level2.qpa", 3, "7", 1, "quality level" },
  { "level2.qpa", 7, "\1", 1, "sample count" },
  { "level2.qpa", 4, "\0\0\0", 3, "sample count" },
  { "mono.ewzsnd", 4, "\2", 1, "version" },
  { "sdk-style-loop.aifc", 21, "\2", 1, "channel count" },
  { "sdk-style-loop.aifc", 28, "\0\0", 2, "sample rate" },
  { "sdk-style-loop.aifc", 81, "\11", 1, "predictor order" },
  { "sdk-style-loop.aifc", 83, "\21", 1, "predictor count" },
  { "sdk-style-loop.aifc", 70, "X", 1, "codebook" },
};

GST_START_TEST (test_bad_header_names_the_field)
{
  g_autoptr (GByteArray) bytes = read_file (vector_find (bad_headers[__i__].name)->path);

  memcpy (
      bytes->data + bad_headers[__i__].offset, bad_headers[__i__].bytes, bad_headers[__i__].size);
  for (Feed feed = 0; feed < FEEDS; feed++) {
    Run *run =
        run_fed (feed, scratch_file ("bad", bytes->data, bytes->len), "decodebin ! fakesink");

    fail_if (run_to_end (run));
    assert_contains (run->errors->str, bad_headers[__i__].field);
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_other_file_is_refused)
{
  Run *run = run_decoder (PULLED, __i__, vector_find ("rgb.qov")->path, "");

  fail_if (run_to_end (run));
  assert_contains (__i__ == QOA ? run->warnings->str : run->errors->str, "magic");
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_decoder_without_its_parser_says_so)
{
  static const gchar *const cases[][3] = {
    { "stereo.qoa", "qoadec", "parser before it" },
    { "plain.aifc", "vadpcmdec", "parser before it" },
    { "rgb.qov", "qovdec", "qovdemux before it" },
  };
  Run *run = run_new (
      "filesrc location=%s ! %s ! fakesink", vector_find (cases[__i__][0])->path, cases[__i__][1]);

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, cases[__i__][2]);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_decoder_refuses_bad_caps)
{
  const gchar *const cases[][2] = {
    { "qpadec", "audio/x-qpa, rate=5512, quality=6" },
    { "vadpcmdec", "audio/x-vadpcm, rate=8000, order=9, predictors=1" },
    { "vadpcmdec", "audio/x-vadpcm, rate=8000, order=2, predictors=1, codec_data=(buffer)00" },
    { "ewzsdec", "audio/x-ewzs, rate=22050, loop-start=(uint)9, loop-end=(uint)3" },
  };
  Run *run = run_new (
      "fakesrc sizetype=fixed filltype=zero format=time num-buffers=1 ! %s, parsed=true, channels=1 ! %s ! fakesink",
      cases[__i__][1], cases[__i__][0]);

  fail_if (run_to_end (run));
  run_free (run);
}
GST_END_TEST;

static Suite *
audio_play_suite (void)
{
  Suite *suite = suite_create ("audio_play");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_vectors_are_autoplugged, 0, FEEDS + 2);
  tcase_add_loop_test (tests, test_times_and_duration, 0, FORMATS);
  tcase_add_loop_test (tests, test_files_in_time_segments, 0, FORMATS);
  tcase_add_loop_test (tests, test_parser_keeps_the_file, 0, FORMATS);

  tcase_add_loop_test (tests, test_cut_at_any_byte, 0, FORMATS);
  tcase_add_loop_test (tests, test_cut_file_has_the_duration_that_is_left, 0, FORMATS);
  tcase_add_loop_test (tests, test_bad_header_names_the_field, 0, G_N_ELEMENTS (bad_headers));
  tcase_add_loop_test (tests, test_other_file_is_refused, 0, FORMATS);
  tcase_add_loop_test (tests, test_decoder_without_its_parser_says_so, 0, 3);
  tcase_add_loop_test (tests, test_decoder_refuses_bad_caps, 0, 4);
  return suite;
}

GST_CHECK_MAIN (audio_play)
