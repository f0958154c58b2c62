/* rtsp-server LAUNCH-LINE: serves it at rtsp://127.0.0.1:PORT/test, and prints the port. It ends by
 * itself after a minute. */
#include <gst/rtsp-server/rtsp-server.h>
#include <stdio.h>
#include <unistd.h>

int
main (int argc, char **argv)
{
  if (argc != 2)
    return 2;
  alarm (60);
  gst_init (NULL, NULL);

  g_autoptr (GstRTSPServer) server = gst_rtsp_server_new ();
  g_autoptr (GstRTSPMountPoints) mounts = gst_rtsp_server_get_mount_points (server);
  GstRTSPMediaFactory *factory = gst_rtsp_media_factory_new ();

  gst_rtsp_server_set_address (server, "127.0.0.1");
  gst_rtsp_server_set_service (server, "0");
  gst_rtsp_media_factory_set_launch (factory, argv[1]);
  gst_rtsp_media_factory_set_protocols (factory, GST_RTSP_LOWER_TRANS_TCP);
  gst_rtsp_mount_points_add_factory (mounts, "/test", factory);
  if (!gst_rtsp_server_attach (server, NULL))
    return 1;
  printf ("%d\n", gst_rtsp_server_get_bound_port (server));
  fflush (stdout);
  for (;;)
    g_main_context_iteration (NULL, TRUE);
}
