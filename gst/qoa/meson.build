plugin_sources += files(
  'gstqoadec.c',
  'gstqoaelements.c',
  'gstqoaenc.c',
  'gstqoafile.c',
  'gstqoaindex.c',
  'gstqoaparse.c',
  'gstqoatypefind.c',
)
