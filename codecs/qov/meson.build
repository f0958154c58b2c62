codec_sources += files('format.c', 'pack.c')
