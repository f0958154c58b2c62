/* qovdemux on a stream that cannot seek, fed by hand. */
#include "qov_player.h"

#include <gst/check/gstharness.h>

#define FILE_CAPS "video/x-qov, systemstream=true"

typedef struct {
  GstHarness *harness; /* its sink pad takes the frames */
  GstBus *bus;
  Film *film;
} Feed;

static void
link_video (GstElement *demux, GstPad *pad, GstHarness *harness)
{
  if (g_str_equal (GST_PAD_NAME (pad), "video_0"))
    gst_harness_add_element_src_pad (harness, pad);
}

static Feed
feed_new (FilmPlan plan, GstFormat format, GstCaps *caps)
{
  Feed feed = { gst_harness_new_with_padnames ("qovdemux", "sink", NULL), gst_bus_new (),
    film_new (plan) };
  GstSegment segment;

  gst_element_set_bus (feed.harness->element, feed.bus);
  g_signal_connect (feed.harness->element, "pad-added", G_CALLBACK (link_video), feed.harness);
  gst_harness_set_live (feed.harness, FALSE);
  gst_harness_set_src_caps (feed.harness, caps ? caps : gst_caps_from_string (FILE_CAPS));
  gst_segment_init (&segment, format);
  gst_harness_push_event (feed.harness, gst_event_new_segment (&segment));
  return feed;
}

static void
feed_free (Feed *feed)
{
  gst_element_set_bus (feed->harness->element, NULL);
  gst_object_unref (feed->bus);
  gst_harness_teardown (feed->harness);
  film_free (feed->film);
}

static GstBuffer *
slice (const Feed *feed, gsize from, gsize to)
{
  return gst_buffer_new_memdup (feed->film->data + from, to - from);
}

static void
push (Feed *feed, gsize from, gsize to, GstBufferFlags flags)
{
  GstBuffer *buffer = slice (feed, from, to);

  GST_BUFFER_FLAG_SET (buffer, flags);
  fail_unless_equals_int (gst_harness_push (feed->harness, buffer), GST_FLOW_OK);
}

static gsize
start_of (const Feed *feed, guint frame)
{
  return (film_frame (feed->film, frame) - 1)->end - (frame % feed->film->plan.group ? 0 : 18);
}

/* The frames that have come out, with a "!" before each DISCONT, as in "!0 1 2 !10". */
static void
assert_frames (Feed *feed, const gchar *expected)
{
  g_autoptr (GString) text = g_string_new ("");
  GstBuffer *buffer;

  while ((buffer = gst_harness_try_pull (feed->harness))) {
    guint8 start[QOK_QOV_FRAME_HEADER_SIZE + 4];

    gst_buffer_extract (buffer, 0, start, sizeof start);
    g_string_append_printf (text, "%s%s%u", text->len ? " " : "",
        GST_BUFFER_IS_DISCONT (buffer) ? "!" : "", film_frame_number (start));
    gst_buffer_unref (buffer);
  }
  fail_unless_equals_string (text->str, expected);
}

static guint
take_warnings (Feed *feed)
{
  GstMessage *message;
  guint count = 0;

  for (; (message = gst_bus_pop_filtered (feed->bus, GST_MESSAGE_WARNING | GST_MESSAGE_ERROR));
      count++) {
    fail_unless (GST_MESSAGE_TYPE (message) == GST_MESSAGE_WARNING);
    gst_message_unref (message);
  }
  return count;
}

static GstSegment
current_segment (Feed *feed)
{
  g_autoptr (GstEvent) event =
      gst_pad_get_sticky_event (feed->harness->sinkpad, GST_EVENT_SEGMENT, 0);
  GstSegment segment;

  gst_event_copy_segment (event, &segment);
  return segment;
}

static GstClockTime
running_time_of (Feed *feed, guint frame)
{
  const GstSegment segment = current_segment (feed);

  return gst_segment_to_running_time (&segment, GST_FORMAT_TIME, film_time (feed->film, frame));
}

GST_START_TEST (test_a_frame_leaves_with_its_last_byte)
{
  Feed feed = feed_new (
      (FilmPlan) { 25, .lz4 = __i__, .channels = 1, .audio_samples = 400 }, GST_FORMAT_BYTES, NULL);
  guint frames = 0;

  for (gsize at = 0; at < feed.film->size; at++) {
    push (&feed, at, at + 1, 0);
    frames += frames < 25 && film_frame (feed.film, frames)->end == at + 1;
    fail_unless_equals_int (gst_harness_buffers_received (feed.harness), frames);
  }
  fail_unless (gst_harness_push_event (feed.harness, gst_event_new_eos ()));
  fail_unless_equals_int (take_warnings (&feed), 0);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_whole_chunk_is_not_copied)
{
  Feed feed = feed_new ((FilmPlan) { .frames = 2 }, GST_FORMAT_BYTES, NULL);
  const FilmChunk *chunk = film_frame (feed.film, 0);
  GstMapInfo map;

  gst_harness_push (feed.harness,
      gst_buffer_new_wrapped_full (0, feed.film->data, chunk->end, 0, chunk->end, NULL, NULL));

  GstBuffer *buffer = gst_harness_pull (feed.harness);

  fail_unless (gst_buffer_map (buffer, &map, GST_MAP_READ));
  fail_unless (map.data == feed.film->data + chunk->offset);
  gst_buffer_unmap (buffer, &map);
  gst_buffer_unref (buffer);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_late_joiner_shows_the_next_keyframe_at_once)
{
  Feed feed =
      feed_new ((FilmPlan) { 13, .b_frames = 2, .start = 3000000000, .first_frame_number = 90000 },
          GST_FORMAT_BYTES, NULL);

  push (&feed, 0, QOK_QOV_HEADER_SIZE, GST_BUFFER_FLAG_DISCONT);
  push (&feed, start_of (&feed, 4) + __i__ * 33, feed.film->size, GST_BUFFER_FLAG_DISCONT);
  assert_frames (&feed, "!10 11 12");
  fail_unless_equals_uint64 (running_time_of (&feed, 10), 0);
  fail_unless (__i__ || take_warnings (&feed) == 0);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_the_header_may_come_in_the_caps)
{
  const FilmPlan plan = { 6, .group = 3 };
  Film *film = film_new (plan);
  GstCaps *caps = gst_caps_from_string (FILE_CAPS);
  GValue headers = G_VALUE_INIT, header = G_VALUE_INIT;

  g_value_take_boxed (g_value_init (&header, GST_TYPE_BUFFER),
      gst_buffer_new_memdup (film->data, QOK_QOV_HEADER_SIZE));
  gst_value_array_append_and_take_value (g_value_init (&headers, GST_TYPE_ARRAY), &header);
  gst_structure_take_value (gst_caps_get_structure (caps, 0), "streamheader", &headers);

  Feed feed = feed_new (plan, GST_FORMAT_TIME, caps);

  push (&feed, __i__ ? start_of (&feed, 1) : 0, film->size, GST_BUFFER_FLAG_DISCONT);
  assert_frames (&feed, __i__ ? "!3 4 5" : "!0 1 2 3 4 5");
  fail_unless_equals_int (take_warnings (&feed), 0);
  feed_free (&feed);
  film_free (film);
}
GST_END_TEST;

GST_START_TEST (test_a_live_stream_runs_from_its_arrival)
{
  Feed feed =
      feed_new ((FilmPlan) { 3, .start = 17000 }, __i__ ? GST_FORMAT_BYTES : GST_FORMAT_TIME, NULL);
  GstBuffer *buffer = slice (&feed, 0, feed.film->size);

  /* By upstream's timestamp, or without one by the clock. */
  gst_harness_set_live (feed.harness, TRUE);
  gst_harness_use_testclock (feed.harness);
  gst_harness_set_time (feed.harness, (__i__ ? 7 : 8) * GST_SECOND);
  GST_BUFFER_PTS (buffer) = __i__ ? GST_CLOCK_TIME_NONE : 7 * GST_SECOND;
  gst_harness_push (feed.harness, buffer);
  fail_unless_equals_uint64 (running_time_of (&feed, 0), 7 * GST_SECOND);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_discont_drops_the_rest_of_its_group)
{
  Feed feed = feed_new ((FilmPlan) { 12, .group = 5 }, GST_FORMAT_TIME, NULL);

  push (&feed, 0, start_of (&feed, 2) + __i__ * 20, GST_BUFFER_FLAG_DISCONT);
  push (&feed, start_of (&feed, 3) + __i__ * 20, feed.film->size, GST_BUFFER_FLAG_DISCONT);
  assert_frames (&feed, "!0 1 !5 6 7 8 9 10 11");
  fail_unless_equals_int (take_warnings (&feed), 1);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_discont_between_adjoining_offsets_loses_nothing)
{
  Feed feed = feed_new ((FilmPlan) { .frames = 3 }, GST_FORMAT_BYTES, NULL);

  for (gsize at = 0; at < feed.film->size; at += 100) {
    GstBuffer *buffer = slice (&feed, at, MIN (at + 100, feed.film->size));

    GST_BUFFER_OFFSET (buffer) = at;
    GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
    gst_harness_push (feed.harness, buffer);
  }
  assert_frames (&feed, "!0 1 2");
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_repeated_header_changes_nothing)
{
  Feed feed = feed_new ((FilmPlan) { 6, .group = 3 }, GST_FORMAT_BYTES, NULL);

  push (&feed, 0, start_of (&feed, 2), 0);
  push (&feed, 0, QOK_QOV_HEADER_SIZE, GST_BUFFER_FLAG_HEADER);
  push (&feed, start_of (&feed, 2), start_of (&feed, 3), 0);
  push (&feed, 0, QOK_QOV_HEADER_SIZE, GST_BUFFER_FLAG_HEADER);
  push (&feed, start_of (&feed, 3), feed.film->size, 0);
  assert_frames (&feed, "!0 1 2 3 4 5");
  fail_unless_equals_uint64 (running_time_of (&feed, 0), 0);
  fail_unless_equals_int (take_warnings (&feed), 0);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_sender_that_starts_over_plays_on)
{
  Feed feed = feed_new ((FilmPlan) { .frames = 4 }, GST_FORMAT_BYTES, NULL);

  push (&feed, 0, __i__ ? feed.film->size : start_of (&feed, 3), 0);
  push (&feed, 0, feed.film->size, GST_BUFFER_FLAG_DISCONT);
  assert_frames (&feed, __i__ ? "!0 1 2 3 !0 1 2 3" : "!0 1 2 !0 1 2 3");
  fail_unless_equals_uint64 (running_time_of (&feed, 0), FRAME (3 + __i__));
  fail_unless_equals_int (take_warnings (&feed), 0);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_flush_goes_on_at_the_next_keyframe)
{
  Feed feed = feed_new ((FilmPlan) { 22, .group = 5 }, GST_FORMAT_BYTES, NULL);
  GstSegment bytes;

  gst_segment_init (&bytes, GST_FORMAT_BYTES);
  push (&feed, 0, start_of (&feed, 2) + 5, 0);
  assert_frames (&feed, "!0 1");
  fail_unless (gst_harness_push_event (feed.harness, gst_event_new_flush_start ()));
  fail_unless (gst_harness_push_event (feed.harness, gst_event_new_flush_stop (TRUE)));
  fail_unless (gst_harness_push_event (feed.harness, gst_event_new_segment (&bytes)));
  push (&feed, start_of (&feed, 17) + 9, feed.film->size, GST_BUFFER_FLAG_DISCONT);
  assert_frames (&feed, "!20 21");
  fail_unless_equals_uint64 (running_time_of (&feed, 20), 0);
  fail_unless_equals_uint64 (current_segment (&feed).time, FRAME (20));
  fail_unless_equals_int (take_warnings (&feed), 0);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_upstream_in_time_gets_the_seeks_and_gives_its_tags)
{
  Feed feed = feed_new ((FilmPlan) { .frames = 2 }, GST_FORMAT_TIME, NULL);
  gboolean seen = FALSE;
  GstEvent *event;

  gst_harness_push_event (
      feed.harness, gst_event_new_tag (gst_tag_list_new (GST_TAG_TITLE, "A", NULL)));
  push (&feed, 0, feed.film->size, 0);
  while ((event = gst_harness_try_pull_event (feed.harness))) {
    GstTagList *tags;

    if (GST_EVENT_TYPE (event) == GST_EVENT_TAG) {
      gst_event_parse_tag (event, &tags);
      seen |= gst_tag_list_get_tag_size (tags, GST_TAG_TITLE) &&
          gst_tag_list_get_tag_size (tags, GST_TAG_CONTAINER_FORMAT);
    }
    gst_event_unref (event);
  }
  fail_unless (seen);

  fail_unless (gst_harness_push_upstream_event (feed.harness,
      gst_event_new_seek (1, GST_FORMAT_TIME, 0, GST_SEEK_TYPE_SET, 5, GST_SEEK_TYPE_NONE, 0)));
  for (seen = FALSE; (event = gst_harness_try_pull_upstream_event (feed.harness));
      gst_event_unref (event))
    seen |= GST_EVENT_TYPE (event) == GST_EVENT_SEEK;
  fail_unless (seen);
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_a_segment_in_time_is_honored)
{
  Feed feed = feed_new ((FilmPlan) { .frames = 60 }, GST_FORMAT_TIME, NULL);
  GstBuffer *buffer = slice (&feed, 0, feed.film->size);
  GstSegment segment, result;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.rate = __i__ == 2 ? 1 : 2;
  segment.position = segment.start = FRAME (15);
  segment.stop = FRAME (45);
  segment.time = 60 * GST_SECOND;
  GST_BUFFER_PTS (buffer) = __i__ ? 0 : GST_CLOCK_TIME_NONE;
  fail_unless (gst_harness_push_event (feed.harness, gst_event_new_segment (&segment)));
  fail_unless_equals_int (gst_harness_push (feed.harness, buffer), GST_FLOW_OK);
  result = current_segment (&feed);
  fail_unless (gst_segment_is_equal (&result, &segment));

  /* Frames before the start are only to be decoded, and those after the stop stay behind. */
  fail_unless_equals_int (gst_harness_buffers_received (feed.harness), 45);
  for (guint frame = 0; frame < 45; frame++) {
    g_autoptr (GstBuffer) out = gst_harness_pull (feed.harness);

    fail_unless_equals_uint64 (GST_BUFFER_PTS (out), FRAME (frame));
    fail_unless_equals_int (GST_BUFFER_FLAG_IS_SET (out, GST_BUFFER_FLAG_DECODE_ONLY), frame < 15);
  }
  feed_free (&feed);
}
GST_END_TEST;

GST_START_TEST (test_upstream_may_play_in_reverse)
{
  Feed feed = feed_new ((FilmPlan) { 9, .group = 3 }, GST_FORMAT_TIME, NULL);
  GstSegment segment, result;

  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.rate = -1;
  segment.stop = FRAME (8);
  fail_unless (gst_harness_push_event (feed.harness, gst_event_new_segment (&segment)));
  push (&feed, 0, QOK_QOV_HEADER_SIZE, 0);
  for (guint key = 6; key < 9; key -= 3)
    push (&feed, start_of (&feed, key), film_frame (feed.film, key + 2)->end,
        GST_BUFFER_FLAG_DISCONT);
  assert_frames (&feed, "!6 7 !3 4 5 !0 1 2");
  result = current_segment (&feed);
  fail_unless (result.rate == -1 && result.stop == FRAME (8));
  fail_unless_equals_int (take_warnings (&feed), 0);
  feed_free (&feed);
}
GST_END_TEST;

static Suite *
qovdemux_live_suite (void)
{
  Suite *suite = suite_create ("qovdemux_live");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_a_frame_leaves_with_its_last_byte, 0, 2);
  tcase_add_test (tests, test_a_whole_chunk_is_not_copied);
  tcase_add_loop_test (tests, test_a_late_joiner_shows_the_next_keyframe_at_once, 0, 2);
  tcase_add_loop_test (tests, test_the_header_may_come_in_the_caps, 0, 2);
  tcase_add_loop_test (tests, test_a_live_stream_runs_from_its_arrival, 0, 2);
  tcase_add_loop_test (tests, test_a_discont_drops_the_rest_of_its_group, 0, 2);
  tcase_add_test (tests, test_a_discont_between_adjoining_offsets_loses_nothing);
  tcase_add_test (tests, test_a_repeated_header_changes_nothing);
  tcase_add_loop_test (tests, test_a_sender_that_starts_over_plays_on, 0, 2);
  tcase_add_test (tests, test_a_flush_goes_on_at_the_next_keyframe);
  tcase_add_test (tests, test_upstream_in_time_gets_the_seeks_and_gives_its_tags);
  tcase_add_loop_test (tests, test_a_segment_in_time_is_honored, 0, 3);
  tcase_add_test (tests, test_upstream_may_play_in_reverse);
  return suite;
}

GST_CHECK_MAIN (qovdemux_live)
