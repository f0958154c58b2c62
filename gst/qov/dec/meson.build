plugin_sources += files(
  'gstqovdec.c',
  'gstqovoutput.c',
)
