/* AIFC files: chunks in any order, and which of them are VADPCM. */
#include <gst/base/gsttypefindhelper.h>

#include "sounds.h"

/* Appends chunks of the vector, by letter: Common, codeBook, Sound and Loop. */
static void
append_chunks (GByteArray *file, const gchar *letters)
{
  static const gchar names[] = "CBSL";
  static const guint offsets[] = { 12, 54, 148, 4674, 4746 };
  g_autoptr (GByteArray) vector = read_file (vector_find ("sdk-style-loop.aifc")->path);

  if (file->len == 0)
    g_byte_array_append (file, vector->data, offsets[0]);
  for (; *letters; letters++) {
    const guint *offset = &offsets[strchr (names, *letters) - names];

    g_byte_array_append (file, vector->data + offset[0], offset[1] - offset[0]);
  }
}

static void
append_zero_chunk (GByteArray *file, const gchar *id, guint size)
{
  const guint start = file->len;

  g_byte_array_set_size (file, start + 8 + size);
  memset (file->data + start, 0, 8 + size);
  memcpy (file->data + start, id, 4);
  GST_WRITE_UINT32_BE (file->data + start + 4, size);
}

GST_START_TEST (test_chunks_in_any_order)
{
  gchar order[] = "CBSL";

  for (int i = 0, rest = __i__; i < 4; rest /= 4 - i, i++) {
    const gchar letter = order[i];

    order[i] = order[i + rest % (4 - i)];
    order[i + rest % (4 - i)] = letter;
  }

  g_autoptr (GByteArray) file = g_byte_array_new ();

  append_chunks (file, order);
  for (Feed feed = 0; feed < FEEDS; feed++) {
    Run *run = run_fed (
        feed, scratch_file ("order.aiff", file->data, file->len), "decodebin ! fakesink name=out");

    assert_runs_cleanly (run);
    assert_output_is (run, vector_find ("sdk-style-loop.aifc"));
    assert_loop_tags (run, 1000, 7003);
    run_free (run);
  }
}
GST_END_TEST;

GST_START_TEST (test_holding_is_limited)
{
  g_autoptr (GByteArray) file = g_byte_array_new ();

  append_chunks (file, "CS");
  append_zero_chunk (file, "JUNK", 33 * 1024 * 1024);
  append_chunks (file, "B");

  const gchar *path = scratch_file ("far.aifc", file->data, file->len);
  Run *run = run_decoder (PUSHED, VADPCM, path, "");

  fail_if (run_to_end (run));
  assert_contains (run->errors->str, "codebook");
  assert_contains (run->errors->str, "limit of 33554432 bytes");
  run_free (run);

  /* Pull mode jumps there. */
  run = run_decoder (PULLED, VADPCM, path, "");
  assert_runs_cleanly (run);
  assert_output_is (run, vector_find ("sdk-style-loop.aifc"));
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_bad_frame_is_silence)
{
  g_autoptr (GByteArray) file = g_byte_array_new ();

  append_chunks (file, "CBS");
  file->data[164 + 100 * QOK_VADPCM_FRAME_SIZE] |= 0x0f;

  const Clip *clip = clip_from_bytes (VADPCM, file->data, file->len);
  Run *run = run_decoder (PULLED, VADPCM, clip->path, "");

  fail_unless (run_to_end (run));
  assert_contains (run->warnings->str, "predictor");
  assert_output_part (run, clip, 0, 8016);
  run_free (run);
}
GST_END_TEST;

GST_START_TEST (test_codebook_of_any_size)
{
  const guint order = __i__, predictors = order == 0 ? 1 : 2 * order;
  g_autoptr (GByteArray) file = g_byte_array_new ();
  g_autoptr (GRand) random = g_rand_new_with_seed (order);

  append_chunks (file, "CS");
  for (guint at = 54 + 16; at < file->len - 1; at += QOK_VADPCM_FRAME_SIZE)
    file->data[at] = (file->data[at] & 0xf0) | g_rand_int_range (random, 0, predictors);

  const guint body = file->len + 8;

  append_zero_chunk (file, "APPL", 22 + predictors * order * 16);
  memcpy (file->data + body, (const guint8[]) { "stoc\013VADPCMCODES\0\1" }, 18);
  file->data[body + 19] = order;
  file->data[body + 21] = predictors;
  for (guint at = body + 22; at < file->len; at += 2)
    GST_WRITE_UINT16_BE (file->data + at, g_rand_int_range (random, -300, 300));

  const Clip *clip = clip_from_bytes (VADPCM, file->data, file->len);
  Run *run = run_decoder (PULLED, VADPCM, clip->path, "");

  assert_runs_cleanly (run);
  assert_output_part (run, clip, 0, 8016);
  run_free (run);
}
GST_END_TEST;

static void
assert_type (const GByteArray *file, gsize size, const gchar *expected)
{
  const gchar *const extensions[] = { NULL, "aif", "aiff", "aifc" };

  for (guint i = 0; i < G_N_ELEMENTS (extensions); i++) {
    g_autoptr (GstCaps) caps =
        gst_type_find_helper_for_data_with_extension (NULL, file->data, size, extensions[i], NULL);

    fail_unless_equals_string (gst_structure_get_name (gst_caps_get_structure (caps, 0)), expected);
  }
}

GST_START_TEST (test_other_aiff_is_left_alone)
{
  g_autoptr (GByteArray) file = g_byte_array_new ();

  append_chunks (file, "CBS");
  assert_type (file, file->len, "audio/x-vadpcm");
  memcpy (file->data + 38, (const guint8[]) { "NONE" }, 4);
  assert_type (file, file->len, "audio/x-aiff");
  memcpy (file->data + 8, (const guint8[]) { "AIFF" }, 4);
  assert_type (file, file->len, "audio/x-aiff");

  /* Silence and then PCM, with the COMM chunk out of sight. */
  const Sound pcm = make_sound (VADPCM, 1, 4500);

  g_byte_array_set_size (file, 0);
  append_chunks (file, "");
  append_zero_chunk (file, "SSND", 8 + pcm.size);
  assert_type (file, 2048, "audio/x-aiff");
  memcpy (file->data + 28, pcm.samples, pcm.size);
  assert_type (file, 2048, "audio/x-aiff");
  free (pcm.samples);
}
GST_END_TEST;

static Suite *
vadpcmparse_suite (void)
{
  Suite *suite = suite_create ("vadpcmparse");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_chunks_in_any_order, 0, 24);
  tcase_add_test (tests, test_holding_is_limited);
  tcase_add_test (tests, test_bad_frame_is_silence);
  tcase_add_loop_test (tests, test_codebook_of_any_size, 0, QOK_VADPCM_MAX_ORDER + 1);
  tcase_add_test (tests, test_other_aiff_is_left_alone);
  return suite;
}

GST_CHECK_MAIN (vadpcmparse)
