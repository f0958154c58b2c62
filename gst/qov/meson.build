plugin_sources += files('gstqovcaps.c')
plugin_sources += files(
  'gstqovbuffers.c', 'gstqovdemux.c', 'gstqovdemuxpads.c', 'gstqovdemuxpush.c', 'gstqovdemuxread.c',
  'gstqovdemuxseek.c', 'gstqovpull.c', 'gstqovremote.c', 'gstqovtypefind.c', 'gstqovwindow.c',
)
plugin_sources += files('gstqovdec.c', 'gstqovenc.c', 'gstqovoutput.c', 'gstqovvideo.c')
plugin_sources += files('gstqovmux.c', 'gstqovmuxfile.c', 'gstqovmuxinterleave.c', 'gstqovmuxpad.c',
  'gstqovpacker.c')
