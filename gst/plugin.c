#include <gst/gst.h>

static gboolean
plugin_init (GstPlugin *plugin)
{
  gboolean ok = TRUE;

  return ok;
}

GST_PLUGIN_DEFINE (GST_VERSION_MAJOR, GST_VERSION_MINOR, quiteok,
    "QOV video, and QOA, QPA, VADPCM and EWZS audio", plugin_init, PACKAGE_VERSION, "MIT/X11",
    PACKAGE, "Unknown package origin")
