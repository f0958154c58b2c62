plugin_sources += files(
  'gstquiteokeffort.c',
)
