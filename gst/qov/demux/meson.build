plugin_sources += files(
  'gstqovdemux.c',
  'gstqovdemuxpads.c',
  'gstqovdemuxpush.c',
  'gstqovdemuxread.c',
  'gstqovdemuxseek.c',
  'gstqovinputpull.c',
  'gstqovinputremote.c',
  'gstqovinputwindow.c',
)
