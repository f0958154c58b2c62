codec_sources += files(
  'bands.c',
  'changes.c',
  'color.c',
  'format.c',
  'jobs.c',
  'kernels.c',
  'picture.c',
  'predict.c',
)

foreach part : ['compression', 'container', 'dct', 'decode', 'encode']
  subdir(part)
endforeach
