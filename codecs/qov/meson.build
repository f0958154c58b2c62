codec_sources += files('format.c', 'pack.c')
codec_sources += files('container.c', 'frame_rate.c', 'metadata.c')
