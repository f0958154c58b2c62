#include "video.h"

#include <quiteok/qov_frame.h>

static GstVideoInfo info;

static GstHarness *
harness_for (const gchar *description, GstVideoFormat format)
{
  GstHarness *h = gst_harness_new_parse (description);

  info = video_info (format, 67, 45);
  gst_harness_set_src_caps (h, gst_video_info_to_caps (&info));
  return h;
}

static void
push_frames (GstHarness *h, guint first, guint count)
{
  for (guint i = first; i < first + count; i++)
    fail_unless_equals_int (gst_harness_push (h, video_frame (&info, i, 0)), GST_FLOW_OK);
}

/* The frames that have come out, each as its type and number, such as "I0 P1". */
static void
assert_frames (GstHarness *h, const gchar *expected)
{
  GString *found = g_string_new (NULL);
  GstClockTime dts = 0;
  GstBuffer *buffer;

  while ((buffer = gst_harness_try_pull (h))) {
    guint8 type;

    gst_buffer_extract (buffer, 0, &type, 1);
    g_string_append_printf (found, "%s%c%u", found->len ? " " : "", "?IPB"[type],
        (guint) (GST_BUFFER_PTS (buffer) / FRAME_TIME));
    fail_unless_equals_int (
        GST_BUFFER_FLAG_IS_SET (buffer, GST_BUFFER_FLAG_DELTA_UNIT), type != QOK_QOV_KEYFRAME);
    fail_unless (
        GST_BUFFER_DTS (buffer) >= dts && GST_BUFFER_DTS (buffer) <= GST_BUFFER_PTS (buffer));
    dts = GST_BUFFER_DTS (buffer);
    gst_buffer_unref (buffer);
  }
  fail_unless_equals_string (found->str, expected);
  g_string_free (found, TRUE);
}

static const GstVideoFormat formats[] = { GST_VIDEO_FORMAT_RGBA, GST_VIDEO_FORMAT_RGBx,
  GST_VIDEO_FORMAT_BGRA, GST_VIDEO_FORMAT_BGRx, GST_VIDEO_FORMAT_RGB, GST_VIDEO_FORMAT_I420,
  GST_VIDEO_FORMAT_YV12, GST_VIDEO_FORMAT_NV12, GST_VIDEO_FORMAT_Y42B, GST_VIDEO_FORMAT_Y444,
  GST_VIDEO_FORMAT_A420, GST_VIDEO_FORMAT_BGR, GST_VIDEO_FORMAT_YUY2, GST_VIDEO_FORMAT_UYVY,
  GST_VIDEO_FORMAT_GRAY8 };

GST_START_TEST (test_every_format_with_any_stride)
{
  GstHarness *h = harness_for ("qovenc ! qovdec", formats[__i__]);

  for (guint i = 0; i < 4; i++) {
    GstBuffer *buffer = gst_harness_push_and_pull (h, video_frame (&info, i, 7 * i));
    const GstVideoInfo out = video_info_of (h->sinkpad);

    fail_unless_equals_int (
        GST_VIDEO_INFO_N_COMPONENTS (&out), GST_VIDEO_INFO_N_COMPONENTS (&info));
    assert_shows (buffer, &out, i, TRUE);
  }
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_keyframe_interval)
{
  GstHarness *h = harness_for ("qovenc keyframe-interval=3", GST_VIDEO_FORMAT_I420);

  push_frames (h, 0, 7);
  assert_frames (h, "I0 P1 P2 I3 P4 P5 I6");
  fail_unless_equals_uint64 (gst_harness_query_latency (h), 0);
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_force_key_unit_from_both_sides)
{
  GstHarness *h = harness_for ("qovenc", GST_VIDEO_FORMAT_I420);

  push_frames (h, 0, 2);
  gst_harness_push_upstream_event (
      h, gst_video_event_new_upstream_force_key_unit (GST_CLOCK_TIME_NONE, FALSE, 1));
  push_frames (h, 2, 2);
  gst_harness_push_event (h,
      gst_video_event_new_downstream_force_key_unit (
          5 * FRAME_TIME, 5 * FRAME_TIME, 5 * FRAME_TIME, FALSE, 2));
  push_frames (h, 4, 3);
  assert_frames (h, "I0 P1 I2 P3 P4 I5 P6");
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_b_frames_follow_their_keyframe)
{
  GstHarness *h = harness_for ("qovenc keyframe-interval=5 b-frames=2", GST_VIDEO_FORMAT_I420);

  push_frames (h, 0, 9);
  assert_frames (h, "I0 P1 P2 I5 B3 B4 P6 P7");
  fail_unless_equals_uint64 (gst_harness_query_latency (h), 2 * FRAME_TIME);
  gst_harness_push_event (h, gst_event_new_eos ());
  assert_frames (h, "P8");
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_b_frames_get_times_where_the_input_has_none)
{
  GstHarness *h = harness_for ("qovenc keyframe-interval=4 b-frames=2", GST_VIDEO_FORMAT_I420);

  for (guint i = 0; i < 6; i++) {
    GstBuffer *frame = video_frame (&info, i, 0);

    GST_BUFFER_PTS (frame) = GST_BUFFER_DURATION (frame) = GST_CLOCK_TIME_NONE;
    fail_unless_equals_int (gst_harness_push (h, frame), GST_FLOW_OK);
  }
  assert_frames (h, "I0 P1 I4 B2 B3 P5");
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_more_b_frames_than_the_interval)
{
  GstHarness *h = harness_for ("qovenc keyframe-interval=3 b-frames=9", GST_VIDEO_FORMAT_RGB);

  push_frames (h, 0, 7);
  assert_frames (h, "I0 I3 B1 B2 I6 B4 B5");
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_flush_starts_with_a_keyframe)
{
  GstHarness *h = harness_for ("qovenc keyframe-interval=4 b-frames=2", GST_VIDEO_FORMAT_I420);
  GstSegment segment;

  push_frames (h, 0, 3);
  gst_harness_push_event (h, gst_event_new_flush_start ());
  gst_harness_push_event (h, gst_event_new_flush_stop (TRUE));
  gst_segment_init (&segment, GST_FORMAT_TIME);
  gst_harness_push_event (h, gst_event_new_segment (&segment));
  push_frames (h, 10, 2);
  assert_frames (h, "I0 P1 I10 P11");
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_new_caps_start_a_new_stream)
{
  GstHarness *h =
      harness_for ("qovenc keyframe-interval=3 b-frames=1 ! qovdec", GST_VIDEO_FORMAT_I420);
  const GstVideoInfo first = info;

  push_frames (h, 0, 3);
  info = video_info (GST_VIDEO_FORMAT_RGBA, 20, 30);
  gst_harness_set_src_caps (h, gst_video_info_to_caps (&info));
  push_frames (h, 3, 2);
  for (guint i = 0; i < 5; i++)
    assert_shows (gst_harness_try_pull (h), i < 3 ? &first : &info, i, TRUE);
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_picture_properties_reach_the_decoder)
{
  GstHarness *h = gst_harness_new_parse ("qovenc ! qovdec");

  info = video_info (__i__ ? GST_VIDEO_FORMAT_RGBA : GST_VIDEO_FORMAT_I420, 32, 32);
  gst_video_colorimetry_from_string (&info.colorimetry, __i__ ? "1:1:1:7" : "bt2100-hlg");
  info.par_n = 16;
  info.par_d = 11;
  info.interlace_mode = GST_VIDEO_INTERLACE_MODE_INTERLEAVED;
  GST_VIDEO_INFO_FIELD_ORDER (&info) = GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST;
  gst_harness_set_src_caps (h, gst_video_info_to_caps (&info));
  push_frames (h, 0, 1);

  const GstVideoInfo out = video_info_of (h->sinkpad);

  fail_unless (gst_video_colorimetry_is_equal (&out.colorimetry, &info.colorimetry));
  fail_unless (out.par_n == 16 && out.par_d == 11 && out.interlace_mode == info.interlace_mode);
  fail_unless_equals_int (
      GST_VIDEO_INFO_FIELD_ORDER (&out), GST_VIDEO_FIELD_ORDER_BOTTOM_FIELD_FIRST);
  gst_harness_teardown (h);
}
GST_END_TEST

/* The events that have come out, by name. */
static void
assert_events (GstHarness *h, const gchar *expected)
{
  g_autoptr (GString) found = g_string_new (NULL);

  for (GstEvent *event; (event = gst_harness_try_pull_event (h)); gst_event_unref (event))
    g_string_append_printf (found, "%s%s", found->len ? " " : "", GST_EVENT_TYPE_NAME (event));
  fail_unless_equals_string (found->str, expected);
}

GST_START_TEST (test_gaps_do_not_wait_for_a_frame)
{
  GstHarness *h = harness_for ("qovenc keyframe-interval=3 b-frames=1", GST_VIDEO_FORMAT_I420);

  gst_harness_push_event (h, gst_event_new_tag (gst_tag_list_new (GST_TAG_TITLE, "Late", NULL)));
  fail_unless (gst_harness_push_event (h, gst_event_new_gap (0, FRAME_TIME)));
  assert_events (h, "stream-start caps segment tag gap");
  push_frames (h, 1, 3);
  assert_frames (h, "I1 P2");
  assert_events (h, "segment tag tag");
  fail_unless (gst_harness_push_event (h, gst_event_new_gap (4 * FRAME_TIME, GST_SECOND)));
  assert_frames (h, "P3");
  gst_harness_push_event (h, gst_event_new_segment_done (GST_FORMAT_TIME, 2 * GST_SECOND));
  assert_events (h, "gap segment-done");
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_eos_without_caps_is_passed_on)
{
  GstHarness *h = gst_harness_new (__i__ ? "qovdec" : "qovenc");

  fail_unless (gst_harness_push_event (h, gst_event_new_eos ()));
  assert_events (h, "stream-start eos");
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_what_is_lost_is_named_once)
{
  GstHarness *h = gst_harness_new ("qovenc");
  g_autoptr (GstBus) bus = gst_bus_new ();
  g_autoptr (GError) warning = NULL;

  gst_element_set_bus (h->element, bus);
  info = video_info (GST_VIDEO_FORMAT_I420, 16, 16);
  gst_harness_set_src_caps (h, gst_video_info_to_caps (&info));
  for (guint i = 0; i < 3; i++) {
    GstBuffer *frame = video_frame (&info, i, 0);

    gst_buffer_add_video_caption_meta (
        frame, GST_VIDEO_CAPTION_TYPE_CEA608_RAW, (const guint8[]) { 0x80, 0x80 }, 2);
    gst_harness_push (h, frame);
  }

  g_autoptr (GstMessage) message = gst_bus_pop_filtered (bus, GST_MESSAGE_WARNING);

  gst_message_parse_warning (message, &warning, NULL);
  fail_unless (strstr (warning->message, "closed captions"));
  fail_if (gst_bus_pop_filtered (bus, GST_MESSAGE_WARNING));
  gst_bus_set_flushing (bus, TRUE);
  gst_harness_teardown (h);
}
GST_END_TEST

GST_START_TEST (test_short_buffer_is_an_error)
{
  GstHarness *h = harness_for ("qovenc", GST_VIDEO_FORMAT_I420);

  fail_unless_equals_int (gst_harness_push (h, gst_buffer_new_and_alloc (10)), GST_FLOW_ERROR);
  gst_harness_teardown (h);
}
GST_END_TEST

static Suite *
qovenc_suite (void)
{
  Suite *suite = suite_create ("qovenc");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_loop_test (cases, test_every_format_with_any_stride, 0, G_N_ELEMENTS (formats));
  tcase_add_test (cases, test_keyframe_interval);
  tcase_add_test (cases, test_force_key_unit_from_both_sides);
  tcase_add_test (cases, test_b_frames_follow_their_keyframe);
  tcase_add_test (cases, test_b_frames_get_times_where_the_input_has_none);
  tcase_add_test (cases, test_more_b_frames_than_the_interval);
  tcase_add_test (cases, test_flush_starts_with_a_keyframe);
  tcase_add_test (cases, test_new_caps_start_a_new_stream);
  tcase_add_loop_test (cases, test_picture_properties_reach_the_decoder, 0, 2);
  tcase_add_test (cases, test_gaps_do_not_wait_for_a_frame);
  tcase_add_loop_test (cases, test_eos_without_caps_is_passed_on, 0, 2);
  tcase_add_test (cases, test_what_is_lost_is_named_once);
  tcase_add_test (cases, test_short_buffer_is_an_error);
  return suite;
}

GST_CHECK_MAIN (qovenc)
