codec_sources += files(
  'changes.c',
  'chroma_start.c',
  'color.c',
  'decode_plane.c',
  'decode_rgb.c',
  'decode_rows.c',
  'decoder.c',
  'encode_picture.c',
  'encode_rows.c',
  'encoder.c',
  'format.c',
  'kernels.c',
  'motion_match.c',
  'motion_search.c',
  'pack.c',
  'picture.c',
  'predict.c',
  'tolerance.c',
)
codec_avx2_sources += files(
  'x86/block_cost_avx2.c',
  'x86/decode_plane_avx2.c',
  'x86/decode_rgb_avx2.c',
  'x86/decode_stretches_avx2.c',
  'x86/decode_text_avx2.c',
  'x86/encode_plane_avx2.c',
  'x86/encode_rgb_avx2.c',
)

subdir('container')
