codec_sources += files(
  'coefficients.c',
  'frame.c',
  'half_sample.c',
  'transform.c',
)
