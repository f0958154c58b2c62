plugin_sources += files(
  'gstvadpcmdec.c',
  'gstvadpcmenc.c',
  'gstvadpcmparse.c',
  'gstvadpcmtypefind.c',
)
