/* Seeks and loops, each compared with straight decoding. */
#include "sounds.h"

#define SEEKABLE_FEEDS 2

/* The clip as it sounds with its loop repeated. The caller frees the samples. */
static Clip
unroll (const Clip *clip, guint loops)
{
  const QokLoop *loop = &clip->sound.loop;
  const guint8 *samples = clip->sound.samples;
  const gsize size = clip->sample_size;
  GByteArray *bytes = g_byte_array_append (g_byte_array_new (), samples, loop->end * size);
  Clip unrolled = *clip;

  for (guint i = 0; i < loops; i++)
    g_byte_array_append (bytes, samples + loop->start * size, (loop->end - loop->start) * size);
  g_byte_array_append (bytes, samples + loop->end * size, (clip->sound.count - loop->end) * size);
  unrolled.sound.count = bytes->len / size;
  unrolled.sound.samples = g_byte_array_free (bytes, FALSE);
  return unrolled;
}

GST_START_TEST (test_random_seeks)
{
  const Format format = __i__;
  const Clip *clip = clip_make (format, format == QOA || format == EWZS ? 2 : 1, 200003, NO_LOOP);
  g_autofree gchar *uri = gst_filename_to_uri (clip->path, NULL);
  Run *runs[] = { run_decoder (PULLED, format, clip->path, ""),
    run_decoder (PUSHED, format, clip->path, ""), run_player ("playbin", uri),
    run_player ("playbin3", uri) };

  for (guint i = 0; i < G_N_ELEMENTS (runs); i++) {
    check_random_seeks (runs[i], clip, 30);
    run_free (runs[i]);
  }
}
GST_END_TEST;

GST_START_TEST (test_random_seeks_in_a_qoa_stream)
{
  const Clip *clip = clip_make (QOA, 1, 200000, NO_LOOP);

  qok_qoa_write_header (0, clip->bytes->data);

  Run *run =
      run_decoder (__i__, QOA, scratch_file ("stream", clip->bytes->data, clip->bytes->len), "");

  check_random_seeks (run, clip, 40);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_kinds_of_seek)
{
  const Clip *clip = clip_make (__i__ % FORMATS, 1, 50000, NO_LOOP);
  const guint rate = clip->sound.rate;
  Run *run = run_decoder (__i__ / FORMATS, clip->format, clip->path, "");

  /* Between two samples. */
  fail_unless (run_pause (run));
  run_seek (run, GST_SEEK_FLAG_FLUSH, time_of (2 * 777 + 1, 2 * rate), -1);
  assert_runs_cleanly (run);
  assert_output_part (run, clip, 777, 50000 - 777);

  /* In samples. */
  fail_unless (gst_element_seek (run->pipeline, 1.0, GST_FORMAT_DEFAULT, GST_SEEK_FLAG_FLUSH,
      GST_SEEK_TYPE_SET, 40001, GST_SEEK_TYPE_SET, 45002));
  assert_runs_cleanly (run);
  assert_output_part (run, clip, 40001, 5001);

  /* From the end, and fast. */
  fail_unless (gst_element_seek (run->pipeline, 2.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
      GST_SEEK_TYPE_END, -(gint64) time_of (1000, rate), GST_SEEK_TYPE_END, 0));
  assert_runs_cleanly (run);
  assert_output_part (run, clip, 49000, 1000);

  /* Past the end. */
  run_seek (run, GST_SEEK_FLAG_FLUSH, 1000 * GST_SECOND, -1);
  assert_runs_cleanly (run);
  assert_output_part (run, clip, 0, 0);

  /* To the parser, behind the decoder's back. */
  fail_unless (gst_element_seek_simple (
      run_element (run, "parse"), GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, time_of (44444, rate)));
  assert_runs_cleanly (run);
  assert_output_part (run, clip, 44444, 50000 - 44444);

  if (__i__ / FORMATS == PUSHED)
    fail_if (gst_element_seek (run->pipeline, -1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
        GST_SEEK_TYPE_SET, 0, GST_SEEK_TYPE_END, 0));
  run_free (run);
}
GST_END_TEST;

/* Plays [start, stop) in a segment seek, and then again without a flush. */
static void
check_gapless (Run *run, const Clip *clip, gsize start, gsize stop)
{
  const GstClockTime from = time_of (start, clip->sound.rate),
                     to = time_of (stop, clip->sound.rate);
  const gsize size = (stop - start) * clip->sample_size;

  fail_unless (run_pause (run));
  run_seek (run, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_SEGMENT, from, to);
  gst_element_set_state (run->pipeline, GST_STATE_PLAYING);
  fail_unless (run_wait (run, GST_MESSAGE_SEGMENT_DONE));
  run_seek (run, GST_SEEK_FLAG_NONE, from, to);
  fail_unless (run_wait (run, GST_MESSAGE_EOS));

  fail_unless (ABS (GST_CLOCK_DIFF (sink_segment (run).base, to - from)) <= 2,
      "the second segment starts at %" GST_TIME_FORMAT, GST_TIME_ARGS (sink_segment (run).base));
  fail_unless_equals_int (run->bytes->len, 2 * size);
  fail_unless (memcmp (run->bytes->data, run->bytes->data + size, size) == 0);
  g_byte_array_set_size (run->bytes, size);
  assert_output_part (run, clip, start, stop - start);
}

GST_START_TEST (test_segment_seeks_are_gapless)
{
  const Clip *clip = clip_make (__i__ % FORMATS, 1, 90000, NO_LOOP);
  Run *run = run_decoder (__i__ / FORMATS, clip->format, clip->path, "");

  check_gapless (run, clip, 41234, 55555);
  run_free (run);
}
GST_END_TEST;

static GstPadProbeReturn
count_bytes (GstPad *pad, GstPadProbeInfo *probe, gpointer total)
{
  *(gsize *) total += gst_buffer_get_size (GST_PAD_PROBE_INFO_BUFFER (probe));
  return GST_PAD_PROBE_OK;
}

GST_START_TEST (test_seek_to_a_place_seen_before_decodes_little)
{
  const Clip *clip = clip_make (__i__, 1, 500000, NO_LOOP);
  Run *run = run_decoder (PULLED, __i__, clip->path, "");
  gsize total = 0;

  assert_runs_cleanly (run);
  gst_pad_add_probe (run_element (run, "dec")->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER,
      count_bytes, &total, NULL);
  run_seek (run, GST_SEEK_FLAG_FLUSH, time_of (490000, clip->sound.rate), -1);
  assert_runs_cleanly (run);
  assert_output_part (run, clip, 490000, 10000);
  fail_unless (total > 0 && total < clip->bytes->len / 10);
  run_free (run);
}
GST_END_TEST;

static const Clip *
looping_clip (guint which)
{
  switch (which) {
    case 0:
      return clip_from_vector ("sdk-style-loop.aifc");
    case 1:
      return clip_from_vector ("lofi-loop-odd.ewzsnd");
    case 2:
      return clip_make (VADPCM, 1, 150001, (QokLoop) { 40007, 110003, 3 });
    case 3:
      return clip_make (VADPCM, 1, 9000, (QokLoop) { 3199, 3200, 1 });
    default:
      return clip_make (EWZS, 2, 70001, (QokLoop) { 0, 70001, QOK_LOOP_ENDLESS });
  }
}
#define LOOPING_CLIPS 5

GST_START_TEST (test_loops)
{
  const Clip *clip = looping_clip (__i__);
  Clip unrolled = unroll (clip, 3);
  const GstClockTime length = time_of (unrolled.sound.count, clip->sound.rate);
  gint64 time;

  for (Feed feed = 0; feed < FEEDS; feed++) {
    Run *run = run_decoder (feed, clip->format, clip->path, "loops=3");

    assert_runs_cleanly (run);
    assert_loop_tags (run, clip->sound.loop.start, clip->sound.loop.end);
    assert_output_part (run, &unrolled, 0, unrolled.sound.count);
    assert_times (run, 0, length);
    fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &time));
    fail_unless_equals_uint64 (time, length);
    fail_unless (gst_element_query_position (run_element (run, "dec"), GST_FORMAT_TIME, &time));
    fail_unless (ABS (GST_CLOCK_DIFF (time, length)) <= 2);
    run_free (run);
  }

  for (Feed feed = 0; feed < SEEKABLE_FEEDS; feed++) {
    Run *run = run_decoder (feed, clip->format, clip->path, "loops=3");

    check_random_seeks (run, &unrolled, 25);
    check_gapless (run, &unrolled, clip->sound.loop.end / 2, unrolled.sound.count - 7);
    run_free (run);
  }
  g_free (unrolled.sound.samples);
}
GST_END_TEST;

GST_START_TEST (test_loops_set_after_preroll)
{
  const Clip *clip = looping_clip (0);
  Clip unrolled = unroll (clip, 2);
  Run *run = run_decoder (PULLED, clip->format, clip->path, "");

  fail_unless (run_pause (run));
  g_object_set (run_element (run, "dec"), "loops", 2, NULL);
  assert_runs_cleanly (run);
  assert_output_part (run, &unrolled, 0, unrolled.sound.count);
  g_free (unrolled.sound.samples);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_endless_loop)
{
  const Clip *clip = looping_clip (__i__);
  const guint rate = clip->sound.rate;
  const guint64 length = clip->sound.loop.end - clip->sound.loop.start;
  const guint64 far = clip->sound.loop.start + 1000000 * length;
  Clip unrolled = unroll (clip, 3);
  Run *run = run_decoder (PULLED, clip->format, clip->path, "loops=-1");
  gint64 duration = -1;

  fail_unless (run_pause (run));
  gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration);
  fail_unless_equals_int64 (duration, -1);
  fail_if (gst_element_seek_simple (run->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_NONE, 0));

  run_seek (run, GST_SEEK_FLAG_FLUSH, time_of (far, rate), time_of (far + 3 * length, rate));
  assert_runs_cleanly (run);
  assert_output_part (run, &unrolled, clip->sound.loop.start, 3 * length);
  assert_times (run, time_of (far, rate), time_of (far + 3 * length, rate));

  /* Let go, it finishes the repeat and plays the rest. */
  fail_unless (run_pause (run));
  run_seek (run, GST_SEEK_FLAG_FLUSH, time_of (far, rate), -1);
  fail_unless (run_pause (run));
  g_object_set (run_element (run, "dec"), "loops", 0, NULL);
  assert_runs_cleanly (run);
  assert_output_part (
      run, clip, clip->sound.loop.start, clip->sound.count - clip->sound.loop.start);
  g_free (unrolled.sound.samples);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_loops_without_a_whole_loop)
{
  const Clip *looping = looping_clip (1);
  const Clip *clip =
      __i__ ? clip_from_bytes (EWZS, looping->bytes->data, 2000) : clip_from_vector ("mono.ewzsnd");
  Run *run = run_decoder (PULLED, EWZS, clip->path, "loops=-1");
  gint64 duration;

  fail_unless (run_to_end (run));
  assert_output_part (run, clip, 0, clip->sound.count);
  fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_DEFAULT, &duration));
  fail_unless_equals_uint64 (duration, clip->sound.count);
  run_free (run);
}
GST_END_TEST;

/* The buffers come last first; the samples in each are in order. */
static void
check_reverse (Run *run, const Clip *clip, gsize start, gsize stop)
{
  const guint rate = clip->sound.rate;
  gsize end = stop, offset = 0;

  fail_unless (run_pause (run));
  fail_unless (gst_element_seek (run->pipeline, -1.0, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
      GST_SEEK_TYPE_SET, time_of (start, rate), GST_SEEK_TYPE_SET,
      stop < clip->sound.count ? (gint64) time_of (stop, rate) : -1));
  assert_runs_cleanly (run);
  for (guint i = 0; i < run->buffers->len; i++) {
    const gsize first =
        gst_util_uint64_scale_round (GST_BUFFER_PTS (run->buffers->pdata[i]), rate, GST_SECOND);
    const gsize size = (end - first) * clip->sample_size;

    fail_unless (first < end && offset + size <= run->bytes->len);
    fail_unless (memcmp (run->bytes->data + offset,
                     (const guint8 *) clip->sound.samples + first * clip->sample_size, size) == 0);
    offset += size;
    end = first;
  }
  fail_unless_equals_uint64 (end, start);
}

GST_START_TEST (test_reverse)
{
  const Clip *clip = __i__ < FORMATS ? clip_make (__i__, 1, 90011, NO_LOOP) : looping_clip (0);
  Clip unrolled = unroll (clip, 2);
  const gsize count = unrolled.sound.count;
  Run *run = run_decoder (PULLED, clip->format, clip->path, __i__ < FORMATS ? "" : "loops=2");

  check_reverse (run, &unrolled, count / 17, count);
  check_reverse (run, &unrolled, count / 2 + 5, count - count / 5);
  check_reverse (run, &unrolled, 0, count / 4);
  g_free (unrolled.sound.samples);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_loop_size_is_limited)
{
  const Clip *clip = looping_clip (1);

  GST_WRITE_UINT32_LE (clip->bytes->data + 8, G_MAXUINT32);

  Run *run = run_decoder (
      PULLED, EWZS, scratch_file ("long", clip->bytes->data, clip->bytes->len), "loops=1");

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "the limit is 268435456");
  run_free (run);
}
GST_END_TEST;

static Suite *
audio_seek_suite (void)
{
  Suite *suite = suite_create ("audio_seek");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_random_seeks, 0, FORMATS);
  tcase_add_loop_test (tests, test_random_seeks_in_a_qoa_stream, 0, SEEKABLE_FEEDS);
  tcase_add_loop_test (tests, test_kinds_of_seek, 0, SEEKABLE_FEEDS * FORMATS);
  tcase_add_loop_test (tests, test_segment_seeks_are_gapless, 0, SEEKABLE_FEEDS * FORMATS);
  tcase_add_loop_test (tests, test_seek_to_a_place_seen_before_decodes_little, 0, FORMATS);
  tcase_add_loop_test (tests, test_loops, 0, LOOPING_CLIPS);
  tcase_add_test (tests, test_loops_set_after_preroll);
  tcase_add_loop_test (tests, test_endless_loop, 0, 3);
  tcase_add_loop_test (tests, test_loops_without_a_whole_loop, 0, 2);
  tcase_add_loop_test (tests, test_reverse, 0, FORMATS + 1);
  tcase_add_test (tests, test_loop_size_is_limited);
  return suite;
}

GST_CHECK_MAIN (audio_seek)
