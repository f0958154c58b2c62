plugin_sources += files(
  'gstqovclip.c',
  'gstqovdemux.c',
  'gstqoverrors.c',
  'gstqovinput.c',
  'gstqovpads.c',
  'gstqovplayback.c',
  'gstqovpush.c',
  'gstqovtimeline.c',
  'gstqovunpacker.c',
)
