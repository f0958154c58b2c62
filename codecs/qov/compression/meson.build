codec_sources += files(
  'pack.c',
)
