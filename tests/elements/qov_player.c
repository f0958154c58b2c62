#define _POSIX_C_SOURCE 200809L
#define _FILE_OFFSET_BITS 64

#include "qov_player.h"

#include <gst/video/video.h>
#include <stdio.h>

/* Of the samples, without the padding of their rows. */
static guint
hash_picture (const guint8 *data, const GstVideoInfo *info)
{
  guint hash = 0;

  for (guint plane = 0; plane < GST_VIDEO_INFO_N_PLANES (info); plane++) {
    const guint8 *row = data + info->offset[plane];
    const gint size =
        GST_VIDEO_INFO_COMP_WIDTH (info, plane) * GST_VIDEO_INFO_COMP_PSTRIDE (info, plane);

    for (gint y = GST_VIDEO_INFO_COMP_HEIGHT (info, plane); y > 0; y--, row += info->stride[plane])
      for (gint x = 0; x < size; x++)
        hash = hash * 31 + row[x];
  }
  return hash;
}

static void
keep_picture (GstElement *sink, GstBuffer *buffer, GstPad *pad, Player *player)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  GstVideoInfo info;
  GstMapInfo map;

  if (!caps) /* The pipeline is stopping. */
    return;
  fail_unless (gst_video_info_from_caps (&info, caps));
  fail_unless (gst_buffer_map (buffer, &map, GST_MAP_READ));

  const Picture picture = {
    .time = GST_BUFFER_PTS (buffer),
    .duration = GST_BUFFER_DURATION (buffer),
    .running_time =
        gst_segment_to_running_time (&player->segment, GST_FORMAT_TIME, GST_BUFFER_PTS (buffer)),
    .number = GST_READ_UINT24_BE (map.data),
    .hash = hash_picture (map.data, &info),
  };

  gst_buffer_unmap (buffer, &map);
  g_array_append_val (player->pictures, picture);
}

static void
keep_sound (GstElement *sink, GstBuffer *buffer, GstPad *pad, Player *player)
{
  GstMapInfo map;

  fail_unless (gst_buffer_map (buffer, &map, GST_MAP_READ));
  if (player->sound->len == 0 || player->reverse_sound)
    player->sound_start = GST_BUFFER_PTS (buffer);
  (player->reverse_sound ? g_byte_array_prepend : g_byte_array_append) (
      player->sound, map.data, map.size);
  gst_buffer_unmap (buffer, &map);
}

static GstPadProbeReturn
watch_video (GstPad *pad, GstPadProbeInfo *info, gpointer user)
{
  Player *player = user;

  if (GST_EVENT_TYPE (info->data) == GST_EVENT_FLUSH_STOP)
    g_array_set_size (player->pictures, 0);
  if (GST_EVENT_TYPE (info->data) == GST_EVENT_SEGMENT)
    gst_event_copy_segment (info->data, &player->segment);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn
watch_audio (GstPad *pad, GstPadProbeInfo *info, gpointer user)
{
  Player *player = user;

  if (GST_EVENT_TYPE (info->data) == GST_EVENT_FLUSH_STOP)
    g_byte_array_set_size (player->sound, player->audio_gaps = 0);
  if (GST_EVENT_TYPE (info->data) == GST_EVENT_GAP)
    player->audio_gaps++;
  return GST_PAD_PROBE_OK;
}

static void
watch (Player *player, const gchar *name, GCallback keep, GstPadProbeCallback probe)
{
  GstElement *sink = run_element (player->run, name);

  g_signal_connect (sink, "handoff", keep, player);
  gst_pad_add_probe (sink->sinkpads->data,
      GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH, probe, player, NULL);
}

/* A link in a description is made only once, and the tests go through READY. */
static void
link_pad (GstElement *demux, GstPad *pad, Player *player)
{
  g_autoptr (GstElement) queue =
      gst_bin_get_by_name (GST_BIN (player->run->pipeline), GST_PAD_NAME (pad));

  if (queue)
    fail_unless (gst_pad_link (pad, queue->sinkpads->data) == GST_PAD_LINK_OK);
}

Player *
player_new (gboolean audio, const gchar *source_format, ...)
{
  Player *player = g_new0 (Player, 1);
  va_list arguments;

  va_start (arguments, source_format);
  g_autofree gchar *source = g_strdup_vprintf (source_format, arguments);
  va_end (arguments);

  player->pictures = g_array_new (FALSE, FALSE, sizeof (Picture));
  player->sound = g_byte_array_new ();
  player->run =
      run_new ("%s ! qovdemux name=demux queue name=video_0 ! qovdec ! "
               "video/x-raw,format={RGBx,I420} ! fakesink name=video signal-handoffs=true %s",
          source,
          audio ? "queue name=audio_0 ! qoadec ! fakesink name=audio signal-handoffs=true" : "");
  g_signal_connect (run_element (player->run, "demux"), "pad-added", G_CALLBACK (link_pad), player);
  watch (player, "video", G_CALLBACK (keep_picture), watch_video);
  if (audio)
    watch (player, "audio", G_CALLBACK (keep_sound), watch_audio);
  return player;
}

void
player_free (Player *player)
{
  run_free (player->run);
  g_array_unref (player->pictures);
  g_byte_array_unref (player->sound);
  g_free (player);
}

gboolean
player_seek (
    Player *player, gdouble rate, GstSeekFlags flags, GstClockTime start, GstClockTime stop)
{
  return gst_element_seek (player->run->pipeline, rate, GST_FORMAT_TIME, flags, GST_SEEK_TYPE_SET,
      (gint64) start, GST_SEEK_TYPE_SET, (gint64) stop);
}

void
player_play (
    Player *player, gdouble rate, GstSeekFlags flags, GstClockTime start, GstClockTime stop)
{
  fail_unless (run_pause (player->run), "%s", player->run->errors->str);
  run_drain_bus (player->run);
  player->reverse_sound = rate < 0;
  fail_unless (player_seek (player, rate, flags | GST_SEEK_FLAG_FLUSH, start, stop));
  assert_runs_cleanly (player->run);
}

GstClockTime
player_duration (Player *player)
{
  gint64 duration = -1;

  gst_element_query_duration (player->run->pipeline, GST_FORMAT_TIME, &duration);
  return (GstClockTime) duration;
}

gboolean
player_is_seekable (Player *player)
{
  g_autoptr (GstQuery) query = gst_query_new_seeking (GST_FORMAT_TIME);
  gboolean seekable;

  fail_unless (gst_element_query (player->run->pipeline, query));
  gst_query_parse_seeking (query, NULL, &seekable, NULL, NULL);
  return seekable;
}

gchar *
player_numbers (const Player *player)
{
  GString *text = g_string_new ("");

  for (guint first = 0, last; first < player->pictures->len; first = last + 1) {
    const Picture *run = player_picture (player, first);
    const gint step = player->segment.rate < 0 ? -1 : 1;

    for (last = first; last + 1 < player->pictures->len &&
        player_picture (player, last + 1)->number == player_picture (player, last)->number + step;)
      last++;
    g_string_append_printf (text, "%s%u", first ? " " : "", run->number);
    if (last > first)
      g_string_append_printf (text, "-%u", player_picture (player, last)->number);
  }
  return g_string_free (text, FALSE);
}

Run *
run_playbin (const gchar *playbin, const gchar *uri)
{
  /* Without soft-volume, whose element playsink 1.22 leaks. */
  Run *run =
      run_new ("%s flags=video+audio uri=%s video-sink=fakesink audio-sink=fakesink", playbin, uri);

  run_start_in_step (run);
  return run;
}

const gchar *
film_save (const Film *film)
{
  static guint count;
  g_autofree gchar *name = g_strdup_printf ("film-%u.qov", count++);
  const gchar *path = scratch_path (name);
  FILE *file = fopen (path, "wb");
  size_t from = 0;

  fail_unless (file != NULL);
  for (int i = 0; i < 2 && film->plan.hole; from = film->hole_at[i++]) {
    fwrite (film->data + from, 1, film->hole_at[i] - from, file);
    fail_unless (fseeko (file, film->plan.hole, SEEK_CUR) == 0);
  }
  fwrite (film->data + from, 1, film->size - from, file);
  fail_unless (!ferror (file) && fclose (file) == 0);
  return path;
}

const gchar *
film_file (FilmPlan plan)
{
  Film *film = film_new (plan);
  const gchar *path = film_save (film);

  film_free (film);
  return path;
}

const gchar *
join_films (FilmPlan first, FilmPlan second)
{
  g_autoptr (GByteArray) both = read_file (film_file (first));
  g_autoptr (GByteArray) more = read_file (film_file (second));

  g_byte_array_append (both, more->data, more->len);
  return scratch_file ("joined.qov", both->data, both->len);
}

static const gchar *const sources[] = {
  "filesrc location=%s",
  "filesrc location=%s blocksize=61 ! queue",
  "multifilesrc location=%s stop-index=0",
};

gchar *
source_for (int way, const gchar *path)
{
  g_auto (GStrv) parts = g_strsplit (sources[way], "%s", 2);

  return g_strconcat (parts[0], path, parts[1], NULL);
}

static void
add_size (GstElement *sink, GstBuffer *buffer, GstPad *pad, gsize *size)
{
  *size += gst_buffer_get_size (buffer);
}

Run *
playbin_start (const gchar *playbin, const gchar *path, gsize *audio_size)
{
  g_autofree gchar *uri = gst_filename_to_uri (path, NULL);
  Run *run = run_new ("%s flags=video+audio uri=%s", playbin, uri);
  GstElement *video = gst_element_factory_make ("fakesink", NULL);
  GstElement *audio = gst_element_factory_make_full ("fakesink", "signal-handoffs", TRUE, NULL);

  run_watch (run, video);
  g_signal_connect (audio, "handoff", G_CALLBACK (add_size), audio_size);
  g_object_set (run->pipeline, "video-sink", video, "audio-sink", audio, NULL);
  run_start_in_step (run);
  return run;
}
