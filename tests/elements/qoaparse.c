/* What only QOA has: streams, changes of format, many channels, and frames that stand alone. */
#include <gst/audio/audio.h>
#include <gst/base/base.h>
#include <gst/check/gstharness.h>

#include "sounds.h"

#define FRAME ((gsize) QOK_QOA_FRAME_SAMPLES)

static gsize
frame_offset (const Clip *clip, gsize frame)
{
  return QOK_QOA_HEADER_SIZE + frame * qok_qoa_frame_size (clip->sound.channels, FRAME);
}

static GByteArray *
copy_with_length (const Clip *clip, guint32 length)
{
  GByteArray *bytes =
      g_byte_array_append (g_byte_array_new (), clip->bytes->data, clip->bytes->len);

  qok_qoa_write_header (length, bytes->data);
  return bytes;
}

static Run *
run_bytes (Feed feed, const GByteArray *bytes)
{
  return run_decoder (feed, QOA, scratch_file ("made.qoa", bytes->data, bytes->len), "");
}

GST_START_TEST (test_format_change)
{
  const GstClockTime change = time_of (2 * FRAME, 22050), end = change + time_of (6000, 48000);
  const Vector *vector = vector_find ("streaming-format-change.qoa");
  Run *run = run_decoder (__i__, QOA, vector->path, "");
  GstAudioInfo info;
  gint64 duration;

  assert_runs_cleanly (run);
  assert_times (run, 0, end);
  fail_unless (gst_audio_info_from_caps (&info, run->caps));
  fail_unless (info.rate == 48000 && info.channels == 2);

  if (__i__ != PIPED) {
    g_autoptr (GBytes) whole = g_bytes_new (run->bytes->data, run->bytes->len);
    const gsize skipped = 2 * FRAME * 2 + 5200 * 4;

    fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration));
    fail_unless_equals_uint64 (duration, end);

    /* From a fresh start, where push mode has not yet seen the change. */
    gst_element_set_state (run->pipeline, GST_STATE_READY);
    fail_unless (run_pause (run));
    fail_unless (gst_element_seek_simple (
        run->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, change + time_of (5200, 48000)));
    assert_runs_cleanly (run);
    fail_unless_equals_int (run->bytes->len, vector->size - skipped);
    fail_unless (
        memcmp (run->bytes->data, (const guint8 *) g_bytes_get_data (whole, NULL) + skipped,
            run->bytes->len) == 0);
  }
  run_free (run);
}
GST_END_TEST;

/* By its first frames, this stream would be far shorter. */
GST_START_TEST (test_seek_beyond_an_estimated_duration)
{
  const Clip *wide = clip_make (QOA, 8, FRAME, NO_LOOP),
             *mono = clip_make (QOA, 1, 30 * FRAME, NO_LOOP);
  g_autoptr (GByteArray) bytes = copy_with_length (wide, 0);

  /* More of the first kind than the parser gets through before preroll. */
  for (int i = 0; i < 2; i++)
    g_byte_array_append (bytes, wide->bytes->data + 8, wide->bytes->len - 8);
  g_byte_array_append (bytes, mono->bytes->data + 8, mono->bytes->len - 8);

  Run *run = run_bytes (PUSHED, bytes);

  fail_unless (run_pause (run));
  run_seek (run, GST_SEEK_FLAG_FLUSH, time_of (3 * FRAME + 140001, mono->sound.rate), -1);
  assert_runs_cleanly (run);
  assert_output_part (run, mono, 140001, mono->sound.count - 140001);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_channel_positions)
{
  static const guint64 masks[] = { 0, 0, 0x3, 0x7, 0x33, 0x37, 0x3f, 0xd0f, 0xc3f, 0, 0 };
  const guint channels = __i__ == 10 ? QOK_QOA_MAX_ENCODER_CHANNELS : __i__;
  const Clip *clip = clip_make (QOA, channels, FRAME + 30, NO_LOOP);
  Run *run = run_decoder (PULLED, QOA, clip->path, "");
  GstAudioInfo info;
  guint64 mask;

  assert_runs_cleanly (run);
  assert_output_part (run, clip, 0, clip->sound.count);
  fail_unless (gst_audio_info_from_caps (&info, run->caps));
  fail_unless (gst_audio_channel_positions_to_mask (info.position, channels, TRUE, &mask));
  fail_unless_equals_uint64 (mask, masks[__i__]);
  fail_unless_equals_int (GST_AUDIO_INFO_IS_UNPOSITIONED (&info), channels > 8);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_joining_a_stream)
{
  const Clip *clip = clip_make (QOA, 2, 5 * FRAME + 7, NO_LOOP);
  const gsize starts[] = { frame_offset (clip, 1), frame_offset (clip, 0) + 1,
    frame_offset (clip, 1) - 333 };

  for (guint i = 0; i < G_N_ELEMENTS (starts); i++) {
    const gchar *path =
        scratch_file ("joined", clip->bytes->data + starts[i], clip->bytes->len - starts[i]);
    Run *run = run_fed (__i__, path, "decodebin ! fakesink name=out");

    fail_unless (run_to_end (run), "%s", run->errors->str);
    assert_output_part (run, clip, FRAME, clip->sound.count - FRAME);
    assert_times (run, 0, time_of (clip->sound.count - FRAME, clip->sound.rate));
    run_free (run);
  }
}
GST_END_TEST;

/* As the typefinder for AV1 does, by one byte. */
static void
guess_weakly (GstTypeFind *find, gpointer unused)
{
  gst_type_find_suggest_empty_simple (find, GST_TYPE_FIND_MINIMUM, "video/x-guess");
}

static gchar *
type_of (const guint8 *data, gsize size)
{
  g_autoptr (GstCaps) caps = gst_type_find_helper_for_data (NULL, data, size, NULL);

  return g_strdup (gst_structure_get_name (gst_caps_get_structure (caps, 0)));
}

GST_START_TEST (test_joined_stream_outranks_a_weak_guess)
{
  const Clip *clip = clip_make (QOA, 2 * __i__, FRAME, NO_LOOP);

  gst_type_find_register (NULL, "guess", GST_RANK_MARGINAL, guess_weakly, NULL, NULL, NULL, NULL);
  for (gsize start = 200; start < 2000; start += 201) {
    g_autofree gchar *of_slices = type_of (clip->bytes->data + start, 2048);
    g_autofree gchar *of_samples = type_of ((const guint8 *) clip->sound.samples + start, 2048);

    fail_unless_equals_string (of_slices, "audio/x-qoa");
    fail_if (g_str_equal (of_samples, "audio/x-qoa"));
  }
}
GST_END_TEST;

GST_START_TEST (test_late_client_of_a_live_stream)
{
  Run *server =
      run_new ("audiotestsrc is-live=true ! audio/x-raw, rate=96000 ! qoaenc effort=fast ! "
               "tcpserversink name=server host=127.0.0.1 port=0");
  gint port;

  /* A live pipeline gets to PLAYING with its first frame, after the header has gone by. */
  gst_element_set_state (server->pipeline, GST_STATE_PLAYING);
  fail_unless (run_wait (server, GST_MESSAGE_ASYNC_DONE));
  g_object_get (run_element (server, "server"), "current-port", &port, NULL);

  Run *client = run_new (
      "tcpclientsrc host=127.0.0.1 port=%d ! decodebin ! identity eos-after=3 ! fakesink name=out",
      port);

  assert_runs_cleanly (client);
  fail_unless (client->bytes->len >= 2 * FRAME * sizeof (gint16));
  run_free (client);
  run_free (server);
}
GST_END_TEST;

GST_START_TEST (test_stream_after_stream)
{
  const Clip *clip = clip_make (QOA, 1, FRAME + 40, NO_LOOP);
  g_autoptr (GByteArray) bytes = copy_with_length (clip, 0);

  g_byte_array_append (bytes, clip->bytes->data, clip->bytes->len);

  Run *run = run_bytes (__i__, bytes);

  assert_runs_cleanly (run);
  assert_times (run, 0, time_of (2 * clip->sound.count, clip->sound.rate));
  g_byte_array_remove_range (run->bytes, 0, clip->sound.size);
  assert_output_part (run, clip, 0, clip->sound.count);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_header_has_the_last_word_on_length)
{
  const Clip *clip = clip_make (QOA, 2, 3 * FRAME, NO_LOOP);
  g_autoptr (GByteArray) bytes = copy_with_length (clip, FRAME + 33);
  Run *run = run_bytes (__i__, bytes);

  fail_unless (run_to_end (run), "%s", run->errors->str);
  assert_contains (run->warnings->str, "more audio than its header states");
  assert_output_part (run, clip, 0, FRAME + 33);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_second_file_gets_a_warning)
{
  const Clip *clip = clip_make (QOA, 1, FRAME + 40, NO_LOOP);
  g_autoptr (GByteArray) bytes = copy_with_length (clip, clip->sound.count);
  Run *run = run_bytes (__i__, g_byte_array_append (bytes, clip->bytes->data, clip->bytes->len));

  fail_unless (run_to_end (run), "%s", run->errors->str);
  assert_contains (run->warnings->str, "more audio than its header states");
  assert_output_part (run, clip, 0, clip->sound.count);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_id3_tags_are_passed_over)
{
  static const guint8 front[210] = { 'I', 'D', '3', 3, 0, 0, 0, 0, 1, 72 }, back[128] = "TAG";
  const Clip *clip = clip_make (QOA, 1, 3 * FRAME + 40, NO_LOOP);
  g_autoptr (GByteArray) bytes = copy_with_length (clip, clip->sound.count);

  g_byte_array_append (g_byte_array_prepend (bytes, front, sizeof front), back, sizeof back);

  Run *run = run_bytes (__i__, bytes);

  assert_runs_cleanly (run);
  assert_output_part (run, clip, 0, clip->sound.count);
  if (__i__ != PIPED)
    check_random_seeks (run, clip, 3);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_duration_under_too_high_a_count)
{
  const Clip *clip = clip_make (QOA, 2, 9 * FRAME + 1001, NO_LOOP);
  const GstClockTime length = time_of (clip->sound.count, clip->sound.rate);
  g_autoptr (GByteArray) bytes = copy_with_length (clip, 20 * FRAME);
  Run *run = run_bytes (__i__, bytes);
  gint64 duration;

  /* In push mode the last frame's header is out of reach, and its last slice is taken for full. */
  fail_unless (run_pause (run));
  fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_DEFAULT, &duration));
  fail_unless_equals_uint64 (duration, clip->sound.count + (__i__ == PUSHED ? 19 : 0));
  fail_unless (run_to_end (run), "%s", run->errors->str);
  assert_output_part (run, clip, 0, clip->sound.count);
  fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration));
  fail_unless_equals_uint64 (duration, length);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_damage_costs_one_frame)
{
  const Clip *clip = clip_make (QOA, 1, 4 * FRAME, NO_LOOP);

  /* Its channel count, rate, sample count or size. */
  for (gsize field = 0; field < 8; field += 2) {
    g_autoptr (GByteArray) bytes = copy_with_length (clip, clip->sound.count);

    bytes->data[frame_offset (clip, 1) + field] ^= 0x40;

    Run *run = run_bytes (__i__, bytes);

    fail_unless (run_to_end (run), "%s", run->errors->str);
    assert_contains (run->warnings->str, "damaged");
    fail_unless_equals_int (run->buffers->len, 3);
    fail_unless_equals_uint64 (
        GST_BUFFER_PTS (run->buffers->pdata[1]), time_of (2 * FRAME, clip->sound.rate));
    fail_unless (GST_BUFFER_IS_DISCONT (run->buffers->pdata[1]));
    g_byte_array_remove_range (run->bytes, 0, FRAME * clip->sample_size);
    assert_output_part (run, clip, 2 * FRAME, 2 * FRAME);
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_false_headers_are_passed_over)
{
  const Clip *clip = clip_make (QOA, 1, 2 * FRAME, NO_LOOP);
  g_autoptr (GByteArray) bytes = g_byte_array_new ();
  guint8 header[QOK_QOA_FRAME_HEADER_SIZE + 3] = { 0 };

  /* Each claims nearly 64 KB, and none is followed by another there. */
  qok_qoa_write_frame_header (8000, QOK_QOA_MAX_ENCODER_CHANNELS, FRAME, header);
  while (bytes->len < 500000)
    g_byte_array_append (bytes, header, sizeof header);
  g_byte_array_append (bytes, clip->bytes->data + 8, clip->bytes->len - 8);

  Run *run = run_bytes (__i__, bytes);

  fail_unless (run_to_end (run), "%s", run->errors->str);
  assert_output_part (run, clip, 0, clip->sound.count);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_frames_of_a_file_are_batched)
{
  Run *run =
      run_fed (__i__, clip_make (QOA, 2, 8 * FRAME, NO_LOOP)->path, "qoaparse ! fakesink name=out");

  /* The header, and then four stereo frames at a time, or each as soon as it has come. */
  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, __i__ == PIPED ? 9 : 3);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_decoder_takes_what_a_qov_file_may_hold)
{
  const gsize size = qok_qoa_frame_size (8, 30000);
  GstHarness *harness = gst_harness_new ("qoadec");
  guint8 *data = g_malloc0 (size);
  gsize decoded = 0;

  qok_qoa_write_frame_header (48000, 8, 30000, data);
  fail_unless (data[6] == 0 && data[7] == 0);
  gst_harness_set_src_caps_str (harness, "audio/x-qoa, parsed=true, rate=48000, channels=8");
  fail_unless_equals_int (
      gst_harness_push (harness, gst_buffer_new_memdup ("\0\0\0\0\0\0\0\0", 8)), GST_FLOW_OK);
  fail_unless_equals_int (
      gst_harness_push (harness, gst_buffer_new_memdup (data, 100)), GST_FLOW_OK);
  fail_unless_equals_int (
      gst_harness_push (harness, gst_buffer_new_wrapped (data, size)), GST_FLOW_OK);
  for (GstBuffer *buffer; (buffer = gst_harness_try_pull (harness)); gst_buffer_unref (buffer))
    decoded += gst_buffer_get_size (buffer);
  fail_unless_equals_uint64 (decoded, 30000 * 8 * 2);
  gst_harness_teardown (harness);
}
GST_END_TEST;

GST_START_TEST (test_all_sound_before_the_segment_is_no_error)
{
  const Clip *clip = clip_make (QOA, 1, 100, NO_LOOP);
  GstHarness *harness = gst_harness_new ("qoadec");
  GstBuffer *frame = gst_buffer_new_memdup (clip->bytes->data + 8, clip->bytes->len - 8);
  g_autoptr (GstBus) bus = gst_bus_new ();
  GstSegment segment;

  gst_element_set_bus (harness->element, bus);
  gst_harness_set_src_caps_str (harness, "audio/x-qoa, parsed=true, rate=44100, channels=1");
  gst_segment_init (&segment, GST_FORMAT_TIME);
  segment.start = GST_SECOND;
  gst_harness_push_event (harness, gst_event_new_segment (&segment));
  GST_BUFFER_PTS (frame) = 0;
  gst_harness_push (harness, frame);
  gst_harness_push_event (harness, gst_event_new_eos ());
  fail_unless_equals_int (gst_harness_buffers_received (harness), 0);
  fail_unless (gst_bus_pop_filtered (bus, GST_MESSAGE_ERROR | GST_MESSAGE_WARNING) == NULL);
  gst_element_set_bus (harness->element, NULL);
  gst_harness_teardown (harness);
}
GST_END_TEST;

static Suite *
qoaparse_suite (void)
{
  Suite *suite = suite_create ("qoaparse");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_format_change, 0, FEEDS);
  tcase_add_test (tests, test_seek_beyond_an_estimated_duration);
  tcase_add_loop_test (tests, test_channel_positions, 1, 11);
  tcase_add_loop_test (tests, test_joining_a_stream, 0, FEEDS);
  tcase_add_loop_test (tests, test_joined_stream_outranks_a_weak_guess, 1, 4);
  tcase_add_test (tests, test_late_client_of_a_live_stream);
  tcase_add_loop_test (tests, test_stream_after_stream, 0, FEEDS);
  tcase_add_loop_test (tests, test_header_has_the_last_word_on_length, 0, FEEDS);
  tcase_add_loop_test (tests, test_second_file_gets_a_warning, 0, FEEDS);
  tcase_add_loop_test (tests, test_id3_tags_are_passed_over, 0, FEEDS);
  tcase_add_loop_test (tests, test_duration_under_too_high_a_count, 0, PIPED);
  tcase_add_loop_test (tests, test_damage_costs_one_frame, 0, FEEDS);
  tcase_add_loop_test (tests, test_false_headers_are_passed_over, 0, FEEDS);
  tcase_add_loop_test (tests, test_frames_of_a_file_are_batched, 0, FEEDS);
  tcase_add_test (tests, test_decoder_takes_what_a_qov_file_may_hold);
  tcase_add_test (tests, test_all_sound_before_the_segment_is_no_error);
  return suite;
}

GST_CHECK_MAIN (qoaparse)
