plugin_sources += files(
  'gstqovenc.c',
)
