#include "gstquiteokeffort.h"

GType
gst_quiteok_effort_get_type (void)
{
  static const GEnumValue values[] = {
    { QOK_EFFORT_FAST, "As fast as possible", "fast" },
    { QOK_EFFORT_NORMAL, "A balance of speed and result", "normal" },
    { QOK_EFFORT_BEST, "The best result, slowly", "best" },
    { 0, NULL, NULL },
  };
  static gsize type;

  if (g_once_init_enter (&type)) {
    const GType registered = g_enum_register_static ("GstQuiteokEffort", values);

    gst_type_mark_as_plugin_api (registered, 0);
    g_once_init_leave (&type, registered);
  }
  return type;
}

GParamSpec *
gst_quiteok_effort_param_spec (void)
{
  return g_param_spec_enum ("effort", "Effort", "How hard the encoder searches",
      GST_TYPE_QUITEOK_EFFORT, GST_QUITEOK_DEFAULT_EFFORT,
      G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);
}
