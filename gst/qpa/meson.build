plugin_sources += files(
  'gstqpadec.c',
  'gstqpaenc.c',
  'gstqpaparse.c',
  'gstqpatypefind.c',
)
