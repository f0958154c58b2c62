/* qovdemux and both decoders. An input's size picks how its bytes come (as a
 * stream, pushed by a source that seeks, or pulled) and the seek that follows the first play. */
#include "fuzz.h"

#include <gst/app/gstappsrc.h>

#define PATIENCE (60 * GST_SECOND)

static GstElement *pipeline, *source, *demux;
static GstBuffer *file;
static gint position;

static void
need_data (GstAppSrc *appsrc, guint wanted, gpointer unused)
{
  const gsize size = gst_buffer_get_size (file), from = g_atomic_int_get (&position);
  const gboolean pulled = gst_app_src_get_stream_type (appsrc) == GST_APP_STREAM_TYPE_RANDOM_ACCESS;

  if (from >= size) {
    gst_app_src_end_of_stream (appsrc);
    return;
  }

  const gsize length = MIN (size - from, pulled ? wanted : 200 + size % 1000);

  g_atomic_int_set (&position, from + length);
  gst_app_src_push_buffer (
      appsrc, gst_buffer_copy_region (file, GST_BUFFER_COPY_MEMORY, from, length));
}

static gboolean
seek_data (GstAppSrc *appsrc, guint64 offset, gpointer unused)
{
  g_atomic_int_set (&position, MIN (offset, G_MAXINT));
  return TRUE;
}

/* A pad of a later set takes the decoder from the one before it. Opus stays unlinked. */
static void
link_pad (GstElement *element, GstPad *pad, gpointer unused)
{
  g_autoptr (GstCaps) caps = gst_pad_get_current_caps (pad);
  const gchar *type = gst_structure_get_name (gst_caps_get_structure (caps, 0));

  if (g_str_equal (type, "audio/x-opus"))
    return;

  g_autoptr (GstElement) decoder = gst_bin_get_by_name (
      GST_BIN (pipeline), g_str_has_prefix (type, "video") ? "video" : "audio");
  g_autoptr (GstPad) old = gst_pad_get_peer (decoder->sinkpads->data);

  if (old)
    gst_pad_unlink (old, decoder->sinkpads->data);
  FUZZ_CHECK (gst_pad_link (pad, decoder->sinkpads->data) == GST_PAD_LINK_OK);
}

static void
build_pipeline (void)
{
  GstAppSrcCallbacks callbacks = { .need_data = need_data, .seek_data = seek_data };
  GError *error = NULL;

  gst_init (NULL, NULL);
  g_log_set_always_fatal (G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
  pipeline = gst_parse_launch ("appsrc name=source ! qovdemux name=demux max-pixels=16384 "
                               "qovdec name=video ! fakesink async=false "
                               "qoadec name=audio ! fakesink async=false name=audio_sink",
      &error);
  FUZZ_CHECK (!error);
  source = gst_bin_get_by_name (GST_BIN (pipeline), "source");
  demux = gst_bin_get_by_name (GST_BIN (pipeline), "demux");
  gst_app_src_set_callbacks (GST_APP_SRC (source), &callbacks, NULL, NULL);
  g_signal_connect (demux, "pad-added", G_CALLBACK (link_pad), NULL);

  /* The end of the pictures is the end, as there may be no audio. */
  g_autoptr (GstElement) audio_sink = gst_bin_get_by_name (GST_BIN (pipeline), "audio_sink");

  GST_OBJECT_FLAG_UNSET (audio_sink, GST_ELEMENT_FLAG_SINK);
}

static gboolean
plays_to_end (void)
{
  g_autoptr (GstMessage) message = gst_bus_timed_pop_filtered (
      GST_ELEMENT_BUS (pipeline), PATIENCE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);

  FUZZ_CHECK (message != NULL);
  return GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS;
}

static void
seek (size_t choice)
{
  static const GstSeekFlags flags[] = { GST_SEEK_FLAG_ACCURATE,
    GST_SEEK_FLAG_KEY_UNIT | GST_SEEK_FLAG_SNAP_NEAREST, GST_SEEK_FLAG_TRICKMODE_KEY_UNITS };
  gint64 duration;

  if (gst_element_query_duration (demux, GST_FORMAT_TIME, &duration) &&
      gst_element_seek (demux, choice % 2 ? -1 : 1, GST_FORMAT_TIME,
          GST_SEEK_FLAG_FLUSH | flags[choice / 2 % 3], GST_SEEK_TYPE_SET, duration / 3,
          GST_SEEK_TYPE_SET, duration - duration / 8))
    plays_to_end ();
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  if (!pipeline)
    build_pipeline ();
  if (size == 0)
    return 0;

  file = gst_buffer_new_memdup (data, size);

  position = 0;
  g_object_set (source, "stream-type", (gint) (size % 3), "size", (gint64) size, NULL);
  if (gst_element_set_state (pipeline, GST_STATE_PLAYING) != GST_STATE_CHANGE_FAILURE &&
      plays_to_end ())
    seek (size / 3);
  gst_element_set_state (pipeline, GST_STATE_NULL);
  gst_buffer_unref (file);
  return 0;
}
