#include "video.h"

#define FRAMES 12

static GstVideoInfo info;
static GstBuffer *frames[FRAMES]; /* in stored order */
static GstHarness *h;
static GstBus *bus;

/* Encodes a clip into frames[], and sets up a decoder for it. */
static void
prepare (const gchar *encoder, GstVideoFormat format)
{
  GstHarness *source = gst_harness_new_parse (encoder);

  info = video_info (format, 67, 45);
  gst_harness_set_src_caps (source, gst_video_info_to_caps (&info));
  for (guint i = 0; i < FRAMES; i++)
    gst_harness_push (source, video_frame (&info, i, 0));
  gst_harness_push_event (source, gst_event_new_eos ());
  for (guint i = 0; i < FRAMES; i++)
    frames[i] = gst_harness_pull (source);
  h = gst_harness_new ("qovdec");
  bus = gst_bus_new ();
  gst_element_set_bus (h->element, bus);
  gst_harness_set_src_caps (h, gst_pad_get_current_caps (source->sinkpad));
  gst_harness_teardown (source);
}

static void
clean_up (void)
{
  for (guint i = 0; i < FRAMES; i++)
    gst_clear_buffer (&frames[i]);
  gst_bus_set_flushing (bus, TRUE);
  gst_harness_teardown (h);
  gst_object_unref (bus);
}

static void
push (guint first, guint count)
{
  for (guint i = first; i < first + count; i++)
    fail_unless_equals_int (gst_harness_push (h, gst_buffer_ref (frames[i])), GST_FLOW_OK);
}

/* Exactly the frames with these hexadecimal numbers have come out. */
static void
assert_output (const gchar *numbers)
{
  for (; *numbers; numbers++) {
    const GstVideoInfo out = video_info_of (h->sinkpad);

    assert_shows (gst_harness_try_pull (h), &out, g_ascii_xdigit_value (*numbers),
        GST_VIDEO_INFO_HAS_ALPHA (&info));
  }
  fail_unless_equals_int (gst_harness_buffers_in_queue (h), 0);
}

static void
assert_message (GstMessageType type, const gchar *text)
{
  GstMessage *message = gst_bus_pop_filtered (bus, type);
  GError *error;
  gchar *detail;

  fail_unless (message != NULL);
  (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning) (
      message, &error, &detail);
  fail_unless (
      strstr (error->message, text) || strstr (detail, text), "%s: %s", error->message, detail);
  g_error_free (error);
  g_free (detail);
  gst_message_unref (message);
}

static void
want_format (const gchar *format)
{
  gst_harness_set_sink_caps (
      h, gst_caps_new_simple ("video/x-raw", "format", G_TYPE_STRING, format, NULL));
}

static const gchar *const orders[] = { "RGBA", "BGRA", "ARGB", "ABGR", "RGBx", "BGRx", "xRGB",
  "xBGR", "RGB", "BGR" };

GST_START_TEST (test_rgb_orders_change_within_a_group)
{
  prepare ("qovenc", __i__ ? GST_VIDEO_FORMAT_RGBA : GST_VIDEO_FORMAT_RGBx);
  for (guint i = 0; i < G_N_ELEMENTS (orders); i++) {
    want_format (orders[i]);
    push (i, 1);
    fail_unless_equals_string (video_info_of (h->sinkpad).finfo->name, orders[i]);
    assert_output ((gchar[]) { '0' + i, 0 });
  }
}
GST_END_TEST

GST_START_TEST (test_released_picture_is_decoded_into_again)
{
  GstBuffer *first = NULL;

  prepare ("qovenc", GST_VIDEO_FORMAT_I420);
  for (guint i = 0; i < 4; i++) {
    GstBuffer *buffer = gst_harness_push_and_pull (h, gst_buffer_ref (frames[i]));

    first = first ? first : buffer;
    fail_unless (buffer == first && buffer->pool != NULL);
    assert_shows (buffer, &info, i, FALSE);
  }
}
GST_END_TEST

GST_START_TEST (test_held_pictures_stay_as_they_are)
{
  GstBuffer *held[FRAMES];

  prepare ("qovenc", GST_VIDEO_FORMAT_RGBA);
  for (guint i = 0; i < FRAMES + (guint) __i__; i++) {
    if (i < FRAMES) {
      GstBuffer *buffer = gst_harness_push_and_pull (h, gst_buffer_ref (frames[i]));

      /* A shallow copy holds the memory and not the buffer. */
      held[i] = i % 2 ? gst_buffer_copy (buffer) : gst_buffer_ref (buffer);
      gst_buffer_unref (buffer);
    }
    if (i >= (guint) __i__)
      assert_shows (held[i - __i__], &info, i - __i__, TRUE);
  }
}
GST_END_TEST

static GstPadProbeReturn
offer_pool (GstPad *pad, GstPadProbeInfo *probe, gpointer pool)
{
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (probe);
  GstVideoAlignment alignment = { .padding_right = 29, .padding_top = 2 };
  GstCaps *caps;

  if (GST_QUERY_TYPE (query) != GST_QUERY_ALLOCATION)
    return GST_PAD_PROBE_OK;

  GstStructure *config = gst_buffer_pool_get_config (pool);

  gst_query_parse_allocation (query, &caps, NULL);
  gst_buffer_pool_config_set_params (config, caps, info.size, 0, 0);
  gst_buffer_pool_config_add_option (config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  gst_buffer_pool_config_add_option (config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
  gst_buffer_pool_config_set_video_alignment (config, &alignment);
  fail_unless (gst_buffer_pool_set_config (pool, config));
  gst_query_add_allocation_pool (
      query, pool, 4 * info.size, 1, GPOINTER_TO_UINT (g_object_get_data (pool, "max")));
  gst_query_add_allocation_meta (query, GST_VIDEO_META_API_TYPE, NULL);
  return GST_PAD_PROBE_HANDLED;
}

/* The sink always holds one picture, as it has said it would. */
GST_START_TEST (test_small_downstream_pool_with_padding)
{
  GstBufferPool *pool = gst_video_buffer_pool_new ();
  GstBuffer *shown = NULL;
  guint count = 0;

  prepare ("qovenc keyframe-interval=5 b-frames=1", GST_VIDEO_FORMAT_I420);
  g_object_set_data (G_OBJECT (pool), "max", GUINT_TO_POINTER (__i__));
  gst_pad_add_probe (
      h->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, offer_pool, pool, gst_object_unref);
  want_format ("I420");
  for (guint i = 0; i < FRAMES; i++) {
    push (i, 1);
    for (GstBuffer *buffer; (buffer = gst_harness_try_pull (h));) {
      fail_unless (
          buffer->pool == pool && gst_buffer_get_video_meta (buffer)->stride[0] >= 67 + 29);
      gst_buffer_replace (&shown, buffer);
      assert_shows (buffer, &info, count++, FALSE);
    }
  }
  fail_unless_equals_int (count, FRAMES);
  gst_buffer_unref (shown);
}
GST_END_TEST

static void
start_segment (gdouble rate)
{
  GstSegment segment;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.rate = rate;
  segment.stop = FRAMES * FRAME_TIME;
  gst_harness_push_event (h, gst_event_new_flush_start ());
  gst_harness_push_event (h, gst_event_new_flush_stop (TRUE));
  gst_harness_push_event (h, gst_event_new_segment (&segment));
}

/* A group has more pictures than the pool. With ARGB they are copies. */
GST_START_TEST (test_reverse_play_into_a_small_pool)
{
  GstBufferPool *pool = gst_video_buffer_pool_new ();

  prepare ("qovenc keyframe-interval=6", GST_VIDEO_FORMAT_RGBA);
  g_object_set_data (G_OBJECT (pool), "max", GUINT_TO_POINTER (4));
  gst_pad_add_probe (
      h->sinkpad, GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM, offer_pool, pool, gst_object_unref);
  want_format (__i__ ? "ARGB" : "RGBA");
  GST_BUFFER_FLAG_SET (frames[6], GST_BUFFER_FLAG_DISCONT);
  start_segment (-1);
  push (6, 6);
  push (0, 6);
  gst_harness_push_event (h, gst_event_new_eos ());
  assert_output ("ba9876543210");

  start_segment (1);
  push (0, 1);

  g_autoptr (GstBuffer) forward = gst_harness_try_pull (h);

  fail_unless (forward && forward->pool == pool);
}
GST_END_TEST

GST_START_TEST (test_gap_does_not_overtake_a_held_keyframe)
{
  prepare ("qovenc keyframe-interval=5 b-frames=2", GST_VIDEO_FORMAT_I420);
  push (0, 4);
  /* One that ends before the keyframe leaves room for its B-frames. */
  gst_harness_push_event (h, gst_event_new_gap (3 * FRAME_TIME - 1, 1));
  push (4, 2);
  assert_output ("01234");
  gst_harness_push_event (h, gst_event_new_gap (6 * FRAME_TIME, 8 * GST_SECOND));
  assert_output ("5");
}
GST_END_TEST

static GstPadProbeReturn
answer_duration (GstPad *pad, GstPadProbeInfo *probe, gpointer unused)
{
  GstQuery *query = GST_PAD_PROBE_INFO_QUERY (probe);
  GstFormat format = GST_FORMAT_UNDEFINED;

  if (GST_QUERY_TYPE (query) == GST_QUERY_DURATION)
    gst_query_parse_duration (query, &format, NULL);
  if (format != GST_FORMAT_TIME)
    return GST_PAD_PROBE_OK;
  gst_query_set_duration (query, format, FRAMES * FRAME_TIME - GST_USECOND);
  return GST_PAD_PROBE_HANDLED;
}

GST_START_TEST (test_frame_count_follows_from_the_duration)
{
  gint64 count;

  prepare ("qovenc", GST_VIDEO_FORMAT_I420);
  fail_if (gst_pad_peer_query_duration (h->sinkpad, GST_FORMAT_DEFAULT, &count));
  gst_pad_add_probe (h->srcpad, GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, answer_duration, NULL, NULL);
  fail_unless (gst_pad_peer_query_duration (h->sinkpad, GST_FORMAT_DEFAULT, &count));
  fail_unless_equals_int64 (count, FRAMES);
}
GST_END_TEST

GST_START_TEST (test_gray_comes_out_as_i420_on_request)
{
  guint8 corners[2];

  prepare ("qovenc", GST_VIDEO_FORMAT_GRAY8);
  want_format ("I420");

  g_autoptr (GstBuffer) buffer = gst_harness_push_and_pull (h, gst_buffer_ref (frames[0]));
  const GstVideoInfo out = video_info_of (h->sinkpad);

  gst_buffer_extract (buffer, out.offset[1], &corners[0], 1);
  gst_buffer_extract (buffer, out.offset[2] + 22 * out.stride[2] + 33, &corners[1], 1);
  fail_unless (corners[0] == 128 && corners[1] == 128);
  fail_unless_equals_int (out.colorimetry.range, GST_VIDEO_COLOR_RANGE_0_255);
  want_format ("GRAY8");
  push (1, 2);
  assert_output ("12");
}
GST_END_TEST

GST_START_TEST (test_hdr_ends_with_its_caps)
{
  prepare ("qovenc", GST_VIDEO_FORMAT_I420);

  g_autoptr (GstCaps) plain = gst_pad_get_current_caps (h->srcpad);

  for (guint i = 0; i < 2; i++) {
    GstCaps *caps = gst_caps_copy (plain);

    if (i == 0)
      gst_caps_set_simple (caps, "content-light-level", G_TYPE_STRING, "1000:400", NULL);
    gst_harness_set_src_caps (h, caps);
    push (0, 1);

    g_autoptr (GstCaps) out = gst_pad_get_current_caps (h->sinkpad);

    fail_unless_equals_int (
        gst_structure_has_field (gst_caps_get_structure (out, 0), "content-light-level"), i == 0);
  }
}
GST_END_TEST

GST_START_TEST (test_b_frames_come_out_in_order)
{
  prepare ("qovenc keyframe-interval=5 b-frames=2 motion=true", GST_VIDEO_FORMAT_I420);
  push (0, 6);
  assert_output ("01234");
  fail_unless_equals_uint64 (gst_harness_query_latency (h), FRAME_TIME);
  push (6, 5);
  gst_harness_push_event (h, gst_event_new_eos ());
  assert_output ("56789a");
}
GST_END_TEST

GST_START_TEST (test_b_frames_stored_before_their_keyframe)
{
  prepare ("qovenc keyframe-interval=5 b-frames=2", GST_VIDEO_FORMAT_RGBA);
  push (0, 3);
  push (4, 2);
  assert_output ("012");
  push (3, 1);
  push (6, 1);
  assert_output ("3456");
}
GST_END_TEST

GST_START_TEST (test_start_at_a_keyframe_with_b_frames)
{
  prepare ("qovenc keyframe-interval=5 b-frames=2", GST_VIDEO_FORMAT_I420);
  push (2, 5);
  assert_output ("56");
}
GST_END_TEST

GST_START_TEST (test_discont_waits_for_a_keyframe)
{
  prepare ("qovenc keyframe-interval=5", GST_VIDEO_FORMAT_I420);
  GST_BUFFER_FLAG_SET (frames[3], GST_BUFFER_FLAG_DISCONT);
  GST_BUFFER_FLAG_SET (frames[5], GST_BUFFER_FLAG_DECODE_ONLY);
  push (0, 2);
  push (3, 4);
  assert_output ("016");
}
GST_END_TEST

GST_START_TEST (test_damage_costs_the_rest_of_the_group)
{
  prepare ("qovenc keyframe-interval=5 b-frames=1", GST_VIDEO_FORMAT_I420);
  /* Stored: I0 P1 P2 P3 I5 B4 P6 P7 P8 I10 B9 P11 */
  gst_buffer_memset (frames[(const guint[]) { 2, 4, 5 }[__i__]], 10, 0x55, 4);
  push (0, FRAMES);
  assert_output ((const gchar *[]) { "0156789ab", "0123ab", "012356789ab" }[__i__]);
  assert_message (GST_MESSAGE_WARNING, "undefined opcode");
}
GST_END_TEST

GST_START_TEST (test_late_frames_are_dropped_and_the_rest_is_exact)
{
  prepare ("qovenc", GST_VIDEO_FORMAT_I420);
  g_object_set (h->element, "qos", __i__, NULL);
  push (0, 1);
  gst_harness_push_upstream_event (
      h, gst_event_new_qos (GST_QOS_TYPE_UNDERFLOW, 1.5, FRAME_TIME + 1, 0));
  push (1, 5);
  assert_output (__i__ ? "045" : "012345");

  GstMessage *message = gst_bus_pop_filtered (bus, GST_MESSAGE_QOS);

  fail_unless_equals_int (message != NULL, __i__);
  gst_clear_message (&message);
}
GST_END_TEST

GST_START_TEST (test_max_pixels)
{
  prepare ("qovenc", GST_VIDEO_FORMAT_I420);
  gst_pad_push_event (h->srcpad, gst_event_new_stream_start ("larger"));

  GstCaps *caps = gst_caps_from_string (
      "video/x-qov, systemstream=false, width=9000, height=9000, framerate=1/1, colorspace=srgb");

  gst_pad_push_event (h->srcpad, gst_event_new_caps (caps));
  gst_caps_unref (caps);
  assert_message (GST_MESSAGE_ERROR, "81000000 pixels, and max-pixels is 67108864");
  fail_unless_equals_int (
      gst_harness_push (h, gst_buffer_ref (frames[0])), GST_FLOW_NOT_NEGOTIATED);
}
GST_END_TEST

/* As in a state change, which stops the source pad first. */
GST_START_TEST (test_a_frame_after_deactivation_is_refused)
{
  prepare ("qovenc", GST_VIDEO_FORMAT_I420);

  g_autoptr (GstCaps) caps = gst_caps_make_writable (gst_pad_get_current_caps (h->srcpad));

  gst_caps_set_simple (caps, "framerate", GST_TYPE_FRACTION, 7, 1, NULL);
  gst_pad_push_event (h->srcpad, gst_event_new_caps (caps));
  gst_pad_set_active (h->element->srcpads->data, FALSE);
  fail_unless_equals_int (gst_harness_push (h, gst_buffer_ref (frames[0])), GST_FLOW_FLUSHING);
}
GST_END_TEST

GST_START_TEST (test_422_with_alpha_comes_out_as_ayuv)
{
  static const guint8 frame[] = { 1, 1, 0, 0, 0, 18, 0, 0, 0, 0, 0xfe, 90, 0xa1, 0xfe, 138, 0xfe,
    108, 0xfe, 7, 0xa2, 0, 0, 0, 0, 0, 0, 0, 1 };
  static const guint8 rescaled[] = { 7, 90, 139, 112, 9, 91, 139, 112 };

  prepare ("qovenc", GST_VIDEO_FORMAT_I420);
  gst_harness_set_src_caps_str (h,
      "video/x-qov, systemstream=false, width=2, height=1, framerate=1/1, colorspace=yuv422, alpha=true, spec-matrix=true");

  GstBuffer *buffer = gst_harness_push_and_pull (h, gst_buffer_new_memdup (frame, sizeof frame));

  fail_unless_equals_string (video_info_of (h->sinkpad).finfo->name, "AYUV");
  gst_check_buffer_data (buffer, rescaled, sizeof rescaled);
  gst_buffer_unref (buffer);
}
GST_END_TEST

static Suite *
qovdec_suite (void)
{
  Suite *suite = suite_create ("qovdec");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_checked_fixture (cases, NULL, clean_up);
  tcase_add_loop_test (cases, test_rgb_orders_change_within_a_group, 0, 2);
  tcase_add_test (cases, test_released_picture_is_decoded_into_again);
  tcase_add_loop_test (cases, test_held_pictures_stay_as_they_are, 1, FRAMES);
  tcase_add_loop_test (cases, test_small_downstream_pool_with_padding, 3, 7);
  tcase_add_loop_test (cases, test_reverse_play_into_a_small_pool, 0, 2);
  tcase_add_test (cases, test_gap_does_not_overtake_a_held_keyframe);
  tcase_add_test (cases, test_frame_count_follows_from_the_duration);
  tcase_add_test (cases, test_gray_comes_out_as_i420_on_request);
  tcase_add_test (cases, test_hdr_ends_with_its_caps);
  tcase_add_test (cases, test_b_frames_come_out_in_order);
  tcase_add_test (cases, test_b_frames_stored_before_their_keyframe);
  tcase_add_test (cases, test_start_at_a_keyframe_with_b_frames);
  tcase_add_test (cases, test_discont_waits_for_a_keyframe);
  tcase_add_loop_test (cases, test_damage_costs_the_rest_of_the_group, 0, 3);
  tcase_add_loop_test (cases, test_late_frames_are_dropped_and_the_rest_is_exact, 0, 2);
  tcase_add_test (cases, test_max_pixels);
  tcase_add_test (cases, test_a_frame_after_deactivation_is_refused);
  tcase_add_test (cases, test_422_with_alpha_comes_out_as_ayuv);
  return suite;
}

GST_CHECK_MAIN (qovdec)
