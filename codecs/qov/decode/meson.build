codec_sources += files(
  'chroma_start.c',
  'decoder.c',
  'plane.c',
  'rgb.c',
  'rows.c',
)
codec_avx2_sources += files(
  'simd/plane.c',
  'simd/stretches.c',
)
codec_vector_sources += files(
  'simd/rgb.c',
  'simd/rgb_batch.c',
  'simd/rgb_cache.c',
  'simd/text.c',
)
