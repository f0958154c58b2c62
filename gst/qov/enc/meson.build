plugin_sources += files(
  'gstqovenc.c',
  'gstqovimport.c',
)
