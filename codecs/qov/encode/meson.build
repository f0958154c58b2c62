codec_sources += files(
  'bands.c',
  'encoder.c',
  'motion_match.c',
  'motion_search.c',
  'picture.c',
  'plan.c',
  'rgb.c',
  'rows.c',
  'tolerance.c',
)
codec_vector_sources += files(
  'simd/block_cost.c',
  'simd/plane.c',
  'simd/rgb.c',
)
