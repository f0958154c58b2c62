plugin_sources += files(
  'gstquiteokdec.c',
  'gstquiteokeffort.c',
  'gstquiteokenc.c',
  'gstquiteokfileenc.c',
  'gstquiteokloop.c',
)
