/* Each kind of QOV file through the elements: the vectors, Opus, zstd, version 3 and checksums. */
#include "qov_player.h"

#include <gst/app/gstappsrc.h>
#include <gst/video/video.h>
#include <math.h>

/* Takes the padding out of the rows of the pictures that a run has kept. */
static void
pack_rows (Run *run)
{
  guint8 *out = run->bytes->data;
  GstVideoInfo info;

  fail_unless (gst_video_info_from_caps (&info, run->caps));
  for (gsize picture = 0; picture < run->bytes->len; picture += info.size)
    for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES (&info); plane++) {
      const guint8 *row = run->bytes->data + picture + info.offset[plane];
      const gsize size =
          GST_VIDEO_INFO_COMP_WIDTH (&info, plane) * GST_VIDEO_INFO_COMP_PSTRIDE (&info, plane);

      for (gint y = 0; y < GST_VIDEO_INFO_COMP_HEIGHT (&info, plane); y++, out += size)
        memmove (out, row + y * info.stride[plane], size);
    }
  g_byte_array_set_size (run->bytes, out - run->bytes->data);
}

/* GStreamer has alpha with 4:2:2 or 4:4:4 chroma only as AYUV, and the vectors have four planes. */
static void
split_planes (Run *run, gint chroma_step)
{
  GByteArray *planes = g_byte_array_new ();
  GstVideoInfo info;

  fail_unless (gst_video_info_from_caps (&info, run->caps));
  for (gsize picture = 0; picture < run->bytes->len; picture += info.size)
    for (gint plane = 0; plane < 4; plane++)
      for (gint y = 0; y < info.height; y++)
        for (gint x = 0; x < info.width; x += plane == 1 || plane == 2 ? chroma_step : 1)
          g_byte_array_append (
              planes, run->bytes->data + picture + y * info.stride[0] + 4 * x + (plane + 1) % 4, 1);
  g_byte_array_unref (run->bytes);
  run->bytes = planes;
}

static void
check_vector (const Vector *vector, int way)
{
  g_autofree gchar *source = source_for (way, vector->path);
  const gboolean packed =
      g_str_has_prefix (vector->format, "A422") || g_str_has_prefix (vector->format, "A444");
  const gchar *audio = strstr (vector->about, "sound: S16LE, ");
  Run *run = run_new ("%s ! qovdemux ! qovdec yuv-matrix=bt601 ! video/x-raw,format=%.4s ! "
                      "fakesink name=out",
      source, packed ? "AYUV" : vector->format);

  assert_runs_cleanly (run);
  if (packed)
    split_planes (run, vector->format[2] == '2' ? 2 : 1);
  else
    pack_rows (run);
  assert_output_is (run, vector);
  run_free (run);
  if (!audio)
    return;

  g_autofree gchar *md5 = g_strndup (strstr (audio, "md5 ") + 4, 32);

  run = run_new ("%s ! qovdemux ! qoadec ! fakesink name=out", source);
  assert_runs_cleanly (run);
  assert_output_is (run,
      &(Vector) {
          vector->name, .md5 = md5, .size = g_ascii_strtoull (strchr (audio, ',') + 1, NULL, 10) });
  run_free (run);
}

static guint
check_vectors (const Vector *vector, int way)
{
  guint count = 0;

  for (; vector->name; vector++)
    if (g_str_has_suffix (vector->name, ".qov") && ++count)
      check_vector (vector, way);
  return count;
}

GST_START_TEST (test_every_vector_decodes)
{
  fail_unless (check_vectors (vector_list (), __i__) >= 24);
  fail_unless (check_vectors (vector_list_in ("QUITEOK_TEST_DATA", "later"), __i__) >= 11);
}
GST_END_TEST;

static const Vector *filmed;

static const gchar *
filmed_path (const gchar *name)
{
  const Vector *vector = filmed;

  while (!g_str_equal (vector->name, name))
    vector++;
  return vector->path;
}

GST_START_TEST (test_every_filmed_vector_decodes)
{
  fail_unless (check_vectors (filmed, 2 * __i__) >= 126);
}
GST_END_TEST;

GST_START_TEST (test_opus_goes_to_opusdec)
{
  g_autofree gchar *source =
      source_for (__i__ % 3, filmed_path (__i__ / 3 ? "v3-call-opus.qov" : "v2-yuv420-opus.qov"));
  Run *packets =
      run_new ("%s ! qovdemux name=d d.audio_0 ! audio/x-opus ! fakesink name=out", source);
  Run *run = run_new ("%s ! decodebin ! audio/x-raw,format=S16LE ! fakesink name=out", source);
  GstClockTime length = 0, decoded = 0;

  assert_runs_cleanly (packets);
  assert_runs_cleanly (run);
  for (guint i = 0; i < packets->buffers->len; i++)
    length += GST_BUFFER_DURATION (packets->buffers->pdata[i]);
  for (guint i = 0; i < run->buffers->len; i++)
    decoded += GST_BUFFER_DURATION (run->buffers->pdata[i]);
  fail_unless (length >= 100 * GST_MSECOND);
  fail_unless_equals_uint64 (decoded, length);
  run_free (packets);
  run_free (run);
}
GST_END_TEST;

/* playbin3 follows neither new pads nor a change of codec on an old one. */
GST_START_TEST (test_playbin3_plays_opus_after_another_file)
{
  const gboolean after_qoa = __i__;
  g_autoptr (GByteArray) file = read_file (film_file ((FilmPlan) { 30, .channels = after_qoa }));
  g_autoptr (GByteArray) opus = read_file (filmed_path ("v3-call-opus.qov"));

  g_byte_array_append (file, opus->data, opus->len);

  gsize audio_size = 0;
  Run *run =
      playbin_start ("playbin3", scratch_file ("joined.qov", file->data, file->len), &audio_size);

  fail_unless (run_to_end (run), "%s", run->errors->str);
  fail_unless_equals_int (run->buffers->len, 60);
  if (after_qoa)
    assert_contains (run->warnings->str, "Audio is left out");
  else
    fail_unless_equals_int (audio_size, 48000 * 2);
  run_free (run);
}
GST_END_TEST;

/* As in playbin3. The header of version 2 does not tell Opus from QOA. */
GST_START_TEST (test_a_stream_in_a_bin_that_keeps_its_pads_waits_for_the_codec)
{
  g_autoptr (GByteArray) file = read_file (filmed_path ("v2-yuv420-opus.qov"));
  Run *run = run_new ("appsrc name=source ! qovdemux ! opusdec ! fakesink name=out");
  GstAppSrc *source = GST_APP_SRC (run_element (run, "source"));

  GST_OBJECT_FLAG_SET (run->pipeline, GST_BIN_FLAG_STREAMS_AWARE);
  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  for (guint at = 0; at < file->len; at += 100)
    gst_app_src_push_buffer (
        source, gst_buffer_new_memdup (file->data + at, MIN (100, file->len - at)));
  gst_app_src_end_of_stream (source);
  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len, 13440);
  run_free (run);
}
GST_END_TEST;

/* Opus converges only after some packets, so those before the start have to be decoded too. */
GST_START_TEST (test_opus_seeks_exactly_with_preroll)
{
  g_autofree gchar *source = source_for (__i__, filmed_path ("v3-call-opus.qov"));
  Run *run = run_new ("%s ! qovdemux ! opusdec ! fakesink name=out", source);
  gdouble signal = 0, noise = 0;

  assert_runs_cleanly (run);

  g_autofree gint16 *straight = g_memdup2 (run->bytes->data + 500 * 48 * 2, 20 * 48 * 2);

  gst_element_set_state (run->pipeline, GST_STATE_PAUSED);
  fail_unless (gst_element_seek (run->pipeline, 1, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH,
      GST_SEEK_TYPE_SET, 500 * GST_MSECOND, GST_SEEK_TYPE_SET, 810 * GST_MSECOND));
  assert_runs_cleanly (run);
  fail_unless_equals_int (run->bytes->len, 310 * 48 * 2);
  for (guint i = 0; i < 20 * 48; i++) {
    signal += pow (straight[i], 2);
    noise += pow (straight[i] - ((const gint16 *) run->bytes->data)[i], 2);
  }
  fail_unless (signal > 100 * noise, "signal %g, noise %g", signal, noise);
  run_free (run);
}
GST_END_TEST;

/* Noise in two colors packs well. At a side of 320, frames are large enough to be unpacked ahead.
 */
static const gchar *
record (const gchar *name, guint side, const gchar *encoder, const gchar *muxer)
{
  const gchar *path = scratch_path (name);
  Run *run = run_new ("videotestsrc num-buffers=24 pattern=snow foreground-color=0xff604030 ! "
                      "video/x-raw,format=RGB,width=%u,height=%u ! qovenc keyframe-interval=6 %s ! "
                      "qovmux %s ! filesink location=%s",
      side, side, encoder, muxer, path);

  assert_runs_cleanly (run);
  run_free (run);
  return path;
}

/* These files are megabytes, so they are pushed in larger buffers. */
static gchar *
source_of (int way, const gchar *path)
{
  return way == 1 ? g_strdup_printf ("filesrc location=%s blocksize=4093 ! queue", path)
                  : source_for (way, path);
}

static Player *
play (int way, const gchar *path)
{
  g_autofree gchar *source = source_of (way, path);
  Player *player = player_new (FALSE, "%s", source);

  fail_unless (run_to_end (player->run), "%s", player->run->errors->str);
  return player;
}

/* Checks each picture against the one of its time in @straight, and takes that one's number. */
static void
identify_pictures (Player *player, const Player *straight)
{
  for (guint i = 0; i < player->pictures->len; i++) {
    Picture *picture = player_picture (player, i);

    for (picture->number = 0; player_picture (straight, picture->number)->time != picture->time;)
      fail_unless (++picture->number < straight->pictures->len);
    fail_unless_equals_int (picture->hash, player_picture (straight, picture->number)->hash);
  }
}

static void
check_seeks (int way, const gchar *path, const Player *straight)
{
  const GstClockTime start = player_picture (straight, 8)->time;
  const GstClockTime stop = player_picture (straight, 21)->time;
  g_autofree gchar *source = source_of (way, path);
  Player *player = player_new (FALSE, "%s", source);

  for (int rate = 1; rate >= -1; rate -= 2) {
    player_play (player, rate, GST_SEEK_FLAG_ACCURATE, start, stop);
    identify_pictures (player, straight);
    assert_pictures (player, rate > 0 ? "8-20" : "20-8");
  }
  player_free (player);
}

GST_START_TEST (test_zstd_and_version_3_stream_and_seek)
{
  Player *straight = play (0, record ("plain.qov", 320, "", "compression=none checksums=false"));

  for (int version_3 = 0; version_3 < 2; version_3++) {
    const gchar *path = record ("other.qov", 320, "", version_3 ? "version=3" : "compression=zstd");
    Player *stream = play (2, path);

    identify_pictures (stream, straight);
    assert_pictures (stream, "0-23");
    check_seeks (0, path, straight);
    check_seeks (1, path, straight);
    player_free (stream);
  }
  player_free (straight);
}
GST_END_TEST;

GST_START_TEST (test_lossy_files_seek)
{
  const gchar *path = filmed_path ("v3-yuv420-recorder-lossy.qov");
  Player *straight = play (0, path);

  check_seeks (__i__, path, straight);
  player_free (straight);
}
GST_END_TEST;

/* The item of the frame that is shown as number @frame. */
static QokQovItem
find_frame (const GByteArray *file, guint frame)
{
  QokQovMemory memory = { .data = file->data, .size = file->len };
  const QokQovInput input = qok_qov_memory_input (&memory);
  QokQovReader *reader;
  QokQovItem item;

  fail_unless (qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &reader, NULL) == QOK_OK);
  do
    fail_unless (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK &&
        item.kind != QOK_QOV_ITEM_END_OF_INPUT);
  while (item.kind != QOK_QOV_ITEM_FRAME || item.time != FRAME (frame));
  qok_qov_reader_free (reader);
  return item;
}

/* Frames 4 and 5 of each group are B-frames, which need the next group's keyframe. */
GST_START_TEST (test_a_flipped_bit_never_shows)
{
  static const gchar *const muxers[] = { "compression=none", "compression=fast",
    "compression=zstd" };
  const gchar *path = record ("whole.qov", __i__ / 3 ? 320 : 32, "b-frames=2", muxers[__i__ % 3]);
  g_autoptr (GByteArray) file = read_file (path);
  const QokQovItem damaged[] = { find_frame (file, 2), find_frame (file, 10),
    find_frame (file, 18) };
  Player *straight = play (0, path);

  fail_unless (__i__ < 3 || damaged[0].size > 64 << 10);
  for (guint i = 0; i < G_N_ELEMENTS (damaged); i++)
    file->data[damaged[i].offset + damaged[i].size / 2] ^= 1;
  path = scratch_file ("damaged.qov", file->data, file->len);
  for (int way = 0; way < 3; way += 2) {
    Player *player = play (way, path);

    identify_pictures (player, straight);
    assert_pictures (player, "0-1 6-9 11-15");
    assert_contains (player->run->warnings->str, "checksum");
    player_free (player);
  }
  player_free (straight);
}
GST_END_TEST;

GST_START_TEST (test_a_bad_zstd_frame_costs_its_group)
{
  const gchar *path = record ("whole.qov", 320, "", "compression=zstd checksums=false");
  g_autoptr (GByteArray) file = read_file (path);
  const QokQovItem oversized = find_frame (file, 3), broken = find_frame (file, 14);
  Player *straight = play (0, path);

  fail_unless ((oversized.chunk.flags & broken.chunk.flags & 0x30) == 0x30);
  file->data[oversized.offset + QOK_QOV_MAX_CHUNK_HEADER_SIZE] = 0x7f;
  file->data[broken.offset + QOK_QOV_MAX_CHUNK_HEADER_SIZE + 4] ^= 0xff;
  path = scratch_file ("damaged.qov", file->data, file->len);
  for (int way = 0; way < 3; way++) {
    Player *player = play (way, path);

    identify_pictures (player, straight);
    assert_pictures (player, "0-2 6-13 18-23");
    assert_contains (player->run->warnings->str, "and the limit is");
    player_free (player);
  }
  player_free (straight);
}
GST_END_TEST;

static GstPadProbeReturn
hold_third (GstPad *pad, GstPadProbeInfo *info, gpointer unused)
{
  if (GST_BUFFER_PTS (info->data) == FRAME (2))
    GST_BUFFER_DURATION (info->data) = 9 * GST_SECOND - FRAME (2);
  return GST_PAD_PROBE_OK;
}

/* A stream has let its last frame go before the chunk that tells the end. */
GST_START_TEST (test_a_held_last_picture_keeps_its_length)
{
  const gchar *path = scratch_path ("held.qov");
  g_autofree gchar *source = source_for (__i__, path);
  Run *run =
      run_new ("videotestsrc num-buffers=3 ! video/x-raw,width=16,height=16 ! qovenc name=e ! "
               "qovmux ! filesink location=%s",
          path);

  gst_pad_add_probe (
      run_element (run, "e")->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER, hold_third, NULL, NULL);
  assert_runs_cleanly (run);
  run_free (run);

  Player *player = player_new (FALSE, "%s", source);
  gint64 position;

  fail_unless (run_pause (player->run));
  fail_unless_equals_uint64 (player_duration (player), 9 * GST_SECOND);
  assert_runs_cleanly (player->run);
  fail_unless (__i__ == 2 || player_picture (player, 2)->duration == 9 * GST_SECOND - FRAME (2));
  fail_unless (
      gst_element_query_position (run_element (player->run, "demux"), GST_FORMAT_TIME, &position));
  fail_unless_equals_uint64 (position, 9 * GST_SECOND);
  player_free (player);
}
GST_END_TEST;

static Suite *
qovdemux_formats_suite (void)
{
  Suite *suite = suite_create ("qovdemux_formats");
  TCase *tests = tcase_create ("general");

  suite_add_tcase (suite, tests);
  tcase_add_loop_test (tests, test_every_vector_decodes, 0, 3);
  tcase_add_test (tests, test_zstd_and_version_3_stream_and_seek);
  tcase_add_loop_test (tests, test_a_flipped_bit_never_shows, 0, 6);
  tcase_add_test (tests, test_a_bad_zstd_frame_costs_its_group);
  tcase_add_loop_test (tests, test_a_held_last_picture_keeps_its_length, 0, 3);
  if ((filmed = vector_list_in ("QUITEOK_SHARED", "vectors/later/filmed"))) {
    tcase_add_loop_test (tests, test_every_filmed_vector_decodes, 0, 2);
    tcase_add_loop_test (tests, test_opus_goes_to_opusdec, 0, 6);
    tcase_add_loop_test (tests, test_opus_seeks_exactly_with_preroll, 0, 2);
    tcase_add_loop_test (tests, test_playbin3_plays_opus_after_another_file, 0, 2);
    tcase_add_test (tests, test_a_stream_in_a_bin_that_keeps_its_pads_waits_for_the_codec);
    tcase_add_loop_test (tests, test_lossy_files_seek, 0, 2);
  } else {
    g_print ("skipped: the filmed vectors, as QUITEOK_SHARED has none\n");
  }
  return suite;
}

GST_CHECK_MAIN (qovdemux_formats)
