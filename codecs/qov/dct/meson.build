codec_sources += files(
  'coefficients.c',
  'frame.c',
  'half_sample.c',
  'transform.c',
)
codec_vector_sources += files('simd/waves.c')
