/* The audio elements among other people's: filters, tees, payloaders and timed sources. */
#include <gst/app/app.h>
#include <gst/check/gstharness.h>

#include "sounds.h"

static gchar *
parser_and_decoder (Format format, const gchar *before, const gchar *between)
{
  return g_strdup_printf ("%s %sparse name=parse ! %s %sdec name=dec ! fakesink name=out", before,
      format_prefixes[format], between, format_prefixes[format]);
}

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

GST_START_TEST (test_filter_upstream_in_pull_mode)
{
  const Clip *clip = clip_make (__i__, 1, 200000, NO_LOOP);
  g_autofree gchar *rest = parser_and_decoder (__i__, "identity !", "");
  Run *run = run_fed (PULLED, clip->path, rest);

  assert_runs_cleanly (run);
  fail_unless (GST_PAD_MODE (run_element (run, "parse")->sinkpads->data) == GST_PAD_MODE_PULL);
  assert_output_part (run, clip, 0, clip->sound.count);
  check_random_seeks (run, clip, 2);
  run_free (run);
}
GST_END_TEST;

/* A seek at open would flush the other branch. This has no decodebin, whose linking makes the
 * source send a query, which can block for good in a branch that has prerolled. */
GST_START_TEST (test_tee_branch_gets_the_file_once)
{
  static const gchar *const names[] = { "streaming.qoa", "defy-header.qpa", "sdk-style-loop.aifc",
    "mono.ewzsnd" };
  const Clip *clip = clip_from_vector (names[__i__]);
  const gchar *prefix = format_prefixes[clip->format];
  g_autofree gchar *branch =
      g_strdup_printf ("t. ! queue ! %sparse ! %sdec ! fakesink", prefix, prefix);
  g_autofree gchar *rest =
      g_strdup_printf ("tee name=t ! queue ! fakesink name=out %s %s", branch, branch);
  Run *run = run_fed (PULLED, clip->path, rest);

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len, clip->bytes->len);
  fail_unless (memcmp (run->bytes->data, clip->bytes->data, run->bytes->len) == 0);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_concatenated_files_follow_one_another)
{
  const Clip *one = clip_make (__i__, 1, 9001, NO_LOOP), *two = clip_make (__i__, 1, 7003, NO_LOOP);
  g_autofree gchar *rest = parser_and_decoder (__i__, "concat name=c !", "");
  Run *run =
      run_new ("%s filesrc location=%s ! c. filesrc location=%s ! c.", rest, one->path, two->path);

  assert_runs_cleanly (run);
  fail_unless_equals_uint64 (sink_segment (run).base, time_of (9001, one->sound.rate));
  fail_unless (memcmp (run->bytes->data, one->sound.samples, one->sound.size) == 0);
  g_byte_array_remove_range (run->bytes, 0, one->sound.size);
  assert_output_part (run, two, 0, two->sound.count);
  run_free (run);
}
GST_END_TEST;

/* The file's first byte has the timestamp `origin`. */
GST_START_TEST (test_upstream_time_segment_is_honored)
{
  const Clip *clip = clip_make (__i__ % FORMATS, 1, 90000, NO_LOOP);
  const guint rate = clip->sound.rate;
  const GstClockTime origin = __i__ / FORMATS * 10 * GST_SECOND;
  g_autofree gchar *rest =
      parser_and_decoder (clip->format, "appsrc name=in format=time handle-segment-change=1 !", "");
  Run *run = run_new ("%s", rest);
  GstAppSrc *source = GST_APP_SRC (run_element (run, "in"));
  g_autoptr (GstBuffer) file = gst_buffer_new_memdup (clip->bytes->data, clip->bytes->len);
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.rate = 2;
  segment.start = segment.position = origin + GST_SECOND / 2;
  segment.stop = segment.start + GST_SECOND;
  segment.time = 60 * GST_SECOND;
  GST_BUFFER_PTS (file) = origin;

  g_autoptr (GstSample) sample = gst_sample_new (file, NULL, &segment, NULL);

  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  gst_app_src_push_sample (source, sample);
  gst_app_src_end_of_stream (source);
  assert_runs_cleanly (run);

  const GstSegment seen = sink_segment (run);

  fail_unless (seen.rate == 2 && seen.start == segment.start && seen.stop == segment.stop &&
      seen.time == segment.time);
  assert_output_part (run, clip, rate / 2, rate);
  assert_times (run, segment.start, segment.stop);
  run_free (run);
}
GST_END_TEST;

/* RTP keeps neither flags nor offsets. */
GST_START_TEST (test_through_rtp)
{
  static const gchar *const names[] = { "stereo.qoa", "level3.qpa", "sdk-style-loop.aifc",
    "stereo.ewzsnd" };
  const Clip *clip = clip_from_vector (names[__i__]);
  g_autofree gchar *rest = parser_and_decoder (__i__, "", "rtpgstpay ! rtpgstdepay !");
  Run *run = run_fed (PULLED, clip->path, rest);

  assert_runs_cleanly (run);
  assert_output_part (run, clip, 0, clip->sound.count);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_qoa_encoder_through_rtp)
{
  Run *run = run_new ("audiotestsrc num-buffers=12 ! qoaenc ! audio/x-qoa, parsed=true ! "
                      "rtpgstpay ! rtpgstdepay ! qoadec ! fakesink name=out");

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len, 12 * 1024 * sizeof (gint16));
  run_free (run);
}
GST_END_TEST;

/* A sink prerolls on a gap, and a muxer waits for one. */
GST_START_TEST (test_gaps_are_passed_on_at_once)
{
  const Format format = __i__ % FORMATS;
  const gchar *prefix = format_prefixes[format];
  const gboolean encoding = __i__ < FORMATS;
  const Clip *clip =
      clip_make (format, 1, 6000, format == VADPCM ? (QokLoop) { 1, 99, 1 } : NO_LOOP);
  g_autofree gchar *line = encoding ? g_strdup_printf ("audioconvert ! %senc", prefix)
                                    : g_strdup_printf ("%sparse ! %sdec", prefix, prefix);
  g_autofree gchar *caps = encoding
      ? g_strdup_printf (
            "audio/x-raw, format=S16LE, layout=interleaved, channels=1, rate=%u", clip->sound.rate)
      : g_strdup_printf ("audio/x-%s", prefix);
  GstHarness *harness = gst_harness_new_parse (line);
  guint gaps = 0;

  gst_harness_set_src_caps_str (harness, caps);
  if (!encoding)
    gst_harness_push (harness, gst_buffer_new_memdup (clip->bytes->data, clip->bytes->len));
  gst_harness_push_event (harness, gst_event_new_gap (5 * GST_SECOND, GST_SECOND));
  for (GstEvent *event; (event = gst_harness_try_pull_event (harness)); gst_event_unref (event))
    gaps += GST_EVENT_TYPE (event) == GST_EVENT_GAP;
  fail_unless_equals_int (gaps, 1);
  gst_harness_teardown (harness);
}
GST_END_TEST;

GST_START_TEST (test_queries_in_samples)
{
  const Clip *clip = clip_make (__i__, 1, 20001, NO_LOOP);
  Run *run = run_decoder (PULLED, __i__, clip->path, "");
  gint64 value;

  assert_runs_cleanly (run);
  for (int i = 0; i < 2; i++) {
    GstElement *element = run_element (run, i ? "dec" : "parse");

    fail_unless (gst_element_query_duration (element, GST_FORMAT_DEFAULT, &value));
    fail_unless_equals_int64 (value, 20001);
    fail_unless (gst_element_query_position (element, GST_FORMAT_DEFAULT, &value));
    fail_unless_equals_int64 (value, 20001);
    fail_unless (gst_element_query_convert (
        element, GST_FORMAT_DEFAULT, clip->sound.rate, GST_FORMAT_TIME, &value));
    fail_unless_equals_int64 (value, GST_SECOND);
  }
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
  tcase_add_loop_test (tests, test_filter_upstream_in_pull_mode, 0, FORMATS);
  tcase_add_loop_test (tests, test_tee_branch_gets_the_file_once, 0, FORMATS);
  tcase_add_loop_test (tests, test_concatenated_files_follow_one_another, 0, FORMATS);
  tcase_add_loop_test (tests, test_upstream_time_segment_is_honored, 0, 2 * FORMATS);
  tcase_add_loop_test (tests, test_through_rtp, 0, FORMATS);
  tcase_add_loop_test (tests, test_gaps_are_passed_on_at_once, 0, 2 * FORMATS);
  tcase_add_loop_test (tests, test_queries_in_samples, 0, FORMATS);
  tcase_add_test (tests, test_qoa_encoder_through_rtp);
  return suite;
}

GST_CHECK_MAIN (audio_pipelines)
