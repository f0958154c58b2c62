codec_sources += files('format.c', 'pack.c')
codec_sources += files(
  'audio_chunk.c', 'cursor.c', 'map.c', 'reader.c', 'scan.c', 'seek.c', 'survey.c', 'timeline.c',
  'retime.c', 'verdict.c',
)
codec_sources += files(
  'changes.c', 'color.c', 'kernels.c', 'picture.c', 'predict.c',
  'decoder.c', 'chroma_start.c', 'decode_plane.c', 'decode_rgb.c', 'decode_rows.c',
  'encoder.c', 'encode_picture.c', 'encode_rows.c', 'motion_match.c', 'motion_search.c',
  'tolerance.c',
)
codec_avx2_sources += files(
  'x86/block_cost_avx2.c', 'x86/decode_plane_avx2.c', 'x86/encode_plane_avx2.c',
  'x86/decode_rgb_avx2.c', 'x86/encode_rgb_avx2.c',
)
codec_sources += files('container.c', 'frame_rate.c', 'metadata.c', 'writer.c')
