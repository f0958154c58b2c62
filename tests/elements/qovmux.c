/* qovmux with sources that are not live. */
#include "muxing.h"

#include <gst/app/gstappsrc.h>
#include <gst/video/video.h>

#define VIDEO "appsrc name=v format=time caps=" MUX_VIDEO_CAPS
#define AUDIO " appsrc name=a format=time caps=" MUX_AUDIO_CAPS " ! m.audio"
#define TO_STREAM " ! qovmux name=m ! fakesink name=out"
#define TO_FILE " ! qovmux name=m ! queue ! filesink location=%s"

/* Queues a script on an appsrc, then EOS. Words: K0, P100, B200 (frames; P- has no time, and P100!
 * is DISCONT), A0x3 (three audio frames in a buffer), G0+500 (a gap), H0 (the header of a
 * QOA file, without its flag), and caps. */
static void
feed (Run *run, const gchar *name, const gchar *script)
{
  GstAppSrc *source = GST_APP_SRC (run_element (run, name));
  g_auto (GStrv) words = g_strsplit (script, " ", 0);

  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  for (gchar **word = words; *word; word++) {
    const char kind = **word;
    gchar *rest;
    const gint ms = (*word)[1] == '-' ? (rest = *word + 2, -1) : strtol (*word + 1, &rest, 10);
    const gint extra = *rest ? (gint) strtol (rest + 1, NULL, 10) : 1;

    if (strchr (*word, '/')) {
      g_autoptr (GstCaps) caps = gst_caps_from_string (*word);

      gst_app_src_set_caps (source, caps);
    } else if (kind == 'H') {
      gst_app_src_push_buffer (source, gst_buffer_new_memdup ("qoaf\0\0\0", 8));
    } else if (kind == 'G') {
      gst_element_send_event (
          GST_ELEMENT (source), gst_event_new_gap (ms * GST_MSECOND, extra * GST_MSECOND));
    } else {
      GstBuffer *buffer = kind == 'A' ? audio_frames (ms, extra) : coded_frame (kind, ms, 100000);

      if (*rest == '!')
        GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
      gst_app_src_push_buffer (source, buffer);
    }
  }
  gst_app_src_end_of_stream (source);
}

static void
expect_chunks (const gchar *video, const gchar *audio, const gchar *expected)
{
  Run *run = run_new (VIDEO TO_STREAM "%s", audio ? AUDIO : "");

  feed (run, "v", video);
  if (audio)
    feed (run, "a", audio);
  assert_runs_cleanly (run);
  assert_chunks (run->bytes, expected);
  run_free (run);
}

GST_START_TEST (test_interleaves_by_time)
{
  expect_chunks ("K0 P100 P200 K300 P400 P500", "A0 A250 A500 A750",
      "S0 K0 A0 P100 P200 A250 S3 K300 P400 P500 A500 A750 index END");
}
GST_END_TEST;

GST_START_TEST (test_audio_buffer_of_several_frames)
{
  expect_chunks ("K0 P300 P600", "A0x3 A750", "S0 K0 A0 A250 P300 A500 P600 A750 index END");
  expect_chunks ("K0 P300", "H0 A0 A250", "S0 K0 A0 A250 P300 index END");
}
GST_END_TEST;

GST_START_TEST (test_file_starts_with_the_earliest_stream)
{
  expect_chunks ("K7000 P7100", "A7050", "S0 K0 A50 P100 index END");
  expect_chunks ("K7300", "A7000 A7250", "A0 A250 S0 K300 index END");
}
GST_END_TEST;

GST_START_TEST (test_late_sound_and_gaps_stay_in_step)
{
  expect_chunks ("K0 P1000 P2000 P3000", "A1500 G1750+1000 A2750",
      "S0 K0 P1000 A1500 P2000 A2750 P3000 index END");
}
GST_END_TEST;

GST_START_TEST (test_buffers_without_times)
{
  expect_chunks ("K- P- P- P-", "A-x2", "S0 K0 A0 P100 P200 A250 P300 index END");
}
GST_END_TEST;

GST_START_TEST (test_empty_streams)
{
  expect_chunks ("K0", "G0+10", "S0 K0 index END");
  expect_chunks ("G0+10", "A0", "A0 index END");
  expect_chunks ("G0+10", NULL, "index END");
}
GST_END_TEST;

GST_START_TEST (test_b_frames_count_in_display_order)
{
  expect_chunks (MUX_VIDEO_CAPS ",b-frames=true K0 P100 K400 B200 B300 P500 K600 K800 B700",
      "A0 A250 A500",
      "S0 K0 A0 P100 A250 S4 K400 B200 B300 P500 A500 S6 K600 S8 K800 B700 index END");
}
GST_END_TEST;

GST_START_TEST (test_frames_without_their_references_are_left_out)
{
  Run *run = run_new (VIDEO ",b-frames=true" TO_STREAM);

  feed (run, "v", "P0 K200 B100 P300 P500! P600 K800 B700 P900");
  fail_unless (run_to_end (run));
  assert_contains (run->warnings->str, "left out");
  assert_chunks (run->bytes, "S0 K200 P300 S2 K800 P900 index END");
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_frame_count_unless_streamable)
{
  const gchar *path = scratch_path ("count.qov");

  for (guint streamable = 0; streamable < 2; streamable++) {
    Run *run = run_new (VIDEO TO_FILE, path);

    g_object_set (run_element (run, "m"), "streamable", streamable, NULL);
    feed (run, "v", "K0 P100 P200");
    assert_runs_cleanly (run);

    g_autoptr (GByteArray) file = read_file (path);

    assert_chunks (file, "S0 K0 P100 P200 index END");
    fail_unless_equals_int (header_of (file).info.total_frames, streamable ? 0 : 3);
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_streamheader_and_flags)
{
  Run *run = run_new (VIDEO ",pixel-aspect-ratio=2/1" TO_STREAM AUDIO);
  GstClockTime last = 0;

  feed (run, "v", "K0 P100 K200");
  feed (run, "a", "A0");
  assert_runs_cleanly (run);
  assert_chunks (run->bytes, "S0 K0 A0 P100 S2 K200 index END");

  const GValue *list =
      gst_structure_get_value (gst_caps_get_structure (run->caps, 0), "streamheader");
  GstBuffer *header = gst_value_get_buffer (gst_value_array_get_value (list, 0));
  const gsize size = gst_buffer_get_size (header);

  fail_unless (gst_buffer_memcmp (header, 0, run->bytes->data, size) == 0);
  fail_unless_equals_int (size, GST_BUFFER_OFFSET_END (run->buffers->pdata[0]));
  for (guint i = 0; i < run->buffers->len; i++) {
    GstBuffer *buffer = run->buffers->pdata[i];
    const gboolean is_sync = run->bytes->data[GST_BUFFER_OFFSET (buffer)] == QOK_QOV_CHUNK_SYNC;

    fail_unless (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_HEADER) == (i == 0));
    fail_unless (GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT) == (i && !is_sync));
    fail_unless (GST_BUFFER_PTS_IS_VALID (buffer) && GST_BUFFER_PTS (buffer) >= last);
    last = GST_BUFFER_PTS (buffer);
  }
  run_free (run);
}
GST_END_TEST;

static GByteArray *
mux_varied_frames (const gchar *compression, guint threads)
{
  Run *run = run_new (
      VIDEO " ! qovmux compression=%s n-threads=%u ! fakesink name=out", compression, threads);
  GstAppSrc *source = GST_APP_SRC (run_element (run, "v"));

  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  for (gint i = 0; i < 20; i++)
    gst_app_src_push_buffer (source, coded_frame (i % 7 ? 'P' : 'K', i * 100, 9 + i % 5 * 50000));
  gst_app_src_end_of_stream (source);
  assert_runs_cleanly (run);

  GByteArray *bytes = g_byte_array_ref (run->bytes);

  run_free (run);
  return bytes;
}

GST_START_TEST (test_threads_write_the_same_bytes)
{
  static const gchar *const methods[] = { "fast", "high", "zstd", "zstd-high" };
  g_autoptr (GByteArray) plain = mux_varied_frames ("none", 0);
  g_autoptr (GByteArray) one = mux_varied_frames (methods[__i__], 1);

  fail_unless (one->len < plain->len * 3 / 4);
  fail_unless_equals_int (header_of (one).zstd, __i__ >= 2);
  for (guint threads = 2; threads <= 5; threads += 3) {
    g_autoptr (GByteArray) many = mux_varied_frames (methods[__i__], threads);

    fail_unless (one->len == many->len && memcmp (one->data, many->data, one->len) == 0);
  }
}
GST_END_TEST;

GST_START_TEST (test_shared_frame_is_not_modified)
{
  Run *run = run_new (VIDEO " ! qovmux compression=none ! fakesink name=out");
  GstAppSrc *source = GST_APP_SRC (run_element (run, "v"));
  g_autoptr (GstBuffer) frame = coded_frame ('P', 100, 100000);

  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  gst_app_src_push_buffer (source, coded_frame ('K', 0, 20));
  gst_app_src_push_buffer (source, gst_buffer_ref (frame));
  feed (run, "v", "P200");
  assert_runs_cleanly (run);
  assert_chunks (run->bytes, "S0 K0 P100 P200 index END");
  fail_unless (gst_buffer_memcmp (frame, 6, "\0\0\0\0", 4) == 0);
  run_free (run);
}
GST_END_TEST;

/* The file is whole at the moment of the error, before the application can stop the pipeline. */
static void
expect_refusal (Run *run, const gchar *path, const gchar *words, const gchar *expected)
{
  fail_if (run_to_end (run));
  assert_contains (run->errors->str, words);

  g_autoptr (GByteArray) file = read_file (path);

  assert_chunks (file, expected);
  fail_unless_equals_int (header_of (file).info.total_frames, 2);
  run_free (run);
}

GST_START_TEST (test_change_mid_stream_finishes_the_file)
{
  static const gchar *const changes[][3] = {
    { "K0 P100 " MUX_VIDEO_CAPS ",width=320 K200", "A0 A250", "size changed" },
    { "K0 P100 " MUX_VIDEO_CAPS ",colorspace=yuv420 K200", "A0 A250", "format changed" },
    { "K0 P100 " MUX_VIDEO_CAPS ",motion=true K200", "A0 A250", "format changed" },
    { "K0 P100 P300", "A0 " MUX_AUDIO_CAPS ",channels=2 A250", "channel count changed" },
    { "K0 P100 B200", "A0 A250", "frame type 3" },
  };
  const gchar *path = scratch_path ("change.qov");

  for (gsize i = 0; i < G_N_ELEMENTS (changes); i++) {
    Run *run = run_new (VIDEO TO_FILE AUDIO, path);

    feed (run, "v", changes[i][0]);
    feed (run, "a", changes[i][1]);
    expect_refusal (run, path, changes[i][2], "S0 K0 A0 P100 index END");
  }
}
GST_END_TEST;

GST_START_TEST (test_audio_format_may_change_before_the_first_sound)
{
  const gchar *path = scratch_path ("guess.qov");
  Run *run = run_new (VIDEO TO_FILE AUDIO, path);

  feed (run, "v", "K0 P100 P200");
  feed (run, "a", MUX_AUDIO_CAPS ",channels=2 G0+150 " MUX_AUDIO_CAPS " A150");
  assert_runs_cleanly (run);

  g_autoptr (GByteArray) file = read_file (path);

  assert_chunks (file, "S0 K0 P100 A150 P200 index END");
  fail_unless_equals_int (header_of (file).info.audio_channels, 1);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_harmless_caps_change)
{
  expect_chunks ("K0 " MUX_VIDEO_CAPS ",framerate=5/1 P200 " MUX_VIDEO_CAPS ",width=2 G400+100",
      NULL, "S0 K0 P200 index END");
}
GST_END_TEST;

GST_START_TEST (test_version_1_overflow_finishes_the_file)
{
  const gchar *path = scratch_path ("overflow.qov");
  Run *run = run_new (VIDEO " ! qovmux version=1 compression=none ! filesink location=%s", path);
  GstAppSrc *source = GST_APP_SRC (run_element (run, "v"));

  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  gst_app_src_push_buffer (source, coded_frame ('K', 0, 65535));
  gst_app_src_push_buffer (source, coded_frame ('P', 100, 10));
  feed (run, "v", "K200 P300");
  expect_refusal (run, path, "100000 bytes, and a chunk of QOV version 1 holds at most 65535",
      "S0 K0 P100 index END");
}
GST_END_TEST;

GST_START_TEST (test_audio_alone_is_an_error)
{
  Run *run = run_new ("qovmux name=m ! fakesink" AUDIO);

  feed (run, "a", "A0");
  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "no video");
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_reuse_after_ready)
{
  Run *run = run_new (VIDEO TO_STREAM);

  feed (run, "v", "K0 P100");
  assert_runs_cleanly (run);
  gst_element_set_state (run->pipeline, GST_STATE_READY);
  g_byte_array_set_size (run->bytes, 0);
  feed (run, "v", MUX_VIDEO_CAPS ",width=99 K500");
  assert_runs_cleanly (run);
  assert_chunks (run->bytes, "S0 K0 index END");
  fail_unless_equals_int (header_of (run->bytes).info.format.width, 99);
  run_free (run);
}
GST_END_TEST;

/* Each queue holds one buffer, as a default one does of very large pictures. */
GST_START_TEST (test_one_demuxer_feeds_both_pads_through_short_queues)
{
  static const guint rates[] = { 8000, 22050, 48000 };
  const gchar *path = scratch_path ("interleaved.mkv");
  Run *run = run_new ("videotestsrc num-buffers=120 ! "
                      "video/x-raw,format=I420,width=16,height=16,framerate=60/1 ! "
                      "matroskamux name=m ! filesink location=%s "
                      "audiotestsrc num-buffers=100 samplesperbuffer=%u ! "
                      "audio/x-raw,format=S16LE,rate=%u,channels=1 ! m.",
      path, rates[__i__] / 50, rates[__i__]);

  assert_runs_cleanly (run);
  run_free (run);
  run = run_new ("filesrc location=%s ! matroskademux name=d "
                 "d.video_0 ! queue max-size-buffers=1 ! qovenc" TO_STREAM
                 " d.audio_0 ! queue ! audioconvert ! qoaenc ! m.",
      path);
  assert_runs_cleanly (run);

  g_autofree gchar *chunks = describe_chunks (run->bytes);

  assert_contains (chunks, "P1983");
  run_free (run);
}
GST_END_TEST;

static GstPadProbeReturn
count_buffer (GstPad *pad, GstPadProbeInfo *info, gpointer count)
{
  g_atomic_int_inc ((gint *) count);
  return GST_PAD_PROBE_OK;
}

GST_START_TEST (test_video_waits_upstream_for_an_independent_source)
{
  Run *run =
      run_new ("videotestsrc num-buffers=110 ! video/x-raw,width=16,height=16,framerate=10/1 "
               "! qovenc ! qovmux name=m latency=100000000 ! fakesink name=out" AUDIO);
  g_autoptr (GstPad) pad = gst_element_get_static_pad (run_element (run, "m"), "video");
  GstClockTime latency;
  gint arrived = 0;

  gst_pad_add_probe (pad, GST_PAD_PROBE_TYPE_BUFFER, count_buffer, &arrived, NULL);
  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  g_usleep (G_USEC_PER_SEC * 7 / 10);
  fail_unless (g_atomic_int_get (&arrived) <= 5, "the muxer took %d frames", arrived);
  feed (run, "a", "A10000");
  assert_runs_cleanly (run);

  g_autofree gchar *chunks = describe_chunks (run->bytes);

  assert_contains (chunks, "P10000 A10000 P10100");
  gst_element_set_state (run->pipeline, GST_STATE_READY);
  g_object_get (run_element (run, "m"), "latency", &latency, NULL);
  fail_unless_equals_uint64 (latency, 100 * GST_MSECOND);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_live_audio_source_never_gives_caps)
{
  Run *run = run_new ("videotestsrc is-live=true ! video/x-raw,width=16,height=16 ! qovenc ! "
                      "qovmux name=m ! identity eos-after=6 ! fakesink name=out "
                      "appsrc is-live=true format=time ! qoaenc ! m.");

  gst_element_set_state (run->pipeline, GST_STATE_PLAYING);
  fail_unless (run_wait (run, GST_MESSAGE_EOS));
  fail_unless_equals_string (run->warnings->str, "");
  fail_unless_equals_int (run->buffers->len, 5);
  fail_unless_equals_int (header_of (run->bytes).info.audio_channels, 0);
  run_free (run);
}
GST_END_TEST;

/* What qovdemux makes of a file. */
static Run *
demux (const gchar *path)
{
  Run *run = run_new ("filesrc location=%s ! qovdemux ! fakesink name=out", path);

  assert_runs_cleanly (run);
  return run;
}

GST_START_TEST (test_film_that_ends_in_a_gap_keeps_its_length)
{
  const gchar *path = scratch_path ("gap.qov");
  Run *run = run_new (VIDEO TO_FILE, path);
  gint64 duration;

  g_object_set (run_element (run, "m"), "streamable", __i__, NULL);
  feed (run, "v", "K1000 P1100 G1200+4000");
  assert_runs_cleanly (run);
  run_free (run);
  run = demux (path);
  fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration));
  fail_unless_equals_int64 (duration, 4200 * GST_MSECOND);
  run_free (run);
}
GST_END_TEST;

static void
assert_tag (const Run *run, const gchar *name, const gchar *expected)
{
  const gchar *value = "(none)";

  gst_tag_list_peek_string_index (run->tags, name, 0, &value);
  fail_unless_equals_string (value, expected);
}

GST_START_TEST (test_tags_of_the_application_and_of_upstream)
{
  const gchar *path = scratch_path ("tags.qov");
  Run *run = run_new (
      VIDEO " ! taginject tags=image-orientation=rotate-90,language-code=sv" TO_FILE, path);
  GstTagSetter *setter = GST_TAG_SETTER (run_element (run, "m"));
  GstTagList *global = gst_tag_list_new (GST_TAG_TITLE, "theirs", GST_TAG_ARTIST, "Björk", NULL);

  gst_tag_list_set_scope (global, GST_TAG_SCOPE_GLOBAL);
  gst_tag_setter_add_tags (setter, GST_TAG_MERGE_REPLACE, GST_TAG_TITLE, "ours", NULL);
  if (__i__) {
    gst_tag_setter_add_tags (
        setter, GST_TAG_MERGE_REPLACE, GST_TAG_IMAGE_ORIENTATION, "rotate-180", NULL);
    gst_tag_setter_set_tag_merge_mode (setter, GST_TAG_MERGE_KEEP_ALL);
  }
  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  gst_element_send_event (run_element (run, "v"), gst_event_new_tag (global));
  feed (run, "v", "K0");
  assert_runs_cleanly (run);
  run_free (run);

  run = demux (path);
  assert_tag (run, GST_TAG_TITLE, "ours");
  assert_tag (run, GST_TAG_ARTIST, __i__ ? "(none)" : "Björk");
  assert_tag (run, GST_TAG_IMAGE_ORIENTATION, __i__ ? "rotate-180" : "rotate-90");
  assert_tag (run, GST_TAG_LANGUAGE_CODE, "sv");
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_field_flags_of_each_frame)
{
  static const guint flags[] = { GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF, 0,
    GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_RFF };
  const gchar *path = scratch_path ("mixed.qov");
  Run *run = run_new (VIDEO ",interlace-mode=mixed" TO_FILE, path);

  g_object_set (run_element (run, "m"), "checksums", __i__, NULL);
  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  for (guint i = 0; i < G_N_ELEMENTS (flags); i++) {
    GstBuffer *frame = coded_frame (i ? 'P' : 'K', i * 100, 50);

    GST_BUFFER_FLAG_SET (frame, flags[i]);
    gst_app_src_push_buffer (GST_APP_SRC (run_element (run, "v")), frame);
  }
  feed (run, "v", "");
  assert_runs_cleanly (run);
  run_free (run);

  run = demux (path);
  fail_unless_equals_int (run->buffers->len, G_N_ELEMENTS (flags));
  for (guint i = 0; i < G_N_ELEMENTS (flags); i++)
    fail_unless_equals_int (
        GST_BUFFER_FLAGS (run->buffers->pdata[i]) & ~(GST_BUFFER_FLAG_LAST - 1), flags[i]);
  run_free (run);
}
GST_END_TEST;

static Suite *
qovmux_suite (void)
{
  Suite *suite = suite_create ("qovmux");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_test (tests, test_interleaves_by_time);
  tcase_add_test (tests, test_audio_buffer_of_several_frames);
  tcase_add_test (tests, test_file_starts_with_the_earliest_stream);
  tcase_add_test (tests, test_late_sound_and_gaps_stay_in_step);
  tcase_add_test (tests, test_buffers_without_times);
  tcase_add_test (tests, test_empty_streams);
  tcase_add_test (tests, test_b_frames_count_in_display_order);
  tcase_add_test (tests, test_frames_without_their_references_are_left_out);
  tcase_add_test (tests, test_frame_count_unless_streamable);
  tcase_add_test (tests, test_streamheader_and_flags);
  tcase_add_loop_test (tests, test_threads_write_the_same_bytes, 0, 4);
  tcase_add_test (tests, test_shared_frame_is_not_modified);
  tcase_add_test (tests, test_change_mid_stream_finishes_the_file);
  tcase_add_test (tests, test_audio_format_may_change_before_the_first_sound);
  tcase_add_test (tests, test_harmless_caps_change);
  tcase_add_test (tests, test_version_1_overflow_finishes_the_file);
  tcase_add_test (tests, test_audio_alone_is_an_error);
  tcase_add_test (tests, test_reuse_after_ready);
  tcase_add_loop_test (tests, test_one_demuxer_feeds_both_pads_through_short_queues, 0, 3);
  tcase_add_test (tests, test_video_waits_upstream_for_an_independent_source);
  tcase_add_test (tests, test_live_audio_source_never_gives_caps);
  tcase_add_loop_test (tests, test_film_that_ends_in_a_gap_keeps_its_length, 0, 2);
  tcase_add_loop_test (tests, test_tags_of_the_application_and_of_upstream, 0, 2);
  tcase_add_loop_test (tests, test_field_flags_of_each_frame, 0, 2);
  return suite;
}

GST_CHECK_MAIN (qovmux);
