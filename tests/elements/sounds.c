#include "sounds.h"

#include <gst/app/app.h>
#include <math.h>

const gchar *const format_prefixes[FORMATS] = { "qoa", "qpa", "vadpcm", "ewzs" };
static const gchar *const extensions[FORMATS] = { ".qoa", ".qpa", ".aifc", ".ewzsnd" };

Sound
make_sound (Format format, guint channels, gsize count)
{
  static const guint rates[FORMATS] = { 44100, QOK_QPA_RATE, 32000, QOK_EWZS_RATE };
  const Sound sound = sound_new (format, rates[format], channels, count);
  g_autoptr (GRand) random = g_rand_new_with_seed (count);

  for (gsize i = 0; i < count * channels; i++) {
    const gsize sample = i / channels;
    const gint value = 9000 * sin (sample * (0.03 + 0.01 * (i % channels))) +
        g_rand_int_range (random, -1500, 1500);

    if (format == QPA)
      ((guint8 *) sound.samples)[i] = 128 + value / 256;
    else
      ((gint16 *) sound.samples)[i] = value;
  }
  return sound;
}

const Clip *
clip_from_bytes (Format format, gconstpointer data, gsize size)
{
  static GSList *clips;
  g_autofree gchar *name = g_strdup_printf ("clip%u%s", g_slist_length (clips), extensions[format]);
  Clip *clip = g_new0 (Clip, 1);

  clips = g_slist_prepend (clips, clip);
  clip->format = format;
  clip->path = scratch_file (name, data, size);
  clip->bytes = read_file (clip->path);
  sound_decode (format, (Bytes) { clip->bytes->data, size }, QOK_CPU_C, &clip->sound, NULL);
  clip->sample_size = clip->sound.channels * (format == QPA ? 1 : 2);
  return clip;
}

Format
format_of (const gchar *name)
{
  Format format = 0;

  while (format < FORMATS && !g_str_has_suffix (name, extensions[format]))
    format++;
  return format;
}

const Clip *
clip_from_vector (const gchar *name)
{
  g_autoptr (GByteArray) bytes = read_file (vector_find (name)->path);

  return clip_from_bytes (format_of (name), bytes->data, bytes->len);
}

const Clip *
clip_make (Format format, guint channels, gsize count, QokLoop loop)
{
  const Recipe recipe = { format, 2, QOK_EFFORT_FAST, qok_cpu_detect (), 0 };
  Sound sound = make_sound (format, channels, count);

  sound.loop = loop;

  const Bytes file = sound_encode (&recipe, &sound);
  const Clip *clip = clip_from_bytes (format, file.data, file.size);

  free (file.data);
  free (sound.samples);
  return clip;
}

typedef struct {
  GByteArray *bytes;
  gsize offset;
} Pipe;

static void
feed_pipe (GstAppSrc *source, guint wanted, gpointer user_data)
{
  Pipe *pipe = user_data;
  const gsize size = MIN (pipe->bytes->len - pipe->offset, 61);

  if (size == 0)
    gst_app_src_end_of_stream (source);
  else
    gst_app_src_push_buffer (
        source, gst_buffer_new_memdup (pipe->bytes->data + pipe->offset, size));
  pipe->offset += size;
}

static void
free_pipe (gpointer pipe)
{
  g_byte_array_unref (((Pipe *) pipe)->bytes);
  g_free (pipe);
}

Run *
run_fed (Feed feed, const gchar *path, const gchar *rest)
{
  if (feed != PIPED)
    return run_new ("filesrc location=\"%s\" %s ! %s", path,
        feed == PUSHED ? "blocksize=1000 ! queue" : "", rest);

  Run *run = run_new ("appsrc name=pipe ! %s", rest);
  GstAppSrcCallbacks callbacks = { .need_data = feed_pipe };
  Pipe *pipe = g_new0 (Pipe, 1);

  pipe->bytes = read_file (path);
  gst_app_src_set_callbacks (GST_APP_SRC (run_element (run, "pipe")), &callbacks, pipe, free_pipe);
  return run;
}

Run *
run_decoder (Feed feed, Format format, const gchar *path, const gchar *properties)
{
  g_autofree gchar *rest =
      g_strdup_printf ("%sparse name=parse ! %sdec name=dec %s ! fakesink name=out",
          format_prefixes[format], format_prefixes[format], properties);

  return run_fed (feed, path, rest);
}

Run *
run_player (const gchar *player, const gchar *uri)
{
  Run *run = run_new ("%s flags=audio+native-audio uri=%s", player, uri);
  GstElement *sink = gst_element_factory_make ("fakesink", "out");

  run_watch (run, sink);
  g_object_set (run->pipeline, "audio-sink", sink, NULL);
  run_start_in_step (run);
  return run;
}

GstClockTime
time_of (guint64 sample, guint rate)
{
  return gst_util_uint64_scale (sample, GST_SECOND, rate);
}

void
assert_output_part (const Run *run, const Clip *clip, gsize first, gsize count)
{
  const guint8 *expected = (const guint8 *) clip->sound.samples + first * clip->sample_size;

  fail_unless (first + count <= clip->sound.count);
  fail_unless (run->bytes->len == count * clip->sample_size,
      "%s from %" G_GSIZE_FORMAT ": %u samples instead of %" G_GSIZE_FORMAT, clip->path, first,
      run->bytes->len / clip->sample_size, count);
  fail_unless (count == 0 || memcmp (run->bytes->data, expected, run->bytes->len) == 0,
      "%s from %" G_GSIZE_FORMAT ": wrong samples", clip->path, first);
}

void
assert_times (const Run *run, GstClockTime start, GstClockTime end)
{
  GstClockTime next = start;

  for (guint i = 0; i < run->buffers->len; i++) {
    const GstBuffer *buffer = run->buffers->pdata[i];

    fail_unless (ABS (GST_CLOCK_DIFF (next, GST_BUFFER_PTS (buffer))) <= 2,
        "buffer %u is at %" GST_TIME_FORMAT ", not %" GST_TIME_FORMAT, i,
        GST_TIME_ARGS (GST_BUFFER_PTS (buffer)), GST_TIME_ARGS (next));
    next = GST_BUFFER_PTS (buffer) + GST_BUFFER_DURATION (buffer);
  }
  fail_unless (ABS (GST_CLOCK_DIFF (next, end)) <= 2,
      "the end is at %" GST_TIME_FORMAT ", not %" GST_TIME_FORMAT, GST_TIME_ARGS (next),
      GST_TIME_ARGS (end));
}

void
assert_loop_tags (const Run *run, guint start, guint end)
{
  guint value;

  fail_unless (gst_tag_list_get_uint (run->tags, "loop-start", &value));
  fail_unless_equals_int (value, start);
  fail_unless (gst_tag_list_get_uint (run->tags, "loop-end", &value));
  fail_unless_equals_int (value, end);
}

GstSegment
sink_segment (Run *run)
{
  g_autoptr (GstEvent) event =
      gst_pad_get_sticky_event (run_element (run, "out")->sinkpads->data, GST_EVENT_SEGMENT, 0);
  GstSegment segment;

  gst_event_copy_segment (event, &segment);
  return segment;
}

void
run_seek (Run *run, GstSeekFlags flags, gint64 start, gint64 stop)
{
  fail_unless (gst_element_seek (run->pipeline, 1.0, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
      start, GST_SEEK_TYPE_SET, stop));
}

/* Applications round a sample's time down, up or to the nearest. */
static GstClockTime
some_time_of (GRand *random, gsize sample, guint rate)
{
  return g_rand_boolean (random) ? time_of (sample, rate)
                                 : gst_util_uint64_scale_ceil (sample, GST_SECOND, rate);
}

void
check_random_seeks (Run *run, const Clip *clip, guint count)
{
  static const GstSeekFlags flags[] = { 0, GST_SEEK_FLAG_ACCURATE, GST_SEEK_FLAG_KEY_UNIT };
  g_autoptr (GRand) random = g_rand_new_with_seed (clip->sound.count + clip->format);
  const guint rate = clip->sound.rate;

  for (guint i = 0; i < count; i++) {
    /* Some land on the edge of a frame or of a buffer. */
    const gsize grain = i % 4 == 3 ? QOK_QOA_FRAME_SAMPLES : 1;
    const gsize start = g_rand_int_range (random, 0, clip->sound.count) / grain * grain;
    const gsize length = g_rand_int_range (random, 1, 12000);
    const gsize stop = MIN (start + length, clip->sound.count);

    fail_unless (run_pause (run), "%s", run->errors->str);
    run_seek (run, GST_SEEK_FLAG_FLUSH | flags[i % 3], some_time_of (random, start, rate),
        stop == clip->sound.count && g_rand_boolean (random) && !clip->sound.loop.count
            ? -1
            : (gint64) some_time_of (random, stop, rate));
    assert_runs_cleanly (run);
    assert_output_part (run, clip, start, stop - start);
    assert_times (run, time_of (start, rate), time_of (stop, rate));
  }
}
