/* The four audio encoders. */
#include <gst/app/app.h>
#include <gst/audio/audio.h>
#include <gst/check/gstharness.h>

#include "sounds.h"

#define FRAME ((gsize) QOK_QOA_FRAME_SAMPLES)

static gchar *
raw_caps (Format format, guint rate, guint channels)
{
  return g_strdup_printf ("audio/x-raw, format=%s, layout=interleaved, rate=%u, channels=%u",
      format == QPA ? "U8" : GST_AUDIO_NE (S16), rate, channels);
}

static const Clip *
clip_from_file (Format format, const gchar *path)
{
  g_autoptr (GByteArray) bytes = read_file (path);

  return clip_from_bytes (format, bytes->data, bytes->len);
}

static const Clip *
clip_from_output (Format format, const Run *run)
{
  return clip_from_bytes (format, run->bytes->data, run->bytes->len);
}

static void
assert_same_bytes (const GByteArray *bytes, Bytes expected)
{
  fail_unless_equals_int (bytes->len, expected.size);
  fail_unless (memcmp (bytes->data, expected.data, expected.size) == 0);
}

/* Pushes a sound in pieces of any size, with timestamps that jump about. */
static void
push_roughly (Run *run, Format format, const Sound *sound, guint seed)
{
  g_autoptr (GRand) random = g_rand_new_with_seed (seed);
  g_autofree gchar *text = raw_caps (format, sound->rate, sound->channels);
  g_autoptr (GstCaps) caps = gst_caps_from_string (text);
  GstAppSrc *source = GST_APP_SRC (run_element (run, "in"));
  const gsize size = sound->size / sound->count;

  gst_app_src_set_caps (source, caps);
  for (gsize done = 0, count; done < sound->count; done += count) {
    const gsize wanted = g_rand_int_range (random, 1, g_rand_boolean (random) ? 30 : 12000);

    count = MIN (wanted, sound->count - done);

    GstBuffer *buffer =
        gst_buffer_new_memdup ((guint8 *) sound->samples + done * size, count * size);

    GST_BUFFER_PTS (buffer) =
        time_of (done, sound->rate) + g_rand_int_range (random, 0, 300) * GST_MSECOND;
    if (g_rand_int_range (random, 0, 4) == 0)
      GST_BUFFER_FLAG_SET (buffer, GST_BUFFER_FLAG_DISCONT);
    gst_app_src_push_buffer (source, buffer);
  }
  gst_app_src_end_of_stream (source);
}

GST_START_TEST (test_bytes_are_the_librarys_however_the_input_comes)
{
  static const gchar *const settings[FORMATS] = { "", "quality=3", "predictors=3", "" };
  static const gchar *const efforts[] = { "fast", "normal", "best" };
  const Format format = __i__;
  const Sound sound = make_sound (format, format == QOA || format == EWZS ? 2 : 1, 2 * FRAME + 777);

  for (QokEffort effort = 0; effort <= QOK_EFFORT_BEST; effort++) {
    const Bytes expected =
        sound_encode (&(Recipe) { format, 3, effort, qok_cpu_detect (), 0 }, &sound);
    const gchar *path = scratch_path ("out");

    for (int seekable = 1; seekable >= (effort == QOK_EFFORT_BEST); seekable--) {
      Run *run = run_new ("appsrc name=in format=time ! %senc effort=%s %s ! %s%s",
          format_prefixes[format], efforts[effort], settings[format],
          seekable ? "filesink location=" : "fakesink name=out", seekable ? path : "");

      push_roughly (run, format, &sound, effort * 2 + seekable);
      assert_runs_cleanly (run);

      g_autoptr (GByteArray) file = seekable ? read_file (path) : g_byte_array_ref (run->bytes);

      if (format == QOA && !seekable)
        qok_qoa_write_header (0, expected.data);
      assert_same_bytes (file, expected);
      run_free (run);
    }
    free (expected.data);
  }
  free (sound.samples);
}
GST_END_TEST;

/* The second stream has a new segment and another format, which the converters must undo. */
GST_START_TEST (test_any_sound_through_converters)
{
  const gchar *path = scratch_path ("out");
  Run *run = run_new (
      "concat name=c ! audioconvert ! audioresample ! %senc effort=fast ! filesink location=%s "
      "audiotestsrc num-buffers=10 samplesperbuffer=2205 ! audio/x-raw, rate=22050, channels=1 ! c. "
      "audiotestsrc num-buffers=10 samplesperbuffer=4800 ! audio/x-raw, rate=48000, channels=6, format=F32LE, channel-mask=(bitmask)0x3f ! c.",
      format_prefixes[__i__], path);
  gint64 duration;

  assert_runs_cleanly (run);
  run_free (run);

  run = run_fed (PULLED, path, "decodebin ! fakesink");
  assert_runs_cleanly (run);
  fail_unless (gst_element_query_duration (run->pipeline, GST_FORMAT_TIME, &duration));
  fail_unless (ABS (duration - 2 * GST_SECOND) < 20 * GST_MSECOND, "%" GST_TIME_FORMAT,
      GST_TIME_ARGS (duration));
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_new_segment_does_not_show_in_the_file)
{
  const gchar *path = scratch_path ("out");
  Run *run = run_new (
      "concat name=c ! %senc effort=fast ! filesink location=%s "
      "audiotestsrc num-buffers=3 wave=silence ! c. audiotestsrc num-buffers=9 wave=silence ! c.",
      format_prefixes[__i__], path);
  Run *whole = run_new (
      "audiotestsrc num-buffers=12 wave=silence ! %senc effort=fast ! filesink location=%s",
      format_prefixes[__i__], scratch_path ("whole"));

  assert_runs_cleanly (run);
  assert_runs_cleanly (whole);

  const Clip *expected = clip_from_file (__i__, scratch_path ("whole"));

  fail_unless_equals_int (expected->sound.count, 12 * 1024);
  assert_same_bytes (
      clip_from_file (__i__, path)->bytes, (Bytes) { expected->bytes->data, expected->bytes->len });
  run_free (run);
  run_free (whole);
}
GST_END_TEST;

GST_START_TEST (test_raw_file_as_input)
{
  const Sound sound = make_sound (__i__, 1, 9000);
  g_autofree gchar *caps = raw_caps (__i__, sound.rate, 1);
  Run *run =
      run_new ("filesrc location=%s ! %s ! %senc effort=fast ! %sparse ! %sdec ! fakesink name=out",
          scratch_file ("raw", sound.samples, sound.size), caps, format_prefixes[__i__],
          format_prefixes[__i__], format_prefixes[__i__]);

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len, sound.size);
  free (sound.samples);
  run_free (run);
}
GST_END_TEST;

/* The sink must preroll at once, and the file must hold only what follows the seek. */
GST_START_TEST (test_encoding_a_range)
{
  const Clip *input = clip_make (VADPCM, 1, 320000, (QokLoop) { 40000, 50000, 7 });
  const gchar *path = scratch_path ("out");
  Run *run = run_new (
      "filesrc location=%s ! vadpcmparse ! vadpcmdec ! audioconvert ! audioresample ! %senc effort=fast ! filesink location=%s",
      input->path, format_prefixes[__i__], path);

  fail_unless (run_pause (run));
  run_seek (run, GST_SEEK_FLAG_FLUSH, GST_SECOND, 2 * GST_SECOND);
  fail_unless (run_to_end (run), "%s", run->errors->str);

  const Sound *sound = &clip_from_file (__i__, path)->sound;

  fail_unless (ABS ((gint64) sound->count - sound->rate) <= 1);
  if (__i__ == VADPCM)
    fail_unless (sound->loop.start == 8000 && sound->loop.end == 18000 && sound->loop.count == 7);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_encodebin)
{
  g_autofree gchar *type = g_strdup_printf ("audio/x-%s", format_prefixes[__i__]);
  const gchar *path = scratch_path ("out");
  const Clip *input = clip_make (__i__, 1, 7001, NO_LOOP);
  Run *run =
      run_new ("filesrc location=%s ! decodebin ! encodebin profile=%s ! filesink location=%s",
          input->path, type, path);

  assert_runs_cleanly (run);

  const Clip *output = clip_from_file (__i__, path);

  fail_unless_equals_int (output->sound.count, 7001);
  fail_unless (memcmp (output->bytes->data, input->bytes->data, __i__ == VADPCM ? 4 : 8) == 0);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_empty_input)
{
  Run *run =
      run_new ("audiotestsrc num-buffers=0 ! %senc ! fakesink name=out", format_prefixes[__i__]);

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "no audio to encode");
  fail_unless_equals_int (run->bytes->len, 0);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_qpa_length_limits)
{
  const gchar *path = scratch_path ("out");
  Run *run = run_new (
      "audiotestsrc wave=silence samplesperbuffer=100000 ! audioconvert dithering=none ! qpaenc effort=fast quality=3 ! queue ! filesink location=%s",
      path);

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "16777215 samples");
  assert_contains (run->warnings->str, "32739 samples");
  run_free (run);
  fail_unless_equals_int (clip_from_file (QPA, path)->sound.count, QOK_QPA_MAX_SAMPLES);
}
GST_END_TEST;

static const struct {
  const gchar *properties;
  Format format;
  QokLoop loop;
  const gchar *error;
} loop_settings[] = {
  { "loop-start=1001 loop-end=7003", VADPCM, { 1001, 7003, QOK_LOOP_ENDLESS }, NULL },
  { "loop-start=5", VADPCM, { 5, 70000, QOK_LOOP_ENDLESS }, NULL },
  { "loop-end=33", VADPCM, { 0, 33, QOK_LOOP_ENDLESS }, NULL },
  { "loop-start=9 loop-end=9", VADPCM, { 0 }, "not after loop start 9" },
  { "loop-start=70000", VADPCM, { 0 }, "past the end" },
  { "loop-start=0", EWZS, { 0, 70000, QOK_LOOP_ENDLESS }, NULL },
  { "loop-start=65535", EWZS, { 65535, 70000, QOK_LOOP_ENDLESS }, NULL },
  { "loop-start=65536", EWZS, { 0 }, "65536 is above 65535" },
};

GST_START_TEST (test_loop_properties)
{
  const Format format = loop_settings[__i__].format;
  Run *run = run_new (
      "audiotestsrc num-buffers=70 samplesperbuffer=1000 ! %senc effort=fast %s ! queue ! fakesink name=out",
      format_prefixes[format], loop_settings[__i__].properties);

  fail_unless_equals_int (run_to_end (run), !loop_settings[__i__].error);
  if (loop_settings[__i__].error)
    assert_contains (run->errors->str, loop_settings[__i__].error);
  gst_element_set_state (run->pipeline, GST_STATE_NULL);

  const Sound *sound = &clip_from_output (format, run)->sound;

  fail_unless_equals_int (sound->count, 70000);
  fail_unless (memcmp (&sound->loop, &loop_settings[__i__].loop, sizeof (QokLoop)) == 0);
  run_free (run);
}
GST_END_TEST;

static const struct {
  const gchar *input, *rest;
  Format format;
  guint start, end;
  const gchar *warning;
} reencodings[] = {
  { "sdk-style-loop.aifc", "vadpcmenc", VADPCM, 1000, 7003, "" },
  { "sdk-style-loop.aifc", "audio/x-raw, rate=44100 ! vadpcmenc", VADPCM, 2000, 14006, "" },
  { "sdk-style-loop.aifc", "vadpcmenc loop-start=3", VADPCM, 3, 8016, "" },
  { "sdk-style-loop.aifc", "taginject tags=loop-count=0 ! vadpcmenc", VADPCM, 0, 0, "" },
  { "sdk-style-loop.aifc", "ewzsenc", EWZS, 1000, 8016, "always runs to the end" },
  { "lofi-loop-odd.ewzsnd", "ewzsenc", EWZS, 1234, 5001, "" },
  { "lofi-loop-odd.ewzsnd", "audio/x-raw, rate=22050 ! ewzsenc", EWZS, 2468, 10002, "" },
  { "lofi-loop-odd.ewzsnd", "vadpcmenc", VADPCM, 1234, 5001, "" },
};

GST_START_TEST (test_loop_survives_reencoding)
{
  Run *run = run_new (
      "filesrc location=%s ! decodebin ! audioconvert ! audioresample ! %s effort=fast ! fakesink name=out",
      vector_find (reencodings[__i__].input)->path, reencodings[__i__].rest);

  fail_unless (run_to_end (run), "%s", run->errors->str);
  assert_contains (run->warnings->str, reencodings[__i__].warning);
  fail_unless_equals_int (run->warnings->len > 0, reencodings[__i__].warning[0] != '\0');

  const Sound *sound = &clip_from_output (reencodings[__i__].format, run)->sound;

  /* audioresample may fall a sample short. */
  fail_unless_equals_int (sound->loop.start, reencodings[__i__].start);
  fail_unless_equals_int (sound->loop.end, MIN (reencodings[__i__].end, sound->count));
  run_free (run);
}
GST_END_TEST;

static const struct {
  const gchar *comments, *rest;
  Format format;
  guint start, end;
} commented[] = {
  { "LOOPSTART=1000 LOOPLENGTH=7000", "vadpcmenc", VADPCM, 1000, 8000 },
  { "loopEnd=8000 LoopStart=01000", "audio/x-raw, rate=22050 ! vadpcmenc", VADPCM, 500, 4000 },
  { "loopstart=1000", "vadpcmenc", VADPCM, 1000, 143360 },
  { "LOOPSTART=soon LOOPEND=8000", "vadpcmenc", VADPCM, 0, 0 },
  { "LOOPSTART=140000", "ewzsenc", EWZS, 0, 0 },
};

/* The last loop is more than EWZS can hold, which is no error, since nobody asked for it. */
GST_START_TEST (test_loop_from_vorbis_comments)
{
  g_auto (GStrv) comments = g_strsplit (commented[__i__].comments, " ", 0);
  const gchar *path = scratch_path ("in.flac");
  Run *run = run_new ("audiotestsrc num-buffers=140 wave=silence ! audio/x-raw, rate=44100 ! "
                      "flacenc name=enc ! filesink location=%s",
      path);

  for (gchar **comment = comments; *comment; comment++)
    gst_tag_setter_add_tags (GST_TAG_SETTER (run_element (run, "enc")), GST_TAG_MERGE_APPEND,
        GST_TAG_EXTENDED_COMMENT, *comment, NULL);
  assert_runs_cleanly (run);
  run_free (run);

  run =
      run_new ("filesrc location=%s ! decodebin ! audioconvert ! audioresample ! %s effort=fast ! "
               "fakesink name=out",
          path, commented[__i__].rest);
  fail_unless (run_to_end (run), "%s", run->errors->str);
  fail_unless_equals_int (run->warnings->len > 0, commented[__i__].format == EWZS);

  const QokLoop loop = clip_from_output (commented[__i__].format, run)->sound.loop;

  fail_unless_equals_int (loop.start, commented[__i__].start);
  fail_unless_equals_int (loop.end, commented[__i__].end);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_format_change_without_converters)
{
  Run *run =
      run_new ("filesrc location=%s ! qoaparse ! qoadec ! audioconvert ! audio/x-raw, channels=1 ! "
               "capssetter ! vadpcmenc effort=fast ! fakesink name=out",
          vector_find ("streaming-format-change.qoa")->path);

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "format of the audio changed");
  gst_element_set_state (run->pipeline, GST_STATE_NULL);
  fail_unless_equals_int (clip_from_output (VADPCM, run)->sound.count, 2 * FRAME);
  run_free (run);
}
GST_END_TEST;

/* A tone in the third of four channels: where does it come out? */
GST_START_TEST (test_qoa_layouts)
{
  static const struct {
    guint mask, loudest;
  } layouts[] = { { 0x33, 2 }, { 0xc03, 2 }, { 0, 2 }, { 0x107, 0 } };
  Run *run =
      run_new ("audiotestsrc num-buffers=2 ! audio/x-raw, channels=1 ! "
               "audioconvert mix-matrix=\"<<(float)0>, <(float)0>, <(float)1>, <(float)0>>\" ! "
               "audio/x-raw, channels=4, channel-mask=(bitmask)0x33 ! "
               "capssetter caps=\"audio/x-raw, channel-mask=(bitmask)%#x\" ! "
               "audioconvert ! qoaenc ! qoadec ! fakesink name=out",
          layouts[__i__].mask);
  guint64 sums[4] = { 0 };

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len, 2 * 1024 * 4 * sizeof (gint16));
  for (gsize i = 0; i < run->bytes->len / sizeof (gint16); i++)
    sums[i % 4] += ABS (((const gint16 *) run->bytes->data)[i]);
  fail_unless (sums[layouts[__i__].loudest] > 2 * sums[2 - layouts[__i__].loudest]);
  run_free (run);
}
GST_END_TEST;

static GstHarness *
new_encoder_for_muxer (const gchar *line)
{
  GstHarness *harness = gst_harness_new_parse (line);
  g_autofree gchar *caps = raw_caps (QOA, 1000, 1);

  gst_harness_set_sink_caps_str (harness, "audio/x-qoa, parsed=true");
  gst_harness_set_src_caps_str (harness, caps);
  return harness;
}

/* At 1000 Hz, a sample is a millisecond. */
static void
push_at (GstHarness *harness, guint start, gsize count)
{
  GstBuffer *buffer = gst_buffer_new_wrapped (g_malloc0 (2 * count), 2 * count);

  GST_BUFFER_PTS (buffer) = start * GST_MSECOND;
  fail_unless_equals_int (gst_harness_push (harness, buffer), GST_FLOW_OK);
}

static void
assert_frame (GstHarness *harness, guint start, guint count)
{
  g_autoptr (GstBuffer) buffer = gst_harness_try_pull (harness);

  fail_unless (buffer != NULL);
  fail_unless_equals_uint64 (GST_BUFFER_PTS (buffer), start * GST_MSECOND);
  fail_unless_equals_uint64 (GST_BUFFER_DURATION (buffer), count * GST_MSECOND);
  fail_unless_equals_uint64 (gst_buffer_get_size (buffer), qok_qoa_frame_size (1, count));
}

static guint
count_gaps (GstHarness *harness)
{
  guint count = 0;

  for (GstEvent *event; (event = gst_harness_try_pull_event (harness)); gst_event_unref (event))
    count += GST_EVENT_TYPE (event) == GST_EVENT_GAP;
  return count;
}

GST_START_TEST (test_qoa_keeps_true_times_for_a_muxer)
{
  GstHarness *harness = new_encoder_for_muxer (__i__ ? "qoaenc ! qoaparse" : "qoaenc");

  gst_harness_push_event (harness, gst_event_new_gap (0, 3 * GST_SECOND));
  fail_unless_equals_int (count_gaps (harness), 1);

  push_at (harness, 3000, 200);
  push_at (harness, 3210, 600);

  g_autoptr (GstBuffer) header = gst_harness_pull (harness);

  fail_unless (GST_BUFFER_FLAG_IS_SET (header, GST_BUFFER_FLAG_HEADER));
  assert_frame (harness, 3000, 320);
  assert_frame (harness, 3330, 320);

  push_at (harness, 20000, 100);
  assert_frame (harness, 3650, 160);

  gst_harness_push_event (harness, gst_event_new_gap (20100 * GST_MSECOND, GST_SECOND));
  assert_frame (harness, 20000, 100);
  fail_unless_equals_int (count_gaps (harness), 1);

  push_at (harness, 21100, 7);
  gst_harness_push_event (harness, gst_event_new_eos ());
  assert_frame (harness, 21100, 7);
  fail_unless_equals_int (gst_harness_buffers_in_queue (harness), 0);
  fail_unless_equals_uint64 (gst_harness_query_latency (harness), 320 * GST_MSECOND);
  gst_harness_teardown (harness);
}
GST_END_TEST;

GST_START_TEST (test_qoa_frames_are_short_unless_a_file_is_written)
{
  static const guint cases[][2] = { { 8000, 320 }, { 22050, 640 }, { 48000, 1280 },
    { 192000, FRAME } };
  const guint count = 9 * 1279; /* the first buffer leaves a frame one sample short */
  const gchar *path = scratch_path ("teed.qoa");
  g_autofree gchar *source = g_strdup_printf ("audiotestsrc num-buffers=9 samplesperbuffer=1279 ! "
                                              "audio/x-raw,rate=%u,channels=1 ! qoaenc effort=fast",
      cases[__i__][0]);
  Run *run = run_new ("%s ! audio/x-qoa,parsed=true ! fakesink name=out", source);

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len,
      QOK_QOA_HEADER_SIZE + count / cases[__i__][1] * qok_qoa_frame_size (1, cases[__i__][1]) +
          qok_qoa_frame_size (1, count % cases[__i__][1]));
  run_free (run);

  run = run_new ("%s ! tee name=t ! queue ! m.audio t. ! queue ! filesink location=%s "
                 "videotestsrc num-buffers=1 ! qovenc ! qovmux name=m ! fakesink",
      source, path);
  assert_runs_cleanly (run);

  g_autoptr (GByteArray) file = read_file (path);

  fail_unless_equals_int (file->len,
      QOK_QOA_HEADER_SIZE + 2 * qok_qoa_frame_size (1, FRAME) +
          qok_qoa_frame_size (1, count - 2 * FRAME));
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_empty_qoa_track_is_no_error)
{
  Run *run = run_new ("appsrc name=in format=time ! qoaenc ! qoadec ! fakesink name=out");
  g_autofree gchar *text = raw_caps (QOA, 8000, 1);
  g_autoptr (GstCaps) caps = gst_caps_from_string (text);

  gst_app_src_set_caps (GST_APP_SRC (run_element (run, "in")), caps);
  gst_app_src_end_of_stream (GST_APP_SRC (run_element (run, "in")));
  fail_unless (run_to_end (run), "%s", run->errors->str);
  assert_contains (run->warnings->str, "no audio to encode");
  run_free (run);
}
GST_END_TEST;

static Suite *
audio_encode_suite (void)
{
  Suite *suite = suite_create ("audio_encode");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_bytes_are_the_librarys_however_the_input_comes, 0, FORMATS);
  tcase_add_loop_test (tests, test_any_sound_through_converters, 0, FORMATS);
  tcase_add_loop_test (tests, test_new_segment_does_not_show_in_the_file, 0, FORMATS);
  tcase_add_loop_test (tests, test_raw_file_as_input, 0, FORMATS);
  tcase_add_loop_test (tests, test_encoding_a_range, 0, FORMATS);
  tcase_add_loop_test (tests, test_encodebin, 0, FORMATS);
  tcase_add_loop_test (tests, test_empty_input, 0, FORMATS);
  tcase_add_test (tests, test_qpa_length_limits);
  tcase_add_loop_test (tests, test_loop_properties, 0, G_N_ELEMENTS (loop_settings));
  tcase_add_loop_test (tests, test_loop_survives_reencoding, 0, G_N_ELEMENTS (reencodings));
  tcase_add_loop_test (tests, test_loop_from_vorbis_comments, 0, G_N_ELEMENTS (commented));
  tcase_add_test (tests, test_format_change_without_converters);
  tcase_add_loop_test (tests, test_qoa_layouts, 0, 4);
  tcase_add_loop_test (tests, test_qoa_keeps_true_times_for_a_muxer, 0, 2);
  tcase_add_loop_test (tests, test_qoa_frames_are_short_unless_a_file_is_written, 0, 4);
  tcase_add_test (tests, test_empty_qoa_track_is_no_error);
  return suite;
}

GST_CHECK_MAIN (audio_encode)
