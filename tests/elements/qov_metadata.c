/* What a picture means, from qovenc through a file to qovdec. */
#include "support.h"
#include "video.h"

#include <gst/app/gstappsrc.h>

#define FRAMES 6

typedef struct {
  const gchar *format, *fields; /* of the caps */
  const gchar *encoder;         /* its properties */
  GstTagList *tags;
  guint flags[FRAMES];
  GstClockTime last_duration;
  const gchar *warning;
} Film;

static void
record (const Film *film)
{
  Run *run = run_new ("appsrc name=in format=time ! qovenc %s ! qovmux ! filesink location=%s",
      film->encoder ? film->encoder : "", scratch_path ("film.qov"));
  GstElement *source = run_element (run, "in");
  g_autofree gchar *text = g_strdup_printf ("video/x-raw, format=%s, width=24, height=16, "
                                            "framerate=25/1, %s",
      film->format ? film->format : "I420", film->fields ? film->fields : "");
  g_autoptr (GstCaps) caps = gst_caps_from_string (text);
  const GstVideoInfo info =
      video_info (gst_video_format_from_string (film->format ? film->format : "I420"), 24, 16);

  gst_app_src_set_caps (GST_APP_SRC (source), caps);
  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  if (film->tags)
    gst_element_send_event (source, gst_event_new_tag (gst_tag_list_ref (film->tags)));
  for (guint i = 0; i < FRAMES; i++) {
    GstBuffer *frame = video_frame (&info, i, 0);

    GST_BUFFER_FLAG_SET (frame, film->flags[i]);
    if (i == FRAMES - 1 && film->last_duration)
      GST_BUFFER_DURATION (frame) = film->last_duration;
    gst_app_src_push_buffer (GST_APP_SRC (source), frame);
  }
  gst_app_src_end_of_stream (GST_APP_SRC (source));
  fail_unless (run_to_end (run), "%s", run->errors->str);
  assert_contains (run->warnings->str, film->warning ? film->warning : "");
  /* Each warning is a line. */
  fail_unless (film->warning ? strchr (run->warnings->str, '\n')[1] == 0 : run->warnings->len == 0,
      "%s", run->warnings->str);
  run_free (run);
}

static Run *
round_trip (const Film *film)
{
  record (film);

  Run *run = run_new (
      "filesrc location=%s ! qovdemux ! qovdec ! fakesink name=out", scratch_path ("film.qov"));

  assert_runs_cleanly (run);
  fail_unless_equals_int (run->buffers->len, FRAMES);
  return run;
}

/* The decoder's caps have @expected, or if that is NULL, the film's own fields. */
static void
assert_fields (const Film *film, const gchar *expected)
{
  Run *run = round_trip (film);
  g_autofree gchar *text = g_strconcat ("video/x-raw, ", expected ? expected : film->fields, NULL);
  g_autoptr (GstCaps) wanted = gst_caps_from_string (text);
  g_autofree gchar *found = gst_caps_to_string (run->caps);

  fail_unless (gst_caps_is_subset (run->caps, wanted), "%s lacks %s", found, text);
  run_free (run);
}

GST_START_TEST (test_every_transfer_and_primaries_by_itself)
{
  for (gint i = 1; i <= GST_VIDEO_TRANSFER_BT601; i++) {
    const gint primaries = i <= GST_VIDEO_COLOR_PRIMARIES_EBU3213 ? i : 0;
    g_autofree gchar *given = g_strdup_printf ("colorimetry=(string)0:0:%d:%d", i, primaries);
    g_autofree gchar *kept = g_strdup_printf ("colorimetry=(string)2:4:%d:%d", i, primaries);

    assert_fields (&(Film) { .fields = given }, kept);
  }
}
GST_END_TEST

static const struct {
  Film film;
  const gchar *expected;
} caps_cases[] = {
  { { .fields = "colorimetry=(string)1:0:0:0" }, "colorimetry=(string)1:4:0:0" },
  { { .fields = "colorimetry=(string)0:6:0:0" }, "colorimetry=(string)2:6:0:0" },
  { { .fields = "colorimetry=(string)0:0:0:7" }, "colorimetry=(string)2:4:0:7" },
  { { .format = "RGB", .fields = "colorimetry=(string)2:0:0:0" }, "colorimetry=(string)2:1:0:0" },
  { { .format = "GRAY8" }, "format=GRAY8, colorimetry=(string)1:4:0:0" },
  { { .format = "GRAY8", .fields = "colorimetry=(string)2:0:0:0" },
      "format=GRAY8, colorimetry=(string)2:4:0:0" },
  { { .fields = "colorimetry=bt709", .encoder = "yuv-matrix=bt601" },
      "colorimetry=(string)1:4:5:1" },
  { { .fields = "chroma-site=mpeg2" }, NULL },
  { { .fields = "chroma-site=dv, colorimetry=(string)2:0:0:0" }, "chroma-site=dv" },
  { { .fields = "framerate=0/1, max-framerate=60/1" }, NULL },
  { { .fields = "colorimetry=bt2100-pq, content-light-level=(string)1000:400, "
                "mastering-display-info=(string)35400:14600:8500:39850:6550:2300:15635:16450:"
                "10000000:50" },
      NULL },
  { { .fields = "multiview-mode=top-bottom, pixel-aspect-ratio=1/1, "
                "multiview-flags=(GstVideoMultiviewFlagsSet)4001:ffffffff" },
      NULL },
  { { .fields = "multiview-mode=multiview-frame-by-frame, views=3" }, NULL },
  { { .fields = "multiview-mode=separated, views=2", .warning = "multiview-mode=separated" },
      "multiview-mode=mono" },
  { { .fields = "interlace-mode=fields", .warning = "interlace-mode=fields" },
      "interlace-mode=progressive" },
};

GST_START_TEST (test_caps_fields)
{
  assert_fields (&caps_cases[__i__].film, caps_cases[__i__].expected);
}
GST_END_TEST

GST_START_TEST (test_buffer_flags_frame_by_frame)
{
  enum {
    I = GST_VIDEO_BUFFER_FLAG_INTERLACED,
    T = GST_VIDEO_BUFFER_FLAG_TFF,
    R = GST_VIDEO_BUFFER_FLAG_RFF,
    O = GST_VIDEO_BUFFER_FLAG_ONEFIELD,
    M = GST_VIDEO_BUFFER_FLAG_MULTIPLE_VIEW,
    F = GST_VIDEO_BUFFER_FLAG_FIRST_IN_BUNDLE,
  };
  static const Film films[] = {
    { .fields = "interlace-mode=mixed", .flags = { 0, I | T, T | R, I, I | O, 0 } },
    { .fields = "interlace-mode=mixed",
        .encoder = "keyframe-interval=4 b-frames=2 yuv-matrix=spec",
        .flags = { I, I | T, T | R, 0, I | O, R } },
    { .fields = "interlace-mode=interleaved", .flags = { T, T, T, T, T, T } },
    { .fields = "multiview-mode=frame-by-frame, views=2", .flags = { M | F, M, M | F, M, F, F } },
  };
  Run *run = round_trip (&films[__i__]);

  for (guint i = 0; i < FRAMES; i++)
    fail_unless_equals_int_hex (
        GST_BUFFER_FLAGS (run->buffers->pdata[i]) & (I | T | R | O | M | F), films[__i__].flags[i]);
  run_free (run);
}
GST_END_TEST

GST_START_TEST (test_last_picture_is_held)
{
  Run *run = round_trip (&(Film) {
      .encoder = __i__ ? "keyframe-interval=5 b-frames=2" : "", .last_duration = 9 * GST_SECOND });

  fail_unless_equals_uint64 (GST_BUFFER_DURATION (run->buffers->pdata[FRAMES - 1]), 9 * GST_SECOND);
  run_free (run);
}
GST_END_TEST

/* Each of @wanted is among the tags that were posted. */
static void
assert_tags (const Film *film, const GstTagList *wanted)
{
  Run *run = round_trip (film);

  for (gint i = 0; i < gst_tag_list_n_tags (wanted); i++) {
    const gchar *name = gst_tag_list_nth_tag_name (wanted, i);

    for (guint k = 0; k < gst_tag_list_get_tag_size (wanted, name); k++) {
      const GValue *found = gst_tag_list_get_value_index (run->tags, name, k);

      fail_unless (found &&
              gst_value_compare (found, gst_tag_list_get_value_index (wanted, name, k)) ==
                  GST_VALUE_EQUAL,
          "%s differs", name);
    }
  }
  run_free (run);
}

GST_START_TEST (test_all_eight_orientations)
{
  for (guint i = 0; i < 8; i++) {
    g_autofree gchar *name = g_strdup_printf ("%srotate-%u", i / 4 ? "flip-" : "", i % 4 * 90);
    g_autoptr (GstTagList) tags = gst_tag_list_new (GST_TAG_IMAGE_ORIENTATION, name, NULL);

    gst_tag_list_set_scope (tags, i % 2 ? GST_TAG_SCOPE_GLOBAL : GST_TAG_SCOPE_STREAM);
    assert_tags (&(Film) { .tags = tags }, tags);
  }
}
GST_END_TEST

GST_START_TEST (test_tags_keep_their_types)
{
  g_autoptr (GDate) date = g_date_new_dmy (29, 2, 2024);
  g_autoptr (GstDateTime) time = gst_date_time_new (5.5f, 2024, 2, 29, 13, 7, 1.25);
  g_autoptr (GstTagList) tags =
      gst_tag_list_new (GST_TAG_TITLE, "Été, \"quoted\"\nand=more", GST_TAG_ARTIST, "One",
          GST_TAG_ARTIST, "Two", GST_TAG_DATE, date, GST_TAG_DATE_TIME, time, GST_TAG_LANGUAGE_CODE,
          "fr", GST_TAG_TRACK_NUMBER, 7, GST_TAG_GEO_LOCATION_LATITUDE, -33.1, NULL);

  gst_tag_list_set_scope (tags, __i__ ? GST_TAG_SCOPE_GLOBAL : GST_TAG_SCOPE_STREAM);
  assert_tags (&(Film) { .tags = tags }, tags);
}
GST_END_TEST

GST_START_TEST (test_statistics_of_the_old_file_are_dropped)
{
  g_autoptr (GstTagList) tags = gst_tag_list_new (
      GST_TAG_EXTENDED_COMMENT, "DURATION=00:01:00", GST_TAG_EXTENDED_COMMENT, "TAKE=2", NULL);
  g_autoptr (GstTagList) kept = gst_tag_list_new (GST_TAG_EXTENDED_COMMENT, "TAKE=2", NULL);

  gst_tag_list_set_scope (tags, GST_TAG_SCOPE_GLOBAL);
  assert_tags (&(Film) { .tags = tags }, kept);
}
GST_END_TEST

GST_START_TEST (test_tags_that_do_not_fit_are_named)
{
  g_autofree gchar *lyrics = g_strnfill (20000, 'a');
  g_autoptr (GstBuffer) bytes = gst_buffer_new ();
  g_autoptr (GstSample) cover = gst_sample_new (bytes, NULL, NULL, NULL);
  g_autoptr (GstTagList) tags =
      gst_tag_list_new (GST_TAG_IMAGE, cover, GST_TAG_LYRICS, lyrics, GST_TAG_TITLE, "Kept", NULL);
  g_autoptr (GstTagList) kept = gst_tag_list_new (GST_TAG_TITLE, "Kept", NULL);

  assert_tags (&(Film) { .tags = tags, .warning = "image, lyrics" }, kept);
}
GST_END_TEST

static Suite *
qov_metadata_suite (void)
{
  Suite *suite = suite_create ("qov_metadata");
  TCase *cases = tcase_create ("general");

  suite_add_tcase (suite, cases);
  tcase_add_test (cases, test_every_transfer_and_primaries_by_itself);
  tcase_add_loop_test (cases, test_caps_fields, 0, G_N_ELEMENTS (caps_cases));
  tcase_add_loop_test (cases, test_buffer_flags_frame_by_frame, 0, 4);
  tcase_add_loop_test (cases, test_last_picture_is_held, 0, 2);
  tcase_add_test (cases, test_all_eight_orientations);
  tcase_add_loop_test (cases, test_tags_keep_their_types, 0, 2);
  tcase_add_test (cases, test_statistics_of_the_old_file_are_dropped);
  tcase_add_test (cases, test_tags_that_do_not_fit_are_named);
  return suite;
}

GST_CHECK_MAIN (qov_metadata)
