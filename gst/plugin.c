#include "ewzs/gstewzselements.h"
#include "qoa/gstqoaelements.h"
#include "qov/gstqovelements.h"
#include "qpa/gstqpaelements.h"
#include "vadpcm/gstvadpcmelements.h"

#include <gst/gst.h>

static gboolean
plugin_init (GstPlugin *plugin)
{
  gboolean ok = TRUE;

  ok &= GST_ELEMENT_REGISTER (qovenc, plugin);
  ok &= GST_ELEMENT_REGISTER (qovdec, plugin);
  ok &= GST_ELEMENT_REGISTER (qovmux, plugin);
  ok &= GST_ELEMENT_REGISTER (qovdemux, plugin);
  ok &= GST_TYPE_FIND_REGISTER (qov, plugin);

  ok &= GST_ELEMENT_REGISTER (qoaenc, plugin);
  ok &= GST_ELEMENT_REGISTER (qoaparse, plugin);
  ok &= GST_ELEMENT_REGISTER (qoadec, plugin);
  ok &= GST_TYPE_FIND_REGISTER (qoa, plugin);

  ok &= GST_ELEMENT_REGISTER (qpaenc, plugin);
  ok &= GST_ELEMENT_REGISTER (qpaparse, plugin);
  ok &= GST_ELEMENT_REGISTER (qpadec, plugin);
  ok &= GST_TYPE_FIND_REGISTER (qpa, plugin);

  ok &= GST_ELEMENT_REGISTER (vadpcmenc, plugin);
  ok &= GST_ELEMENT_REGISTER (vadpcmparse, plugin);
  ok &= GST_ELEMENT_REGISTER (vadpcmdec, plugin);
  ok &= GST_TYPE_FIND_REGISTER (vadpcm, plugin);

  ok &= GST_ELEMENT_REGISTER (ewzsenc, plugin);
  ok &= GST_ELEMENT_REGISTER (ewzsparse, plugin);
  ok &= GST_ELEMENT_REGISTER (ewzsdec, plugin);
  ok &= GST_TYPE_FIND_REGISTER (ewzs, plugin);

  return ok;
}

GST_PLUGIN_DEFINE (GST_VERSION_MAJOR, GST_VERSION_MINOR, quiteok,
    "QOV video, and QOA, QPA, VADPCM and EWZS audio", plugin_init, PACKAGE_VERSION, "MIT/X11",
    PACKAGE, "Unknown package origin")
