codec_sources += files(
  'bands.c',
  'chroma_start.c',
  'decoder.c',
  'plane.c',
  'rgb.c',
  'rgb_bands.c',
  'rows.c',
)
codec_vector_sources += files(
  'simd/expand.c',
  'simd/measure.c',
  'simd/plane.c',
  'simd/rgb.c',
  'simd/rgb_batch.c',
  'simd/rgb_cache.c',
  'simd/rgb_count.c',
  'simd/stretches.c',
  'simd/text.c',
)
