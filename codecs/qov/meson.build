codec_sources += files('format.c', 'pack.c')
codec_sources += files('container.c', 'frame_rate.c', 'metadata.c')
codec_sources += files(
  'audio_chunk.c', 'cursor.c', 'map.c', 'reader.c', 'scan.c', 'seek.c', 'survey.c', 'timeline.c',
)
