plugin_sources += files(
  'gstqoadec.c',
  'gstqoaelements.c',
  'gstqoaenc.c',
  'gstqoaindex.c',
  'gstqoaparse.c',
  'gstqoatypefind.c',
)
