plugin_sources += files(
  'gstqoadec.c',
  'gstqoaelements.c',
  'gstqoaenc.c',
)
