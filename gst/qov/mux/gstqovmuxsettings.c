#include "gstqovmuxsettings.h"

enum {
  PROP_COMPRESSION = 1,
  PROP_VERSION,
  PROP_CHECKSUMS,
  PROP_STREAMABLE,
  PROP_N_THREADS,
};

static const glong offsets[] = {
  [PROP_COMPRESSION] = G_STRUCT_OFFSET (GstQovMuxSettings, compression),
  [PROP_VERSION] = G_STRUCT_OFFSET (GstQovMuxSettings, version),
  [PROP_CHECKSUMS] = G_STRUCT_OFFSET (GstQovMuxSettings, checksums),
  [PROP_STREAMABLE] = G_STRUCT_OFFSET (GstQovMuxSettings, streamable),
  [PROP_N_THREADS] = G_STRUCT_OFFSET (GstQovMuxSettings, n_threads),
};

const GstQovMuxSettings gst_qov_mux_default_settings = {
  .compression = QOK_QOV_COMPRESSION_FAST,
  .version = 2,
  .checksums = TRUE,
};

void
gst_qov_mux_settings_install (GObjectClass *klass)
{
  static const GEnumValue methods[] = {
    { QOK_QOV_COMPRESSION_NONE, "Store frames as they are", "none" },
    { QOK_QOV_COMPRESSION_FAST, "LZ4", "fast" },
    { QOK_QOV_COMPRESSION_HIGH, "LZ4 HC: smaller, and slow to write", "high" },
    { QOK_QOV_COMPRESSION_ZSTD, "Zstandard: for cameras; other players cannot read it", "zstd" },
    { QOK_QOV_COMPRESSION_ZSTD_HIGH, "Zstandard: smallest, and slow to write", "zstd-high" },
    { 0, NULL, NULL },
  };
  const GParamFlags flags = G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY;
  const GType compression = g_enum_register_static ("GstQovMuxCompression", methods);
  const GstQovMuxSettings *defaults = &gst_qov_mux_default_settings;

  g_object_class_install_property (klass, PROP_COMPRESSION,
      g_param_spec_enum ("compression", "Compression", "How video frames are compressed",
          compression, defaults->compression, flags));
  g_object_class_install_property (klass, PROP_VERSION,
      g_param_spec_uint ("version", "Version",
          "The QOV version: 1 holds frames of at most 65535 bytes; 3 is for the current tools of "
          "the format's author, and has neither B-frames nor zstd",
          1, 3, defaults->version, flags));
  g_object_class_install_property (klass, PROP_CHECKSUMS,
      g_param_spec_boolean ("checksums", "Checksums",
          "Write checksums, by which a reader notices damage", defaults->checksums, flags));
  g_object_class_install_property (klass, PROP_STREAMABLE,
      g_param_spec_boolean ("streamable", "Streamable",
          "Never seek back to write the frame count and duration, even if the sink can",
          defaults->streamable, flags));
  g_object_class_install_property (klass, PROP_N_THREADS,
      g_param_spec_uint ("n-threads", "Threads", "Threads for compression (0 = automatic)", 0, 256,
          defaults->n_threads, flags));
  gst_type_mark_as_plugin_api (compression, 0);
}

void
gst_qov_mux_settings_set (GstQovMuxSettings *settings, guint id, const GValue *value)
{
  GValue number = G_VALUE_INIT;

  g_value_transform (value, g_value_init (&number, G_TYPE_UINT));
  G_STRUCT_MEMBER (guint, settings, offsets[id]) = g_value_get_uint (&number);
}

void
gst_qov_mux_settings_get (const GstQovMuxSettings *settings, guint id, GValue *value)
{
  GValue number = G_VALUE_INIT;

  g_value_init (&number, G_TYPE_UINT);
  g_value_set_uint (&number, G_STRUCT_MEMBER (const guint, settings, offsets[id]));
  g_value_transform (&number, value);
}
