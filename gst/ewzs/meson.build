plugin_sources += files(
  'gstewzsdec.c',
  'gstewzsenc.c',
  'gstewzsparse.c',
  'gstewzstypefind.c',
)
