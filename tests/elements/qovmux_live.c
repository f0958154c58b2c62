/* qovmux with live sources, on a test clock that moves only when a test says so. */
#include "muxing.h"

#include <gst/check/gstharness.h>
#include <gst/video/video.h>

static GstHarness *video, *audio;
static GByteArray *output;
static GstBus *bus;

static void
set_up (void)
{
  video = gst_harness_new_with_padnames ("qovmux", "video", "src");
  audio = gst_harness_new_with_element (video->element, "audio", NULL);
  output = g_byte_array_new ();
  bus = gst_bus_new ();
  gst_element_set_bus (video->element, bus);
  gst_harness_use_testclock (video);
  /* Room for all that a test pushes, since it has one thread for both pads. */
  g_object_set (video->element, "min-upstream-latency", 10 * GST_SECOND, "n-threads", 4, NULL);
  gst_harness_query_latency (video);
  gst_harness_set_src_caps_str (video, MUX_VIDEO_CAPS);
}

/* Not a fixture: gst-check waits for all tasks to end before it runs those. */
static void
tear_down (void)
{
  gst_bus_set_flushing (bus, TRUE);
  if (audio)
    gst_harness_teardown (audio);
  gst_harness_teardown (video);
  gst_object_unref (bus);
  g_byte_array_unref (output);
}

static void
push (GstHarness *harness, GstBuffer *buffer)
{
  fail_unless_equals_int (gst_harness_push (harness, buffer), GST_FLOW_OK);
}

static void
push_video (char type, gint pts_ms)
{
  push (video, coded_frame (type, pts_ms, 200000));
}

/* A test clock ends a wait only when told to, even one whose time has passed. */
static GstBuffer *
next_buffer (void)
{
  g_autoptr (GstTestClock) clock = gst_harness_get_testclock (video);
  GstBuffer *buffer;

  while (!(buffer = gst_harness_try_pull (video))) {
    GstClockID id = gst_test_clock_process_next_clock_id (clock);

    g_clear_pointer (&id, gst_clock_id_unref);
    g_usleep (1000);
  }
  return buffer;
}

/* Waits for more buffers, and puts them at their offsets in the output. */
static void
pull (guint count)
{
  while (count--) {
    g_autoptr (GstBuffer) buffer = next_buffer ();

    g_byte_array_set_size (output, MAX (output->len, GST_BUFFER_OFFSET_END (buffer)));
    gst_buffer_extract (buffer, 0, output->data + GST_BUFFER_OFFSET (buffer), G_MAXSIZE);
  }
}

/* Lets every deadline up to that running time pass. */
static void
pass_time (gint ms)
{
  gst_harness_set_time (video, 10 * GST_SECOND + ms * GST_MSECOND);
}

static void
end_both (void)
{
  gst_harness_push_event (video, gst_event_new_eos ());
  gst_harness_push_event (audio, gst_event_new_eos ());
}

static void
expect_warning (const gchar *words)
{
  g_autoptr (GstMessage) message =
      gst_bus_timed_pop_filtered (bus, 60 * GST_SECOND, GST_MESSAGE_WARNING);
  g_autoptr (GError) warning = NULL;

  fail_unless (message != NULL);
  gst_message_parse_warning (message, &warning, NULL);
  assert_contains (warning->message, words);
}

static void
release_audio (void)
{
  gst_harness_teardown (g_steal_pointer (&audio));
}

GST_START_TEST (test_frame_goes_out_without_waiting_for_the_next)
{
  release_audio ();
  push_video ('K', 0);
  pull (3);
  push_video ('P', 100);
  pull (1);
  assert_chunks (output, "S0 K0 P100");
  fail_unless_equals_uint64 (gst_harness_query_latency (video), 10 * GST_SECOND);
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_silent_audio_does_not_stall)
{
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  push_video ('K', 0);
  push_video ('P', 100);
  pass_time (50);
  pull (3);
  assert_chunks (output, "S0 K0");
  fail_unless_equals_int (gst_harness_buffers_in_queue (video), 0);
  pass_time (200);
  pull (1);

  push (audio, audio_frames (250, 1));
  push_video ('P', 300);
  pull (1);
  assert_chunks (output, "S0 K0 P100 A250");
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_first_audio_misses_its_deadline)
{
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  push_video ('K', 30);
  pass_time (50);
  pull (3);
  push (audio, audio_frames (10, 1));
  pull (1);
  assert_chunks (output, "S0 K30 A10");
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_video_does_not_wait_for_later_audio)
{
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  push (audio, audio_frames (0, 1));
  push_video ('K', 0);
  push_video ('P', 200);
  push_video ('P', 300);
  pass_time (1);
  pull (5);
  push (audio, audio_frames (250, 1));
  pull (2);
  assert_chunks (output, "S0 K0 A0 P200 A250 P300");
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_silent_video_does_not_stall)
{
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  push_video ('K', 0);
  push (audio, audio_frames (0, 2));
  pull (3);
  pass_time (300);
  pull (2);
  assert_chunks (output, "S0 K0 A0 A250");
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_gap_lets_the_other_pad_go_on)
{
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  gst_harness_push_event (audio, gst_event_new_gap (0, GST_SECOND));
  push_video ('K', 0);
  push_video ('P', 500);
  push_video ('P', 1000);
  pull (5);
  assert_chunks (output, "S0 K0 P500 P1000");
  tear_down ();
}
GST_END_TEST;

static void
start_audio_late (void)
{
  push_video ('K', 0);
  pass_time (900);
  pull (3);
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  push (audio, audio_frames (1000, 1));
  push_video ('P', 1100);
  end_both ();
}

GST_START_TEST (test_audio_too_late_for_a_stream)
{
  start_audio_late ();
  pull (2);
  expect_warning ("audio began after");
  assert_chunks (output, "S0 K0 P1100 index END");
  tear_down ();
}
GST_END_TEST;

static GstPadProbeReturn
claim_seekable (GstPad *pad, GstPadProbeInfo *info, gpointer user_data)
{
  if (GST_QUERY_TYPE (info->data) != GST_QUERY_SEEKING)
    return GST_PAD_PROBE_OK;
  gst_query_set_seeking (info->data, GST_FORMAT_BYTES, TRUE, 0, -1);
  return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST (test_late_audio_is_added_to_a_file)
{
  gst_pad_add_probe (
      video->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, claim_seekable, NULL, NULL);
  start_audio_late ();
  pull (1);
  fail_unless_equals_int (output->data[18], 1);
  pull (4);
  assert_chunks (output, "S0 K0 A1000 P1100 index END");

  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_BYTES);

  fail_if (gst_pad_peer_query (audio->srcpad, query));
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_late_pad_is_refused)
{
  release_audio ();
  push_video ('K', 0);
  pull (3);
  fail_unless (gst_element_request_pad_simple (video->element, "audio") == NULL);
  expect_warning ("audio stream comes too late");
  push_video ('P', 100);
  pull (1);
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_late_pad_is_granted_for_a_file)
{
  gst_pad_add_probe (
      video->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, claim_seekable, NULL, NULL);
  release_audio ();
  push_video ('K', 0);
  pull (3);
  audio = gst_harness_new_with_element (video->element, "audio", NULL);
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  push (audio, audio_frames (100, 1));
  end_both ();
  pull (4);
  assert_chunks (output, "S0 K0 A100 index END");
  fail_unless_equals_int (header_of (output).info.audio_rate, 1000);
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_pad_released_mid_stream)
{
  gst_harness_set_src_caps_str (audio, MUX_AUDIO_CAPS);
  push (audio, audio_frames (0, 3));
  push_video ('K', 0);
  push_video ('P', 100);
  pull (5);
  release_audio ();
  push_video ('P', 200);
  gst_element_send_event (video->element, gst_event_new_eos ());
  pull (2);
  assert_chunks (output, "S0 K0 A0 P100 P200 index END");
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_late_tag_is_named)
{
  release_audio ();
  gst_harness_push_event (video, gst_event_new_tag (gst_tag_list_new (GST_TAG_TITLE, "a", NULL)));
  push_video ('K', 0);
  gst_harness_push_event (video,
      gst_event_new_tag (gst_tag_list_new (
          GST_TAG_TITLE, "a", GST_TAG_BITRATE, 1, GST_TAG_IMAGE_ORIENTATION, "rotate-90", NULL)));
  expect_warning ("image-orientation came or changed");
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_asks_for_a_keyframe)
{
  gboolean asked = FALSE;

  release_audio ();
  push_video ('P', 0);
  while (!asked) {
    g_autoptr (GstEvent) event = gst_harness_pull_upstream_event (video);

    fail_unless (event != NULL);
    asked = gst_video_event_is_force_key_unit (event);
  }
  tear_down ();
}
GST_END_TEST;

GST_START_TEST (test_flush_begins_a_new_file)
{
  GstEvent *start = gst_event_new_flush_start (), *stop = gst_event_new_flush_stop (TRUE);
  GstSegment segment;

  release_audio ();
  push_video ('K', 0);
  pull (3);
  fail_if (gst_harness_push_upstream_event (video,
      gst_event_new_seek (1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, GST_SEEK_TYPE_SET, 0, 0, 0)));

  gst_segment_init (&segment, GST_FORMAT_TIME);
  gst_event_set_seqnum (stop, gst_event_get_seqnum (start));
  gst_harness_push_event (video, start);
  gst_harness_push_event (video, stop);
  gst_harness_push_event (video, gst_event_new_segment (&segment));
  g_byte_array_set_size (output, 0);
  push_video ('K', 700);
  gst_harness_push_event (video, gst_event_new_eos ());
  pull (4);
  assert_chunks (output, "S0 K0 index END");
  tear_down ();
}
GST_END_TEST;

static Suite *
qovmux_live_suite (void)
{
  Suite *suite = suite_create ("qovmux_live");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_checked_fixture (tests, set_up, NULL);
  tcase_add_test (tests, test_frame_goes_out_without_waiting_for_the_next);
  tcase_add_test (tests, test_silent_audio_does_not_stall);
  tcase_add_test (tests, test_first_audio_misses_its_deadline);
  tcase_add_test (tests, test_video_does_not_wait_for_later_audio);
  tcase_add_test (tests, test_silent_video_does_not_stall);
  tcase_add_test (tests, test_gap_lets_the_other_pad_go_on);
  tcase_add_test (tests, test_audio_too_late_for_a_stream);
  tcase_add_test (tests, test_late_audio_is_added_to_a_file);
  tcase_add_test (tests, test_late_pad_is_refused);
  tcase_add_test (tests, test_late_pad_is_granted_for_a_file);
  tcase_add_test (tests, test_pad_released_mid_stream);
  tcase_add_test (tests, test_late_tag_is_named);
  tcase_add_test (tests, test_asks_for_a_keyframe);
  tcase_add_test (tests, test_flush_begins_a_new_file);
  return suite;
}

GST_CHECK_MAIN (qovmux_live);
