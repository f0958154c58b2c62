plugin_sources += files(
  'gstqovmux.c',
  'gstqovmuxfile.c',
  'gstqovmuxinterleave.c',
  'gstqovmuxoutput.c',
  'gstqovmuxpad.c',
  'gstqovmuxqueue.c',
  'gstqovmuxsettings.c',
  'gstqovmuxtags.c',
)
