plugin_sources += files(
  'gstqovdemux.c',
  'gstqovpads.c',
  'gstqovparser.c',
  'gstqovpullinput.c',
  'gstqovpush.c',
  'gstqovrangeinput.c',
  'gstqovstreaminput.c',
  'gstqovtimeline.c',
)
