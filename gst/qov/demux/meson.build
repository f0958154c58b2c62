plugin_sources += files(
  'gstqovclip.c',
  'gstqovdemux.c',
  'gstqoverrors.c',
  'gstqovpads.c',
  'gstqovplayback.c',
  'gstqovpullinput.c',
  'gstqovpush.c',
  'gstqovpushinput.c',
  'gstqovtimeline.c',
  'gstqovunpacker.c',
)
