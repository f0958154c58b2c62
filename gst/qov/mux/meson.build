plugin_sources += files(
  'gstqovmux.c',
  'gstqovmuxfile.c',
  'gstqovmuxinterleave.c',
  'gstqovmuxpad.c',
  'gstqovmuxstall.c',
  'gstqovpacker.c',
)
