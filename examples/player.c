/* A player with seeking. With the plugin installed, playbin needs to know nothing about QOV.
 *
 *   cc player.c $(pkg-config --cflags --libs gstreamer-1.0) -o player
 *   ./player talk.qov
 *
 * Type a number of seconds to go to exactly that frame, "p" to pause or play, and "q" to quit. */
#include <gst/gst.h>

static GMainLoop *loop;
static int status;

static gboolean
handle_message (GstBus *bus, GstMessage *message, gpointer player)
{
  g_autoptr (GError) error = NULL;

  if (GST_MESSAGE_TYPE (message) == GST_MESSAGE_ERROR) {
    gst_message_parse_error (message, &error, NULL);
    g_printerr ("%s\n", error->message);
    status = 1;
  }
  if (error || GST_MESSAGE_TYPE (message) == GST_MESSAGE_EOS)
    g_main_loop_quit (loop);
  return G_SOURCE_CONTINUE;
}

static void
seek (GstElement *player, double seconds)
{
  gint64 position = 0, duration = 0;

  gst_element_get_state (player, NULL, NULL, GST_CLOCK_TIME_NONE);
  if (!gst_element_seek_simple (player, GST_FORMAT_TIME,
          GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE, (gint64) (seconds * GST_SECOND))) {
    g_print ("cannot seek\n");
    return;
  }
  gst_element_get_state (player, NULL, NULL, GST_CLOCK_TIME_NONE);
  gst_element_query_position (player, GST_FORMAT_TIME, &position);
  gst_element_query_duration (player, GST_FORMAT_TIME, &duration);
  g_print ("at %.2f of %.2f s\n", (double) position / GST_SECOND, (double) duration / GST_SECOND);
}

static gboolean
handle_line (GIOChannel *channel, GIOCondition condition, gpointer player)
{
  g_autofree char *line = NULL;

  if (g_io_channel_read_line (channel, &line, NULL, NULL, NULL) != G_IO_STATUS_NORMAL)
    return G_SOURCE_REMOVE;
  if (line[0] == 'q')
    g_main_loop_quit (loop);
  else if (line[0] == 'p')
    gst_element_set_state (player,
        GST_STATE_TARGET (player) == GST_STATE_PLAYING ? GST_STATE_PAUSED : GST_STATE_PLAYING);
  else if (g_ascii_isdigit (line[0]))
    seek (player, MIN (g_ascii_strtod (line, NULL), 1e9));
  return G_SOURCE_CONTINUE;
}

int
main (int argc, char **argv)
{
  gst_init (&argc, &argv);

  g_autoptr (GstElement) player = gst_element_factory_make ("playbin", NULL);

  if (argc != 2 || !player) {
    g_printerr (player ? "Usage: player FILE|URI\n" : "playbin is missing\n");
    return 2;
  }

  g_autofree char *uri =
      gst_uri_is_valid (argv[1]) ? g_strdup (argv[1]) : gst_filename_to_uri (argv[1], NULL);
  g_autoptr (GstBus) bus = gst_element_get_bus (player);
  g_autoptr (GIOChannel) input = g_io_channel_unix_new (0);

  loop = g_main_loop_new (NULL, FALSE);
  gst_bus_add_watch (bus, handle_message, player);
  g_io_add_watch (input, G_IO_IN | G_IO_HUP, handle_line, player);
  g_object_set (player, "uri", uri, NULL);
  gst_element_set_state (player, GST_STATE_PLAYING);
  g_main_loop_run (loop);

  gst_element_set_state (player, GST_STATE_NULL);
  gst_bus_remove_watch (bus);
  g_main_loop_unref (loop);
  return status;
}
