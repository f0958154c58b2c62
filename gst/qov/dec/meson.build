plugin_sources += files(
  'gstqovdec.c',
  'gstqovexport.c',
  'gstqovoutput.c',
  'gstqovreorder.c',
)
