codec_sources += files(
  'chroma_start.c',
  'decoder.c',
  'plane.c',
  'rgb.c',
  'rows.c',
)
codec_avx2_sources += files(
  'simd/plane.c',
  'simd/rgb.c',
  'simd/stretches.c',
  'simd/text.c',
)
