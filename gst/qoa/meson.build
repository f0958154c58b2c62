plugin_sources += files(
  'gstqoadec.c',
  'gstqoaelements.c',
  'gstqoaenc.c',
  'gstqoamap.c',
  'gstqoaparse.c',
  'gstqoatypefind.c',
)
