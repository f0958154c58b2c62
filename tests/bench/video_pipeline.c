/* The same work through GStreamer, on one core and on two. Decoding reads a file from the page
 * cache. */
#include "bench/clock.h"
#include "codecs/check.h"
#include "video.h"

#include <glib/gstdio.h>
#include <gst/video/video.h>
#include <sched.h>

/* Clips are short, so each is encoded until this much has gone in, or start-up would count. */
#define MIN_BYTES 1000000000

typedef struct {
  int cores;
  const char *muxer_properties, *sink;
} Settings;

static GstElement *
launch (gchar *description)
{
  gst_init (NULL, NULL);

  GError *error = NULL;
  GstElement *pipeline = gst_parse_launch (description, &error);

  if (error)
    g_error ("%s: %s", description, error->message);
  g_free (description);
  return pipeline;
}

/* Returns the seconds from preroll to the end, and frees the pipeline. */
static double
play (GstElement *pipeline)
{
  gst_element_set_state (pipeline, GST_STATE_PAUSED);
  CHECK (gst_element_get_state (pipeline, NULL, NULL, GST_CLOCK_TIME_NONE) ==
      GST_STATE_CHANGE_SUCCESS);

  const gint64 start = g_get_monotonic_time ();

  gst_element_set_state (pipeline, GST_STATE_PLAYING);

  GstMessage *end = gst_bus_timed_pop_filtered (
      GST_ELEMENT_BUS (pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  const double seconds = (double) (g_get_monotonic_time () - start) / G_USEC_PER_SEC;

  CHECK (GST_MESSAGE_TYPE (end) == GST_MESSAGE_EOS);
  gst_message_unref (end);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  gst_object_unref (pipeline);
  return seconds;
}

typedef struct {
  const Clip *clip;
  size_t next, count;
} Feed;

static void
feed_frame (GstElement *source, guint unused, Feed *feed)
{
  const Clip *clip = feed->clip;
  const bool yuv = qok_qov_format_is_yuv (&clip->format);
  const size_t index = feed->next % clip->frames;
  GstFlowReturn flow;

  if (feed->next == feed->count) {
    g_signal_emit_by_name (source, "end-of-stream", &flow);
    return;
  }

  const QokQovPicture picture = qok_qov_picture_wrap (&clip->format, clip_frame (clip, index));
  GstBuffer *buffer = gst_buffer_new_wrapped_full (
      GST_MEMORY_FLAG_READONLY, picture.data[0], clip->frame_size, 0, clip->frame_size, NULL, NULL);
  gsize offsets[GST_VIDEO_MAX_PLANES] = { 0 };
  gint strides[GST_VIDEO_MAX_PLANES] = { 0 };

  for (int i = 0; i < (yuv ? 3 : 1); i++) {
    offsets[i] = picture.data[i] - picture.data[0];
    strides[i] = (gint) picture.stride[i];
  }
  gst_buffer_add_video_meta_full (buffer, 0, yuv ? GST_VIDEO_FORMAT_I420 : GST_VIDEO_FORMAT_RGBA,
      clip->format.width, clip->format.height, yuv ? 3 : 1, offsets, strides);
  GST_BUFFER_PTS (buffer) = gst_util_uint64_scale (feed->next++, GST_SECOND, 30);
  /* Each pass has the keyframes that the clip has by itself. */
  if (index % KEYFRAME_INTERVAL == 0)
    gst_element_send_event (source,
        gst_video_event_new_downstream_force_key_unit (
            GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE, GST_CLOCK_TIME_NONE, FALSE, 0));
  g_signal_emit_by_name (source, "push-buffer", buffer, &flow);
  gst_buffer_unref (buffer);
}

static double
record (const Clip *clip, size_t passes, const Settings *settings, const char *path)
{
  GstElement *pipeline = launch (g_strdup_printf (
      "appsrc name=source format=time caps=video/x-raw,format=%s,width=%u,height=%u,framerate=30/1 "
      "! qovenc ! qovmux %s ! filesink location=\"%s\"",
      qok_qov_format_is_yuv (&clip->format) ? "I420" : "RGBA", clip->format.width,
      clip->format.height, settings->muxer_properties, path));
  GstElement *source = gst_bin_get_by_name (GST_BIN (pipeline), "source");
  Feed feed = { clip, 0, passes * clip->frames };

  g_signal_connect (source, "need-data", G_CALLBACK (feed_frame), &feed);
  gst_object_unref (source);
  return play (pipeline);
}

/* A thread inherits its cores from the one that starts it, which can be any of GLib's. */
static void
move_threads (const cpu_set_t *cores)
{
  GDir *threads = g_dir_open ("/proc/self/task", 0, NULL);

  CHECK (threads);
  for (const gchar *id; (id = g_dir_read_name (threads));)
    sched_setaffinity ((pid_t) strtol (id, NULL, 10), sizeof *cores, cores);
  g_dir_close (threads);
}

static bool
keep_cores (const cpu_set_t *all, int count)
{
  cpu_set_t kept;

  CPU_ZERO (&kept);
  for (int cpu = CPU_SETSIZE - 1; cpu >= 0 && CPU_COUNT (&kept) < count; cpu--)
    if (CPU_ISSET (cpu, all))
      CPU_SET (cpu, &kept);
  move_threads (&kept);
  return CPU_COUNT (&kept) == count;
}

typedef struct {
  size_t pass_frames, frames;
  double pass_start, *best;
} Stopwatch;

static GstPadProbeReturn
count_frame (GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
  Stopwatch *watch = data;

  if (++watch->frames % watch->pass_frames == 0 &&
      watch->frames <= (1 + DECODE_PASSES) * watch->pass_frames) {
    const double now = bench_wall_time ();

    if (watch->frames > watch->pass_frames)
      keep_fastest (watch->best, now - watch->pass_start);
    watch->pass_start = now;
  }
  return GST_PAD_PROBE_OK;
}

/* As for the library, one pass over the clip warms up, and the fastest of the others counts. The
 * last one does not, since some of its work was done ahead and none is left to do. */
static void
time_decoding (const Settings *settings, const Clip *clip, Timing *timing)
{
  const size_t passes = 1 + DECODE_PASSES + 1;
  Stopwatch watch = { .pass_frames = clip->frames, .best = &timing->decode };
  GStatBuf file;
  gchar *path;

  g_close (g_file_open_tmp ("bench-XXXXXX.qov", &path, NULL), NULL);
  record (clip, passes, settings, path);

  GstElement *pipeline = launch (g_strdup_printf (
      "filesrc location=\"%s\" ! qovdemux ! qovdec ! %s name=sink", path, settings->sink));
  GstElement *sink = gst_bin_get_by_name (GST_BIN (pipeline), "sink");

  gst_pad_add_probe (sink->sinkpads->data, GST_PAD_PROBE_TYPE_BUFFER, count_frame, &watch, NULL);
  gst_object_unref (sink);
  play (pipeline);
  CHECK (watch.frames == passes * clip->frames && g_stat (path, &file) == 0);
  timing->bytes = file.st_size / passes;
  g_unlink (path);
  g_free (path);
}

/* The elements choose their threads by the cores that they find. */
static void
run (const Contender *self, const Clip *clip, Timing *timing)
{
  const Settings *settings = self->settings;
  const size_t passes = (MIN_BYTES / clip->frame_size + clip->frames) / clip->frames;
  cpu_set_t all;

  CHECK (sched_getaffinity (0, sizeof all, &all) == 0);
  if (keep_cores (&all, settings->cores)) {
    timing->encode = record (clip, passes, settings, "/dev/null") / (double) passes;
    time_decoding (settings, clip, timing);
  }
  move_threads (&all);
}

#define PIPELINE(name, ...) \
  { "pipeline, " name, KIND_THREADS, run, &(const Settings) { __VA_ARGS__ }, bench_wall_time }

const Contender pipeline_contenders[] = {
  PIPELINE ("one core", 1, "", "fakesink"),
  PIPELINE ("one core, no last sample", 1, "", "fakesink enable-last-sample=false"),
  PIPELINE ("one core, no checksums", 1, "checksums=false", "fakesink"),
  PIPELINE ("two cores", 2, "", "fakesink"),
  PIPELINE ("zstd, one core", 1, "compression=zstd", "fakesink"),
  PIPELINE ("zstd, two cores", 2, "compression=zstd", "fakesink"),
  { 0 },
};
